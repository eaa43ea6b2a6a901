"""The global maximum of the likelihood: a grid first, then a search from its best places."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.forms import Regime
from riskhcr.recruitment.likelihood import Likelihood
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.search import best_of_each, simplex
from riskhcr.recruitment.series import Series

_RHOS = (-0.4, 0.0, 0.4, 0.8)
_SPLITS_SEARCHED = 48
_AT_HINGE = 1e-5  # a biomass this near, in logs, is on neither side
_NO_WORSE = 1e-7


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    likelihood: Likelihood
    point: Floats
    split: int
    nll: float
    by_split: Floats  # the least nll found at each of the likelihood's splits
    regimes: list[Regime]  # at a limit wherever the data cannot tell the curve from one
    sigmas: tuple[float, float]

    @property
    def rho(self) -> float:
        free = self.likelihood.free_rho
        return float(self.point[-1] if free else self.likelihood.model.rho)

    @property
    def at_limits(self) -> int:
        """How many parameters are at zero or infinity."""
        change, last = self.likelihood.form.change, self.regimes[-1]
        slopes = [each.per_slope for each in (self.regimes if change == "both" else [last])]
        own = change in ("both", "k")
        levels = [each.per_level for each in (self.regimes if own else [last])]
        return sum(bool(value == 0) for value in (*slopes, *levels))

    @cached_property
    def log_fitted(self) -> Floats:
        """The logarithm of each pair's median relative recruitment."""
        series, shape = self.likelihood.series, self.likelihood.form.shape
        first, last = (self.regimes[end].log_mean(shape, series.x) for end in (0, -1))
        return np.where(np.arange(len(series)) < self.split, first, last)

    def likeliest_splits(self, most: int) -> Ints:
        return self.likelihood.splits[np.argsort(self.by_split, kind="stable")[:most]]


def _grid(likelihood: Likelihood) -> Floats:
    shapes = likelihood.form.grid()
    if not likelihood.free_rho:
        return shapes
    return np.column_stack([np.tile(shapes, (len(_RHOS), 1)), np.repeat(_RHOS, len(shapes))])


def spread_starts(likelihood: Likelihood, splits: Ints, bands: int) -> tuple[Floats, Ints]:
    """Return, at each split, the best grid point in each of some bands of each shape."""
    grid = _grid(likelihood)
    table = likelihood.table(grid, splits)
    groups = [
        np.searchsorted(axis, grid[:, index]) * bands // len(axis)
        for index, axis in enumerate(likelihood.form.axes)
    ] or [np.zeros(len(grid), dtype=np.int64)]
    chosen = [
        np.unique(np.concatenate([best_of_each(group, column) for group in groups]))
        for column in table.T
    ]
    return grid[np.concatenate(chosen)], np.repeat(splits, [len(rows) for rows in chosen])


