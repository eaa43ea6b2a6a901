"""Move single scores by one category, and find the fewest such moves that flip a clause."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats, Ints
from riskhcr.hierarchy.categories import NOT_APPLICABLE, Categories
from riskhcr.hierarchy.metrics import all_terms
from riskhcr.hierarchy.scores import CONSENSUS
from riskhcr.sensitivity.variations import Varier

LONGEST_SEARCH = 40  # moves
_SETS_AT_ONCE = 20_000


@dataclass(frozen=True, kw_only=True)
class Flip:
    """The fewest one-category moves that change whether a clause is triggered."""

    status: Literal["exact", "bound", "not_found", "impossible"]
    at_least: int | None = None
    at_most: int | None = None
    moves: Sequence[dict[str, str]] = ()  # a set of `at_most` moves that does it


@dataclass(frozen=True)
class _Score:
    metric: str
    row: int
    item: int
    value: float


class Moves:
    """The scores that can move. Move 2i lowers score i and move 2i + 1 raises it."""

    def __init__(self, varier: Varier, categories: Categories, typed: Sequence[str]) -> None:
        self.varier = varier
        panel = varier.prepared.panel
        self._names = {value: name for name, value in reversed(categories.values.items())}
        skipped = {text for text in set(typed) if categories.name(text) == NOT_APPLICABLE}
        self.scores: list[_Score] = []
        for metric, rows in panel.rows.items():
            counts = rows >= 0
            counts[:-1] &= rows[-1] < 0  # a consensus replaces the experts' own
            self.scores += [
                _Score(metric, row, item, float(panel.values[metric][row, item]))
                for row, item in np.argwhere(counts).tolist()
                if typed[rows[row, item]] not in skipped
            ]
        self._metric = np.array([list(panel.rows).index(s.metric) for s in self.scores], dtype=int)
        self._cell = np.array([(s.row, s.item) for s in self.scores], dtype=int).reshape(-1, 2)
        self._reach = len(self._names)
        ladders = {value: self._ladder(value) for value in {score.value for score in self.scores}}
        self._ladders = np.array([ladders[s.value] for s in self.scores]).reshape(
            -1, 2 * self._reach + 1
        )
        beside = self._ladders[:, [self._reach - 1, self._reach + 1]]
        self.possible: Ints = np.flatnonzero(beside != self._ladders[:, [self._reach]])

    def _ladder(self, value: float) -> list[float]:
        """Return the value after each number of steps down or up, staying put at the ends."""
        below = [value, *sorted((v for v in self._names if v < value), reverse=True)]
        above = [value, *sorted(v for v in self._names if v > value)]
        down, up = (
            [side[min(n, len(side) - 1)] for n in range(self._reach + 1)] for side in (below, above)
        )
        return down[:0:-1] + up

    def _landing(self, sets: Ints) -> Floats:
        """Return where each move's score ends up, after all the moves of its set."""
        score, step = sets // 2, sets % 2 * 2 - 1
        net = ((score[:, :, None] == score[:, None, :]) * step[:, None, :]).sum(axis=2)
        return np.asarray(
            self._ladders[score, np.clip(net, -self._reach, self._reach) + self._reach]
        )

    def _changes(self, sets: Ints) -> dict[str, Any]:
        values, score, moved = self._landing(sets), sets // 2, {}
        for index, (metric, original) in enumerate(self.varier.evidence.scored.items()):
            at = np.nonzero(self._metric[score] == index)
            if at[0].size:
                moved[metric] = np.repeat(original[None], len(sets), axis=0)
                moved[metric][at[0], *self._cell[score[at]].T] = values[at]
        return {"scored": moved}

    def describe(self, moves: Sequence[int]) -> list[dict[str, str]]:
        """Say what a set of moves does to each score that it touches."""
        varier, terms = self.varier, all_terms(self.varier.evidence.terms)
        experts = (*varier.prepared.panel.experts, CONSENSUS)
        ends = self._landing(np.array([moves]))[0].tolist()
        return [
            {
                "metric": score.metric,
                "item": varier.tree.items(terms[score.metric].level)[score.item],
                "expert": experts[score.row],
                "from": self._names.get(score.value, f"{score.value:g}"),
                "to": self._names.get(end, f"{end:g}"),
            }
            for score, end in {
                self.scores[m // 2]: e for m, e in zip(moves, ends, strict=True)
            }.items()
        ]

    def singles(self) -> pd.DataFrame:
        """Return the outcome of every single move."""
        sets = self.possible[:, None]
        table = self.varier.table(len(sets), lambda rows: self._changes(sets[rows]))
        described = [self.describe([move])[0] for move in self.possible.tolist()]
        moves = pd.DataFrame(described, columns=["metric", "item", "expert", "from", "to"])
        return table.set_axis(pd.MultiIndex.from_frame(moves))

    def _margins(self, clause: str, sets: Ints) -> Floats:
        batches = self.varier.batches(len(sets), lambda rows: self._changes(sets[rows]))
        return np.concatenate([self.varier.judge.margin(clause, models) for _, models in batches])

    def fewest(self, clause: str, budget: int) -> Flip:
        """Find a set greedily, then try every smaller set while `budget` sets allow."""
        judge = self.varier.judge
        trigger = judge.triggers[clause]
        triggered = bool(judge.margin(clause, self.varier.prepared.ensemble.weights) > 0)
        one_sided = ((trigger.values[judge.usable] > trigger.bar) == triggered).all()
        if one_sided or not self.possible.size:
            return Flip(status="impossible")

        def best_of(sets: Ints) -> tuple[list[int], float, bool]:
            margins = self._margins(clause, sets)
            progress = np.nan_to_num(-margins if triggered else margins, nan=-np.inf)
            best = int(np.argmax(progress.round(12)))
            flipped = progress[best] >= 0 if triggered else progress[best] > 0
            return sets[best].tolist(), float(progress[best]), bool(flipped)

        count = len(self.possible)
        chosen: list[int] = []
        reached, flipped = -np.inf, False
        while not flipped and len(chosen) < min(LONGEST_SEARCH, max(budget // count, 1)):
            sets = np.column_stack([np.tile(chosen, (count, 1)).astype(int), self.possible])
            chosen, progress, flipped = best_of(sets)
            if progress <= reached + 1e-12:
                break
            reached = progress
        found = chosen if flipped else []

        size = 2  # the first greedy step tried every single move
        steps = np.diff(self._ladders, axis=1) != 0
        furthest = int(
            np.maximum(
                steps[:, : self._reach].sum(axis=1), steps[:, self._reach :].sum(axis=1)
            ).sum()
        )
        while size < (len(found) or min(LONGEST_SEARCH, furthest + 1)):
            budget -= math.comb(count + size - 1, size)
            if budget < 0:
                break
            for sets in self._sets(size):
                chosen, _, flipped = best_of(sets)
                if flipped:
                    found = chosen
                    break
            size += 1
        if not found:
            return (
                Flip(status="impossible")
                if size > furthest
                else Flip(status="not_found", at_least=size)
            )
        least = min(size, len(found))
        status: Literal["exact", "bound"] = "exact" if least == len(found) else "bound"
        return Flip(status=status, at_least=least, at_most=len(found), moves=self.describe(found))

    def _sets(self, size: int) -> Iterator[Ints]:
        every = itertools.combinations_with_replacement(self.possible.tolist(), size)
        while sets := list(itertools.islice(every, _SETS_AT_ONCE)):
            yield np.array(sets)
