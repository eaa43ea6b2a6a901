"""W(Fit): Equations 3 and 4 of Maunder et al. (2020)."""

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns, at_rows
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.metrics import Fit
from riskhcr.hierarchy.tree import HYPOTHESIS, Tree
from riskhcr.names import fold, listed


def data_groups(table: Columns) -> Ints:
    """Number each row's `data` group from 1. A blank is 0."""
    numbers = {"": 0}
    groups = [numbers.setdefault(fold(text), len(numbers)) for text in table.texts("data")]
    return np.array(groups, dtype=np.int64)


def group_range(values: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Return, for each item, the lowest and the highest value in its group, ignoring NaN."""
    low, high = np.full((2, groups.max() + 1), np.nan)
    np.fmin.at(low, groups, values)
    np.fmax.at(high, groups, values)
    return low[groups], high[groups]


def fit_scores(fit: Fit, table: Columns, rows: Ints, tree: Tree, categories: Categories) -> Floats:
    """Score each hypothesis from the row of its reference run. No AIC gives NaN."""
    column = "aic_common" if fit.different_data == "common" else "aic"
    if not table.require(column, "which the fit metric needs"):
        return np.ones(len(rows))
    aic = at_rows(table.numbers(column), rows)
    groups = np.append(data_groups(table), 0)[rows]
    if fit.different_data == "common":
        closeness = _closeness(aic, np.zeros_like(groups))
    else:
        _check_groups(table, rows[~np.isnan(aic)], groups[~np.isnan(aic)])
        if fit.different_data == "limited":
            closeness = _limited_closeness(table, rows, aic, groups)
        else:
            closeness = _closeness(aic, groups)
    low, high = categories.fit_range
    scores = low + (high - low) * closeness
    if fit.rescale == "data":
        pairs = tree.branches(HYPOTHESIS).codes * (groups.max() + 1) + groups
        cells = np.unique(pairs, return_inverse=True)[1]
        totals = np.bincount(cells, np.nan_to_num(scores))[cells]
        scores = scores / np.where(totals > 0, totals, 1.0)
    return scores


def _check_groups(table: Columns, rows: Ints, groups: Ints) -> None:
    if not groups.any():
        return
    for row in rows[groups == 0].tolist():
        cause = "This model has an AIC but no data group, and others have one."
        table.refuse(row, "data", cause, "Name the data that it was fitted to.")
    alone = rows[(np.bincount(groups)[groups] == 1) & (groups > 0)]
    if len(alone) > 0 and len(rows) > 1:
        labels = table.texts("data")
        names = listed(sorted(f"'{labels[row]}'" for row in alone))
        table.findings.warn(
            f"A hypothesis that is alone in its data group ({names}) scores High for fit, "
            "whatever its AIC."
        )


def _closeness(aic: Floats, groups: Ints) -> Floats:
    """The bracket of Equation 3: 1 for the best fit of a group, 0 for the worst."""
    best, worst = group_range(aic, groups)
    return 1 - (aic - best) / np.where(worst > best, worst - best, 1.0)


def _limited_closeness(table: Columns, rows: Ints, aic: Floats, groups: Ints) -> Floats:
    """The bracket of Equation 4, held between 0 and 1, for the models with less data."""
    needed = [table.require(name, "which Equation 4 needs") for name in ("limited", "aic_common")]
    if not all(needed):
        return np.ones(len(rows))
    limited = at_rows(table.truths("limited"), rows) == 1
    common = at_rows(table.numbers("aic_common"), rows)
    full = np.where(limited, np.nan, aic)
    best, worst = group_range(full, groups)
    for row in rows[~np.isnan(full) & np.isnan(common) & np.isin(groups, groups[limited])].tolist():
        cause = "This model is compared with one that has less data, but has no common-data AIC."
        table.refuse(row, "aic_common", cause, "Give its AIC on the data that all share.")
    for row in rows[limited & np.isnan(best)].tolist():
        cause = "This model has less data, and its data group has no model with all the data."
        table.refuse(row, "data", cause, "Put it in the group of the models it is compared with.")
    gain = group_range(common, groups)[1] - common
    with np.errstate(divide="ignore", invalid="ignore"):
        bracket = np.where(gain == 0, 1.0, np.clip(1 - gain / (worst - best), 0, 1))
    return np.where(limited, bracket, _closeness(full, groups))