class _Search:
    """The best point found so far at each split."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.nll = np.full(len(likelihood.splits), np.inf)
        self.points = np.zeros((len(self.nll), len(likelihood.low)))

    def leaders(self, most: int) -> Ints:
        return np.argsort(self.nll, kind="stable")[:most]

    def offer(self, points: Floats) -> None:
        size = max(1, 1_000_000 // len(self.nll))
        for start in range(0, len(points), size):
            table = self.likelihood.table(points[start : start + size], self.likelihood.splits)
            better = table.min(axis=0) < self.nll
            self.points[better] = points[start + table.argmin(axis=0)[better]]
            self.nll[better] = table.min(axis=0)[better]

    def descend(self, starts: Floats, splits: Ints, tolerance: float, step: float = 0.02) -> None:
        likelihood = self.likelihood

        def cost(points: Floats, rows: Ints) -> Floats:
            return likelihood.nll(points, splits[rows])

        self.offer(simplex(cost, starts, likelihood.low, likelihood.high, tolerance, step)[0])

    def cross_hinges(self, position: int) -> None:
        """Try each hinge at and between all the biomasses, since each stretch has a minimum."""
        likelihood, point = self.likelihood, self.points[position]
        logs = np.unique(np.log(likelihood.series.x))
        places = np.sort(np.concatenate([logs, (logs[1:] + logs[:-1]) / 2]))
        count, split = len(likelihood.form.axes), likelihood.splits[position : position + 1]
        moves = [(index, np.eye(len(point))[index]) for index in range(count)]
        if count == 2 and likelihood.form.change == "k":  # the shared slope moves both
            moves += [(index, moves[0][1] + moves[1][1]) for index in range(2)]
        starts = []
        for index, move in moves:
            line = point + np.outer(places - point[index], move)
            line = np.clip(line, likelihood.low, likelihood.high)
            nll = np.pad(likelihood.table(line, split)[:, 0], 1, constant_values=np.inf)
            dips = np.flatnonzero((nll[1:-1] < nll[:-2]) & (nll[1:-1] <= nll[2:]))
            starts.append(line[dips[np.argsort(nll[dips + 1], kind="stable")[:4]]])
        points = np.concatenate(starts)
        self.offer(points)
        self.descend(points, split.repeat(len(points)), 1e-8, step=0.002)


def fit_model(model: RecruitmentModel, series: Series) -> Fit:
    likelihood = Likelihood(model, series)
    search, splits = _Search(likelihood), likelihood.splits
    search.offer(_grid(likelihood))
    if len(splits) > 1:
        even = np.linspace(0, len(splits) - 1, 12).astype(int)
        tried = np.union1d(search.leaders(_SPLITS_SEARCHED), even)
        search.descend(search.points[tried], splits[tried], 1e-4)
    hinged = model.shape == "hockey_stick" and bool(likelihood.form.axes)
    search.descend(*spread_starts(likelihood, splits[search.leaders(3)], 8 if hinged else 3), 1e-5)
    for _ in range(5):
        before = search.nll.min()
        for position in search.leaders(3) if hinged else ():
            search.cross_hinges(position)
        leaders = search.leaders(4)
        search.descend(search.points[leaders], splits[leaders], 1e-12, step=0.005)
        if search.nll.min() > before - 1e-4:
            break
    # A pair on a slope that both regimes share fits either, and rounding must not choose the year.
    position = np.flatnonzero(search.nll <= search.nll.min() + _NO_WORSE)[-1:]
    point = _to_limits(likelihood, search.points[position], splits[position])
    best, split = likelihood.best(point, splits[position, None]), int(splits[position[0]])
    regimes = [
        regime.raised(height.item())
        for regime, height in zip(likelihood.form.regimes(point[0]), best.heights, strict=False)
    ]
    return Fit(
        likelihood=likelihood,
        point=point[0],
        split=split,
        nll=best.nll.item(),
        by_split=search.nll,
        regimes=_without_idle_hinges(regimes, likelihood, split) if hinged else regimes,
        sigmas=(best.variances[0].item() ** 0.5, best.variances[1].item() ** 0.5),
    )


def _to_limits(likelihood: Likelihood, point: Floats, split: Ints) -> Floats:
    """Put each smooth shape on its bound, if that fits as well."""
    nll = likelihood.nll(point, split)
    for index in range(len(likelihood.form.axes) * (likelihood.form.shape != "hockey_stick")):
        for bound in (likelihood.low, likelihood.high):
            moved = point.copy()
            moved[:, index] = bound[index]
            if likelihood.nll(moved, split) <= nll + _NO_WORSE:
                point = moved
    return point


def _without_idle_hinges(regimes: list[Regime], likelihood: Likelihood, split: int) -> list[Regime]:
    """Drop a slope or a plateau with no pair on it: the data say only that it is beyond them."""
    form, x = likelihood.form, likelihood.series.x
    parts = list(zip(regimes, np.split(x, [split])[-len(regimes) :], strict=True))
    margin = 1 + _AT_HINGE
    sloped = [bool(each.per_slope > each.per_level * own.min() * margin) for each, own in parts]
    level = [bool(each.per_slope * margin < each.per_level * own.max()) for each, own in parts]
    if form.hinge is not None:
        sloped[-1] = level[-1] = True
    if form.change in ("a", "k"):
        sloped = [any(sloped)] * 2
    if form.change == "a":
        level = [any(level)] * 2
    return [
        Regime(each.per_slope * rises, each.per_level * (flattens or not rises))
        for each, rises, flattens in zip(regimes, sloped, level, strict=True)
    ]
