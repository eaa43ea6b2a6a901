"""The workbook of recruitment hypotheses."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.result import RecruitmentResult
from riskhcr.recruitment.ssb_error import METHODS
from riskhcr.report.excel import Tab, closing_tabs, cover, flat
from riskhcr.report.recruitment import words


def _tab(name: str, rows: Iterable[Record], about: str) -> Tab:
    return Tab(name, pd.DataFrame(list(rows)), about)


def _pick(record: Record, *keys: str) -> Record:
    return {key: record[key] for key in keys}


def _endless(value: float | None) -> Any:
    return "infinite" if value is None else value


def _estimates(models: Record) -> Iterator[Record]:
    for name, own in models.items():
        for parameter, value in own["estimates"].items():
            ends = own.get("intervals", {}).get(parameter)
            row = {"model": name, "parameter": parameter, "estimate": _endless(value)}
            row |= {"low": ends[0], "high": _endless(ends[1])} if ends else {}
            yield row | {"note": "not identified" * (parameter in own.get("not_identified", ()))}


def _likelihood(result: RecruitmentResult, record: Record) -> Iterator[Tab]:
    models = record["models"] | record.get("drift", {}).get("models", {})
    described = words.descriptions(result)
    rows = (
        {"model": n, "description": described[n], **_pick(m, "parameters", "nll", "aicc")}
        for n, m in models.items()
    )
    yield _tab("Fits", rows, "Each model at its maximum likelihood")
    yield _tab("Estimates", _estimates(models), "Estimates, with 95% profile intervals")
    pairs = _pick(record["series"], "year", "ssb", "recruits")
    yearly = [
        pd.DataFrame(
            {"model": name, **pairs, "fitted": own["fitted"], "residual": own["residuals"]}
            | {key: own[key] for key in ("drift", "drift_sd") if key in own}
            | own.get("reference_points_by_year", {})
        )
        for name, own in models.items()
    ]
    yield Tab(
        "Years", pd.concat(yearly), "By year of recruits: the pair, the fit and any drift in logs"
    )
    bands = [
        pd.DataFrame({"model": name, "regime": regime, **band})
        for name, own in record["models"].items()
        for regime, band in enumerate(own["bands"], 1)
    ]
    yield Tab("Curves", pd.concat(bands), "Median recruits by biomass, with a 95% band")
    profiles = [
        pd.DataFrame(
            {"model": name, "parameter": parameter, "value": each["values"], "rise": each["rise"]}
        )
        for name, own in record["models"].items()
        for parameter, each in own["profiles"].items()
    ]
    yield Tab("Profiles", pd.concat(profiles).dropna(), "The rise in the nll with a parameter held")
    if points := [
        {"model": n, **{k: _endless(v) for k, v in m["reference_points"].items()}}
        for n, m in models.items()
        if "reference_points" in m
    ]:
        yield _tab("Reference points", points, "At the maximum likelihood, under the latest regime")


def _cases(cases: Record, heading: str) -> Iterator[Record]:
    for title, case in cases.items():
        for name in case["probability"]:
            own = {key: case[key][name] for key in ("log_marginal", "bayes_factor", "probability")}
            yield {heading: title, "model": name, **own, **_pick(case, "pairs", "error", "support")}


def _bayes(bayes: Record, status: Record) -> Iterator[Tab]:
    models = bayes["models"]
    rows = (
        {
            "model": name,
            **_pick(own, "log_marginal", "error", "bayes_factor", "prior", "probability"),
        }
        | {f"damped_{power}": value for power, value in own["damped"].items()}
        | {f"sampling_{key}": value for key, value in own.get("sampling", {}).items()}
        for name, own in models.items()
    )
    yield _tab("Bayes factors", rows, f"Against {bayes['reference']}, with the check by sampling")
    joint = (
        {"curve": c, **cells, "either": bayes["curve"][c]} for c, cells in bayes["joint"].items()
    )
    yield _tab("Curve and regime", joint, "Their joint and marginal probabilities")
    yield _tab("Priors", ({"parameter": n, **p} for n, p in bayes["priors"].items()), "The priors")
    summaries = (
        {"model": name, "quantity": quantity, **summary}
        for name, own in models.items()
        for quantity, summary in (
            own.get("reference_points", {})
            | own["posterior"]
            | status.get("models", {}).get(name, {})
        ).items()
    )
    yield _tab("Posteriors", summaries, "Of any reference points, the parameters and any status")
    if bayes["sensitivity"]:
        yield _tab(
            "Sensitivity",
            _cases(bayes["sensitivity"], "variant"),
            "The Bayes factors with one thing changed",
        )
    if bayes["by_last_year"]:
        yield _tab(
            "By last year",
            _cases(bayes["by_last_year"], "last_year"),
            "The Bayes factors as years are added",
        )
    if status:
        risks = ({"method": words.heading(key), **own} for key, own in status["risk"].items())
        yield _tab(
            "Risks", risks, "The risks that F > FMSY and SSB < BMSY, combined by each method"
        )


def _taus(found: Record) -> Iterator[Record]:
    for method in METHODS:
        for name, fits in found[method]["models"].items():
            for fit in fits:
                estimates = {key: _endless(value) for key, value in fit["estimates"].items()}
                yield {
                    "method": method,
                    "model": name,
                    **_pick(fit, "tau", "parameters", "nll", "aicc", "weight"),
                    **estimates,
                }


def recruitment_tabs(result: RecruitmentResult) -> list[Tab]:
    record = result._record
    weights = flat(result.weights().rename(columns=words.heading))
    tabs = [
        Tab("Weights", weights, "Each model's weight by each method"),
        *_likelihood(result, record),
    ]
    if "bayes" in record:
        tabs += _bayes(record["bayes"], record.get("status", {}))
    if "ssb_error" in record:
        tabs.append(_tab("SSB error", _taus(record["ssb_error"]), "The fits at each tau"))
    lines = [
        ("Title", result._plan.title),
        ("Note", result._plan.note),
        ("Data", words.scope(record)),
    ]
    lines += [
        ("Finding", text)
        for text in (words.verdict(record["methods"]), *words.risk_sentences(record))
    ]
    return cover(lines, [*tabs, *closing_tabs(result.warnings, result._provenance)])
