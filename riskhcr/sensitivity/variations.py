"""Weigh changed versions of a study, many at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats
from riskhcr.hierarchy.metrics import Term, all_terms
from riskhcr.hierarchy.tree import HYPOTHESIS
from riskhcr.hierarchy.weights import Weights
from riskhcr.names import listed
from riskhcr.sensitivity.judge import Judge
from riskhcr.study.prepare import Prepared

_CELLS_AT_ONCE = 300_000
Changes = Callable[[slice], dict[str, Any]]
"""Gives the changed fields of the evidence for some rows of a set of variations."""


class Varier:
    """Runs variations through the same arithmetic as the study itself."""

    def __init__(self, prepared: Prepared, judge: Judge) -> None:
        self.prepared, self.judge = prepared, judge
        self.evidence = replace(
            prepared.weights.evidence,
            usable=judge.usable,
            eliminated=prepared.weights.hypotheses == 0,
        )
        self.tree = self.evidence.tree
        self.cost = self.tree.size + sum(values.size for values in self.evidence.scored.values())

    def weigh(self, **changes: Any) -> Weights:
        """Weigh with some fields changed. `scored` holds only the metrics that differ."""
        moved = changes.pop("scored", {})
        evidence = replace(self.evidence, scored={**self.evidence.scored, **moved}, **changes)
        if "seats" in changes or "terms" in changes:
            return Weights(evidence)
        unchanged = {
            name: self.prepared.weights.metric(term)
            for name, term in all_terms(evidence.terms).items()
            if not any(part.name in moved for part in term.walk())
        }
        return Weights(evidence, unchanged)

    def batches(self, count: int, changes: Changes) -> Iterator[tuple[Weights, Floats]]:
        """Yield each batch's arithmetic, and its model weights as rows."""
        step = max(1, _CELLS_AT_ONCE // self.cost)
        for start in range(0, count, step):
            rows = slice(start, min(start + step, count))
            weights = self.weigh(**changes(rows))
            yield weights, np.broadcast_to(weights.models, (rows.stop - start, self.tree.size))

    def table(self, count: int, changes: Changes) -> pd.DataFrame:
        """Return the outcome of each variation, with a note on what it could not revive."""
        notes: list[str] = []

        def rows() -> Iterator[Floats]:
            for weights, models in self.batches(count, changes):
                notes.extend(self._notes(weights, models))
                yield models

        return self.judge.table(rows()).assign(note=notes)

    def _notes(self, weights: Weights, models: Floats) -> Iterator[str]:
        unchecked = replace(weights.evidence, usable=None, eliminated=None)
        revived = (replace(weights, evidence=unchecked).models > 0) & weights.incomplete
        names = self.tree.items(HYPOTHESIS)
        for row, flags in zip(models, np.broadcast_to(revived, models.shape), strict=True):
            note = "" if row.any() else "No model is left."
            if flags.any():
                out = listed(names[i] for i in np.unique(np.flatnonzero(flags) // self.tree.runs))
                note += f" Eliminated runs of {out} stay out, for want of estimates or scores."
            yield note.strip()


def without(terms: Sequence[Term], name: str) -> list[Term]:
    """Remove a metric or a part, and any sum or product that this leaves empty."""
    kept = []
    for term in terms:
        parts = tuple(without(term.parts, name))
        if term.name != name and (parts or not term.parts):
            kept.append(replace(term, parts=parts))
    return kept
