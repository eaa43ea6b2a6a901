"""Metrics that are worked out from the model table or other evidence, instead of being scored."""

from collections.abc import Sequence

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns, at_rows
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.fit import fit_scores
from riskhcr.hierarchy.metrics import Fit, R0Aspm, Term, Thresholds, leaves
from riskhcr.hierarchy.recruitment import recruitment_scores
from riskhcr.hierarchy.tree import HYPOTHESIS, MODEL, OVERARCHING, Tree
from riskhcr.names import Names, fold

R0_ASPM_COLUMNS = ("aspm_interval", "aspm_consistent", "r0_consistent", "r0_composition_driven")


def computed_scores(
    terms: Sequence[Term], table: Columns, rows: Ints, tree: Tree, categories: Categories
) -> dict[str, Floats]:
    """Score each item of every computed metric. `rows` has -1 for models without sound facts."""
    scores = recruitment_scores(terms, tree, table.findings)
    for name, term in leaves(terms).items():
        metric = term.metric
        own_rows = rows if term.level == MODEL else rows[:: tree.runs]
        if isinstance(metric, Fit):
            scores[name] = fit_scores(metric, table, own_rows, tree, categories)
        elif isinstance(metric, Thresholds | R0Aspm):
            by_row = (
                _by_thresholds(term, metric, table, categories)
                if isinstance(metric, Thresholds)
                else _by_r0_and_aspm(term, table, categories)
            )
            scores[name] = at_rows(by_row, own_rows)
            scores[name][_not_applicable(term, metric.not_applicable, tree, table)] = 1.0
    return scores


def source_column(term: Term) -> str:
    """Return the column to point at when a computed metric has no value."""
    if isinstance(term.metric, Fit):
        return "aic_common" if term.metric.different_data == "common" else "aic"
    return term.metric.column if isinstance(term.metric, Thresholds) else R0_ASPM_COLUMNS[0]


def _value(category: str, term: Term, table: Columns, categories: Categories) -> float:
    value = categories.value(category)
    if value is None:
        cause = f"'{term.name}' needs the category '{category}', which the study does not have."
        table.findings.add(term.key, cause, categories.hint(category))
    return 1.0 if value is None else value


def _by_thresholds(term: Term, rule: Thresholds, table: Columns, categories: Categories) -> Floats:
    earned = [_value(category, term, table, categories) for category in rule.ranges()]
    otherwise = _value(rule.otherwise, term, table, categories)
    if not table.require(rule.column, f"which '{term.name}' needs"):
        return np.ones(len(table))
    values = table.numbers(rule.column)
    if rule.absolute:
        values = np.abs(values)
    else:
        low, high = next(iter(rule.ranges().values()))
        if low == -np.inf and high > 0 and (values < -high).any():
            table.findings.warn(
                f"'{term.name}' gives its first category to every negative value of "
                f"{rule.column}, however large. Set 'absolute: yes' if only the size matters."
            )
    fits = [(values >= low) & (values <= high) for low, high in rule.ranges().values()]
    return np.where(np.isnan(values), np.nan, np.select(fits, earned, otherwise))


def _by_r0_and_aspm(term: Term, table: Columns, categories: Categories) -> Floats:
    """Table 8 where the ASPM-Rdev was run, and the text's rule for the R0 profile elsewhere."""
    high, medium, low = (
        _value(name, term, table, categories) for name in ("High", "Medium", "Low")
    )
    if not (table.has("r0_consistent") or table.require("aspm_interval", f"for '{term.name}'")):
        return np.ones(len(table))
    typed = table.texts("aspm_interval")
    interval = np.array([fold(text) for text in typed])
    aspm_agrees, r0_agrees, composition = (table.truths(name) for name in R0_ASPM_COLUMNS[1:])
    for row in np.flatnonzero(~np.isin(interval, ["", "wide", "narrow", "failed"])).tolist():
        cause = f"'{typed[row]}' does not describe the interval of the ASPM-Rdev."
        table.refuse(row, "aspm_interval", cause, "Write wide, narrow or failed.")
    narrow, not_run = interval == "narrow", interval == ""
    for row in np.flatnonzero(narrow & np.isnan(aspm_agrees)).tolist():
        cause = "The ASPM-Rdev is narrow, so the rule needs to know if it agrees with the model."
        table.refuse(row, "aspm_consistent", cause, "Write yes or no under aspm_consistent.")
    outcomes = [
        (narrow & (aspm_agrees == 0), low),
        (narrow, high),
        (~not_run, medium),
        (r0_agrees == 1, high),
        ((r0_agrees == 0) & (composition == 0), medium),
        ((r0_agrees == 0) & (composition == 1), low),
    ]
    return np.select([case for case, _ in outcomes], [score for _, score in outcomes], np.nan)


def _not_applicable(term: Term, names: Sequence[str], tree: Tree, table: Columns) -> Ints:
    if not names:
        return np.array([], dtype=np.int64)
    count = len(tree.hypotheses)
    known = Names([*tree.hypotheses, *tree.overarching])
    chosen = np.zeros(len(known.names), dtype=bool)
    for name in names:
        if (found := known.find(name)) is None:
            cause = f"'{name}' is not a hypothesis or an overarching hypothesis."
            table.findings.add((*term.key, "not_applicable"), cause, known.hint(name))
        else:
            chosen[found] = True
    models = chosen[tree.codes(HYPOTHESIS)] | chosen[count + tree.codes(OVERARCHING)]
    return np.flatnonzero(models if term.level == MODEL else models[:: tree.runs])
