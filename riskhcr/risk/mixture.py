"""Weighted mixtures of the models' distributions (Equations 6, 7, 11 and 12)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import ROUNDING, Floats, Ints
from riskhcr.risk.distributions import Distributions

_CELLS_AT_ONCE = 500_000  # bounds the memory of models x values
_SIGN = np.iinfo(np.int64).min


class Mixture:
    """The exact mixture within each state of nature that has weight.

    Results have a row for each of `states`. Without `codes` all models form one state.
    """

    def __init__(self, models: Distributions, weights: Floats, codes: Ints | None = None) -> None:
        codes = np.zeros(len(weights), dtype=np.int64) if codes is None else codes
        kept = np.flatnonzero(weights > 0)
        kept = kept[np.argsort(codes[kept], kind="stable")]
        self.states, self._starts, self._state_of = np.unique(
            codes[kept], return_index=True, return_inverse=True
        )
        self.models = models.take(kept)
        self.probability: Floats = np.add.reduceat(weights[kept], self._starts)
        self._shares = weights[kept] / self.probability[self._state_of]

    def _average(self, values: Floats) -> Floats:
        return np.add.reduceat(self._shares * values, self._starts)

    def _mix(self, function: Callable[[Floats], Floats], x: ArrayLike) -> Floats:
        """Average a function of each model, at values shared by the states or one row each."""
        values = np.atleast_2d(np.asarray(x, dtype=float))
        mixed = np.empty((len(self.states), values.shape[1]))
        step = max(1, _CELLS_AT_ONCE // len(self._shares))
        for start in range(0, values.shape[1], step):
            part = values[:, start : start + step]
            each = function(part if len(part) == 1 else part[self._state_of])
            each *= self._shares[:, None]
            mixed[:, start : start + step] = np.add.reduceat(each, self._starts)
        return mixed

    @property
    def estimate(self) -> Floats:
        """The weighted point estimate (Equation 11)."""
        return self._average(self.models.estimate)

    @property
    def mean(self) -> Floats:
        """The expected value (Equation 12)."""
        return self._average(self.models.mean)

    @property
    def sd(self) -> Floats:
        between = (self.models.mean - self.mean[self._state_of]) ** 2
        return np.sqrt(self._average(self.models.variance + between))

    def density(self, x: ArrayLike) -> Floats:
        return self._mix(self.models.density, x)

    def cdf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix(self.models.cdf, x), 1.0)

    def below(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix(self.models.below, x), 1.0)

    def above(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix(self.models.above, x), 1.0)

    def quantile(self, p: ArrayLike) -> Floats:
        """Return the smallest value at which the CDF reaches each p, for 0 < p < 1.

        Bisecting the floating-point numbers themselves lands exactly on a point estimate.
        """
        wanted = np.atleast_1d(np.asarray(p, dtype=float))
        if self.models.discrete:
            wanted = wanted * (1 - ROUNDING)
        shape = (len(self.states), len(wanted))
        low, high = (_ordered(np.full(shape, end).view(np.int64)) for end in (-np.inf, np.inf))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            reached = self.cdf(_ordered(middle).view(np.float64)) >= wanted
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return _ordered(high).view(np.float64)


def _ordered(bits: Ints) -> Ints:
    """Map the bits of floats to integers in the same order, or back again."""
    return np.where(bits < 0, _SIGN - np.minimum(bits, 0), bits)


class GridMixture(Mixture):
    """The paper's approximation: densities on a regular grid, summed by trapezoids."""

    def __init__(
        self, models: Distributions, weights: Floats, codes: Ints | None, points: int
    ) -> None:
        super().__init__(models, weights, codes)
        low, high = self.models.at_score(-6), self.models.at_score(6)
        self._grid = np.linspace(low.min(), high.max(), points)

    @cached_property
    def _cumulative(self) -> Floats:
        heights = self.models.density(self._grid)
        # A model so narrow that it falls between the points keeps its weight at the nearest.
        missed = np.flatnonzero(heights.sum(axis=1) == 0)
        nearest = np.abs(self._grid - self.models.estimate[missed, None]).argmin(axis=1)
        heights[missed, nearest] = 1.0
        heights /= heights.sum(axis=1, keepdims=True)
        mixed = np.add.reduceat(heights * self._shares[:, None], self._starts)
        areas = np.cumsum((mixed[:, 1:] + mixed[:, :-1]) / 2, axis=1)
        return np.pad(areas / areas[:, -1:], ((0, 0), (1, 0)))

    def cdf(self, x: ArrayLike) -> Floats:
        last = len(self._grid) - 1
        position = np.atleast_2d(np.interp(np.asarray(x, float), self._grid, np.arange(last + 1)))
        left = np.minimum(position.astype(np.int64), last - 1)
        before, after = (np.take_along_axis(self._cumulative, i, axis=1) for i in (left, left + 1))
        return np.asarray(before + (after - before) * (position - left))

    def below(self, x: ArrayLike) -> Floats:
        return self.cdf(x)

    def above(self, x: ArrayLike) -> Floats:
        return 1 - self.cdf(x)
