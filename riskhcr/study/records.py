"""Place the rows of the model table in the tree, and decide which runs converged."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskhcr import defaults
from riskhcr.arrays import Flags, Ints
from riskhcr.columns import Columns, at_rows
from riskhcr.hierarchy.elimination import NOT_RUN
from riskhcr.hierarchy.tree import (
    HYPOTHESIS,
    MODEL,
    OVERARCHING,
    Factor,
    Hypothesis,
    Overarching,
    Tree,
)
from riskhcr.names import Names, counted, fold, listed
from riskhcr.risk.ensemble import Level

DOUBTFUL_GRADIENT = 0.001
_SUMMARY = re.compile(
    r"((grand|ensemble|overall|weighted) )?(totals?|sum|mean|average|median)|min|max|sd|combined"
)


@dataclass(frozen=True)
class Records:
    """For each model of the tree, its row of the table and how its run ended."""

    rows: Ints  # -1 for a model that was not run
    failures: dict[int, str]

    @property
    def converged(self) -> Flags:
        converged = np.ones(len(self.rows), dtype=bool)
        converged[list(self.failures)] = False
        return converged

    @property
    def sound_rows(self) -> Ints:
        """The rows whose facts and estimates may be used, with -1 for the other models."""
        return np.where(self.converged, self.rows, -1)


def flat_tree(table: Columns, factors: Mapping[str, Factor]) -> Tree:
    """Make each row of a table without a hierarchy a hypothesis of its own."""
    _refuse_summaries(table)
    first_row: dict[str, int] = {}
    named = table.has(MODEL)
    for row, name in enumerate(table.texts(MODEL)):
        if named and not name:
            table.refuse(row, MODEL, "This model has no name.", "Name it, or delete the row.")
        elif name in first_row:
            cause = f"The model '{name}' is listed twice (also {table.where(first_row[name])})."
            table.refuse(row, MODEL, cause, "Give each model one row and its own name.")
        while not name or name in first_row:
            name += f"Model {row + 1}"
        first_row[name] = row
    hypotheses = dict.fromkeys(first_row, Hypothesis())
    return Tree({"All": Overarching(hypotheses=hypotheses)}, hypotheses, {}, factors=factors)


def _refuse_summaries(table: Columns) -> None:
    """Refuse a last row such as "Total". A name that others share is a factor's level."""
    for name in (MODEL, table.headings.names[0]):
        texts = [fold(text) for text in table.texts(name)]
        for row in reversed(range(1, len(texts))):
            if not _SUMMARY.fullmatch(texts[row]) or texts.count(texts[row]) > 1:
                break
            cause = "This row looks like a summary of the table, not a model."
            table.findings.add(table.where(row), cause, "Delete it, or rename the model.")


def place_rows(table: Columns, tree: Tree) -> Ints | None:
    """Return the row of each model of the tree, or None if the table cannot say."""
    levels = [HYPOTHESIS, *tree.axes]
    present = [table.require(level, "to place each model in the hierarchy") for level in levels]
    if not all(present):
        return None
    models = np.zeros(len(table), dtype=np.int64)
    placed = np.ones(len(table), dtype=bool)
    for level in levels:
        names, texts = Names(tree.items(level)), table.texts(level)
        found = {text: names.find(text) for text in set(texts)}
        codes = np.array([found[text] for text in texts], dtype=float)
        for row in np.flatnonzero(np.isnan(codes)).tolist():
            text = texts[row]
            cause = f"'{text}' is not a {level} of the study." if text else f"The {level} is blank."
            table.refuse(row, level, cause, names.hint(text))
        placed &= ~np.isnan(codes)
        models = models * len(names.names) + np.nan_to_num(codes).astype(np.int64)

    rows = np.full(tree.size, -1)
    own = np.flatnonzero(placed)
    distinct, first = np.unique(models[own], return_index=True)
    rows[distinct] = own[first]
    for row in own[rows[models[own]] != own].tolist():
        other = table.where(int(rows[models[row]]))
        cause = f"{tree.model_names[models[row]]} is listed twice (also {other})."
        table.findings.add(table.where(row), cause, "Keep one row, or add an axis that parts them.")
    return rows


