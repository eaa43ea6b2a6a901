"""The groups of models and the curves that reports draw."""

from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.risk.ensemble import Ensemble, Level
from riskhcr.risk.mixture import Mixture
from riskhcr.risk.modes import drawable

_CELLS = 200
_BANDS = 5


@dataclass(frozen=True)
class Stack:
    """Each state's share of the combined density. The layers add up to it."""

    x: Floats
    states: list[str]
    layers: Floats


def plot_range(ensemble: Ensemble, name: str) -> Floats:
    """Return evenly spaced values over nearly all of a distribution, and its threshold."""
    models = drawable(ensemble.distributions[name], ensemble.weights)
    low, high = Mixture(models, ensemble.weights).quantile([0.001, 0.997])[0]
    quantity = ensemble.quantities[name]
    if quantity.risk:
        low, high = min(low, 0.0), max(high, 1.15 * quantity.threshold)
    return np.linspace(low, high, _CELLS + 1)


def stack(ensemble: Ensemble, name: str, level: Level, edges: Floats) -> Stack:
    """Return mean densities over cells, so that even a very narrow model keeps its area."""
    models = drawable(ensemble.distributions[name], ensemble.weights)
    mixture = Mixture(models, ensemble.weights, level.codes)
    layers = np.diff(mixture.cdf(edges)) / np.diff(edges) * mixture.probability[:, None]
    return Stack((edges[1:] + edges[:-1]) / 2, [level.states[s] for s in mixture.states], layers)


def estimate_bands(ensemble: Ensemble, name: str) -> Level:
    """Group the models by their estimate, into about five states of like probability."""
    estimate = ensemble.distributions[name].estimate
    kept = np.flatnonzero(ensemble.weights > 0)
    values, ranks = np.unique(estimate[kept], return_inverse=True)
    mass = np.bincount(ranks, ensemble.weights[kept])
    fifths = np.minimum((np.cumsum(mass) - mass / 2) * _BANDS, _BANDS - 1).astype(int)
    bands = np.unique(fifths, return_inverse=True)[1]
    codes = np.zeros(len(estimate), dtype=np.int64)
    codes[kept] = bands[ranks]
    label, states = ensemble.quantities[name].label, []
    for band in range(bands.max() + 1):
        low, high = values[bands == band][[0, -1]]
        states.append(f"{label} {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
    return Level(states, codes)
