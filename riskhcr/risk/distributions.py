"""One quantity's distribution under each model, held as arrays."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import ndtr

from riskhcr.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Distributions:
    """A normal, lognormal or point distribution for each model.

    Methods take `x` as one row of values for all models, or one row for each, and return an
    array of models by values.
    """

    estimate: Floats  # NaN for a model that has none
    scale: Floats  # the SD, on the log scale if `logged`; 0 for a point estimate
    logged: Flags

    @classmethod
    def normal(cls, estimate: Floats, sd: Floats) -> Self:
        return cls(estimate, sd, np.zeros(len(estimate), dtype=bool))

    @classmethod
    def lognormal(cls, estimate: Floats, sd: Floats) -> Self:
        """The estimate is the median, and the variance of the log is ln(1 + CV^2)."""
        with np.errstate(all="ignore"):
            scale = np.where(sd == 0, 0.0, np.sqrt(np.log1p((sd / estimate) ** 2)))
        return cls(estimate, scale, scale > 0)

    def take(self, models: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[models] for field in fields(self)))

    @property
    def known(self) -> Flags:
        return np.isfinite(self.estimate) & np.isfinite(self.scale)

    @property
    def points(self) -> Flags:
        return np.asarray(self.scale == 0)

    @property
    def _log_variance(self) -> Floats:
        return np.where(self.logged, self.scale, 0.0) ** 2

    @property
    def mean(self) -> Floats:
        return self.estimate * np.exp(self._log_variance / 2)

    @property
    def variance(self) -> Floats:
        return np.where(self.logged, self.mean**2 * np.expm1(self._log_variance), self.scale**2)

    @property
    def sd(self) -> Floats:
        """The SD as it was given: for a lognormal, the CV times the median."""
        cv = np.sqrt(np.expm1(self._log_variance))
        return np.where(self.logged, self.estimate * cv, self.scale)

    def span(self, deviations: float) -> tuple[Floats, Floats]:
        """Return the values that many SDs below and above each estimate."""
        step = deviations * self.scale
        factor = np.exp(np.where(self.logged, step, 0.0))
        step = np.where(self.logged, 0.0, step)
        return self.estimate / factor - step, self.estimate * factor + step

    def _standardise(self, x: Floats) -> Floats:
        """Return z-scores. A point estimate has an infinite one, or NaN at the point itself."""
        estimate = self.estimate[:, None]
        with np.errstate(all="ignore"):
            distance = x - estimate
            if self.logged.any():
                log_ratio = np.log(np.maximum(x, 0.0) / estimate)
                distance = np.where(self.logged[:, None], log_ratio, distance)
            return distance / self.scale[:, None]

    def _tail(self, z: Floats, at_point: float) -> Floats:
        probability: Floats = ndtr(z, out=z)
        if self.points.any():
            probability[np.isnan(probability)] = at_point
        return probability

    def cdf(self, x: Floats) -> Floats:
        """P(X <= x)."""
        return self._tail(self._standardise(x), 1.0)

    def below(self, x: Floats) -> Floats:
        """P(X < x)."""
        return self._tail(self._standardise(x), 0.0)

    def above(self, x: Floats) -> Floats:
        """P(X > x), which keeps its digits far in the tail where 1 - cdf would not."""
        return self._tail(-self._standardise(x), 0.0)

    def density(self, x: Floats) -> Floats:
        """The density of the continuous models. A point estimate has none."""
        with np.errstate(all="ignore"):
            height = np.exp(-0.5 * self._standardise(x) ** 2)
            height /= np.sqrt(2 * np.pi) * self.scale[:, None]
            if self.logged.any():
                height = np.where(self.logged[:, None], height / x, height)
        return np.where(height > 0, height, 0.0)

    def smoothed(self, bandwidth: float) -> Self:
        """Widen each point estimate into a normal kernel, so that it can be drawn."""
        return type(self)(self.estimate, np.where(self.points, bandwidth, self.scale), self.logged)
