"""The parts that the reports of projections and evaluations share."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from riskhcr.analysis.futures import Futures
from riskhcr.names import counted, drawn_risk, percent
from riskhcr.report import future_figures
from riskhcr.report.advice import ROLES
from riskhcr.report.cells import BLANK, chunks, error_text
from riskhcr.report.document import Block, Cell, Figure, Table, Text
from riskhcr.report.excel import Tab, closing_tabs, cover, flat
from riskhcr.report.operating import dynamics_points
from riskhcr.study.forecasts import EVENTS

FAN_ROWS = 8
BANDS = "The line is the median, and the bands hold 80% and 95% of the outcomes."


def subtitle(result: Futures, kind: str) -> str:
    return f"{kind} over {counted(len(result._weights), 'weighted assessment model')}"


def state_cell(state: str, is_last: bool) -> Cell:
    return Cell("All combined" if is_last else state)


def footer(result: Futures) -> Text:
    whole = result._result._prepared.rule.s_target == "B_Bmsy"
    text = (
        f"F is fishing mortality and {'S, or B, biomass' if whole else 'S spawning biomass'}; MSY "
        "is maximum sustainable yield. Green means that F is not above its target and S is not "
        "below its target."
    )
    if result._models and "age_structured" in result._models.kinds:
        text += " The future comes from a simple model that approximates the assessment model."
    if result.warnings:
        text += f" Read the {counted(len(result.warnings), 'warning')} in this report before use."
    return Text(text, "small")


def _titles(result: Futures) -> dict[str, str]:
    models = result._models
    if models is None:
        rule, quantities = result._result._prepared.rule, result._result.quantities
        names = {"biomass": rule.s_target, "fishing": rule.f_target}
        return {variable: quantities[name].label for variable, name in names.items() if name}
    catch = "Catch" if models.has_scale else "Catch/MSY"
    biomass = "B/BMSY" if models.biomass == "B_Bmsy" else "S/SMSY"
    return {"biomass": biomass, "fishing": "F/FMSY", "catch": catch}


def fan_figures(
    result: Futures, bands: pd.DataFrame, labels: Mapping[str, str], caption: str
) -> Iterator[Figure]:
    """`bands` is indexed by the keys of `labels`, then by variable and year."""
    titles, tops = _titles(result), {}
    rows: dict[str, dict[str, pd.DataFrame]] = {label: {} for label in labels.values()}
    for (name, variable), part in bands.groupby(level=[0, 1], sort=False):
        rows[labels[str(name)]][titles[str(variable)]] = part.droplevel([0, 1])
    for variable in bands.index.unique(level=1):
        part = bands[bands.index.get_level_values(1) == variable]
        # A collapse sends F far off the scale, and would flatten every other panel.
        most = max(2.5 * part["median"].median(), 3) if variable == "fishing" else float("inf")
        top = min(part["q975"].max(), 1.5 * part["q90"].max(), most)
        tops[titles[str(variable)]] = 1.05 * max(top, 1.1 * (variable != "catch")) or 1.0
    for some in chunks(list(rows), FAN_ROWS) if tops else ():
        figure = future_figures.fans({name: rows[name] for name in some}, tops)
        yield Figure(figure, f"{caption} {BANDS}")


def method_blocks(result: Futures) -> list[Block]:
    assert result._models
    rows = [
        [
            Cell(ROLES[EVENTS[str(event)]]),
            Cell(BLANK if pd.isna(theirs) else percent(drawn_risk(theirs), 1)),
            Cell(percent(drawn_risk(ours), 1)),
            Cell(error_text(error * 100)),
        ]
        for event, (theirs, ours, error) in result.year_zero().iterrows()
    ]
    table = Table(
        caption="Today's risks, by the assessment and by the dynamics",
        headings=["Risk", "Assessment", "Dynamics", "Error"],
        rows=rows,
        note="The error is the Monte Carlo standard error, in percentage points. The first two "
        "risks agree but for it. The limit risks can differ, because the dynamics tie each limit "
        "to MSY.",
    )
    return [dynamics_points(result._models), table]


def workbook(result: Futures, lines: Sequence[tuple[str, str]], own: Sequence[Tab]) -> list[Tab]:
    tabs = [
        *own,
        Tab("Yearly", flat(result.yearly()), "Each year's probabilities, and its means"),
        Tab("Trajectories", flat(result._trajectories), "Quantiles of biomass, fishing and catch"),
    ]
    if result._shown_states:
        by_state = flat(result.yearly(result._level, result._most_states))
        tabs.append(Tab("Yearly by state", by_state, "The same under each state of nature"))
        bands = flat(result._state_trajectories)
        tabs.append(Tab("Trajectories by state", bands, "The same under each state of nature"))
    first = [("Title", result.study.title), ("Note", result.study.note), *lines]
    if result._models:
        tabs.append(Tab("Year zero", flat(result.year_zero()), "Today's risks, found both ways"))
        first.append(("0 and 1", "Such a probability means that no replicate, or all, showed it."))
        first += [(key.rstrip("."), text) for key, text in dynamics_points(result._models).points]
    return cover(first, [*tabs, *closing_tabs(result.warnings, result._provenance)])


def text_table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out a table for the terminal. The first column is of names."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
