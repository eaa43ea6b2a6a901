"""Read each quantity's estimates and spreads from the model table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.columns import Columns, at_rows
from riskhcr.names import Names, counted, fold
from riskhcr.risk.distributions import Distributions
from riskhcr.risk.quantity import STANDARD_LABELS, Quantity, with_defaults
from riskhcr.risk.rule import Rule

SPREADS = ("_sd", "_cv")
_RESULT_COLUMNS = {"note", "model", "year", "weight", "probability", "rule_days", "f_multiplier"}
_WIDEST_LOGNORMAL = 1e6  # a CV; beyond it the moments overflow


def find_quantities(
    declared: Mapping[str, Quantity], table: Columns, sampled: Sequence[str]
) -> dict[str, Quantity]:
    """Return the declared quantities, or else those that the table's headings show."""
    quantities = {
        n: with_defaults(n, q) for n, q in (declared or _discover(table, sampled)).items()
    }
    if not quantities:
        table.findings.add(
            table.header,
            "No column holds a quantity.",
            "Name one F_Fmsy, F_Flim, S_Smsy, S_Slim or B_Bmsy, or map yours to it with "
            "'columns' or --column F_Fmsy=HEADING.",
        )
    for name, quantity in quantities.items():
        if name in _RESULT_COLUMNS:
            table.findings.add(
                ("quantities", name), f"'{name}' has another meaning here.", "Rename it."
            )
        elif quantity.risk is None and declared:
            cause = f"The name '{name}' does not show which side of it is the risk."
            table.findings.add(("quantities", name), cause, "Add 'risk: above' or 'risk: below'.")
        elif quantity.risk is None:
            table.findings.warn(
                f"{name} is summarised without a risk, because its name does not show which "
                "side is dangerous. A study file can say so under 'quantities'."
            )
        elif not declared and name not in STANDARD_LABELS:
            table.findings.warn(
                f"{name} is taken to be a ratio whose reference point is 1. If it is not, its "
                "risk means nothing: set its 'threshold' under 'quantities' in a study file."
            )
    _warn_about_unused(quantities, table)
    return quantities


def _warn_about_unused(quantities: Mapping[str, Quantity], table: Columns) -> None:
    """A standard quantity that is left out takes a clause of the rule with it."""
    analysed = Names(quantities)
    taken = {fold(table.heading(name)) for name in STANDARD_LABELS if table.has(name)}
    others = Names(
        h for h in table.headings.names if fold(h) not in taken and not fold(h).endswith(SPREADS)
    )
    for name in (name for name in STANDARD_LABELS if analysed.find(name) is None):
        if table.has(name):
            table.findings.warn(
                f"The model table has {name}, but 'quantities' does not list it, so neither the "
                "report nor the rule uses it."
            )
        elif (near := others.guess(name, closeness=0.85)) is not None:
            table.findings.warn(
                f"The rule does not take the column '{others.names[near]}' for {name}. If it is "
                "that, rename it or map it with 'columns' or --column."
            )


def _discover(table: Columns, sampled: Sequence[str]) -> dict[str, Quantity]:
    names = {fold(name): name for name in STANDARD_LABELS if table.has(name) or name in sampled}
    renamed = {fold(theirs) for theirs in table.mapping.values()}
    for heading in (*table.mapping, *table.headings.names):
        name = heading[:-3]
        ours = name in table.mapping or fold(name) not in renamed
        if fold(heading).endswith(SPREADS) and name and ours and table.has(name):
            names.setdefault(fold(name), name if name in table.mapping else table.heading(name))
    return dict.fromkeys(names.values(), Quantity())


@dataclass(frozen=True)
class _Column:
    """One quantity, by row of the table."""

    estimate: Floats
    sd: Floats
    spread_column: str | None  # None when no spread is given at all


def read_distributions(
    table: Columns,
    quantities: Mapping[str, Quantity],
    rows: Ints,
    weighted: Flags,
    draws: Mapping[str, Mapping[int, Floats]],
) -> tuple[dict[str, Distributions], dict[str, Distributions]]:
    """Return each quantity's distribution for each model. Only a weighted model needs one.

    Draws come first. The second result is the same with a model's own estimate and spread in
    place of its draws, where it has both.
    """
    needed = {name: np.zeros(len(table), dtype=bool) for name in quantities}
    for name, flags in needed.items():
        flags[rows[weighted]] = True
        flags[list(draws[name])] = False
    own = {n: _read(table, n, q, needed[n], bool(draws[n])) for n, q in quantities.items()}
    distributions, approximations = {}, {}
    for name, quantity in quantities.items():
        column = own[name]
        if (lender := _lender(name, quantities, table)) != name:
            lent = _with_spread_of_draws(own[lender], draws[lender])
            column = _borrow(table, name, column, lender, lent, needed[name])
        elif column.spread_column:
            lacking = needed[name] & np.isnan(column.sd) & ~np.isnan(column.estimate)
            for row in np.flatnonzero(lacking).tolist():
                cause = f"This model has weight but no spread for {name}, and others have one."
                fix = "Give it, or write 0 to count the estimate as exact."
                table.refuse(row, column.spread_column, cause, fix)
        estimate, sd, lognormal = column.estimate, column.sd, _lognormal(table, name, quantity)
        impossible = lognormal & (sd > 0) & (sd > _WIDEST_LOGNORMAL * estimate)
        for row in np.flatnonzero(impossible & needed[name]).tolist():
            cause = f"A lognormal {name} cannot have an estimate of {estimate[row]:g}."
            table.refuse(row, name, cause, "Correct it, or use the normal distribution.")
        estimate = at_rows(np.where(impossible, np.nan, estimate), rows)
        plain = Distributions.parametric(estimate, at_rows(sd, rows), lognormal[rows])
        by_model = {
            m: draws[name][row] for m, row in enumerate(rows.tolist()) if row in draws[name]
        }
        distributions[name] = plain.with_draws(by_model)
        if by_model:
            spread = plain.known & ~plain.points
            approximations[name] = plain.with_draws(
                {m: v for m, v in by_model.items() if not spread[m]}
            )
    return distributions, approximations


