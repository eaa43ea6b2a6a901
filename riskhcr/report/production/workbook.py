"""The workbook of surplus production fits."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from riskhcr.analysis.production import pooling
from riskhcr.analysis.production.result import ProductionResult
from riskhcr.names import drawn_risk, percent
from riskhcr.report.excel import Tab, closing_tabs, cover
from riskhcr.report.production import words
from riskhcr.report.production.one_fit import settings

Rows = Iterator[dict[str, Any]]


def _by_name(fits: dict[str, Any], key: str, heading: str) -> Rows:
    for model, record in fits.items():
        for name, values in record.get(key, {}).items():
            yield {"model": model, heading: name, **values}


def _refits(fits: dict[str, Any]) -> Rows:
    for model, record in fits.items():
        for analysis, found in record.get("refits", {}).items():
            for name, values in found.items():
                row = values if isinstance(values, dict) else {"value": values}
                yield {"model": model, "analysis": analysis, "of": name, **row}


def _tables(result: ProductionResult) -> Iterator[Tab]:
    fits = result.to_dict()["fits"]
    made = {entry.name: entry.fitted for entry in result._entries if entry.fitted}
    yield Tab(
        "Models",
        result.models.drop(columns=["draws", "trajectory"]),
        "Each fit's medians and diagnostics",
    )
    risks = [{"model": name, **fits[name]["risk"], **fits[name]["kobe"]} for name in made]
    yield Tab("Risks", pd.DataFrame(risks), "The risk of each breach, and of each Kobe quadrant")
    yield Tab(
        "Posterior",
        pd.DataFrame(_by_name(fits, "posterior", "quantity")),
        "Quantiles, ESS and R-hat",
    )
    yield Tab(
        "Priors",
        pd.DataFrame(_by_name(fits, "priors", "parameter")),
        "Each prior, and the posterior's mean and squared CV over its own",
    )
    years = pd.concat({name: result.trajectory(name) for name in made}, names=["model"])
    years = years.loc[:, ~years.columns.str.startswith(("index_", "sd_"))]
    yield Tab("Trajectories", years.reset_index(level=0), "Medians by year, with 95% intervals")
    yield Tab(
        "Indices", pd.DataFrame(_by_name(fits, "indices", "index")), "The checks of each index"
    )
    values = [
        pd.DataFrame(
            {"model": model, "index": name, "year": each.years, "observed": each.observed}
            | dict(zip(("q025", "expected", "q975"), each.expected, strict=True))
            | {"log_sd": each.sd, "residual": each.residuals}
        )
        for model, fitted in made.items()
        for name, each in fitted.goodness.indices.items()
    ]
    yield Tab(
        "Index values",
        pd.concat(values),
        "Each observation, its expected value and its log residual",
    )
    if refits := list(_refits(fits)):
        yield Tab(
            "Refits",
            pd.DataFrame(refits),
            "The last year's medians in each refit, Mohn's rho and MASE",
        )
    described = [
        (name, topic.rstrip("."), text)
        for name, f in made.items()
        for topic, text in settings(f.model)
    ]
    yield Tab(
        "Settings",
        pd.DataFrame(described, columns=["model", "item", "text"]),
        "What each fit assumes",
    )


def production_tabs(result: ProductionResult) -> list[Tab]:
    found = result._posterior
    lines = [
        ("Title", result._grid.title),
        ("Note", result._grid.note),
        ("Scope", words.scope(result)),
    ]
    lines += [
        (f"Risk of {words.BREACHES[n]}", percent(drawn_risk(risk), 1))
        for n, risk in pooling.risks(result._combined).items()
    ]
    lines += [
        (words.LABELS[n], f"{words.amount(found[n]['q50'])} ({words.interval(found[n])})")
        for n in ("B_Bmsy", "F_Fmsy", "MSY")
    ]
    tabs = [*_tables(result), *closing_tabs(result.warnings, result._provenance)]
    return cover([*lines, ("Caution", words.SELECTIVITY)], tabs)
