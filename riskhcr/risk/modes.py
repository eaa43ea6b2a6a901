"""Find the separate groups of models behind a mixture with more than one peak."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.risk.distributions import Distributions
from riskhcr.risk.ensemble import Level
from riskhcr.risk.mixture import Mixture

DIP = 0.9  # a trough counts when it is below this share of the lower peak beside it
SMALLEST_MODE = 0.1  # of the probability
_CELLS = 200


@dataclass(frozen=True)
class Modes:
    """The peaks from lowest to highest, and the models whose estimates lie under each."""

    peaks: Floats
    level: Level


def drawable(models: Distributions, weights: Floats) -> Distributions:
    """Widen point estimates and draws by Silverman's rule, so that the mixture has a shape."""
    points = models.points & (weights > 0)
    if not points.any():
        return models.smoothed(0.0)
    mixture = Mixture(models, weights)
    spread = max(float(mixture.sd[0]), 0.01 * abs(float(mixture.mean[0]))) or 0.01
    effective_count = weights.sum() ** 2 / (weights**2).sum()
    return models.smoothed(0.9 * spread * effective_count**-0.2)


def find_modes(models: Distributions, weights: Floats) -> Modes:
    """Return the peaks that a real trough separates and that each hold a fair share."""
    mixture = Mixture(drawable(models, weights), weights)
    low, high = mixture.quantile([0.002, 0.998])[0]
    edges = np.linspace(low, high, _CELLS + 1)
    # The mass in each cell sees a narrow model that the density at a point would miss.
    mass = np.diff(mixture.cdf(edges)[0])
    centres = (edges[1:] + edges[:-1]) / 2
    padded = np.pad(mass, 1, constant_values=-1.0)
    peaks = np.flatnonzero((mass > padded[:-2]) & (mass >= padded[2:])).tolist()

    kept = np.flatnonzero(weights > 0)
    kept = kept[np.argsort(models.estimate[kept])]
    cumulative = np.append(0.0, np.cumsum(weights[kept]))
    while len(peaks) > 1:
        troughs = [a + _lowest(mass[a:b]) for a, b in pairwise(peaks)]
        heights = mass[peaks]
        shallowness = mass[troughs] / np.maximum(np.minimum(heights[:-1], heights[1:]), 1e-300)
        cuts = np.searchsorted(models.estimate[kept], centres[troughs])
        shares = np.diff(cumulative[[0, *cuts, -1]]) / cumulative[-1]
        slight = (shallowness > DIP) | (np.minimum(shares[:-1], shares[1:]) < SMALLEST_MODE - 1e-9)
        if not slight.any():
            codes = np.searchsorted(centres[troughs], models.estimate, side="right")
            names = [f"Mode {number}" for number in range(1, len(peaks) + 1)]
            return Modes(centres[peaks], Level(names, codes))
        pair = int(np.argmax(np.where(slight, shallowness, -1.0)))
        del peaks[pair if heights[pair] < heights[pair + 1] else pair + 1]
    return Modes(centres[peaks], Level(["Mode 1"], np.zeros(len(weights), dtype=np.int64)))


def _lowest(values: Floats) -> int:
    """Return the middle of the lowest stretch."""
    lowest = np.flatnonzero(values <= values.min() + 1e-15)
    return int(lowest[len(lowest) // 2])