def read_records(table: Columns, rows: Ints, max_gradient: float | None) -> Records:
    """Take the `converged` column at its word. Without one, the gradient decides."""
    failed: dict[int, str] = {}
    if table.has("converged"):
        verdict = table.truths("converged")
        for row in np.flatnonzero(np.isnan(verdict)).tolist():
            cause = "It is not stated whether this run converged."
            table.refuse(row, "converged", cause, "Write yes, or no if it failed or was not run.")
        reasons = table.texts("reason")
        for row in np.flatnonzero(verdict != 1).tolist():
            failed[row] = f"failed: {reasons[row]}" if reasons[row] else "did not converge"
        table.failed_rows.update(np.flatnonzero(verdict == 0).tolist())
    elif max_gradient is None and table.has("gradient"):
        max_gradient = defaults.MAX_GRADIENT

    if max_gradient is not None and table.require("gradient", "which the gradient limit needs"):
        gradient = np.abs(table.numbers("gradient"))
        optimised = np.array([not name for name in table.texts("draws")])
        for row in np.flatnonzero(np.isnan(gradient) & optimised).tolist():
            cause = f"There is no gradient to hold against the limit of {max_gradient:g}."
            table.refuse(row, "gradient", cause, "Give it, or write no in a 'converged' column.")
        for row in np.flatnonzero(gradient > max_gradient).tolist():
            reason = f"did not converge (gradient {gradient[row]:.3g}, limit {max_gradient:g})"
            failed.setdefault(row, reason)
        table.failed_rows.update(np.flatnonzero(gradient > max_gradient).tolist())
    failed[-1] = NOT_RUN
    return Records(rows, {m: failed[row] for m, row in enumerate(rows.tolist()) if row in failed})


def warn_about_convergence(
    table: Columns, records: Records, tree: Tree, weighted: Flags, max_gradient: float | None
) -> None:
    gradient = np.abs(at_rows(table.numbers("gradient"), records.rows))
    doubts = {
        f"a gradient above {DOUBTFUL_GRADIENT}": (
            (gradient > DOUBTFUL_GRADIENT) & (max_gradient is None),
            "Set max_gradient to eliminate such runs.",
        ),
        "no positive-definite Hessian": (
            at_rows(table.truths("hessian"), records.rows) == 0,
            "Read that column as 'converged' to eliminate such runs.",
        ),
    }
    for doubt, (flags, fix) in doubts.items():
        if names := [tree.model_names[model] for model in np.flatnonzero(flags & weighted)]:
            table.findings.warn(
                f"There is weight on {counted(len(names), 'model')} with {doubt}: "
                f"{listed(names, 4)}. {fix}"
            )


def tree_levels(tree: Tree) -> dict[str, Level]:
    """Return every way that the tree groups its models, from the coarsest to the finest."""

    def level(name: str, labels: dict[str, str]) -> Level:
        return Level(tree.items(name), tree.codes(name), labels)

    hypotheses = tree.hypotheses.values()
    levels = {OVERARCHING: level(OVERARCHING, {n: o.label for n, o in tree.overarching.items()})}
    for name in sorted({name for hypothesis in hypotheses for name in hypothesis.sub_levels}):
        groups = [hypothesis.sub_levels.get(name, "(not given)") for hypothesis in hypotheses]
        levels[name] = Level.from_values(groups, tree.runs)
    levels[HYPOTHESIS] = level(HYPOTHESIS, {n: h.label for n, h in tree.hypotheses.items()})
    return levels | {name: level(name, {}) for name in (*tree.axes, MODEL)}


def flat_levels(table: Columns, tree: Tree) -> dict[str, Level]:
    levels = {}
    if table.has(HYPOTHESIS):
        levels[HYPOTHESIS] = Level.from_values([t or "(blank)" for t in table.texts(HYPOTHESIS)])
    return levels | {n: Level(tree.items(n), tree.codes(n)) for n in (*tree.factors, MODEL)}
