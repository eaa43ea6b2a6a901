"""The report and the workbook of one stock."""

from collections.abc import Iterator, Mapping

import pandas as pd

from riskhcr import limits
from riskhcr.analysis.explorer import MOST_STATES, explorer_data
from riskhcr.analysis.result import Result
from riskhcr.names import counted
from riskhcr.report import advice
from riskhcr.report.decisions import front_page, grouping, measures_section
from riskhcr.report.document import Document, Section, Text
from riskhcr.report.excel import Tab, closing_tabs, cover, flat
from riskhcr.report.joint_status import draws_section, joint_section
from riskhcr.report.method import method_section, provenance_section, warnings_section
from riskhcr.report.rebuilding import rebuilding_section
from riskhcr.report.robustness import Robustness
from riskhcr.report.sensitivity_report import sensitivity_tabs
from riskhcr.report.status import status_section
from riskhcr.report.weighing import eliminated_section, rationale_section, weights_section
from riskhcr.sensitivity.result import Sensitivity


def risk_document(result: Result, sensitivity: Sensitivity | None) -> Document:
    left_out = Text(f"This is left out for studies of over {limits.SENSITIVITY_MODELS:,} models.")
    states = grouping(result, result._main_level, MOST_STATES).level
    live = len(result._outcome.risks) > 0
    models = counted(int((result._ensemble.weights > 0).sum()), "weighted assessment model")
    return Document(
        title=result.study.title,
        subtitle=f"Risk analysis over {models}",
        note=result.study.note,
        sections=[
            front_page(result),
            weights_section(result),
            status_section(result),
            joint_section(result),
            draws_section(result),
            measures_section(result),
            rebuilding_section(result),
            Robustness(sensitivity).section()
            if sensitivity
            else Section("Sensitivity to the weights", [left_out]),
            eliminated_section(result),
            rationale_section(result),
            warnings_section(result.warnings),
            method_section(result),
            provenance_section((sensitivity or result)._provenance),
        ],
        explorer=explorer_data(result._ensemble, result.rule, result.study.closure, states)
        if live
        else None,
    )


def risk_tabs(result: Result, sensitivity: Sensitivity | None) -> list[Tab]:
    study = result.study
    lines = [("Title", study.title), ("Note", study.note), ("Advice", advice.headline(result))]
    lines += [*advice.clause_points(result), *advice.disagreement(result)]
    tabs = [*_status_tabs(result), *_decision_tabs(result), *_weight_tabs(result)]
    tabs += sensitivity_tabs(sensitivity) if sensitivity else ()
    whole = sensitivity or result
    lines.append(("About the experts", study.expert_note))
    return cover(lines, [*tabs, *closing_tabs(whole.warnings, whole._provenance)])


def _state_levels(result: Result) -> list[str]:
    return [level for level in result.levels if level != "model"] or ["model"]


def _by_level(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Stack one table for each level, whose states then share a column."""
    return flat(
        pd.concat({k: v.rename_axis(index={k: "state"}) for k, v in parts.items()}, names=["level"])
    )


def _status_tabs(result: Result) -> Iterator[Tab]:
    summary = result.summary()
    summary.insert(0, "label", [quantity.label for quantity in result.quantities.values()])
    summary["mc_error"] = pd.Series(
        {n: result.monte_carlo_error(n) for n in result._outcome.risks}, dtype=float
    )
    yield Tab("Status", flat(summary), "Each quantity: estimate, mean, SD, quantiles and risk")
    by_state = _by_level({level: result.summary(level) for level in _state_levels(result)})
    yield Tab("Status by state", by_state, "The same under each state of nature")
    for limit, name in ((False, "Kobe"), (True, "Majuro")):
        if result._pair(limit):
            yield Tab(
                name,
                flat(result.kobe(result._main_level, limit=limit)),
                "The probability of each quadrant",
            )
    if len(years := result.trajectory()):
        yield Tab("Trajectory", flat(years), "The weighted mean of each ratio by year")
    if len(tails := result.approximation()):
        yield Tab(
            "Approximation", flat(tails), "Each model's draws against its normal approximation"
        )
    clauses = pd.DataFrame({name: vars(getattr(result.rule, name)) for name in "abc"}).T
    yield Tab("Rule", flat(clauses.rename_axis("clause")), "Each clause, and what satisfies it")
    modes = pd.concat({name: result.modes(name) for name in result.quantities}, names=["quantity"])
    yield Tab("Modes", flat(modes), "The risks and the advice under each mode of each quantity")


def _decision_tabs(result: Result) -> Iterator[Tab]:
    names = [name for name, quantity in result.quantities.items() if quantity.scales_with_f]
    levels = _state_levels(result)
    if names and result.study.closure:
        days = sorted({*result._options, *filter(None, [result.rule.days])})
        parts = {
            level: pd.concat(
                {n: result.decision_table(n, level, days) for n in names}, names=["quantity"]
            )
            for level in levels
        }
        table = _by_level(parts).rename(columns={d: advice.days_text(d) for d in days})
        yield Tab("Decision tables", table, "The risk under each closure and state of nature")
        yield Tab("Closure curve", flat(result.closure_curve()), "The risk under every closure")
    if result.rule.c.years:
        about = "The risks at the end of clause c's period, under every measure"
        yield Tab("Rebuilding", flat(result.rebuilding()), about)
    if names and result.study.measures:
        parts = {
            level: pd.concat({n: result.measures(n, level) for n in names}, names=["quantity"])
            for level in levels
        }
        yield Tab("Measures", _by_level(parts), "The risk under each other measure and state")


def _weight_tabs(result: Result) -> Iterator[Tab]:
    weights = _by_level({level: result.weights(level) for level in _state_levels(result)})
    yield Tab("Weights", weights, "The final probability of each state of nature")
    if result.study.metrics:
        yield Tab("Metrics", result.metrics(), "Each metric's probabilities within the branch")
    if len(scores := result.scores()):
        yield Tab("Scores", scores, "Every score, with its rationale")
    yield Tab("Models", flat(result.models()), "Each model's weight, estimates and SDs")
    yield Tab("Eliminated", flat(result.eliminated()), "The models that have no weight, and why")
    yield Tab("Comparisons", flat(result.comparisons()), "The results under other weights")
