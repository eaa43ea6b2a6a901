"""Forecasts that were made elsewhere: each model's estimates under each option, by year."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.futures.outlook import BANDS, Outlook
from riskhcr.names import Names, as_number, counted, listed
from riskhcr.risk import joint
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import Rule
from riskhcr.study.estimates import SPREADS, read_correlations, read_distributions

EVENTS = {
    "overfishing": "f_target",
    "overfished": "s_target",
    "below_limit": "s_limit",
    "above_f_limit": "f_limit",
}
LONG_COLUMNS = ("quantity", "estimate", "sd", "cv")
_KEYS = ("model", "option", "year")


class Forecast(Outlook):
    """One option. Each year is an ensemble of the models that have weight."""

    def __init__(self, by_year: Mapping[int, Ensemble], rule: Rule) -> None:
        self.years, self._ensembles = np.array(list(by_year)), list(by_year.values())
        first, means = self._ensembles[0], {}
        names = {e: name for e, role in EVENTS.items() if (name := getattr(rule, role))}
        names = {event: name for event, name in names.items() if name in first.quantities}
        for event, name in names.items():
            means[event] = [e.risk(name, level=e.levels["model"])[:, 0] for e in self._ensembles]
        pairs = (("biomass", "overfished"), ("fishing", "overfishing"))
        self._variables = {variable: names[event] for variable, event in pairs if event in names}
        for variable, name in self._variables.items():
            means[variable] = [ensemble.distributions[name].mean for ensemble in self._ensembles]
        self.independent = False
        if len(self._variables) == 2:
            pair = names["overfishing"], names["overfished"]
            means["green"] = [joint.quadrants(e, *pair)[:, 0] for e in self._ensembles]
            self.independent = any(
                joint.assumed_independent(e, *pair).any() for e in self._ensembles
            )
        self.means = {name: np.array(rows).T for name, rows in means.items()}

    def bands(self, weights: Floats) -> dict[str, Floats]:
        years, levels = [e.reweighted(weights) for e in self._ensembles], list(BANDS.values())
        return {
            variable: np.array([year.mixture(name).quantile(levels)[0] for year in years]).T
            for variable, name in self._variables.items()
        }


def read_forecasts(
    frame: pd.DataFrame, ensemble: Ensemble, rule: Rule, aliases: Sequence[str], findings: Findings
) -> dict[str, dict[int, Ensemble]]:
    """Return each option's years. `aliases` has the model table's own name for each model."""
    table = Columns(frame, "forecasts", {}, findings)
    if not len(table):
        findings.add(table.header, "There are no forecasts here.", "Add a row for each model.")
    models = _models(table, ensemble, aliases)
    for name in [name for name in _KEYS[1:] if not table.has(name)]:
        fix = "Give each row a model, an option and a year."
        findings.add(table.header, f"There is no column '{name}'.", fix)
    if models is None or findings.problems:
        return {}
    keys = list(zip(models.tolist(), _options(table), _years(table), strict=True))
    roles = [name for role in EVENTS.values() if (name := getattr(rule, role))]
    if table.has("quantity") or table.has("estimate"):
        table, keys = _widened(table, keys, Names(ensemble.quantities))
    quantities = _quantities(table, {name: ensemble.quantities[name] for name in roles})
    grid = _grid(table, keys, ensemble) if not findings.problems else {}
    if findings.problems:
        return {}

    rows, weighted = np.arange(len(table)), ensemble.weights > 0
    needed = weighted[[model for model, _, _ in keys]]
    distributions = read_distributions(
        table, quantities, rows, needed, {name: {} for name in quantities}
    )[0]
    correlations = read_correlations(table, rule, rows)
    level = ensemble.levels["model"]
    base = Ensemble(
        levels={"model": replace(level, codes=level.codes[weighted])},
        converged=weighted[weighted],
        facts={},
        quantities=quantities,
        distributions={},
        weights=ensemble.weights[weighted],
    )
    return {
        option: {
            year: replace(
                base,
                distributions={name: each.take(own) for name, each in distributions.items()},
                correlations={pair: each[own] for pair, each in correlations.items()},
            )
            for year, own in years.items()
        }
        for option, years in grid.items()
    }


def _models(table: Columns, ensemble: Ensemble, aliases: Sequence[str]) -> Ints | None:
    """Return each row's model: by its name, or by its place on every level that the table has."""
    names, given = ensemble.levels["model"].states, [n for n in ensemble.levels if table.has(n)]
    if not given and len(names) > 1:
        fix = "Add 'model', or the hypothesis and each axis as in the model table."
        table.findings.add(table.header, "No column says which model a row is from.", fix)
        return None
    given = ["model"] if "model" in given else given
    columns = [table.texts(name) for name in given]
    places = list(zip(*columns, strict=True)) or [()] * len(table)
    states = {name: Names(ensemble.levels[name].states) for name in given}
    ours, found = Names(aliases), {}
    for row, place in enumerate(places):
        if place in found:
            continue
        fits = np.ones(len(names), dtype=bool)
        for name, text in zip(given, place, strict=True):
            code = states[name].find(text)
            if code is None and name == "model" and text:
                code = ours.find(text)
            if code is None:
                table.refuse(
                    row, name, f"'{text}' is not a {name} of the study.", states[name].hint(text)
                )
            fits &= ensemble.levels[name].codes == code
        if fits.sum() > 1:
            cause = f"This row could be from any of {listed(compress(names, fits))}."
            table.findings.add(table.where(row), cause, "Add a column for each axis, or 'model'.")
        elif not fits.any() and not table.refused:
            table.findings.add(table.where(row), "No model has this place.", "Correct the row.")
        found[place] = int(fits.argmax())
    return np.array([found[place] for place in places], dtype=np.int64)


