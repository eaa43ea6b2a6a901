"""The marginal likelihood, by Gauss-Legendre panels that close in on the posterior.

Each axis is the quantile of a prior, so the integral is a mean over the unit cube. Every pass
moves the panels to where the last found the mass, and then adds more until the passes agree.
Where they cannot within the budget, as on curved ridges in four dimensions, points scattered in the
cells of the last pass correct it.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.bayes import BayesModel
from riskhcr.recruitment.likelihood import shares

TOLERANCE = 0.003
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_PANELS = (3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38, 50, 64)
_MOST_NODES = 2_000_000
_MOST_CELLS = 20_000_000  # nodes times splits, in one pass
_BLOCK = 400_000
_MOST_ZOOMS = 12
_SCATTERED = 20_000  # points in one round
_MOST_SCATTERED = 30_000_000  # points times pairs, in all rounds


def _log_sum(logs: Floats, axis: int) -> Floats:
    top = logs.max(axis=axis, keepdims=True)
    total: Floats = (top + np.log(np.exp(logs - top).sum(axis=axis, keepdims=True))).squeeze(axis)
    return total


@dataclass(frozen=True, eq=False)
class Grid:
    """One pass. Along an axis, each node stands for a cell as wide as its weight."""

    nodes: list[Floats]
    widths: list[Floats]
    logs: Floats  # the likelihood at each node, averaged over the years of the shift
    splits: Ints
    by_split: Floats  # the log of each one's part of the marginal likelihood

    @property
    def log_marginal(self) -> float:
        return float(_log_sum(self.by_split, 0))

    @cached_property
    def _volumes(self) -> Floats:
        return reduce(np.multiply.outer, self.widths)

    def mass(self, power: float = 1.0) -> Floats:
        """Return the posterior mass of each cell. A power below 1 widens the posterior."""
        mass: Floats = self._volumes * np.exp(power * (self.logs - self.logs.max()))
        mass /= mass.sum()
        return mass

    def edges(self, axis: int) -> Floats:
        return np.append(0.0, np.cumsum(self.widths[axis]))

    @cached_property
    def _proposal(self) -> tuple[Floats, Floats]:
        """Each cell's chance and its running sum. A ridge may miss a node, so it is widened."""
        chance = (0.5 * self.mass() + 0.35 * self.mass(0.5) + 0.15 * self.mass(0.15)).ravel()
        return chance, np.cumsum(chance)

    def scatter(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return points in the likely cells, and the log of the density that they came from."""
        chance, running = self._proposal
        chosen = systematic(running, count, rng)
        columns = [
            self.edges(axis)[cell] + self.widths[axis][cell] * rng.uniform(1e-9, 1 - 1e-9, count)
            for axis, cell in enumerate(np.unravel_index(chosen, self.logs.shape))
        ]
        return np.column_stack(columns), np.log(chance[chosen] / self._volumes.ravel()[chosen])


def systematic(running: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Draw positions at even steps along a running sum of weights."""
    steps = (np.arange(count) + rng.random()) / count
    chosen: Ints = np.searchsorted(running, steps * running[-1])
    return chosen


def blocks(model: BayesModel, points: Floats) -> list[Floats]:
    return np.array_split(points, 1 + len(points) * len(model.series) // 100_000)


@dataclass(frozen=True, eq=False)
class Integral:
    grid: Grid
    by_split: Floats
    error: float  # in the log marginal likelihood
    corrected: bool = False  # the grid alone was too coarse

    @property
    def log_marginal(self) -> float:
        return float(_log_sum(self.by_split, 0))


def _margin(mass: Floats, axis: int) -> Floats:
    total: Floats = mass.sum(axis=tuple(other for other in range(mass.ndim) if other != axis))
    return total


def _evaluate(model: BayesModel, panels: list[Floats], splits: Ints) -> Grid:
    halves = [np.diff(edges)[:, None] / 2 for edges in panels]
    nodes = [(e[:-1, None] + h * (1 + _NODES)).ravel() for e, h in zip(panels, halves, strict=True)]
    widths = [(half * _WEIGHTS).ravel() for half in halves]
    inner = reduce(np.multiply.outer, widths[1:], np.ones(()))
    # A regime has at most two axes to itself, and each is evaluated at every pair.
    cells = max(inner.size * len(splits), min(inner.size, len(nodes[0])) * len(model.series))
    rows, logs, by_split = max(1, _BLOCK // cells), [], []
    for start in range(0, len(nodes[0]), rows):
        block = np.ix_(nodes[0][start : start + rows], *nodes[1:])
        values = {
            name: prior.quantile(axis)
            for (name, prior), axis in zip(model.parameters.items(), block, strict=True)
        }
        relative = model.log_likelihood(values, splits)
        top = relative.max(axis=-1)
        relative -= top[..., None]
        np.exp(relative, out=relative)
        top -= np.log(len(model.splits))
        logs.append(top + np.log(relative.sum(axis=-1)))
        volumes = np.multiply.outer(widths[0][start : start + rows], inner)
        totals = (volumes * np.exp(top - top.max())).ravel() @ relative.reshape(-1, len(splits))
        by_split.append(top.max() + np.log(np.maximum(totals, 1e-300)))
    return Grid(nodes, widths, np.concatenate(logs), splits, _log_sum(np.array(by_split), 0))


def _spread_over(mass: Floats) -> float:
    """Return how many nodes along each axis carry the mass, in effect."""
    return float((1 / (mass**2).sum()) ** (1 / mass.ndim))


def _panels(grid: Grid, count: int) -> list[Floats]:
    """Place panels by the posterior, widened until enough nodes see it to say where it is."""
    for power in 0.3 ** np.arange(1, 20):
        if _spread_over(mass := grid.mass(power)) >= 4:
            break
    panels = []
    for axis, widths in enumerate(grid.widths):
        density = (_margin(mass, axis) / widths) ** 0.3  # the tails need panels too
        share = np.append(0.0, np.cumsum(widths * (density / (density @ widths) + 0.05)))
        edges = np.interp(np.linspace(0, share[-1], count + 1), share, grid.edges(axis))
        panels.append(edges)
    return panels


def _corrected(model: BayesModel, grid: Grid, tolerance: float, lost: float) -> Integral:
    """Integrate by scattered points. The error is three standard errors."""
    rng = np.random.default_rng(0)  # part of the rule, so that no weight depends on the seed
    parts, weights, error = [], [], np.inf
    for _ in range(max(3, _MOST_SCATTERED // (_SCATTERED * len(model.series)))):
        points, density = grid.scatter(_SCATTERED, rng)
        logs = [model.log_likelihood(model.values(b), grid.splits) for b in blocks(model, points)]
        each = np.concatenate(logs) - density[:, None] - np.log(len(model.splits))
        parts.append(_log_sum(each, 0))
        weights.append(_log_sum(each, 1))
        relative = shares(np.concatenate(weights))
        error = 3 * float(relative.std() * len(relative) ** 0.5) + lost
        if error <= tolerance:
            break
    by_split = _log_sum(np.array(parts), 0) - np.log(len(parts) * _SCATTERED)
    return Integral(grid, by_split, error, corrected=True)


def integrate(model: BayesModel, tolerance: float = TOLERANCE) -> Integral:
    """Integrate until a pass is within the tolerance of the two before it."""
    size = len(model.parameters)
    step = {1: 4, 2: 2, 3: 1}.get(size, 0)
    grid = _evaluate(model, [np.linspace(0, 1, _PANELS[step] + 1)] * size, model.splits)
    for _ in range(_MOST_ZOOMS):
        before = grid.log_marginal
        grid = _evaluate(model, _panels(grid, _PANELS[step]), model.splits)
        moved = abs(grid.log_marginal - before)
        # With hardly any move, these panels are too few to close in further.
        if moved < (0.5 if _spread_over(grid.mass()) >= 2 else 0.2):
            break
    found, error, lost = [before, grid.log_marginal], abs(grid.log_marginal - before), 0.0
    for count in _PANELS[step + 1 :]:
        # Years of the shift that together hold too little to matter are left out, and counted.
        share = shares(grid.by_split)
        order = np.argsort(share, kind="stable")
        idle = order[np.cumsum(share[order]) < (tolerance / 10 - lost) * (error < 0.5)]
        splits, nodes = np.delete(grid.splits, idle), (count * len(_NODES)) ** size
        if nodes > _MOST_NODES or nodes * len(splits) > _MOST_CELLS:
            break
        grid, lost = _evaluate(model, _panels(grid, count), splits), lost + share[idle].sum()
        error = lost + max(abs(grid.log_marginal - earlier) for earlier in found[-2:])
        found.append(grid.log_marginal)
        if error <= tolerance:
            return Integral(grid, grid.by_split, error)
    return _corrected(model, grid, tolerance, lost)
