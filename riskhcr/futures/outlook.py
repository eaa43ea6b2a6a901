"""The future under one option or strategy, by model, ready for any weights.

Weights here cover the models that have weight in the study, in order, and sum to one.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.statistics import LOW_PERCENTILE, STATISTICS
from riskhcr.futures.tally import VARIABLES, Sums, bin_edges

BANDS = {"q025": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q975": 0.975}


def mixed(weights: Floats, values: Floats) -> Floats:
    """Return the weighted sum over the first axis. No thread count can change its rounding."""
    return np.asarray(np.einsum("m,m...->...", weights, values))


class Outlook(ABC):
    years: Ints
    means: Mapping[str, Floats]  # of each event and variable, as models by years
    replicates: int | None = None  # None where the probabilities are exact

    @abstractmethod
    def bands(self, weights: Floats) -> dict[str, Floats]:
        """Return the `BANDS` of each variable, as levels by years."""

    def mean(self, name: str, weights: Floats) -> Floats:
        values = mixed(weights, self.means[name])
        return values if name in VARIABLES else np.minimum(values, 1.0)

    def error(self, event: str, weights: Floats) -> Floats:
        """Return the Monte Carlo standard error of an event's probability, by year."""
        shares = self.means[event]
        return np.sqrt(mixed(weights**2, shares * (1 - shares)) / (self.replicates or np.inf))


class Replicated(Outlook):
    """What the replicates add up to."""

    replicates: int

    def __init__(self, totals: Sums, models: OperatingModels, period: range | None) -> None:
        self.totals, self.replicates, self._period = totals, models.replicates, period
        self._absent = {
            name
            for name in STATISTICS
            if ("below_limit" in name and not models.has_s_limit)
            or (name == "above_f_limit" and not models.has_f_limit)
        }
        self.means = {
            name: values / self.replicates for name, values in self._named("year").items()
        }
        self.years = models.year + np.arange(self.means["green"].shape[1])
        if not models.has_scale:
            self._absent |= {"catch", "catch_short"}

    def _named(self, kind: str) -> Sums:
        parts = {tuple(key.partition(":")[::2]): values for key, values in self.totals.items()}
        return {n: v for (own, n), v in parts.items() if own == kind and n not in self._absent}

    def bands(self, weights: Floats) -> dict[str, Floats]:
        found, used = {}, np.flatnonzero(weights)
        for name in VARIABLES:
            paths = self.totals[f"path:{name}"][used]
            shares = np.repeat(weights[used] / paths.shape[1], paths.shape[1])
            by_year = np.ascontiguousarray(paths.reshape(len(shares), -1).T)
            order = np.argsort(by_year, axis=1, kind="stable")
            reached = np.cumsum(shares[order], axis=1)
            places = [np.searchsorted(row, np.array([*BANDS.values()]) - 1e-12) for row in reached]
            values = np.take_along_axis(by_year, np.take_along_axis(order, np.array(places), 1), 1)
            found[name] = values.T.astype(str).astype(float)  # no more digits than were kept
        return found

    def statistics(self, weights: Floats) -> dict[str, tuple[float, float]]:
        """Return each statistic that this study and strategy have, with its standard error."""
        assert self._period is not None
        found, count = {}, self.replicates
        for name, sums in self._named("score").items():
            mean, square = sums.T / count
            variance = np.maximum(square - mean**2, 0) / (count - 1)
            value = float(mixed(weights, mean))
            value = min(value, 1.0) if STATISTICS[name].kind == "probability" else value
            found[name] = value, float(np.sqrt(mixed(weights**2, variance)))
        if "below_limit" in self.means:
            risks = self.mean("below_limit", weights)
            worst = max(self._period, key=risks.__getitem__)
            error = self.error("below_limit", weights)[worst]
            found["worst_year_below_limit"] = float(risks[worst]), float(error)
        found["lowest_biomass"] = self._lowest(weights)
        return {name: found[name] for name in STATISTICS if name in found}

    def _lowest(self, weights: Floats) -> tuple[float, float]:
        """The error of a quantile is half the span of those one error of its level away."""
        shares = np.cumsum(self.totals["lowest"], axis=1) / self.replicates
        cdf, edges = np.append(0.0, mixed(weights, shares)), bin_edges()

        def at(level: float) -> tuple[int, float]:
            upper = int(np.clip(np.searchsorted(cdf, level - 1e-12), 1, len(cdf) - 1))
            ends = slice(upper - 1, upper + 1)
            return upper - 1, float(np.interp(level, cdf[ends], edges[ends]))

        place, value = at(LOW_PERCENTILE)
        own = shares[:, place]
        spread = float(np.sqrt(mixed(weights**2, own * (1 - own)) / self.replicates))
        low, high = (at(max(LOW_PERCENTILE + sign * spread, 1e-9))[1] for sign in (-1, 1))
        return value, (high - low) / 2
