"""The sections that say how the numbers were made, and from what."""

from collections.abc import Iterator, Mapping
from typing import Any

from riskhcr.analysis.result import Result
from riskhcr.hierarchy.evidence import method_key, method_name
from riskhcr.hierarchy.metrics import (
    Fit,
    Product,
    R0Aspm,
    RecruitmentEvidence,
    Sum,
    Term,
    Thresholds,
    all_terms,
)
from riskhcr.names import counted, listed
from riskhcr.report.cells import MOST_ROWS
from riskhcr.report.document import Block, Cell, Points, Section, Table, Text

_FIT = {
    "groups": "AIC among the hypotheses fitted to the same data (Equation 3)",
    "common": "AIC on the data that all hypotheses share (Equation 3)",
    "limited": "AIC (Equation 3), and for models with less data our reading of Equation 4",
}


def warnings_section(warnings: list[str]) -> Section:
    points = Points([("", warning) for warning in warnings])
    return Section("Warnings", [points if warnings else Text("There are no warnings.")])


def method_section(result: Result) -> Section:
    blocks: list[Block] = [
        Text(
            "The analysis follows Maunder et al. (2020), Implementing reference point-based "
            "fishery harvest control rules within a probabilistic framework that considers "
            "multiple hypotheses, IATTC document SAC-11 INF-F. The rule is paragraph 3 of IATTC "
            "Resolution C-16-02. Equation numbers are the paper's."
        ),
        Points(list(_steps(result))),
    ]
    if terms := all_terms(result._prepared.weights.evidence.terms):
        rows = [
            [Cell(name), Cell(term.level), Cell(describe(term))] for name, term in terms.items()
        ]
        headings = ["Metric", "Level", "How it is found"]
        blocks.append(Table(caption="The metrics", headings=headings, rows=rows, text_columns=3))
    return Section("Method", blocks)


def describe(term: Term) -> str:
    metric = term.metric
    if isinstance(metric, Product | Sum):
        kind = "Product, for each expert," if isinstance(metric, Product) else "Sum"
        return f"{kind} of {listed((part.name for part in term.parts), 20)}"
    if isinstance(metric, Fit):
        rescaled = ", rescaled within each data group" if metric.rescale == "data" else ""
        return _FIT[metric.different_data] + rescaled
    if isinstance(metric, RecruitmentEvidence):
        damped = f", raised to the power {metric.damping:g}" * (metric.damping != 1)
        method = method_name(method_key(metric.method, metric.tau))
        return f"A stock-recruit series, by {method}{damped}"
    if isinstance(metric, Thresholds):
        bands = [
            f"{category} {'up' if low == float('-inf') else f'from {low:g}'} to {high:g}"
            for category, (low, high) in metric.ranges().items()
        ]
        subject = f"The size of {metric.column}" if metric.absolute else metric.column
        return f"{subject}: {', '.join(bands)}, otherwise {metric.otherwise}"
    return "The R0 profile and ASPM rule" if isinstance(metric, R0Aspm) else "Scored by the panel"


def _steps(result: Result) -> Iterator[tuple[str, str]]:
    study, evidence = result.study, result._prepared.weights.evidence
    text = "The models that converged have equal weight."
    if study.hierarchy:
        text = "No metric is used, so the items of each branch of the tree count equally."
    if evidence.given is not None:
        text = "The model table gives the weights."
    if evidence.terms:
        values = ", ".join(f"{name} {value:g}" for name, value in study.categories.items())
        text = (
            f"The categories are {values}; NA counts as 1. A metric is rescaled within each "
            "branch of the tree, and the metrics are multiplied"
            + ("." if evidence.given is None else ", along with the model table's weights.")
        )
    if experts := result._prepared.panel.experts:
        text += f" The scores of {counted(len(experts), 'expert')} are rescaled, then averaged."
    if study.sub_hypotheses:
        text += (
            " A hypothesis loses the weight of its failed runs."
            if study.weighting.failed_runs == "lose"
            else " The weight of a failed run passes to the other runs of its hypothesis."
        )
    yield "Weights.", text

    kinds = []
    for name, quantity in result.quantities.items():
        exact = result._ensemble.distributions[name].points[result._ensemble.weights > 0].all()
        lent = ""
        if quantity.cv_from:
            lent = f" with the CV of {result.quantities[result._quantity(quantity.cv_from)].label}"
        sampled = result._ensemble.distributions[name].sampled[result._ensemble.weights > 0]
        if sampled.any():
            rest = "" if sampled.all() else " where it has them"
            kinds.append(f"{quantity.label} is given by its draws{rest}")
            continue
        kinds.append(
            f"{quantity.label} is {'a point estimate' if exact else quantity.distribution + lent}"
        )
    how = (
        f"on a grid of {study.grid_points:,} points (Equation 7)"
        if study.grid_points
        else "exactly"
    )
    yield "Distributions.", f"In each model, {listed(kinds, 20)}. They are mixed by weight, {how}."

    if closure := study.closure:
        yield (
            "Closures.",
            "Fishing mortality is taken to be proportional to the days open and to fleet capacity "
            f"(Equation 8). The current closure is {closure.current_days:g} days, other closures "
            f"are worth {closure.extra_days:g} more, and capacity changes by a factor of "
            f"{closure.capacity_ratio:g}. Current risks are those before that change. Advice is "
            "in whole days, rounded towards safety.",
        )
    if result._ensemble.has_draws(*result._ensemble.distributions):
        yield "Draws.", "A risk of 0% or 100% means that none of the draws, or all, showed it."
    yield (
        "What is left out.",
        "The current risks count the uncertainty within and between these models. They do not "
        "count hypotheses that were not modelled, future variation, or error in applying a "
        "measure.",
    )


def provenance_section(provenance: Mapping[str, Any]) -> Section:
    text = f"Made with riskhcr {provenance['version']}. "
    seed = provenance["seed"]
    text += (
        "Nothing was simulated, so there is no seed." if seed is None else f"The seed is {seed}."
    )
    for key, subject in (("fit_seed", "fits"), ("bootstrap_seed", "bootstrap")):
        if provenance.get(key) is not None:
            text += f" The seed of the {subject} is {provenance[key]}."
    inputs = provenance["inputs"]
    if provenance.get("changed_in_code"):
        text += (
            " The study was changed in code after these files were read."
            if inputs
            else " The study was built in code."
        )
    if provenance.get("max_gradient"):
        text += f" The gradient limit was {provenance['max_gradient']:g}."
    if columns := provenance.get("columns"):
        text += f" Columns were read as {', '.join(f'{k} = {v}' for k, v in columns.items())}."
    blocks: list[Block] = [Text(text)]
    if inputs:
        rows = [
            [Cell(f["file"], f.get("stock", f["role"])), Cell(f["sha256"])]
            for f in inputs[:MOST_ROWS]
        ]
        note = f"These are {MOST_ROWS} of {len(inputs):,}; results.json has them all." * (
            len(inputs) > MOST_ROWS
        )
        blocks.append(
            Table(
                caption="The inputs",
                headings=["File", "SHA-256"],
                rows=rows,
                note=note,
                text_columns=2,
            )
        )
    return Section("Provenance", blocks)
