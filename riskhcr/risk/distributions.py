"""One quantity's distribution under each model, held as arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.risk.draws import Draws


@dataclass(frozen=True)
class Distributions:
    """A normal, a lognormal, a point or a set of draws for each model.

    Methods take `x` as one row of values for all models, or one row for each, and return an
    array of models by values.
    """

    estimate: Floats  # NaN for a model that has none
    scale: Floats  # the SD, on the log scale if `logged`; 0 for a point estimate
    logged: Flags
    draws: NDArray[Any]  # Draws, or None. With draws, `scale` is their SD
    smooth: bool = False  # read draws through a kernel

    @classmethod
    def parametric(cls, estimate: Floats, sd: Floats, lognormal: Flags) -> Self:
        """For a lognormal the estimate is the median, and the variance of the log ln(1 + CV^2)."""
        with np.errstate(all="ignore"):
            logged = lognormal & (sd > 0)
            scale = np.where(logged, np.sqrt(np.log1p((sd / estimate) ** 2)), sd)
        return cls(estimate, scale, logged, np.full(len(estimate), None))

    def with_draws(self, by_model: Mapping[int, Floats]) -> Self:
        """Give some models draws. One that has no estimate takes their median."""
        estimate, scale = self.estimate.copy(), self.scale.copy()
        logged, draws = self.logged.copy(), self.draws.copy()
        for model, values in by_model.items():
            varies = values.min() < values.max()
            if np.isnan(estimate[model]) or not varies:
                estimate[model] = np.median(values)
            scale[model], logged[model] = values.std() if varies else 0.0, False
            draws[model] = Draws(values) if varies else None
        return type(self)(estimate, scale, logged, draws)

    def take(self, models: Ints) -> Self:
        return replace(
            self,
            estimate=self.estimate[models],
            scale=self.scale[models],
            logged=self.logged[models],
            draws=self.draws[models],
        )

    @cached_property
    def sampled(self) -> Flags:
        return self.draws.astype(bool)

    @property
    def discrete(self) -> bool:
        """Whether any single value has a probability of its own."""
        return bool(self.points.any() or (self.sampled.any() and not self.smooth))

    @property
    def known(self) -> Flags:
        return np.isfinite(self.estimate) & np.isfinite(self.scale)

    @property
    def points(self) -> Flags:
        return np.asarray(self.scale == 0)

    @property
    def _log_variance(self) -> Floats:
        return np.where(self.logged, self.scale, 0.0) ** 2

    @cached_property
    def mean(self) -> Floats:
        mean = self.estimate * np.exp(self._log_variance / 2)
        mean[self.sampled] = [draws.values.mean() for draws in self.draws[self.sampled]]
        return mean

    @property
    def variance(self) -> Floats:
        return np.where(self.logged, self.mean**2 * np.expm1(self._log_variance), self.scale**2)

    @property
    def sd(self) -> Floats:
        """The SD as it was given: for a lognormal, the CV times the median."""
        cv = np.sqrt(np.expm1(self._log_variance))
        return np.where(self.logged, self.estimate * cv, self.scale)

    def at_score(self, z: Floats | float) -> Floats:
        """Return the value that many SDs from each estimate, on the model's own scale."""
        step = z * self.scale
        factor = np.exp(np.where(self.logged, step, 0.0))
        return self.estimate * factor + np.where(self.logged, 0.0, step)

    def _standardise(self, x: Floats) -> Floats:
        """Return z-scores. A point estimate has an infinite one, or NaN at the point itself."""
        estimate = self.estimate[:, None]
        with np.errstate(all="ignore"):
            distance = x - estimate
            if self.logged.any():
                log_ratio = np.log(np.maximum(x, 0.0) / estimate)
                distance = np.where(self.logged[:, None], log_ratio, distance)
            return distance / self.scale[:, None]

    def _from_draws(
        self, values: Floats, x: Floats, function: Callable[[Draws, Floats], Floats]
    ) -> Floats:
        for model in np.flatnonzero(self.sampled).tolist():
            values[model] = function(self.draws[model], x[model if len(x) > 1 else 0])
        return values

    def _tail(self, z: Floats, at_point: float) -> Floats:
        probability: Floats = ndtr(z, out=z)
        if self.points.any():
            probability[np.isnan(probability)] = at_point
        return probability

    def _share(self, draws: Draws, x: Floats, inclusive: bool = True) -> Floats:
        return draws.smooth_cdf(x) if self.smooth else draws.share(x, inclusive=inclusive)

    def cdf(self, x: Floats) -> Floats:
        """P(X <= x)."""
        return self._from_draws(self._tail(self._standardise(x), 1.0), x, self._share)

    def below(self, x: Floats) -> Floats:
        """P(X < x)."""
        tail = self._tail(self._standardise(x), 0.0)
        return self._from_draws(tail, x, lambda draws, at: self._share(draws, at, inclusive=False))

    def above(self, x: Floats) -> Floats:
        """P(X > x), which keeps its digits far in the tail where 1 - cdf would not."""
        tail = self._tail(-self._standardise(x), 0.0)
        return self._from_draws(tail, x, lambda draws, at: 1 - self._share(draws, at))

    def density(self, x: Floats) -> Floats:
        """The density, which for draws is a kernel estimate. A point estimate has none."""
        with np.errstate(all="ignore"):
            height = np.exp(-0.5 * self._standardise(x) ** 2)
            height /= np.sqrt(2 * np.pi) * self.scale[:, None]
            if self.logged.any():
                height = np.where(self.logged[:, None], height / x, height)
            return self._from_draws(np.where(height > 0, height, 0.0), x, Draws.smooth_density)

    def smoothed(self, bandwidth: float) -> Self:
        """Widen point estimates and draws into normal kernels, so that they can be drawn."""
        return replace(self, scale=np.where(self.points, bandwidth, self.scale), smooth=True)
