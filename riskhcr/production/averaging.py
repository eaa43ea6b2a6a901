"""One trend from several indices, by the state-space model of JABBA's averaging tool.

The log trend is a random walk with drift, and each index is that plus its own level and noise.
Given the process SD and the extra observation SD the model is normal, so the two are integrated
on a grid and nothing is sampled. The levels and the drift have flat priors.
"""

from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Floats

_VAGUE = 0.001  # the shape and rate of each variance's inverse gamma
_LOG_SDS = np.log([0.004, 10.0])
_NODES = 36


class Trend(NamedTuple):
    """The mean and SD of the log trend in each year, and each index's log level above it."""

    mean: Floats
    sd: Floats
    levels: Floats
    process_sd: float
    observation_sd: float


class _Given(NamedTuple):
    """The posterior given each pair of SDs, which is the last axis."""

    log_mass: Floats
    mean: Floats
    variance: Floats
    levels: Floats


def _given(logs: Floats, known: Floats, sigma: Floats, tau: Floats) -> _Given:
    """Eliminate the trend, whose precision is tridiagonal, and solve for the drift and levels."""
    (n, count), step = logs.shape, sigma**-2
    seen, values = ~np.isnan(logs), np.nan_to_num(logs)[..., None]
    weights = seen[..., None] / (np.where(seen, known, 1.0)[..., None] + tau**2)
    # The columns are the drift, the levels of all but the first index, and then the data.
    border = np.concatenate([weights, (weights * values).sum(axis=1, keepdims=True)], axis=1)
    border[:, 0] = 0.0
    border[0, 0], border[-1, 0] = step, -step
    pivots = weights.sum(axis=1) + np.r_[1.0, np.full(n - 2, 2.0), 1.0][:, None] * step
    solved = border.copy()
    for t in range(1, n):
        pivots[t] -= step**2 / pivots[t - 1]
        solved[t] += solved[t - 1] * step / pivots[t - 1]
    solved /= pivots[:, None]
    variance = 1 / pivots
    for t in range(n - 2, -1, -1):
        solved[t] += solved[t + 1] * step / pivots[t]
        variance[t] += variance[t + 1] * (step / pivots[t]) ** 2

    rest, own = -np.einsum("tig,tjg->gij", border, solved), np.arange(1, count)
    rest[:, 0, 0] += (n - 1) * step
    rest[:, own, own] += weights.sum(axis=0)[1:].T
    rest[:, own, -1] += (weights * values).sum(axis=0)[1:].T
    rest[:, -1, -1] += (weights * values**2).sum(axis=(0, 1))
    covariance = np.linalg.inv(rest[:, :-1, :-1])
    effects = np.einsum("gij,gj->ig", covariance, rest[:, :-1, -1])
    misfit = rest[:, -1, -1] - (effects.T * rest[:, :-1, -1]).sum(axis=1)
    volume = np.log(weights[seen]).sum(axis=0) + (n - 1) * np.log(step)
    volume += np.linalg.slogdet(covariance)[1] - np.log(pivots).sum(axis=0)
    prior = -_VAGUE * (2 * np.log(sigma * tau) + step + tau**-2)
    carried = solved[:, :-1]
    variance += np.einsum("tig,gij,tjg->tg", carried, covariance, carried, optimize=True)
    mean = solved[:, -1] - (carried * effects).sum(axis=1)
    effects[0] = 0.0
    return _Given((volume - misfit) / 2 + prior, mean, variance, effects)


def average(index: Floats, known_variance: Floats) -> Trend:
    """Return the trend on the scale of the first index. Rows are years, with NaN in gaps."""
    centres = np.nanmean(np.log(index), axis=0)
    logs, ranges = np.log(index) - centres, [_LOG_SDS, _LOG_SDS]
    for _ in range(2):  # the second grid covers only where the mass is
        sigmas, taus = axes = [np.linspace(low, high, _NODES) for low, high in ranges]
        grid = np.exp(np.meshgrid(sigmas, taus, indexing="ij")).reshape(2, -1)
        batches = np.array_split(grid, 1 + logs.size // 1_000, axis=1)
        parts = [_given(logs, known_variance, *batch) for batch in batches]
        found = _Given(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
        mass = np.exp(found.log_mass - found.log_mass.max())
        held = np.nonzero(mass.reshape(_NODES, _NODES) > 1e-7)
        ranges = [
            axis[[max(nodes.min() - 1, 0), min(nodes.max() + 1, _NODES - 1)]]
            for axis, nodes in zip(axes, held, strict=True)
        ]
    mass /= mass.sum()
    mean = found.mean @ mass
    sd = np.sqrt((found.variance + (found.mean - mean[:, None]) ** 2) @ mass)
    levels = found.levels @ mass + centres - centres[0]
    return Trend(mean + centres[0], sd, levels, *map(float, np.exp(np.log(grid) @ mass)))
