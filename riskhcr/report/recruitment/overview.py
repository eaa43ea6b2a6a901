"""The report: the methods side by side, the fits, the reference points and the method."""

from collections.abc import Iterator

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.cautions import leader
from riskhcr.analysis.recruitment.result import RecruitmentResult
from riskhcr.names import counted, drawn_risk, percent
from riskhcr.report.cells import BLANK, amount, chunks, risk_cell, weight_cell
from riskhcr.report.document import Block, Cell, Document, Figure, Points, Section, Table, Text
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.report.recruitment import curve_figures, words
from riskhcr.report.recruitment.bayes import bayes_blocks
from riskhcr.report.recruitment.drift import drift_blocks
from riskhcr.report.recruitment.parts import View, fixed, parameter_tables, quantile_cell
from riskhcr.report.recruitment.ssb_error import ssb_error_blocks


def _side_by_side(view: View) -> Table:
    methods = view.record["methods"]
    rows = [
        [view.name(name), *(weight_cell(own.get(name)) for own in methods.values())]
        for name in view.result.weights().index
    ]
    risks = view.record.get("status", {}).get("risk", {})
    for quantity in risks.get("bayes", ()):
        cells = [
            risk_cell(drawn_risk(risks[key][quantity]) if key in risks else None) for key in methods
        ]
        rows.append([Cell(f"Risk that {words.BREACHES[quantity]}", bold=True), *cells])
    note = "Each column of weights sums to 100%, so it compares these models and no others."
    if risks:
        note += " A risk combines the posterior risk under each model by that column's weights."
    if "ssb_error" in view.record:
        note += " Profiled and integrated are two ways to allow for error in spawning biomass."
    return Table(
        caption="The weight of each model" + ", by method" * (len(methods) > 1),
        headings=["Model", *(words.heading(key).replace("tau ", "tau\u00a0") for key in methods)],
        rows=rows,
        note=note,
    )


def _summary(view: View) -> Iterator[Block]:
    record = view.record
    yield Text(" ".join([words.verdict(record["methods"]), *words.risk_sentences(record)]), "lead")
    yield Text(words.scope(record))
    yield _side_by_side(view)
    yield Figure(
        curve_figures.curves(record, view.drawn),
        "Median recruitment at the maximum likelihood, with 95% profile bands for the curve (not "
        "for single years). A line is dashed beyond the biomasses of its regime." + view.cut,
    )
    if view.result.warnings:
        yield Text(
            f"Read the {counted(len(view.result.warnings), 'warning')} near the end.", "small"
        )


def _estimate_cell(model: Record, name: str) -> Cell:
    text = words.value(model["estimates"][name], name) + " *" * (name in model["not_identified"])
    ends = model["intervals"].get(name)
    return Cell(text, words.span(ends[0], ends[1], name) if ends else "")


def _likelihood(view: View) -> Iterator[Block]:
    record, models = view.record, view.record["models"]
    least = models[leader(record["methods"]["aicc"])]["aicc"]
    counting = (
        "but not one that is at zero or infinity (Cooke's rule)"
        if record["count"] == "cooke"
        else "even one that is at zero or infinity"
    )
    yield Table(
        caption="The fits",
        headings=["Model", "Parameters", "−ln L", "AICc", "ΔAICc", "Weight"],
        rows=[
            [
                Cell(name),
                Cell(str(own["parameters"])),
                *map(fixed, (own["nll"], own["aicc"], max(own["aicc"] - least, 0.0))),
                weight_cell(own["weight"]),
            ]
            for name, own in models.items()
        ],
        note="Sigma and the year of an estimated shift count, as does each parameter of the "
        f"curve, {counting}.",
    )
    cells = {n: {p: _estimate_cell(own, p) for p in own["estimates"]} for n, own in models.items()}
    starred = any(own["not_identified"] for own in models.values())
    note = (
        "The slope a is recruits per unit of biomass at the origin. K is the biomass at half the "
        "most recruits (Beverton-Holt), at the peak (Ricker) or at the hinge."
    )
    note += " * Not identified: the interval reaches zero or infinity." * starred
    yield from parameter_tables("Estimates, with 95% profile intervals", cells, note)
    yield Figure(
        curve_figures.years(record, {name: models[name] for name in view.drawn}),
        "Observed (dots) and fitted recruits by year, and the residuals. A dashed line divides the "
        "regimes. Runs of one sign suggest autocorrelation, a shift or a drift." + view.cut,
    )
    yield Figure(
        curve_figures.profiles(record, view.drawn),
        "Likelihood profiles: how far −ln L rises when one parameter is held and the rest are "
        "refitted. The 95% interval lies under the dashed line. A profile that stays under it at "
        "one end belongs to a parameter that is not identified." + view.cut,
    )


