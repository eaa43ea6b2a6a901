"""A model's likelihood over its priors (McAllister 2013), and the paper's importance sampling."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.curves import from_steepness
from riskhcr.recruitment.forms import Regime, peak_share
from riskhcr.recruitment.model import ESTIMATE, RecruitmentModel, splits_of
from riskhcr.recruitment.priors import Prior, over_sigma
from riskhcr.recruitment.series import Series, whiten

Values = Mapping[str, Floats]
_PRIOR_OF = {"r0": "recruits", "max_recruits": "recruits"}


def prior_name(parameter: str) -> str:
    stem = parameter.removesuffix("_1").removesuffix("_2")
    return _PRIOR_OF.get(stem, stem)


@dataclass(frozen=True, eq=False)
class BayesModel:
    """With `ssb_per_recruit`, Beverton-Holt has its priors on steepness and unfished recruits."""

    model: RecruitmentModel
    series: Series
    priors: Mapping[str, Prior]
    ssb_per_recruit: float | None
    steepness: float | None = None  # of the last regime, if it is held at one value

    @cached_property
    def splits(self) -> Ints:
        return splits_of(self.model, self.series)

    @property
    def _by_steepness(self) -> bool:
        return self.model.shape == "beverton_holt" and self.ssb_per_recruit is not None

    @property
    def _names(self) -> tuple[str, str]:
        """What sets a curve's bend, and what sets its size."""
        if self._by_steepness:
            return "steepness", "b0" if "b0" in self.priors else "r0"
        return "k", "max_recruits"

    @cached_property
    def parameters(self) -> dict[str, Prior]:
        """The priors of all but sigma and the year, with those that the regimes share first."""
        (bend, size), change = self._names, self.model.change
        last = "_2" if change else ""
        names = ["rho"] * (self.model.rho == ESTIMATE)
        names += [bend + last] * (self.model.hinge is None and self.steepness is None) + [
            size + last
        ]
        if change == "both" or (change == "a" and self._by_steepness):
            names.append(bend + "_1")
        if change and not (change == "a" and self._by_steepness):
            names.append(size + "_1")
        return {name: self.priors[prior_name(name)] for name in names}

    def values(self, shares: Floats) -> dict[str, Floats]:
        """Return the parameters at quantiles of their priors, which are on the last axis."""
        priors = enumerate(self.parameters.items())
        return {name: prior.quantile(shares[..., index]) for index, (name, prior) in priors}

    def _curve(self, bend: Floats, size: Floats) -> Regime:
        series = self.series
        if self.ssb_per_recruit is not None and self._by_steepness:
            r0 = size / self.ssb_per_recruit if "b0" in self.priors else size
            a, _ = from_steepness("beverton_holt", bend, 1.0, self.ssb_per_recruit)
            level = r0 * 4 * bend / (5 * bend - 1)
            return Regime(series.recruit_unit / series.ssb_unit / a, series.recruit_unit / level)
        per_level = series.recruit_unit * peak_share(self.model.shape) / size
        return Regime(per_level * bend / series.ssb_unit, per_level)

    def regimes(self, values: Values) -> list[Regime]:
        (bend, size), change = self._names, self.model.change
        suffix = "_2" if change else ""
        held = self.model.hinge or self.steepness
        last_bend = values.get(bend + suffix, np.array(held, dtype=float))
        last = self._curve(last_bend, values[size + suffix])
        if not change:
            return [last]
        if change == "a" and self._by_steepness:
            per_slope = self._curve(values["steepness_1"], np.ones(())).per_slope
            return [Regime(per_slope, last.per_level * per_slope / last.per_slope), last]
        first = self._curve(values.get(bend + "_1", last_bend), values[size + "_1"])
        if change == "flat":
            return [Regime(np.zeros(()), first.per_level), last]
        return [Regime(last.per_slope, first.per_level) if change == "k" else first, last]

    def _innovations(self, values: Values) -> tuple[Floats, Floats]:
        rho = values["rho"] if "rho" in values else float(self.model.rho)
        return self.series.innovations(rho, self.model.ar1_start)

    def squares(self, values: Values, splits: Ints) -> tuple[list[tuple[Floats, Ints]], Floats]:
        """Return each sigma's sum of squares and count, and the log of the whitening's scale.

        The splits are on a new last axis. The values need only broadcast: each regime is then
        evaluated over its own parameters alone, and not over the whole grid.
        """
        series, n, regimes = self.series, len(self.series), self.regimes(values)
        carry, spread = self._innovations(values)
        log_spread = np.log(spread).sum(axis=-1, keepdims=True)

        def residuals(regime: Regime, span: slice) -> tuple[Floats, Floats]:
            errors = series.y[span] - regime.log_mean(self.model.shape, series.x[span])
            return errors, whiten(errors, carry[..., span], spread[..., span]) ** 2

        if len(regimes) == 1:
            total = residuals(regimes[0], slice(n))[1].sum(axis=-1, keepdims=True)
            return [(total, np.array([n]))], log_spread
        early, early_squares = residuals(regimes[0], slice(splits[-1]))
        late, late_squares = residuals(regimes[1], slice(splits[0], n))
        edge = late[..., splits - splits[0]]
        if carry.any():
            edge = (edge - carry[..., splits] * early[..., splits - 1]) / spread[..., splits]
        first = early_squares.cumsum(axis=-1)[..., splits - 1]
        second = late_squares[..., ::-1].cumsum(axis=-1)[..., n - 2 - splits] + edge**2
        if self.model.separate:
            return [(first, splits), (second, n - splits)], log_spread
        return [(first + second, np.array([n]))], log_spread

    def log_likelihood(self, values: Values, splits: Ints) -> Floats:
        """Return the log density of ln R at each split, with each sigma integrated out."""
        parts, log_spread = self.squares(values, splits)
        logs = [over_sigma(squares, count, self.priors["sigma"]) for squares, count in parts]
        total = sum(logs[1:], logs[0])
        return total - log_spread if log_spread.any() else total

    def sample(self, draws: int, rng: np.random.Generator) -> tuple[float, float]:
        """Return the log marginal likelihood by drawing from the priors, and the mean weight's CV.

        This is the paper's method. It draws sigma and the year too, so it
        shares nothing with the quadrature but the curves.
        """
        series, n, logs = self.series, len(self.series), []
        block = max(1, 60_000 // n)
        for start in range(0, draws, block):
            size = min(block, draws - start)
            values = self.values(rng.random((size, len(self.parameters))))
            first, *second = (
                series.y - regime.log_mean(self.model.shape, series.x)
                for regime in self.regimes(values)
            )
            splits = rng.choice(self.splits, size)
            early = np.arange(n) < splits[:, None]
            carry, spread = self._innovations(values)
            errors = np.where(early, first, second[0]) if second else first
            squares = whiten(errors, carry, spread) ** 2
            total = squares.sum(axis=1)
            before = (squares * early).sum(axis=1) if self.model.separate else 0.0
            sigmas = self.priors["sigma"].quantile(rng.random((1 + self.model.separate, size)))
            log = -(before / sigmas[0] ** 2 + (total - before) / sigmas[-1] ** 2) / 2
            log -= splits * np.log(sigmas[0]) + (n - splits) * np.log(sigmas[-1])
            logs.append(log - np.log(spread).sum(axis=-1) - n / 2 * np.log(2 * np.pi))
        every = np.concatenate(logs)
        weights = np.exp(every - every.max())
        cv = weights.std() / weights.mean() / draws**0.5
        return float(every.max() + np.log(weights.mean())), float(cv)
