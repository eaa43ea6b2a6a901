"""Named changes to a study: leave something out, or weigh it another way."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from riskhcr.analysis.tables import QUANTILES
from riskhcr.arrays import Floats
from riskhcr.hierarchy.metrics import all_terms, leaves
from riskhcr.hierarchy.scores import SCORE_COLUMNS
from riskhcr.hierarchy.tree import HYPOTHESIS
from riskhcr.names import Names, as_number, listed
from riskhcr.sensitivity.variations import Varier, without
from riskhcr.study.definition import Study, score_table
from riskhcr.study.prepare import prepare


def _named(table: pd.DataFrame, names: Sequence[str], axis: str) -> pd.DataFrame:
    return table.set_axis(pd.Index(names, name=axis, dtype=object))


def _seated(varier: Varier, seats: Floats) -> pd.DataFrame:
    seats = np.column_stack([seats, np.ones(len(seats))])  # the consensus always stands
    return varier.table(len(seats), lambda rows: {"seats": seats[rows]})


def by_expert(varier: Varier, *, alone: bool) -> pd.DataFrame:
    """Leave out each expert, or all the others."""
    experts, weights = varier.prepared.panel.experts, varier.prepared.weights
    seats = np.eye(len(experts)) if alone else 1 - np.eye(len(experts))
    table = _seated(varier, seats)
    unseated: list[list[str]] = [[] for _ in experts]
    for name, term in all_terms(varier.evidence.terms).items():
        voting = weights.opinions(term).voting[:, varier.tree.branches(term.level).starts]
        if len(voting) > 1:
            empty = voting.any(axis=0) & ~voting[-1] & (seats @ voting[:-1] == 0)
            for row in np.flatnonzero(empty.any(axis=1)):
                unseated[row].append(name)
    table["note"] = [
        f"{note} The whole panel's scores fill a gap in {listed(names)}.".strip() if names else note
        for note, names in zip(table["note"], unseated, strict=True)
    ]
    return _named(table, experts, "expert")


def without_each_metric(varier: Varier) -> pd.DataFrame:
    terms = varier.evidence.terms
    names = list(all_terms(terms))

    def one(name: str) -> pd.DataFrame:
        return varier.table(1, lambda _: {"terms": without(terms, name)})

    tables = list(map(one, names)) or [varier.table(0, lambda _: {})]
    return _named(pd.concat(tables), names, "metric")


def living_hypotheses(varier: Varier) -> list[int]:
    codes = varier.tree.codes(HYPOTHESIS)
    return [int(code) for code in np.unique(codes[varier.prepared.ensemble.weights > 0])]


def without_each_hypothesis(varier: Varier, living: Sequence[int]) -> pd.DataFrame:
    """Give each hypothesis no weight. The others keep their scores, and its heirs stay."""
    codes, names = varier.tree.codes(HYPOTHESIS), varier.tree.items(HYPOTHESIS)
    left_out = np.array(living, dtype=np.int64)[:, None]
    table = varier.table(len(living), lambda rows: {"kept": 1.0 * (codes != left_out[rows])})
    return _named(table, [names[index] for index in living], "hypothesis")


def other_categories(categories: Mapping[str, float]) -> dict[str, Callable[[float], float]]:
    """Return steeper, flatter and evenly spaced scales. Zero and the largest stay as they are."""
    top, steps = max(categories.values()), sorted({0.0, *categories.values()})
    return {
        "steeper": lambda value: top * (value / top) ** 2,
        "flatter": lambda value: top * (value / top) ** 0.5,
        "even": lambda value: float(np.interp(value, steps, np.linspace(0, top, len(steps)))),
    }


def with_other_categories(varier: Varier, study: Study) -> pd.DataFrame:
    """Rescale the categories, and with them any scores that were given as numbers."""
    schemes = other_categories(study.categories) if leaves(varier.evidence.terms) else {}
    table = score_table(study)
    given = pd.DataFrame({name: table.texts(name) for name in SCORE_COLUMNS}, dtype=object)
    named, top = Names(study.categories), max(study.categories.values())
    numbers = {text: as_number(text) for text in set(given["score"]) if named.find(text) is None}
    weights, notes = [], []
    for scale in schemes.values():
        values = {name: scale(value) for name, value in study.categories.items()}
        moved = {text: repr(scale(n)) for text, n in numbers.items() if n is not None and n <= top}
        changed = study.replace(
            categories=values, scores=given.assign(score=[moved.get(s, s) for s in given["score"]])
        )
        weights.append(prepare(changed).ensemble.weights[None])
        notes.append(", ".join(f"{name} {value:.3g}" for name, value in values.items()))
    return _named(varier.judge.table(weights).assign(note=notes), list(schemes), "categories")


def with_weights(varier: Varier, weightings: Mapping[str, Floats]) -> pd.DataFrame:
    table = varier.judge.table(weights[None] for weights in weightings.values())
    return _named(table.assign(note=""), list(weightings), "weighting")


def draw_panels(experts: int, panels: int, seed: int) -> tuple[Floats, Floats]:
    """Resample the experts. Return each distinct panel, and how often it was drawn."""
    seats = np.random.default_rng(seed).multinomial(experts, np.full(experts, 1 / experts), panels)
    distinct, counts = np.unique(seats, axis=0, return_counts=True)
    return distinct.astype(float), counts.astype(float)


def bootstrap(varier: Varier, seats: Floats, counts: Floats) -> tuple[pd.DataFrame, list[str]]:
    """Summarise each outcome over the panels that leave some model."""
    table = _seated(varier, seats)
    notes = table.pop("note").to_numpy()
    remarks = [
        f"In {counts[notes == note].sum():,.0f} bootstrap panels: {note}"
        for note in sorted(set(notes) - {""})
    ]
    defined = table.notna().all(axis=1).to_numpy()
    rows = {}
    for name, column in table[defined].items() if defined.any() else ():
        values = np.sort(np.repeat(column.to_numpy(), counts[defined].astype(int)))
        ranks = np.ceil(np.array(list(QUANTILES.values())) * len(values) - 1e-9).astype(int) - 1
        rows[name] = [values.mean(), *values[ranks]]
    summary = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", *QUANTILES])
    return summary.rename_axis("outcome"), remarks
