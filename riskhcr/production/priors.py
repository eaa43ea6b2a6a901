"""The forms of prior, with the moments and densities that are set beside the posterior."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from riskhcr.arrays import Floats

RESILIENCE = {
    "high": (0.6, 1.5),
    "medium": (0.2, 0.8),
    "low": (0.05, 0.5),
    "very low": (0.015, 0.1),
}


@dataclass(frozen=True)
class Lognormal:
    median: float
    log_sd: float

    @classmethod
    def with_cv(cls, median: float, cv: float) -> Self:
        return cls(median, math.sqrt(math.log1p(cv**2)))

    @classmethod
    def spanning(cls, low: float, high: float) -> Self:
        """Put the ends two standard deviations from the median."""
        return cls(math.sqrt(low * high), math.log(high / low) / 4)

    @property
    def mean(self) -> float:
        return self.median * math.exp(self.log_sd**2 / 2)

    @property
    def cv(self) -> float:
        return math.sqrt(math.expm1(self.log_sd**2))

    def density(self, x: Floats) -> Floats:
        z = np.log(x / self.median) / self.log_sd
        return np.asarray(np.exp(-(z**2) / 2) / (x * self.log_sd * math.sqrt(2 * math.pi)))

    def __str__(self) -> str:
        median = format(self.median, ",.0f" if 1e3 <= self.median < 1e12 else ".4g")
        return f"lognormal, median {median}, log SD {self.log_sd:.3g}"


@dataclass(frozen=True)
class Beta:
    mean: float
    cv: float

    @property
    def shapes(self) -> tuple[float, float]:
        size = (1 - self.mean) / (self.mean * self.cv**2) - 1
        return self.mean * size, (1 - self.mean) * size

    def density(self, x: Floats) -> Floats:
        a, b = self.shapes
        inside = np.clip(x, 1e-9, 1 - 1e-9)
        scale = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
        return np.exp(scale + (a - 1) * np.log(inside) + (b - 1) * np.log1p(-inside)) * (x < 1)

    def __str__(self) -> str:
        return f"beta, mean {self.mean:.3g}, CV {self.cv:.3g}"


@dataclass(frozen=True)
class InverseGamma:
    """The prior of a variance. Its `mean`, `cv` and `density` are those of the SD."""

    shape: float
    rate: float

    @property
    def mean(self) -> float:
        if self.shape <= 0.5:
            return math.nan
        ratio = math.exp(math.lgamma(self.shape - 0.5) - math.lgamma(self.shape))
        return math.sqrt(self.rate) * ratio

    @property
    def cv(self) -> float:
        if self.shape <= 1:
            return math.nan
        return math.sqrt(max(self.rate / (self.shape - 1) / self.mean**2 - 1, 0.0))

    def density(self, x: Floats) -> Floats:
        scale = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return 2 * np.exp(scale - (2 * self.shape + 1) * np.log(x) - self.rate / x**2)

    def __str__(self) -> str:
        return f"inverse gamma on the variance, shape {self.shape:.4g}, rate {self.rate:.4g}"
