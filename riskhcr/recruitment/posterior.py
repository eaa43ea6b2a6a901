"""What the quadrature says about a model's parameters: draws and the mode."""

from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.bayes import BayesModel
from riskhcr.recruitment.likelihood import shares
from riskhcr.recruitment.priors import draw_sigma
from riskhcr.recruitment.quadrature import Grid, blocks, systematic
from riskhcr.recruitment.search import simplex

_PROPOSALS = 6  # for each draw


@dataclass(frozen=True)
class Draws:
    shares: Floats  # the quantile of each parameter's prior
    splits: Ints
    sigmas: list[Floats]


def draw(model: BayesModel, grid: Grid, count: int, rng: np.random.Generator) -> Draws:
    """Draw within the grid's cells, and resample by the likelihood where each draw fell."""
    points, density = grid.scatter(count * _PROPOSALS, rng)
    positions, logs = [], []
    for block in blocks(model, points):
        each = model.log_likelihood(model.values(block), grid.splits)
        positions.append((each + rng.gumbel(size=each.shape)).argmax(axis=1))
        logs.append(np.logaddexp.reduce(each, axis=1))
    weights = shares(np.concatenate(logs) - density)
    kept = rng.permutation(systematic(np.cumsum(weights), count, rng))
    points, position = points[kept], np.concatenate(positions)[kept]
    parts = [model.squares(model.values(block), grid.splits)[0] for block in blocks(model, points)]
    sigmas = []
    for index, (_, sizes) in enumerate(parts[0]):
        squares = np.concatenate([part[index][0] for part in parts])[np.arange(count), position]
        size = np.broadcast_to(sizes, grid.splits.shape)[position]
        sigmas.append(draw_sigma(squares, size, model.priors["sigma"], rng.random(count)))
    return Draws(points, grid.splits[position], sigmas)


def _log_density(model: BayesModel, points: Floats, splits: Ints) -> tuple[Floats, list[Floats]]:
    """Return the posterior density in natural units at each split, and the sigmas that give it."""
    values, prior = model.values(points), model.priors["sigma"]
    parts, log_spread = model.squares(values, splits)
    density, sigmas = -log_spread, []
    for squares, count in parts:
        sigma = np.clip(np.sqrt(squares / (count + prior.power)), prior.low, prior.high)
        density = density - (count + prior.power) * np.log(sigma) - squares / (2 * sigma**2)
        sigmas.append(sigma)
    for name, own in model.parameters.items():
        density = density - (np.log(values[name])[:, None] if own.power else 0.0)
    return density, sigmas


def mode(model: BayesModel, splits: Ints, starts: Floats) -> Draws:
    """Return the highest of the modes that are near the starts, as one draw."""

    def cost(points: Floats, _: Ints) -> Floats:
        lowest: Floats = -_log_density(model, points, splits)[0].max(axis=1)
        return lowest

    ends = np.zeros(starts.shape[1]), np.ones(starts.shape[1])
    points, costs = simplex(cost, starts, ends[0] + 1e-9, ends[1] - 1e-9, 1e-4)
    best = points[np.argsort(costs, kind="stable")[:3]]
    points, costs = simplex(cost, best, ends[0] + 1e-9, ends[1] - 1e-9, step=0.005)
    point = points[[costs.argmin()]]
    density, sigmas = _log_density(model, point, splits)
    position = density.argmax(axis=1)
    return Draws(point, splits[position], [sigma[0, position] for sigma in sigmas])
