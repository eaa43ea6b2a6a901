"""The section on a drifting parameter."""

from collections.abc import Iterator

from riskhcr.analysis.record import Record
from riskhcr.names import percent
from riskhcr.report.cells import weight_cell
from riskhcr.report.document import Block, Cell, Figure, Table, Text
from riskhcr.report.recruitment import curve_figures, method_figures, words
from riskhcr.report.recruitment.parts import View, fixed

_ESTIMATES = {
    "a": "Median a",
    "k": "Median K",
    "process_sd": "SD of the drift",
    "length_scale": "Its time scale (years)",
    "noise_sd": "Annual SD",
    "sigma": "RMS residual",
}


def _criteria(view: View, models: Record) -> Table:
    weights, steady = view.record["methods"]["drift"], view.record["models"]
    rows = [
        [
            Cell(n),
            fixed(m["nll"]),
            fixed(m["parameters"], 0),
            fixed(m["aicc"]),
            weight_cell(weights[n]),
        ]
        for n, m in steady.items()
    ] + [
        [
            Cell(n),
            *(fixed(m[key]) for key in ("nll", "parameters", "aicc")),
            weight_cell(weights[n]),
        ]
        for n, m in models.items()
    ]
    cooke = view.record["count"] == "cooke"
    other = " and ".join(
        fixed(m["aicc_by_count"]["all" if cooke else "cooke"]).text for m in models.values()
    )
    effective = " and ".join(fixed(m["effective_parameters"]).text for m in models.values())
    note = (
        "As in Cooke, a drifting model counts its effective parameters only, which flatters it. "
        f"With the two variances and the time scale counted too, the AICc would be {other}."
        if cooke
        else f"A drifting model counts its effective parameters ({effective}), its two variances "
        "and "
        f"its time scale. Cooke counts only the first, which would give an AICc of {other}."
    )
    headings = ["Model", "−ln L", "Parameters", "AICc", "Weight"]
    return Table(
        caption="The drifting models beside the others", headings=headings, rows=rows, note=note
    )


def _bmsys(view: View, drift: Record) -> Iterator[Block]:
    record = view.record
    yearly = drift["models"].get("variable_k", {}).get("reference_points_by_year", {})
    if "floating_bmsy" not in yearly:
        return
    yield Text(
        "When K drifts FMSY stays the same, but BMSY has two meanings. The pseudo-constant BMSY "
        "would hold if K stayed where it is. The floating BMSY is the biomass of a twin stock that "
        "has the same K and the same luck, and is fished at FMSY."
    )
    paths = {
        "ssb": record["series"]["ssb"],
        **{k: yearly[f"{k}_bmsy"] for k in ("floating", "pseudo_constant")},
    }
    dated = {name: curve_figures.by_year(record, path) for name, path in paths.items()}
    lines = {name: (years - record["lag"], path) for name, (years, path) in dated.items()}
    yield Figure(
        method_figures.bmsys(record, {"": lines}, "Year of spawning"),
        "The stock against both BMSYs. The twin starts in equilibrium with the first year's K.",
    )
    if not (simulated := drift["simulation"]):
        return
    multiple, below, spread = (simulated[k] for k in ("f_multiplier", "years_below", "log_sd"))
    yield Text(
        f"In equilibrium at {multiple:g} × FMSY, the yield is "
        f"{percent(simulated['yield_over_msy'], 1)} of MSY and the biomass "
        f"{simulated['ssb_over_bmsy']:.0%} of BMSY. In {simulated['runs']:,} "
        f"runs of {simulated['years']} years at that F, the stock was below the floating BMSY in "
        f"{percent(below['floating'])} of years, and below the pseudo-constant one in "
        f"{percent(below['pseudo_constant'])}. Their log standard deviations in the last year were "
        f"{spread['floating']:.2f} and {spread['pseudo_constant']:.2f}."
    )
    examples, years = simulated["examples"], range(1, simulated["years"] + 1)
    panels = {
        f"Run {run + 1}": {name: (years, runs[run]) for name, runs in examples.items()}
        for run in range(len(examples["ssb"]))
    }
    yield Figure(method_figures.bmsys(record, panels, "Year"), "The first of the simulated runs.")


def drift_blocks(view: View) -> Iterator[Block]:
    if not (drift := view.record.get("drift")):
        return
    models = drift["models"]
    yield Text(
        "Instead of shifting once, the slope a or the scale K of a Beverton-Holt curve may wander "
        "smoothly, as a Gaussian process in its logarithm, and go on doing so."
    )
    yield _criteria(view, models)
    yield Table(
        caption="Estimates of the drifting models",
        headings=["Model", *_ESTIMATES.values()],
        rows=[
            [Cell(n), *(Cell(words.value(m["estimates"][p])) for p in _ESTIMATES)]
            for n, m in models.items()
        ],
        note="The standard deviations are of logarithms.",
    )
    yield Figure(
        method_figures.drift(view.record),
        "The drifting parameter, with a 95% band that takes the other estimates as known.",
    )
    yield Figure(curve_figures.years(view.record, models), "Their fits by year, and the residuals.")
    yield from _bmsys(view, drift)