def _options(table: Columns) -> list[str]:
    """Name each option as it was first typed, whatever its case or its form as a number."""
    texts, first = table.texts("option"), dict[object, str]()
    for row in [row for row, text in enumerate(texts) if not text][:1]:
        table.refuse(row, "option", "This row has no option.", "Name it.")
    keys = {text: text.casefold() if as_number(text) is None else as_number(text) for text in texts}
    return [first.setdefault(keys[text], text) for text in texts]


def _years(table: Columns) -> list[int]:
    years = table.numbers("year")
    wrong = ~((years == np.floor(years)) & (years >= 0) & (years <= 9999))
    for row in np.flatnonzero(wrong).tolist():
        table.refuse(row, "year", f"'{table.texts('year')[row]}' is not a year.", "Write 2030.")
    return [int(year) for year in np.where(wrong, 0, years)]


Key = tuple[int, str, int]


def _widened(table: Columns, keys: list[Key], known: Names) -> tuple[Columns, list[Key]]:
    """Turn a row for each quantity into a column for each, as in the model table."""
    for name in [name for name in LONG_COLUMNS[:2] if not table.has(name)]:
        fix = "Give 'quantity', 'estimate' and 'sd', or a column for each quantity, as F_Fmsy."
        table.findings.add(table.header, f"There is no column '{name}'.", fix)
        return table, keys
    parts = {"": table.not_negative("estimate", "A ratio")}
    parts |= {s: table.not_negative(s[1:], "A spread") for s in SPREADS if table.has(s[1:])}
    correlation = table.numbers("correlation")
    records: dict[Key, dict[str, float]] = {}
    lines: dict[Key, object] = {}
    for row, (key, text) in enumerate(zip(keys, table.texts("quantity"), strict=True)):
        record, found = records.setdefault(key, {}), known.find(text)
        lines.setdefault(key, table.frame.index[row])
        if found is None:
            table.refuse(row, "quantity", f"'{text}' is not a quantity.", known.hint(text))
        elif known.names[found] in record:
            table.findings.add(table.where(row), "This forecast is given twice.", "Keep one.")
        else:
            record |= {known.names[found] + suffix: values[row] for suffix, values in parts.items()}
            record |= {} if np.isnan(correlation[row]) else {"correlation": correlation[row]}
    wide = pd.DataFrame(
        list(records.values()), pd.Index(list(lines.values()), name=table.frame.index.name)
    )
    wide.attrs = table.frame.attrs
    return Columns(wide, table.name, {}, table.findings), list(records)


def _quantities(table: Columns, ours: Mapping[str, Quantity]) -> dict[str, Quantity]:
    found = {name: quantity for name, quantity in ours.items() if table.has(name)}
    if not found and not table.findings.problems:
        fix = f"Add {listed(ours)}, each with its SD, as in the model table."
        table.findings.add(table.header, "No column holds a quantity of the rule.", fix)
    for name, quantity in found.items():
        own = any(table.has(name + suffix) for suffix in SPREADS)
        if own or Names(found).find(quantity.cv_from or "") is None:
            found[name] = replace(quantity, cv_from=None)
        if not (own or found[name].cv_from):
            table.findings.warn(
                f"The forecasts of {name} have no spread, so only structural uncertainty counts."
            )
    return found


def _grid(table: Columns, keys: list[Key], ensemble: Ensemble) -> dict[str, dict[int, Ints]]:
    """Return the row of each model that has weight, by option and year."""
    cells: dict[str, dict[int, dict[int, int]]] = {}
    for row, (model, option, year) in enumerate(keys):
        first = cells.setdefault(option, {}).setdefault(year, {}).setdefault(model, row)
        if first != row:
            cause = f"This forecast is given twice (also {table.where(first)})."
            table.findings.add(table.where(row), cause, "Keep one.")
    if len(cells) > limits.STRATEGIES or len({key[2] for key in keys}) > limits.FUTURE_YEARS + 1:
        cause = f"There are over {limits.STRATEGIES} options or {limits.FUTURE_YEARS} years."
        table.findings.add(table.header, cause, "Use fewer.")
        return {}
    ends = {max(years): option for option, years in cells.items()}
    if len(ends) > 1:
        each = listed(f"'{option}' in {year}" for year, option in ends.items())
        cause = f"The options end in different years: {each}."
        table.findings.add(
            table.name, cause, "They are compared in the last, so give them the same."
        )
        return {}
    weighted, names = np.flatnonzero(ensemble.weights).tolist(), ensemble.levels["model"].states
    gaps = [
        f"{names[model]} under '{option}' in {year}"
        for option, years in cells.items()
        for year, rows in years.items()
        for model in weighted
        if model not in rows
    ]
    if gaps:
        cause = f"{counted(len(gaps), 'forecast is', 'forecasts are')} missing: {listed(gaps, 3)}."
        fix = "Every model that has weight needs each option and year that another has."
        table.findings.add(table.name, cause, fix)
        return {}
    return {
        option: {year: np.array([years[year][m] for m in weighted]) for year in sorted(years)}
        for option, years in cells.items()
    }