def _with_spread_of_draws(column: _Column, draws: Mapping[int, Floats]) -> _Column:
    estimate, sd = column.estimate.copy(), column.sd.copy()
    for row, values in draws.items():
        estimate[row], sd[row] = values.mean(), values.std()
    return _Column(estimate, sd, column.spread_column)


def _lognormal(table: Columns, name: str, quantity: Quantity) -> Flags:
    """Return the rows that are lognormal, by the study or by a column `X_distribution`."""
    column = f"{name}_distribution"
    if not table.has(column):
        return np.full(len(table), quantity.distribution == "lognormal")
    kinds = np.array([fold(text) or quantity.distribution for text in table.texts(column)])
    for row in np.flatnonzero(~np.isin(kinds, ["normal", "lognormal"])).tolist():
        table.refuse(
            row, column, f"'{kinds[row]}' is not a distribution.", "Use normal or lognormal."
        )
    return np.asarray(kinds == "lognormal")


def read_correlations(table: Columns, rule: Rule, rows: Ints) -> dict[tuple[str, str], Floats]:
    """Return the correlations of the fishing target with the biomass target and limit."""
    correlations = {}
    for column, biomass in (("limit_correlation", rule.s_limit), ("correlation", rule.s_target)):
        values = table.numbers(column)
        for row in np.flatnonzero(np.abs(values) > 1).tolist():
            table.refuse(row, column, f"{values[row]:g} is not a correlation.", "Use -1 to 1.")
        if rule.f_target and biomass:
            correlations[rule.f_target, biomass] = at_rows(values, rows)
    return correlations


def _spread_name(table: Columns, name: str, suffix: str) -> str | None:
    """Find a spread, without pairing a mapped estimate with some other column's spread."""
    candidates = [name + suffix]
    if name in table.mapping and not any(name + other in table.mapping for other in SPREADS):
        shadowed = bool(table.headings.matches(name))
        candidates = [table.mapping[name] + suffix, *([] if shadowed else candidates)]
    elif name + suffix not in table.mapping and any(name + s in table.mapping for s in SPREADS):
        candidates = []
    return next((candidate for candidate in candidates if table.has(candidate)), None)


def _read(table: Columns, name: str, quantity: Quantity, needed: Flags, sampled: bool) -> _Column:
    blank = np.full(len(table), np.nan)
    if not sampled and not table.require(name, "which the study lists as a quantity"):
        return _Column(blank, blank, None)
    estimate = table.not_negative(name, "A ratio") if quantity.risk else table.numbers(name)
    for row in np.flatnonzero(needed & np.isnan(estimate)).tolist():
        cause = f"This model has weight but no estimate of {name}."
        table.refuse(row, name, cause, "Give one, or write no under 'converged'.")

    sd_column, cv_column = (_spread_name(table, name, suffix) for suffix in SPREADS)
    sd = table.not_negative(sd_column, "A standard deviation") if sd_column else blank
    from_cv = table.not_negative(cv_column, "A CV") * np.abs(estimate) if cv_column else blank
    if disagreeing := int((needed & (np.abs(sd - from_cv) > 0.1 * sd)).sum()):
        table.findings.warn(
            f"The SD and the CV of {name} disagree for {counted(disagreeing, 'model')}. "
            "The SD is used."
        )
    if cv_column and np.any(needed & np.isnan(sd) & (from_cv > 2 * np.abs(estimate))):
        table.findings.warn(f"A CV of {name} is above 2. CVs are read as fractions: 0.2 is 20%.")
    sd = np.where(np.isnan(sd), from_cv, sd)
    if np.isnan(sd).all():
        return _Column(estimate, np.zeros(len(table)), None)
    return _Column(estimate, sd, sd_column or cv_column)


def _lender(name: str, quantities: Mapping[str, Quantity], table: Columns) -> str:
    """Follow `cv_from` to the quantity that has a spread of its own."""
    names, chain = Names(quantities), [name]
    while (typed := quantities[chain[-1]].cv_from) is not None:
        key = ("quantities", chain[-1], "cv_from")
        if (found := names.find(typed)) is None:
            table.findings.add(key, f"'{typed}' is not a quantity.", names.hint(typed))
            return name
        if names.names[found] in chain:
            cause = f"'{chain[-1]}' borrows its CV in a circle."
            table.findings.add(key, cause, "Borrow from a quantity that has its own spread.")
            return name
        chain.append(names.names[found])
    return chain[-1]


def _borrow(
    table: Columns, name: str, column: _Column, lender: str, lent: _Column, needed: Flags
) -> _Column:
    if column.spread_column:
        table.findings.warn(
            f"{name} borrows the CV of {lender}, so the column {column.spread_column} is not used."
        )
    for row in np.flatnonzero(needed & (lent.estimate == 0) & (lent.sd > 0)).tolist():
        cause = f"An estimate of 0 has no CV to lend to {name}."
        table.refuse(row, lender, cause, f"Give {name} a spread of its own.")
    with np.errstate(all="ignore"):
        sd = np.where(lent.sd == 0, 0.0, np.abs(column.estimate * lent.sd / lent.estimate))
    return _Column(column.estimate, sd, None)
