"""Fits that allow for error in spawning biomass (Porch and Lauretta 2016).

Recruits have the variance (1 + tau) sigma^2 and the biomasses tau sigma^2. The true biomasses are
either "profiled", as in the paper, or "integrated" over a flat prior on their logarithms.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.fitting import Fit, spread_starts
from riskhcr.recruitment.forms import Form, Regime, log_mean
from riskhcr.recruitment.likelihood import SMALLEST_SIGMA, aicc
from riskhcr.recruitment.search import best_of_each, newton

METHODS = ("profiled", "integrated")
_SPLITS = 5
_HERMITE = np.polynomial.hermite_e.hermegauss(12)
# The Ricker curve falls steeply past its peak, which needs closer nodes.
_EVEN = np.linspace(-5.5, 5.5, 56), np.exp(-(np.linspace(-5.5, 5.5, 56) ** 2) / 2)


def least_squares(shape: str, curve: Regime, x: Floats, y: Floats, tau: Floats) -> Floats:
    """Return each pair's weighted sum of squares, at the true biomass that makes it least."""
    per_slope, per_level = curve
    if shape == "hockey_stick":
        above, high = np.log(x * per_level / np.maximum(per_slope, 1e-100)), y + np.log(per_level)
        level = high**2 / (1 + tau) + np.minimum(above, 0.0) ** 2 / tau
        true = np.minimum(above + (high - above) * tau / (1 + 2 * tau), 0.0)
        line = (high - true) ** 2 / (1 + tau) + (above - true) ** 2 / tau
        least: Floats = np.minimum(level, line)
        return least

    def squares(moved: Floats) -> Floats:
        error = y - log_mean(shape, per_slope, per_level, x * np.exp(moved))
        return error**2 / (1 + tau) + moved**2 / tau

    moved = np.zeros(np.broadcast_shapes(per_slope.shape, x.shape))
    if shape == "ricker":  # the best biomass may lie on the other side of the peak
        reach = np.minimum(np.sqrt(tau * squares(moved)), 5.0)
        tried = np.linspace(-1, 1, 13)[:, None, None] * reach
        moved = np.take_along_axis(tried, squares(tried).argmin(axis=0)[None], axis=0)[0]
    ratio = (1 + tau) / tau
    for _ in range(6 if shape == "ricker" else 3):
        true = x * np.exp(moved)
        error = y - log_mean(shape, per_slope, per_level, true)
        if shape == "ricker":
            bend = -true * per_level / per_slope
            slope = 1 + bend
        else:
            slope = per_slope / (per_slope + per_level * true)
            bend = slope * (slope - 1)
        curvature = slope**2 + np.maximum(ratio - error * bend, ratio / 4)
        moved += np.clip((error * slope - ratio * moved) / curvature, -2, 2)
    return squares(moved)


def integrated_nll(
    shape: str, curve: Regime, x: Floats, y: Floats, tau: Floats, variance: Floats
) -> Floats:
    """Return each pair's negative log-likelihood, averaged over its true biomass."""
    (per_slope, per_level), of_r, of_s = curve, (1 + tau) * variance, tau * variance
    if shape == "hockey_stick":
        above, high = np.log(x * per_level / np.maximum(per_slope, 1e-100)), y + np.log(per_level)
        both = of_r + of_s
        centre = above + (high - above) * of_s / both
        level = special.log_ndtr(above / np.sqrt(of_s)) - (high**2 / of_r + np.log(of_r)) / 2
        line = special.log_ndtr(-centre / np.sqrt(of_r * of_s / both))
        return -np.logaddexp(level, line - ((high - above) ** 2 / both + np.log(both)) / 2)
    nodes, weights = _EVEN if shape == "ricker" else _HERMITE
    true = x * np.exp(np.sqrt(of_s) * nodes[:, None, None])
    squares = (y - log_mean(shape, per_slope, per_level, true)) ** 2 / (2 * of_r)
    least = squares.min(axis=0)
    mean = np.tensordot(weights / weights.sum(), np.exp(least - squares), 1)
    nll: Floats = least - np.log(mean) + np.log(of_r) / 2
    return nll


