"""The section on the stock's current status: summaries, densities and CDFs."""

from collections.abc import Iterator

import numpy as np

from riskhcr.analysis.curves import plot_range, stack
from riskhcr.analysis.result import Result
from riskhcr.report import figures
from riskhcr.report.advice import risk_cell_of, shown_risk
from riskhcr.report.cells import MOST_ROWS, chunks, days_cell, number, weight_cell
from riskhcr.report.decisions import grouping, living_states
from riskhcr.report.document import Block, Cell, Figure, Section, Table
from riskhcr.report.style import LAYERS


def status_section(result: Result) -> Section:
    blocks: list[Block] = [_summary(result), *_figures(result), *_modes(result)]
    return Section("Current status", blocks)


def _summary(result: Result) -> Table:
    rows = [
        [
            Cell(result.quantities[str(name)].label),
            *(Cell(number(row[key])) for key in ("estimate", "mean", "median")),
            Cell(f"{number(row['q10'])} to {number(row['q90'])}"),
            Cell(f"{number(row['q025'])} to {number(row['q975'])}"),
            risk_cell_of(result, str(name), row["risk"]),
        ]
        for name, row in result.summary().iterrows()
    ]
    return Table(
        caption="The combined distribution of each quantity",
        headings=["Quantity", "Estimate", "Mean", "Median", "80% interval", "95% interval", "Risk"],
        rows=rows,
        note="The estimate is the weighted average of the models' point estimates.",
    )


def _figures(result: Result) -> Iterator[Figure]:
    ensemble, main = result._ensemble, result._main_level
    edges = {name: plot_range(ensemble, name) for name in result.quantities}
    axes = [*result.study.sub_hypotheses, *result._prepared.weights.evidence.tree.factors]
    others = [lv for lv in ("overarching", *axes) if lv in result.levels]
    weighted = ensemble.weights > 0
    risks = {name: shown_risk(result, name, risk) for name, risk in result._outcome.risks.items()}
    for names in chunks(list(result.quantities), 6):
        smoothed = any(
            ensemble.distributions[name].take(np.flatnonzero(weighted)).discrete for name in names
        )
        for level in (main, *(level for level in others if living_states(result, level) > 1)):
            states = grouping(result, level, len(LAYERS))
            stacks = [
                (ensemble.quantities[n], stack(ensemble, n, states.level, edges[n])) for n in names
            ]
            yield Figure(
                figures.densities(stacks),
                f"The combined densities, stacked by {states.name} from the bottom in the order "
                "of the key. Each layer's area is its probability. The dashed line is the "
                "reference point, and the tinted side is the risk."
                + (
                    " Point estimates and draws are smoothed for this figure only."
                    if smoothed
                    else ""
                ),
            )
        states = grouping(result, main, MOST_ROWS)
        curves = [
            figures.Curves(
                quantity=ensemble.quantities[name],
                x=edges[name],
                total=ensemble.mixture(name).cdf(edges[name])[0],
                states=ensemble.mixture(name, states.level).cdf(edges[name]),
                level=risks.get(name),
            )
            for name in names
        ]
        yield Figure(
            figures.cdfs(curves),
            "The cumulative distributions. The thick line is all models combined, and the thin "
            f"lines are by {states.name}. The dot marks where it crosses the reference point.",
        )


def _modes(result: Result) -> Iterator[Table]:
    with_closure = result.study.closure is not None
    rows = []
    for name in result._outcome.risks:
        if len(result._modes[name].peaks) > 1:
            for _, mode in result.modes(name).iterrows():
                cells = [Cell(result.quantities[name].label), Cell(number(mode["peak"]))]
                cells += [weight_cell(mode["probability"]), risk_cell_of(result, name, mode[name])]
                rows.append(cells + [days_cell(mode["rule_days"])] * with_closure)
    if rows:
        yield Table(
            caption="The modes of the distributions that have more than one",
            headings=[
                "Quantity",
                "Peak",
                "Probability",
                "Risk",
                *["Closure (days)"] * with_closure,
            ],
            rows=rows,
            note="Each model belongs to the mode that its estimate lies under. The risk and the "
            "closure are those of that mode's models alone.",
        )
