"""The section on clause c, for a stock that must be rebuilt."""

import numpy as np
import pandas as pd

from riskhcr.analysis.rebuilding import limit_gap
from riskhcr.analysis.result import Result
from riskhcr.names import drawn_risk
from riskhcr.report import advice, figures
from riskhcr.report.cells import against, error_text, risk_cell
from riskhcr.report.document import Block, Cell, Figure, Section, Table, Text
from riskhcr.report.operating import dynamics_points
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import rebuilds

_SIDES = {"below_target": "Below the target", "below_limit": "Below the limit"}


def _leeway(result: Result, table: pd.DataFrame) -> str:
    """Say which measures would be the answer if the risks were two errors out."""
    risks = table[list(_SIDES)].to_numpy().T
    errors = table[[f"{side}_mc_error" for side in _SIDES]].to_numpy().T
    enough = [table.index[rebuilds(result.rule.settings, risks + k * errors)] for k in (-2, 2)]
    if not all(map(len, enough)):
        return ""
    closure = result.study.closure
    low, high = sorted(each.min() if closure else each.max() for each in enough)
    span = f"{low:g} to {high:g} {'days' if closure else 'times current F'}"
    return f" Within two Monte Carlo errors, that is {span}; more replicates narrow it." * bool(
        low < high
    )


def rebuilding_section(result: Result) -> Section:
    clause, rule, closure = result.rule.c, result.rule.settings, result.study.closure
    if clause.years is None:
        return Section("Rebuilding", [])
    table, models = result.rebuilding(), result._prepared.require_operating()
    bars = (1 - rule.target_probability, rule.limit_probability)
    chosen: float | None
    if closure:
        unit, now, chosen = "Days of closure", closure.current_days, clause.days
    else:
        unit, now, chosen = "F as a multiple of current F", 1, clause.f_multiplier
        table = table[table.index <= max(1.5, 1.3 * (chosen or 0))].iloc[::-1]
    x = table.index.to_numpy(dtype=float)
    marks = {"Current": now} | ({} if chosen is None else {f"Clause c: {chosen:g}": chosen})
    curves = [
        figures.Curves(
            quantity=Quantity(label=f"{label} after {clause.years} years"),
            x=x,
            total=table[side].to_numpy(),
            states=np.empty((0, len(x))),
            level=bar,
            marks=marks,
        )
        for (side, label), bar in zip(_SIDES.items(), bars, strict=True)
    ]
    places = {int(np.abs(x - value).argmin()) for value in (now, x[-1] if closure else 0)}
    if chosen is not None:  # with the next milder measure, which is not enough
        at = int(np.abs(x - chosen).argmin())
        places |= {at, int(np.clip(at + (-1 if closure else 1), 0, len(x) - 1))}
    rows = []
    for place in sorted(places):
        row, bold = table.iloc[place], bool(x[place] == chosen)
        cells = [Cell(f"{x[place]:g}" + "*" * bold, bold=bold)]
        for side, bar in zip(_SIDES, bars, strict=True):
            risk = drawn_risk(row[side])
            text = against(risk, bar)
            cells += [
                Cell(text, fill=risk_cell(risk).fill, bold=bold),
                Cell(error_text(row[f"{side}_mc_error"] * 100)),
            ]
        rows.append(cells)
    blocks: list[Block] = [
        Text(advice.rebuilding_text(result) + _leeway(result, table)),
        Figure(
            figures.risk_curves(curves, unit),
            "The risk that spawning biomass is below each reference point at the end of the "
            "rebuilding period, if one measure is kept throughout.",
        ),
        Table(
            caption=f"The risks after {clause.years} years",
            headings=[unit, *(h for label in _SIDES.values() for h in (label, "Error"))],
            rows=rows,
            note="* What clause c calls for. " * (chosen is not None)
            + "The error is the Monte Carlo standard error, in percentage points.",
        ),
        dynamics_points(models),
    ]
    if gap := limit_gap(models, clause, result._seed):
        blocks.insert(1, Text(gap, "notice"))
    return Section("Rebuilding", blocks)
