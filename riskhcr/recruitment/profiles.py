"""Likelihood profiles, and the 95% intervals and bands that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.curves import from_steepness, steepness_of
from riskhcr.recruitment.fitting import Fit, spread_starts
from riskhcr.recruitment.forms import Regime, curve_parameters, peak_share
from riskhcr.recruitment.likelihood import Best, Likelihood
from riskhcr.recruitment.search import best_of_each, simplex

CUTOFF = 1.920729  # half the 95% point of chi-squared with one degree of freedom
_FAR = 8.0  # in logs: a parameter that can move so far is unbounded
_STEPS = np.array([0.01, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2.1, 3.0, 4.5, _FAR])
_OFFSETS = np.concatenate([-_STEPS[::-1], [0.0], _STEPS])
_MOST_SPLITS = 6

_Held = Callable[[Floats, Ints, Floats], tuple[Floats, Best]]


@dataclass(frozen=True)
class Profile:
    """How far the nll rises when one parameter is held at each value. An open end is infinite."""

    values: Floats
    rise: Floats
    interval: tuple[float, float]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Profile":
        """Return the profile of an increasing function of the parameter."""
        with np.errstate(divide="ignore", over="ignore"):
            low, high = change(np.array(self.interval))
            return Profile(change(self.values), self.rise, (float(low), float(high)))


def _interval(values: Floats, rise: Floats) -> tuple[float, float]:
    """Return the outermost crossings. The root of the rise is nearly straight between values."""
    inside, root = np.flatnonzero(rise <= max(CUTOFF, rise.min())), np.sqrt(np.minimum(rise, 1e6))
    ends = []
    for last, step in ((inside[0], -1), (inside[-1], 1)):
        if 0 <= last + step < len(values):
            two = [last, last + step]
            ends.append(float(np.interp(CUTOFF**0.5, root[two], values[two])))
        else:
            ends.append(step * np.inf)
    return ends[0], ends[1]


class Profiler:
    def __init__(self, fit: Fit, ssb_per_recruit: float | None = None) -> None:
        self.fit, self.series = fit, fit.likelihood.series
        self.ssb_per_recruit = ssb_per_recruit
        self.likelihood = Likelihood(fit.likelihood.model, self.series, reach=_FAR + 2)
        plausible = int((fit.by_split < fit.nll + CUTOFF + 1).sum())
        splits = fit.likeliest_splits(min(plausible, _MOST_SPLITS))
        bands = 16 if self.likelihood.form.shape == "hockey_stick" else 6
        points, splits = spread_starts(self.likelihood, splits, bands)
        self._starts = np.vstack([fit.point, points]), np.append(fit.split, splits)
        self._seen = [(fit.point[None], np.array([fit.split]))]

    def _rise(self, held: _Held, values: Floats) -> Floats:
        likelihood, (pool, pool_splits) = self.likelihood, self._starts
        which, start = np.divmod(np.arange(len(values) * len(pool)), len(pool))
        with np.errstate(all="ignore"):
            first = np.concatenate(
                [held(pool, pool_splits, np.full(len(pool), v))[1].nll[:, 0] for v in values]
            )
        kept = best_of_each(which, np.nan_to_num(first, nan=np.inf), 2)
        which, splits = which[kept], pool_splits[start[kept]]

        def cost(points: Floats, rows: Ints) -> Floats:
            return held(points, splits[rows], values[which[rows]])[1].nll[:, 0]

        points, nll = simplex(cost, pool[start[kept]], likelihood.low, likelihood.high, 1e-5)
        best = best_of_each(which, nll)
        with np.errstate(all="ignore"):
            self._seen.append((held(points[best], splits[best], values)[0], splits[best]))
        if len(likelihood.splits) > 1:  # the year of the shift is free too
            with np.errstate(all="ignore"):
                every = np.tile(likelihood.splits, (len(best), 1))
                nll[best] = held(points[best], every, values)[1].nll.min(axis=1)
        rise: Floats = np.maximum(nll[best] - self.fit.nll, 0.0)
        return rise

    def _profile(self, held: _Held, values: Floats) -> Profile:
        rise = np.nan_to_num(self._rise(held, values), nan=np.inf, posinf=np.inf)
        ends = np.array([end for end in _interval(values, rise) if np.isfinite(end)])
        if ends.size:  # look closer on both sides of each end
            above = np.clip(np.searchsorted(values, ends), 1, len(values) - 1)
            near = np.concatenate([ends + (values[above - i] - ends) * 0.15 for i in (0, 1)])
            values, order = np.unique(np.concatenate([values, near]), return_index=True)
            rise = np.concatenate([rise, self._rise(held, near)])[order]
        return Profile(values, rise, _interval(values, rise))

    def _holding(self, regime: int, height: Callable[[Regime, Floats], Floats]) -> _Held:
        """Hold a parameter through the height that gives each curve that value of it."""

        def held(points: Floats, splits: Ints, values: Floats) -> tuple[Floats, Best]:
            pin = regime % 2, height(self.likelihood.form.regimes(points)[regime], values)[:, None]
            return points, self.likelihood.best(points, splits.reshape(len(points), -1), pin)

        return held

    def _in_logs(self, held: _Held, estimate: float, unit: float) -> Profile:
        centre = np.log(estimate / unit) if 0 < estimate < np.inf else 1.0
        values = np.union1d(centre + _OFFSETS, [-_FAR, -1, 0, 1, _FAR])
        return self._profile(held, values).mapped(lambda logs: np.exp(logs) * unit)

    def _holding_slope(self, regime: int) -> _Held:
        return self._holding(regime, lambda curve, logs: logs + np.log(curve.per_slope))

    def _holding_r0(self, regime: int, ssb_per_recruit: float) -> _Held:
        spawners = ssb_per_recruit * self.series.recruit_unit / self.series.ssb_unit

        def height(curve: Regime, logs: Floats) -> Floats:
            crowding = np.exp(logs) * spawners * curve.per_level / curve.per_slope
            if self.likelihood.form.shape == "ricker":
                return crowding + np.log(curve.per_slope / spawners)
            return np.log(np.exp(logs) * curve.per_level + curve.per_slope / spawners)

        return self._holding(regime, height)

    def at_steepness(self, steepness: Floats, ssb_per_recruit: float) -> Floats:
        """Return the least nll with the last regime's steepness held at each value."""
        a, _ = from_steepness(self.likelihood.form.shape, steepness, 1.0, ssb_per_recruit)
        logs = np.log(a * self.series.ssb_unit / self.series.recruit_unit)
        return self.fit.nll + self._rise(self._holding_slope(-1), logs)

    def _of_column(self, column: int, values: Floats) -> Profile:
        def held(points: Floats, splits: Ints, values: Floats) -> tuple[Floats, Best]:
            points = points.copy()
            points[:, column] = values
            return points, self.likelihood.best(points, splits.reshape(len(points), -1))

        low, high = self.likelihood.low[column], self.likelihood.high[column]
        return self._profile(held, np.unique(np.clip([low, *values, high], low, high)))

    def _of_k(self, regime: int) -> Profile:
        form = self.likelihood.form
        column = regime % len(form.axes)

        def k(values: Floats) -> Floats:
            shapes = np.clip(values, form.low[column], form.high[column])
            curve = form.regimes(np.tile(shapes[:, None], len(form.axes)))[regime]
            scale = curve.per_slope / curve.per_level * self.series.ssb_unit
            return np.where(np.isinf(values), np.exp(values), scale)

        logs = np.log(self.series.x)
        across = np.linspace(logs.min(), logs.max(), 9)
        return self._of_column(column, np.append(self.fit.point[column] + _OFFSETS, across)).mapped(
            k
        )

    def _of_curve(self, regime: int) -> dict[str, Profile]:
        form, series, phi = self.likelihood.form, self.series, self.ssb_per_recruit
        given = curve_parameters(form.shape, self.fit.regimes[regime], series, phi)
        estimates, found = {name: float(value) for name, value in given.items()}, {}
        if regime or form.change not in ("flat", "k"):
            unit = series.recruit_unit / series.ssb_unit
            found["a"] = self._in_logs(self._holding_slope(regime), estimates["a"], unit)
        # Beverton-Holt's first shape is not K where the regimes share a slope.
        own_k = form.change == "both" or (form.own_first and form.shape != "beverton_holt")
        if form.hinge is None if regime else own_k:
            found["k"] = self._of_k(regime)
        level = self._holding(regime, lambda curve, logs: logs + np.log(curve.per_level))
        peak = series.recruit_unit * peak_share(form.shape)
        found["max_recruits"] = self._in_logs(level, estimates["max_recruits"], peak)
        if phi and "a" in found:
            found["steepness"] = found["a"].mapped(lambda a: steepness_of(form.shape, a, phi))
        if phi and (regime or form.change != "flat"):
            found["r0"] = found["max_recruits"]
            if form.shape != "hockey_stick":
                held = self._holding_r0(regime, phi)
                found["r0"] = self._in_logs(held, estimates["r0"], series.recruit_unit)
            found["b0"] = found["r0"].mapped(lambda r0: r0 * phi)
        return found

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """The profile of each parameter by name, in the series' own units."""
        series, model = self.series, self.likelihood.model
        found = {
            model.name_of(name, regime): profile
            for regime in ((0, -1) if model.change else (-1,))
            for name, profile in self._of_curve(regime).items()
        }
        if self.likelihood.free_rho:
            rhos = np.append(np.linspace(-0.9, 0.9, 13), self.fit.rho + np.linspace(-0.1, 0.1, 5))
            found["rho"] = self._of_column(-1, rhos).mapped(lambda v: np.clip(v, -1, 1))
        if self.likelihood.model.searched:
            years = series.years[self.likelihood.splits].astype(float)
            rise = np.maximum(self.fit.by_split - self.fit.nll, 0.0)
            inside = years[rise <= CUTOFF]
            found["shift"] = Profile(years, rise, (float(inside[0]), float(inside[-1])))
        return found

    @cached_property
    def _traced(self) -> tuple[Floats, Ints]:
        """The points that the profiles passed through, which trace the edge of the region."""
        _ = self.profiles
        points, splits = zip(*self._seen, strict=True)
        return np.concatenate(points), np.concatenate(splits)

    def band(self, regime: int, x: Floats) -> tuple[Floats, Floats]:
        """Return the envelope of the profiled curves within the cutoff, in relative units."""
        likelihood, n = self.likelihood, len(self.series)
        points, splits = self._traced
        best = likelihood.best(points, splits[:, None])
        inside = best.nll[:, 0] < self.fit.nll + CUTOFF
        points, splits, centre = points[inside], splits[inside, None], best.heights[regime][inside]
        curves: Regime = likelihood.form.regimes(points)[regime]
        logs = curves.log_mean(likelihood.form.shape, x) + centre
        room = self.fit.nll + CUTOFF - best.nll[inside]
        reach = np.full_like(centre, max(self.fit.sigmas) / n**0.5)
        for _ in range(6):  # the nll is nearly quadratic in a height
            rise = (
                likelihood.best(points, splits, (regime % 2, centre + reach)).nll - best.nll[inside]
            )
            reach *= np.sqrt(np.minimum(room / np.maximum(rise, 1e-12), 25))
        return np.exp((logs - reach).min(axis=0)), np.exp((logs + reach).max(axis=0))