def _reference_points(view: View) -> Iterator[Block]:
    record, life = view.record, view.plan.life_history
    if life is None:
        return
    fitted = record["models"] | record.get("drift", {}).get("models", {})
    yield Text(
        "These are equilibria of median recruitment under the latest regime, or at the median of a "
        f"drifting parameter. The life history has ages {life.ages[0]} to {life.ages[1]}, and an "
        f"unfished spawning biomass per recruit of {amount(record['ssb_per_recruit'])}."
    )
    yield Table(
        caption="Reference points at the maximum likelihood",
        headings=["Model", *words.POINTS.values()],
        rows=[
            [
                Cell(name),
                *(Cell(words.value(own["reference_points"][p])) for p in words.POINTS),
            ]
            for name, own in fitted.items()
        ],
        note="Where the slope is not identified, FMSY may be much lower than this. Where the most "
        "recruits are not, the biomasses and MSY are no guide.",
    )
    if "bayes" in record:
        points = {name: own["reference_points"] for name, own in record["bayes"]["models"].items()}
        for names in chunks(list(points), 3):
            yield Table(
                caption="Reference points: posterior medians, with 95% intervals",
                headings=["", *names],
                rows=[
                    [Cell(label), *(quantile_cell(points[name][point]) for name in names)]
                    for point, label in words.POINTS.items()
                ],
            )
    if status := record.get("status"):
        yield _status_table(view, status)


def _status_table(view: View, status: Record) -> Table:
    weights, combined = view.record["methods"]["bayes"], status["risk"]["bayes"]
    rows = []
    for name, own in status["models"].items():
        pairs = [
            (quantile_cell(each), risk_cell(drawn_risk(each["risk"]))) for each in own.values()
        ]
        rows.append([Cell(name), weight_cell(weights[name]), *(c for pair in pairs for c in pair)])
    risks = [
        c for r in combined.values() for c in (Cell(BLANK), risk_cell(drawn_risk(r), bold=True))
    ]
    given = f"a spawning biomass of {amount(status['ssb'])}" + f" in {status['year']}" * bool(
        status["year"]
    )
    given += f" (CV {percent(status['ssb_cv'])})"
    if status["f"] is not None:
        given += f" and an F of {amount(status['f'])} (CV {percent(status['f_cv'])})"
    ratios = {"F_Fmsy": ("F/FMSY", "Above 1"), "S_Smsy": ("SSB/BMSY", "Below 1")}
    return Table(
        caption="The stock's status under each curve",
        spans=[("", 2), *((ratios[quantity][0], 2) for quantity in combined)],
        headings=["Model", "Probability", *(h for q in combined for h in ("Median", ratios[q][1]))],
        rows=[*rows, [Cell("Combined", bold=True), Cell(""), *risks]],
        total=True,
        note=f"For {given}. The probabilities are from the Bayes factors.",
    )


def _method(view: View) -> Iterator[tuple[str, str]]:
    yield (
        "Curves.",
        "With S the spawning biomass, median recruitment is aS/(1 + S/K) for Beverton-Holt, "
        "aS exp(−S/K) for Ricker and a min(S, K) for the hockey stick. The three-line curve is "
        "flat "
        "in the first regime and a hockey stick in the second.",
    )
    yield (
        "Errors.",
        "They are lognormal, with no bias correction. −ln L leaves out the constants, and for "
        "independent errors is n ln(sigma) + n/2. Autocorrelation is AR(1), and decays over a gap.",
    )
    sources = {
        "bayes": (
            "Bayes factors.",
            "McAllister, Using Bayes factors to evaluate the credibility of stock-recruitment "
            "relationships for western Atlantic bluefin tuna.",
        ),
        "drift": (
            "Drift.",
            "Cooke, A note on the selection of stock-recruitment relationships for western "
            "Atlantic bluefin tuna. The process is integrated out by Laplace's approximation.",
        ),
        "ssb_error": (
            "Errors in spawning biomass.",
            "Porch and Lauretta (2016), PLoS ONE 11(6): e0156767.",
        ),
    }
    yield from (source for key, source in sources.items() if key in view.record)
    yield (
        "What is left out.",
        "The biomasses and recruits are treated as observations. If they are an assessment's "
        "estimates, their errors are correlated, the last years are the least sure, and any curve "
        "that the assessment assumed is favoured.",
    )


def recruitment_document(result: RecruitmentResult) -> Document:
    view = View(result)
    parts = {
        "Summary": _summary(view),
        "Maximum likelihood": _likelihood(view),
        "Bayes factors": bayes_blocks(view),
        "A drifting parameter": drift_blocks(view),
        "Errors in spawning biomass": ssb_error_blocks(view),
        "Reference points": _reference_points(view),
    }
    return Document(
        title=view.plan.title,
        subtitle="Stock-recruit hypotheses, weighed by the evidence",
        note=view.plan.note,
        sections=[
            *(Section(title, list(blocks)) for title, blocks in parts.items()),
            Section("Method", [Points(list(_method(view)))]),
            warnings_section(list(result.warnings)),
            provenance_section(result._provenance),
        ],
    )
