"""Likelihood profiles, and the 95% intervals and bands that they give."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.fitting import Fit, spread_starts
from riskhcr.recruitment.forms import Regime, peak_share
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
        with np.errstate(divide="ignore"):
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
    def __init__(self, fit: Fit) -> None:
        self.fit, self.series = fit, fit.likelihood.series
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

    def _of_height(self, regime: int, part: int) -> Profile:
        """Profile the slope (part 0) or the level (part 1) of a regime, relative and in logs."""
        form = self.likelihood.form

        def held(points: Floats, splits: Ints, values: Floats) -> tuple[Floats, Best]:
            height = values + np.log(form.regimes(points)[regime][part])
            pin = regime % 2, height[:, None]
            return points, self.likelihood.best(points, splits.reshape(len(points), -1), pin)

        inverse = float(self.fit.regimes[regime][part])
        centre = -np.log(inverse) if inverse else 1.0
        return self._profile(held, np.union1d(centre + _OFFSETS, [-_FAR, -1, 0, 1, _FAR]))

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

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """The profile of each parameter by name, in the series' own units."""
        form, series, found = self.likelihood.form, self.series, {}
        slope = series.recruit_unit / series.ssb_unit
        peak = series.recruit_unit * peak_share(form.shape)
        for regime, suffix in ((0, "_1"), (-1, "_2")) if form.change else ((-1, ""),):
            if regime or form.change not in ("flat", "k"):
                found["a" + suffix] = self._of_height(regime, 0).mapped(lambda v: np.exp(v) * slope)
            if (form.hinge is None and regime) or (not regime and form.change == "both"):
                found["k" + suffix] = self._of_k(regime)
            level = self._of_height(regime, 1)
            found["max_recruits" + suffix] = level.mapped(lambda v: np.exp(v) * peak)
        if self.likelihood.free_rho:
            rhos = np.append(np.linspace(-0.9, 0.9, 13), self.fit.rho + np.linspace(-0.1, 0.1, 5))
            found["rho"] = self._of_column(-1, rhos).mapped(lambda v: np.clip(v, -1, 1))
        if self.likelihood.model._searched:
            years = series.years[self.likelihood.splits].astype(float)
            rise = np.maximum(self.fit.by_split - self.fit.nll, 0.0)
            inside = years[rise <= CUTOFF]
            found["shift"] = Profile(years, rise, (float(inside[0]), float(inside[-1])))
        return found

    def band(self, regime: int, x: Floats) -> tuple[Floats, Floats]:
        """Return the envelope of the profiled curves within the cutoff, in relative units."""
        likelihood, n = self.likelihood, len(self.series)
        assert self.profiles  # their searches trace the edge of the region
        points, splits = (np.concatenate(part) for part in zip(*self._seen, strict=True))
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
