"""Checks that need the weights: what is missing matters only for a model that has weight."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from riskhcr import limits
from riskhcr.arrays import Flags, Ints
from riskhcr.columns import Columns
from riskhcr.hierarchy.computed import source_column
from riskhcr.hierarchy.metrics import Fit, Product, Scored, Term, all_terms
from riskhcr.hierarchy.tree import MODEL
from riskhcr.hierarchy.weights import Weights
from riskhcr.names import listed
from riskhcr.risk.ensemble import Ensemble


def check_gaps(weights: Weights, table: Columns, rows: Ints, *, report: bool) -> Flags:
    """Refuse an unscored item that nothing eliminates. Return the models that surely count."""
    tree = weights.evidence.tree
    weighted = weights.models > 0
    settled = weighted.copy()
    reportable = set(all_terms(weights.evidence.terms)) if report else set()
    for whole in weights.evidence.terms:
        if any(table.findings.is_faulty(term.key) for term in whole.walk()):
            reportable -= {term.name for term in whole.walk()}  # the gaps follow from that fault
    for term in all_terms(weights.evidence.terms).values():
        codes = tree.codes(term.level)
        unscored = np.isnan(weights.metric(term))
        settled &= ~unscored[codes]
        for part in term.parts:
            unscored &= ~np.isnan(weights.metric(part))  # the part reports its own
        items = np.unique(codes[weighted & unscored[codes]])
        if not items.size or term.name not in reportable:
            continue
        if isinstance(term.metric, Scored | Product):
            _report_unscored(term, [tree.items(term.level)[item] for item in items], table)
            continue
        column = source_column(term)
        fix = "Give a value" + (
            "." if isinstance(term.metric, Fit) else ", or list it under 'not_applicable'."
        )
        for row in rows[items if term.level == MODEL else items * tree.runs].tolist():
            cause = f"This model has weight, but no {column} for the metric '{term.name}'."
            table.refuse(row, column, cause, fix)
    return settled


def _report_unscored(term: Term, items: list[str], table: Columns) -> None:
    names = listed((f"'{item}'" for item in items), 12)
    if term.parts:
        cause = f"No expert scored every part of '{term.name}' for {names}."
        fix = "A product is taken for each expert: have one score all parts, or use Consensus."
    else:
        cause = f"Nobody scored {names} on '{term.name}'."
        fix = "Add the scores (NA if the metric does not apply): only eliminated items need none."
    table.findings.add(term.key, cause, fix)


def check_survivors(ensemble: Ensemble, reasons: Mapping[int, str], table: Columns) -> None:
    """Refuse a study that has no model left, or whose models cannot be put on its grid."""
    weighted = ensemble.weights > 0
    if not weighted.any():
        common = Counter(reasons.values()).most_common(3)
        why = ". ".join(f"{count:,} of them: {reason}" for reason, count in common)
        fix = "Revise the scores, or supply a run that converged."
        table.findings.add(table.name, f"No model is left with any weight. {why}.", fix)
    if not ensemble.grid_points:
        return
    if ensemble.grid_points * len(weighted) > limits.GRID_CELLS:
        cause = f"The grid points times the models exceed {limits.GRID_CELLS:,}."
        table.findings.add(("grid_points",), cause, "Use fewer points, or remove the grid.")
    for name, distributions in ensemble.distributions.items():
        if ((distributions.points | distributions.sampled) & weighted).any():
            cause = f"{name} has point estimates or draws, which have no density to put on a grid."
            table.findings.add(("grid_points",), cause, "Remove the grid.")
