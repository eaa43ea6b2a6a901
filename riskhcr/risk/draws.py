"""One model's draws of one quantity, as a distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from riskhcr.arrays import Floats

_KERNELS = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """Values in the order they were drawn, which pairs them with the model's other quantities."""

    values: Floats

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values)

    def share(self, x: Floats, *, inclusive: bool) -> Floats:
        """Return the share of draws below x, or at or below it."""
        count = np.searchsorted(self.ordered, x, "right" if inclusive else "left")
        return np.asarray(count / len(self.values))

    @cached_property
    def _kernels(self) -> tuple[Floats, float]:
        """Evenly spaced quantiles and Silverman's bandwidth, so the cost is bounded."""
        count = min(len(self.values), _KERNELS)
        centres = self.ordered[((np.arange(count) + 0.5) * len(self.values) / count).astype(int)]
        low, high = np.quantile(centres, [0.25, 0.75])
        spread = min(float(self.values.std()), (high - low) / 1.34 or np.inf)
        return centres, 0.9 * spread * min(len(self.values), 10 * _KERNELS) ** -0.2

    def smooth_cdf(self, x: Floats) -> Floats:
        centres, bandwidth = self._kernels
        with np.errstate(over="ignore"):
            return np.asarray(ndtr((x[:, None] - centres) / bandwidth).mean(axis=1))

    def smooth_density(self, x: Floats) -> Floats:
        centres, bandwidth = self._kernels
        heights = np.exp(-0.5 * ((x[:, None] - centres) / bandwidth) ** 2)
        return np.asarray(heights.mean(axis=1) / (bandwidth * np.sqrt(2 * np.pi)))


def variance_of_mean(series: Floats) -> float:
    """Return the Monte Carlo variance of a mean, allowing for autocorrelation.

    The autocovariances are summed while their successive pairs stay positive (Geyer 1992). The
    result is never less than that of independent draws.
    """
    count = len(series)
    power = np.abs(np.fft.rfft(series - series.mean(), 2 * count)) ** 2
    covariance = np.fft.irfft(power)[:count] / count
    pairs = covariance[: count - count % 2].reshape(-1, 2).sum(axis=1)
    positive = pairs[np.logical_and.accumulate(pairs > 0)]
    return float(max(2 * positive.sum() - covariance[0], covariance[0], 0.0) / count)