@dataclass(frozen=True, kw_only=True, eq=False)
class ErrorFit:
    regimes: list[Regime]
    split: int
    sigma: float  # of the process alone
    nll: float
    count: int
    aicc: float


class _Problem:
    """A point holds the shapes, the heights and, when integrating, ln sigma."""

    def __init__(self, fit: Fit, method: str) -> None:
        self.fit, self.series, self.profiled = fit, fit.likelihood.series, method == "profiled"
        self.form = Form(fit.likelihood.model, self.series, reach=4.0)
        self.shapes, heights = len(self.form.axes), self.form.heights
        span = 6 + np.ptp(self.series.y) + np.ptp(np.log(self.series.x))
        span += 6 * np.abs(self._plain(fit.point[None], np.array([fit.split]))[0]).max() / 5
        sigmas = np.log(fit.sigmas[0]) + np.array([-7.0, 2.0])
        self.low = np.array([*self.form.low, *[-span] * heights, *sigmas[:1][self.profiled :]])
        self.high = np.array([*self.form.high, *[span] * heights, *sigmas[1:][self.profiled :]])

    def _plain(self, shapes: Floats, splits: Ints) -> tuple[Floats, Floats]:
        best = self.fit.likelihood.best(shapes, splits[:, None])
        return np.hstack(best.heights[: self.form.heights]), best.variances[0]

    def starts(self, taus: Floats) -> tuple[Floats, Ints, Ints]:
        """Return points, their splits and the position of their tau."""
        bands = 3
        if self.form.shape == "hockey_stick":
            bands = 24 if self.profiled else 6
        likelihood, likeliest = self.fit.likelihood, self.fit.likeliest_splits(_SPLITS)
        found = [(self.fit.point[None], np.array([self.fit.split]))]
        found.append(spread_starts(likelihood, likeliest, bands))
        # Error in the biomass can favour a year that fits badly without it.
        even = likelihood.splits[np.linspace(0, len(likelihood.splits) - 1, 10).astype(int)]
        if (others := np.setdiff1d(even, likeliest)).size:
            found.append(spread_starts(likelihood, others, 3))
        shapes, splits = (np.concatenate(part) for part in zip(*found, strict=True))
        heights, variance = self._plain(shapes, splits)
        which, start = np.divmod(np.arange(len(taus) * len(splits)), len(splits))
        log_sigma = np.log(variance[start] / (1 + taus[which, None])) / 2
        points = np.hstack([shapes[start], heights[start], log_sigma])[:, : len(self.low)]
        return points, splits[start], which

    def regimes(self, points: Floats) -> list[Regime]:
        heights = points[..., self.shapes : self.shapes + self.form.heights]
        curves = self.form.regimes(points[..., : self.shapes])
        return [curve.raised(heights[..., -index]) for index, curve in enumerate(curves)]

    def by_pair(self, points: Floats, splits: Ints, taus: Floats) -> Floats:
        series, regimes = self.series, self.regimes(points)
        curve = Regime(*(part[:, None] for part in regimes[-1]))
        if len(regimes) == 2:
            early = np.arange(len(series)) < splits[:, None]
            pairs = zip(regimes[0], curve, strict=True)
            curve = Regime(*(np.where(early, first[:, None], last) for first, last in pairs))
        given = self.form.shape, curve, series.x, series.y, taus[:, None]
        if self.profiled:
            return least_squares(*given)
        return integrated_nll(*given, np.exp(2 * points[:, -1:]))

    def cost(self, points: Floats, splits: Ints, taus: Floats) -> Floats:
        """Return the nll, but for a constant when profiling."""
        n, size = len(self.series), max(1, 4_000 // len(self.series))
        blocks = [slice(start, start + size) for start in range(0, len(points), size)]
        total: Floats = np.concatenate(
            [self.by_pair(points[rows], splits[rows], taus[rows]).sum(axis=1) for rows in blocks]
        )
        return n * np.log(np.maximum(total, n * SMALLEST_SIGMA**2)) if self.profiled else total

    def descend(
        self, points: Floats, splits: Ints, taus: Floats, steps: int
    ) -> tuple[Floats, Floats]:
        def cost(tried: Floats, rows: Ints) -> Floats:
            return self.cost(tried, splits[rows], taus[rows])

        with np.errstate(all="ignore"):
            return newton(cost, points, self.low, self.high, steps)

    def best_splits(self, points: Floats, taus: Floats) -> Ints:
        """Return the best year of the shift at each point, from running sums."""
        n, splits = len(self.series), self.fit.likelihood.splits
        first, last = (self.by_pair(points, np.full(len(points), at), taus) for at in (n, 0))
        totals = (first - last).cumsum(axis=1)[:, splits - 1]
        tied = totals <= totals.min(axis=1, keepdims=True) + 1e-10
        best: Ints = splits[::-1][tied[:, ::-1].argmax(axis=1)]  # the latest, as in a plain fit
        return best

    def solve(self, taus: Floats) -> tuple[Floats, Ints, Floats]:
        points, splits, which = self.starts(taus)
        hinged = self.form.shape == "hockey_stick" and self.profiled
        for steps, kept in ((3, 16 if hinged else 8), (6, 3), (60, 1)):
            points, costs = self.descend(points, splits, taus[which], steps)
            best = best_of_each(which, costs, kept)
            points, splits, which, costs = points[best], splits[best], which[best], costs[best]
        # Each tau's best is a start for its neighbours, and for the year that suits it best.
        near = np.clip(np.concatenate([which - 1, which, which + 1]), 0, len(taus) - 1)
        tried, again = points[near], np.tile(which, 3)
        moved = self.best_splits(tried, taus[again]) if self.form.change else splits[near]
        with np.errstate(all="ignore"):
            promising = self.cost(tried, moved, taus[again]) < costs[again] + 1
        promising &= (near != again) | (moved != splits[again])
        if promising.any():
            tried, moved, again = tried[promising], moved[promising], again[promising]
            tried, found = self.descend(tried, moved, taus[again], 60)
            best = best_of_each(np.append(which, again), np.append(costs, found + 1e-7))
            points, splits = np.vstack([points, tried])[best], np.append(splits, moved)[best]
            costs = np.append(costs, found)[best]
        return points, self.best_splits(points, taus) if self.form.change else splits, costs


def fit_with_error(fit: Fit, method: str, taus: Floats) -> list[ErrorFit]:
    """Refit at each tau, in increasing order. `fit` has independent errors and one sigma."""
    n, count = len(fit.likelihood.series), fit.likelihood.model.count
    spare, fits = n - count + 1, []

    def add(regimes: list[Regime], split: int, sigma: float, nll: float, extra: int = 0) -> None:
        criterion = float(aicc(nll, count + extra, n + extra))
        fits.append(
            ErrorFit(
                regimes=regimes,
                split=split,
                sigma=sigma,
                nll=nll,
                count=count + extra,
                aicc=criterion,
            )
        )

    if taus[0] == 0:
        free = spare if method == "profiled" else n  # the paper corrects the variance for bias
        sigma = fit.sigmas[0] * (n / free) ** 0.5
        add(fit.regimes, fit.split, sigma, n * np.log(sigma) + free / 2)
    if (positive := taus[taus > 0]).size:
        problem = _Problem(fit, method)
        for tau, point, split, cost in zip(positive, *problem.solve(positive), strict=True):
            if method == "integrated":
                add(problem.regimes(point), split, np.exp(point[-1]), cost)
                continue
            variance = np.exp(cost / n) / spare
            nll = (n * np.log((1 + tau) * tau * variance**2) + spare) / 2
            add(problem.regimes(point), split, variance**0.5, nll, extra=n)
    return fits
