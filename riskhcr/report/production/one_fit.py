"""The section of the report on one fit."""

import math
from collections.abc import Iterator

from riskhcr.analysis.production import pooling
from riskhcr.analysis.production.grid import Entry
from riskhcr.names import listed, percent
from riskhcr.production.fitted import Fitted
from riskhcr.production.model import Model
from riskhcr.production.refits import LEAVE_OUT, PROGRESSIVE, RETROSPECTIVE, RHO_QUANTITIES, Refits
from riskhcr.report.cells import BLANK, MOST_ROWS, chunks
from riskhcr.report.document import Block, Cell, Figure, Points, Table, Text
from riskhcr.report.production import check_figures, status_figures
from riskhcr.report.production.words import LABELS, amount, label, shape_text

_MOST_INDICES = 15
_REFITS = {
    RETROSPECTIVE: "Retrospective analysis. Each peel leaves out the last years of every index.",
    PROGRESSIVE: "Progressive analysis. Each refit leaves out the earliest index values.",
    LEAVE_OUT: "Each index left out in turn.",
}


def fixed(value: float, decimals: int = 2) -> Cell:
    return Cell(f"{value:,.{decimals}f}" if math.isfinite(value) else BLANK)


def _shared(model: Model, groups: tuple[int, ...], what: str) -> str:
    members = [
        [n for n, g in zip(model.names, groups, strict=True) if g == group]
        for group in sorted(set(groups))
    ]
    return "".join(f" {listed(names)} share {what}." for names in members if len(names) > 1)


def settings(model: Model) -> list[tuple[str, str]]:
    catch = f"{model.years[0]} to {model.years[-1]}"
    catch += f", the sum of {listed(model.fleets)}" * (len(model.fleets) > 1)
    error = "under-reported" if model.catch_under else "with error"
    catch += f", {error} (log SD {model.catch_cv:g})." if model.catch_cv else ", taken as exact."
    indices = f"{listed(model.names, 12)}.{_shared(model, model.q_groups, 'a q')}"
    if model.variance_groups:
        indices += f" An extra variance is estimated.{_shared(model, model.variance_groups, 'one')}"
    flat = {"uniform": "uniform on q", "log_uniform": "flat on log q"}
    kinds = [text for kind, text in flat.items() if kind in model.q]
    indices += f" The prior of catchability is {' or '.join(kinds)}." * bool(kinds)
    process = f"From {model.first_year + model.early_years}"
    process += (
        f", with a fixed SD of {model.process:g}" if isinstance(model.process, float | int) else ""
    )
    process += ", larger at low biomass" * model.process_by_biomass
    process += f". B/K is held softly between {model.p_bounds[0]:g} and {model.p_bounds[1]:g}."
    curve = f"{shape_text(model)}." + f" Production falls away below B/K = {model.plim:g}." * bool(
        model.plim
    )
    points = [
        ("Curve.", curve),
        ("Catch.", catch),
        ("Indices.", indices),
        ("Process error.", process),
    ]
    if status := model.status:
        points.append(
            ("Prior on status.", f"{LABELS[status.quantity]} in {status.year}: {status.prior}.")
        )
    if model.limit:
        points.append(
            (
                "Limit.",
                f"{LABELS[model.limit[0]]} = {model.limit[1]:g}, and the F that would hold the "
                "stock there.",
            )
        )
    return points


def _posterior_table(fitted: Fitted) -> Table:
    found = pooling.posterior([fitted])
    names = [*(n for n in LABELS if n in found), *(n for n in found if n not in LABELS)]
    rows = []
    for name in names[:MOST_ROWS]:
        each, prior = found[name], fitted.priors.get(name)
        if each["q025"] < each["q975"]:
            points = [Cell(amount(each[point])) for point in ("q50", "q025", "q975")]
            checks = [fixed(each["ess"], 0), fixed(each["rhat"], 3)]
            ratios = map(fixed, fitted.updating(name) if prior else (math.nan,) * 2)
            rows.append([Cell(label(name), str(prior or "")), *points, *checks, *ratios])
    return Table(
        caption=f"The posterior, with status in {fitted.model.years[-1]}",
        headings=["Quantity and prior", "Median", "2.5%", "97.5%", "ESS", "R-hat", "PPMR", "PPVR"],
        rows=rows,
        note="PPMR is the posterior mean over the prior's, and PPVR the same for the squared CV. A "
        "PPVR near 1 means that the data added little.",
    )


