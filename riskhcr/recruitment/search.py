"""Many small minimisations at once, each within a box.

A fit is searched from many starts, years of the shift and values of tau. One call of the cost for
all of them is far cheaper than a library optimiser's call for each.
"""

from collections.abc import Callable

import numpy as np

from riskhcr.arrays import Floats, Ints

Cost = Callable[[Floats, Ints], Floats]
"""The cost of each point, given which of the searches it belongs to."""


class _Box:
    """Angles whose sines fill the box, so that a minimum on its edge is a smooth one."""

    def __init__(self, cost: Cost, low: Floats, high: Floats) -> None:
        self._cost, self.low, self.high = cost, low, high

    def angles(self, points: Floats) -> Floats:
        return np.arcsin(np.clip(2 * (points - self.low) / (self.high - self.low) - 1, -1, 1))

    def points(self, angles: Floats) -> Floats:
        points: Floats = self.low + (self.high - self.low) * (1 + np.sin(angles)) / 2
        return points

    def cost(self, angles: Floats, rows: Ints) -> Floats:
        """Evaluate several points for each search: `angles` is rows by points by dimensions."""
        flat = self.points(angles.reshape(-1, angles.shape[-1]))
        with np.errstate(all="ignore"):
            values = self._cost(flat, np.repeat(rows, angles.shape[1]))
        return np.where(np.isnan(values), np.inf, values).reshape(angles.shape[:2])


def simplex(
    cost: Cost,
    starts: Floats,
    low: Floats,
    high: Floats,
    tolerance: float = 1e-11,
    step: float = 0.02,
) -> tuple[Floats, Floats]:
    """Return the minimum near each start and its cost, by Nelder and Mead. Kinks do no harm."""
    count, size = starts.shape
    rows = np.arange(count)
    if not size:
        return starts, cost(starts, rows)
    box = _Box(cost, low, high)
    corners = box.angles(starts)[:, None] + step * np.eye(size + 1, size, -1)
    values = box.cost(corners, rows)
    for _ in range(250 * size):
        order = np.argsort(values[rows], axis=1, kind="stable")
        corners[rows] = corners[rows[:, None], order]
        values[rows] = values[rows[:, None], order]
        rows = rows[np.isfinite(values[rows, 0])]
        # Equal values alone could be two corners on either side of the minimum.
        wide = np.abs(corners[rows, -1] - corners[rows, 0]).max(axis=1) > tolerance**0.5
        rows = rows[wide | (values[rows, -1] - values[rows, 0] > tolerance)]
        if not rows.size:
            break
        _move_worst(box, corners, values, rows)
    best = values.argmin(axis=1)
    return box.points(corners[np.arange(count), best]), values.min(axis=1)


def _move_worst(box: _Box, corners: Floats, values: Floats, rows: Ints) -> None:
    centre = corners[rows, :-1].mean(axis=1, keepdims=True)
    away, known = centre - corners[rows, -1:], values[rows]
    mirrored = box.cost(centre + away, rows)[:, 0]
    length = np.where(mirrored < known[:, 0], 2.0, np.where(mirrored < known[:, -1], 0.5, -0.5))
    other = box.cost(centre + length[:, None, None] * away, rows)[:, 0]
    length, reached = np.where(other < mirrored, length, 1.0), np.minimum(other, mirrored)
    moved = (reached < known[:, -1]) & ((other < mirrored) | (mirrored < known[:, -2]))
    corners[rows[moved], -1] = (centre + length[:, None, None] * away)[moved, 0]
    values[rows[moved], -1] = reached[moved]
    if (stuck := rows[~moved]).size:
        corners[stuck, 1:] = (corners[stuck, 1:] + corners[stuck, :1]) / 2
        values[stuck, 1:] = box.cost(corners[stuck, 1:], stuck)


def newton(
    cost: Cost, starts: Floats, low: Floats, high: Floats, steps: int = 60
) -> tuple[Floats, Floats]:
    """Return the minimum of a smooth cost near each start. It needs few evaluations."""
    box, (count, size), h = _Box(cost, low, high), starts.shape, 2e-5
    rows, unit = np.arange(count), np.eye(size)
    left, right = np.triu_indices(size, 1)
    offsets = h * np.concatenate([unit, -unit, unit[left] + unit[right]])
    lengths = np.array([1.0, 0.3, 0.04])
    # On the very edge the sine has no slope, and a search could never leave it.
    angles = np.clip(box.angles(starts), -1.55, 1.55)
    values, trust = box.cost(angles[:, None], rows)[:, 0], np.full(count, 0.3)
    for _ in range(steps):
        here = values[rows, None]
        up, down, both = np.split(box.cost(angles[rows, None] + offsets, rows), [size, 2 * size], 1)
        hessian = unit * (up + down - 2 * here)[:, None]
        hessian[:, right, left] = both - up[:, left] - up[:, right] + here
        bends, axes = np.linalg.eigh(np.nan_to_num(hessian / h**2, posinf=0.0, neginf=0.0))
        slopes = np.einsum("rij,ri->rj", axes, np.nan_to_num((up - down) / (2 * h)))
        along = -slopes / np.maximum(np.abs(bends), np.abs(slopes) / trust[rows, None] + 1e-6)
        move = np.einsum("rij,rj->ri", axes, along)
        tried = angles[rows, None] + lengths[:, None] * move[:, None]
        found = box.cost(tried, rows)
        best, gain = found.argmin(axis=1), values[rows] - found.min(axis=1)
        better = gain > 0
        angles[rows[better]] = tried[better, best[better]]
        values[rows[better]] = found.min(axis=1)[better]
        trust[rows[~better]] /= 30
        rows = rows[(-(slopes * along).sum(axis=1) > 1e-9) & (trust[rows] > 1e-5)]
        if not rows.size:
            break
    return box.points(angles), values


def best_of_each(groups: Ints, values: Floats, most: int = 1) -> Ints:
    """Return the positions of the `most` lowest values of each group, in order of group."""
    order = np.lexsort((values, groups))
    rank = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[rank < most]
