"""The columns of a table without a hierarchy that group its models, as in an uncertainty grid."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from riskhcr.columns import Columns
from riskhcr.hierarchy.tree import RESERVED, Factor
from riskhcr.names import as_number, fold
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.estimates import SPREADS

_MOST_VALUES = 12
_MOST_FACTORS = 8
# Columns with a meaning of their own, among them all that the importers write, and those of
# `fit` whose values may repeat.
OWN_COLUMNS = (
    "aic", "aic_common", "correlation", "data", "divergences", "draws", "end_year", "f_basis",
    "forecast_parameters", "gradient", "hessian", "limit_correlation", "limited", "mohn_rho",
    "msy_basis", "nll", "notes", "on_bounds", "parameters", "peels",
    "predictive_p", "r_shift", "reason", "retro_year", "runs_p", "runs_passed",
    "s_basis", "source", "trajectory", "version", "year",
)  # fmt: skip


def find_factors(
    table: Columns, listed: Sequence[str] | None, quantities: Iterable[str]
) -> dict[str, Factor]:
    """Return the listed factors, or else every spare column with a few values that all repeat."""
    factors = {}
    for name in _candidates(table, quantities) if listed is None else listed:
        if fold(name) in RESERVED:
            table.findings.add(("factors",), f"'{name}' has another meaning here.", "Leave it out.")
        elif table.require(name, "which the study lists as a factor"):
            texts = table.texts(name)
            if listed is None:
                table.asked.discard(name)  # it may yet be a misspelling of one of ours
            counts = Counter(texts)
            if listed is not None:
                for row in (row for row, text in enumerate(texts) if not text):
                    table.findings.add(
                        table.where(row, name), f"The {name} is blank.", "Give it a value."
                    )
                factors[name] = _factor(texts)
            elif 1 < len(counts) <= _MOST_VALUES and min(counts.values()) > 1 and "" not in counts:
                factors[name] = _factor(texts)
    return dict(list(factors.items())[: _MOST_FACTORS if listed is None else None])


def _candidates(table: Columns, quantities: Iterable[str]) -> list[str]:
    headings = [fold(heading) for heading in table.headings.names]
    taken = {
        fold(name)
        for name in (
            *OWN_COLUMNS,
            *RESERVED,
            *STANDARD_LABELS,
            *quantities,
            *table.mapping.values(),
        )
    }
    taken |= {heading[:-3] for heading in headings if heading.endswith(SPREADS)}
    sample = table.frame.head(200)
    return [
        name
        for position, (name, folded) in enumerate(zip(table.headings.names, headings, strict=True))
        if folded not in taken
        and headings.count(folded) == 1
        and not folded.endswith((*SPREADS, "_distribution"))
        and sample.iloc[:, position].nunique() <= _MOST_VALUES
    ]


def _factor(texts: list[str]) -> Factor:
    values = list(dict.fromkeys(texts))
    if all(as_number(value) is not None for value in values):
        values.sort(key=lambda value: as_number(value) or 0.0)
    codes = {value: code for code, value in enumerate(values)}
    whole = all(value.endswith(".0") for value in values)
    names = tuple(value.removesuffix(".0") if whole else value for value in values)
    return Factor(names, np.array([codes[text] for text in texts]))