def _index_table(entry: Entry, fitted: Fitted) -> Table:
    skills = entry.refits.skills() if entry.refits else {}
    rows = []
    for name, each in list(fitted.goodness.indices.items())[:MOST_ROWS]:
        mase = [
            skills[name].mase(adjusted=a) if name in skills else math.nan for a in (False, True)
        ]
        counts = [Cell(name, f"{each.years[0]} to {each.years[-1]}"), Cell(str(len(each.years)))]
        checks = [fixed(each.runs_p, 3), fixed(each.predictive_p, 3), Cell(percent(each.coverage))]
        rows.append([*counts, *checks, *map(fixed, mase if skills else ())])
    return Table(
        caption="The fit to each index",
        headings=[
            "Index",
            "Values",
            "Runs test p",
            "Predictive p",
            "Inside 95%",
            *["MASE", "Adjusted MASE"] * bool(skills),
        ],
        rows=rows,
        note="A runs test fails below 0.05. A predictive p near 0 means more scatter than the "
        "errors allow, and near 1 less."
        + " A MASE below 1 beats a forecast of no change."
        * bool(skills),
    )


def _refit_blocks(refits: Refits) -> Iterator[Block]:
    for kind, caption in _REFITS.items():
        if not refits.of_kind(kind):
            continue
        caption += f" The last year's B/BMSY moves by up to {refits.shift(kind):+.0%}." * (
            kind != RETROSPECTIVE
        )
        yield Figure(check_figures.refitted(refits, kind), f"{caption} The band is the full fit's.")
        if kind == RETROSPECTIVE:
            yield Table(
                caption=f"Mohn's rho over {len(refits.of_kind(kind))} peels",
                headings=[
                    "Year compared",
                    "B",
                    "F",
                    *(LABELS[name] for name in RHO_QUANTITIES[2:]),
                ],
                rows=[
                    [
                        Cell(title),
                        *(
                            fixed(refits.mohn_rho(name, forecast=ahead), 3)
                            for name in RHO_QUANTITIES
                        ),
                    ]
                    for title, ahead in (("Last with data", False), ("The next (forecast)", True))
                ],
            )
    if refits.skills():
        yield Figure(
            check_figures.hindcast(refits),
            "Hindcasts. Each line ends in a peel's forecast of the next observed value (open "
            "dots).",
        )


def fit_blocks(entry: Entry, fitted: Fitted) -> Iterator[Block]:
    goodness = fitted.goodness
    if entry.reason:
        yield Text(f"This fit did not converge: {entry.reason}.", "notice")
    yield Points(settings(fitted.model))
    yield _posterior_table(fitted)
    yield Figure(
        status_figures.trajectories(fitted),
        "Medians and 95% intervals. Biomass is at the start of each year. In the last panel, a "
        "catch above the curve is expected to lower the stock.",
    )
    yield Figure(check_figures.priors(fitted), "Posteriors (grey) and priors (lines).")
    for indices in chunks(list(goodness.indices.items())[:_MOST_INDICES], 5):
        yield Figure(
            check_figures.index_fits(list(indices)),
            "Left: each index, with 95% intervals for its expected value (darker) and for a new "
            "observation (lighter). Right: its residuals, with control limits at three SDs.",
        )
    yield Figure(
        check_figures.residuals(fitted),
        "All residuals, their range in each year (bars) and a smoother. "
        f"RMSE is {fixed(goodness.rmse, 1).text}%, SDNR {goodness.sdnr:.2f} and DIC "
        f"{goodness.dic:,.1f}.",
    )
    yield _index_table(entry, fitted)
    if entry.refits:
        yield from _refit_blocks(entry.refits)
