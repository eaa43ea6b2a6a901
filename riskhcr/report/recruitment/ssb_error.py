"""The section on errors in spawning biomass."""

from collections.abc import Iterator

from riskhcr.analysis.record import Record
from riskhcr.recruitment.ssb_error import METHODS
from riskhcr.report.cells import chunks, weight_cell
from riskhcr.report.document import Block, Cell, Figure, Points, Table, Text
from riskhcr.report.recruitment import method_figures, words
from riskhcr.report.recruitment.parts import View, fixed

_WHY = [
    (
        "Profiling counts every true biomass as a parameter.",
        "With n more parameters for 2n values, AICc's small-sample term grows, and each parameter "
        "of a curve costs several times as much, however small tau is. That favours simple curves.",
    ),
    (
        "Profiling lets a sloping curve move the biomasses to suit it.",
        "It takes the best value of each, and does not pay for the spread that the same error adds "
        "to recruitment. A flat curve cannot gain this way, so slopes are favoured as tau grows.",
    ),
    (
        "Integration averages over the true biomasses instead.",
        "It adds no parameters, pays for that spread, and becomes plain AICc as tau goes to 0. It "
        "has to assume how the true biomasses are spread: here, evenly in their logarithm.",
    ),
]


def _weights(found: Record) -> Iterator[Table]:
    for names in chunks(list(found["profiled"]["models"]), 3):
        columns = [found[method]["models"][name] for method in METHODS for name in names]
        yield Table(
            caption="The weights at each tau",
            spans=[("", 1), *((method.capitalize(), len(names)) for method in METHODS)],
            headings=["tau", *names, *names],
            rows=[
                [Cell(f"{tau:g}"), *(weight_cell(column[step]["weight"]) for column in columns)]
                for step, tau in enumerate(found["tau"])
            ],
        )


def _parts(found: Record) -> Table:
    tau = found["compare_at"][-1]
    step, names = found["tau"].index(tau), list(found["profiled"]["models"])
    rows = [[Cell(name)] for name in names]
    for method in METHODS:
        fits = [found[method]["models"][name][step] for name in names]
        misfits, penalties = [2 * f["nll"] for f in fits], [f["aicc"] - 2 * f["nll"] for f in fits]
        for row, fit, misfit, penalty in zip(rows, fits, misfits, penalties, strict=True):
            row += [fixed(misfit - min(misfits), 1), fixed(penalty - min(penalties), 1)]
            row.append(fixed(fit["estimates"]["sigma_ssb"]))
    return Table(
        caption=f"The two parts of AICc at tau {tau:g}, each above the least of any model",
        spans=[("", 1), *((method.capitalize(), 3) for method in METHODS)],
        headings=["Model", *["Misfit", "Penalty", "SD of ln SSB"] * 2],
        rows=rows,
        note="Misfit is −2 ln L. To choose tau, compare the implied SD of the error in ln SSB with "
        "the assessment's own CV.",
    )


def ssb_error_blocks(view: View) -> Iterator[Block]:
    if not (found := view.record.get("ssb_error")):
        return
    yield Text(
        "Spawning biomass is not known exactly. Tau is the variance of the observation error, in "
        "biomass and recruits alike, over that of recruitment itself. The data cannot fix it. "
        + " ".join(words.crossing_sentence(view.record, method) for method in METHODS)
    )
    titles = "Profiled, as in Porch and Lauretta", "Integrated"
    lines = {
        title: {n: [fit["weight"] for fit in found[method]["models"][n]] for n in view.drawn}
        for title, method in zip(titles, METHODS, strict=True)
    }
    yield Figure(
        method_figures.weight_lines(found["tau"], lines, "tau"),
        "AICc weights against tau. The profiled weights jump as tau leaves 0." + view.cut,
    )
    yield from _weights(found)
    yield Text("Why the two can disagree", "heading")
    yield Points(_WHY)
    yield _parts(found)
