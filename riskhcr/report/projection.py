"""The report, the workbook and the summary of a projection."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskhcr.analysis.projection import Projection
from riskhcr.names import drawn_risk, listed, percent
from riskhcr.report import futures
from riskhcr.report.advice import days_text
from riskhcr.report.cells import BLANK, chunks, green_cell, risk_cell
from riskhcr.report.decisions import level_name
from riskhcr.report.document import Block, Cell, Document, Section, Table, Text
from riskhcr.report.excel import Tab, flat
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.report.operating import year_text
from riskhcr.study.forecasts import EVENTS

_YEARS = 12  # columns of a matrix
_OPTIONS = 8
_SUBJECTS = {
    "green": "Probability of being green",
    "overfishing": "Risk of overfishing (F above its target)",
    "overfished": "Risk of being overfished (S below its target)",
    "below_limit": "Risk of biomass below its limit",
    "above_f_limit": "Risk of fishing above its limit",
    "capped": "Risk that the stock cannot supply the option",
}


def _labels(result: Projection) -> dict[str, str]:
    labels = {name: name for name in result.options}
    for name in labels.keys() & result._measures.keys():
        measure = result._measures[name]
        labels[name] = {
            "catch": f"Catch of {measure.target:,.15g}",
            "f_multiplier": f"{measure.target:.15g} × current F",
            "fmsy": f"{measure.target:.15g} × FMSY",
            "closure": f"{days_text(measure.target)} closed",
        }[str(measure.output)]
    return labels


def _cell(event: str, value: float, bold: bool = False) -> Cell:
    if pd.isna(value):
        return Cell(BLANK)
    return (green_cell if event == "green" else risk_cell)(drawn_risk(value), bold)


def _shown_years(matrix: pd.DataFrame, most: int) -> pd.DataFrame:
    """Keep the first and the last year, and evenly spaced ones between."""
    count = len(matrix.columns)
    step = -(-(count - 1) // (most - 1)) or 1
    return matrix.iloc[:, sorted({0, *range(count - 1, 0, -step)})]


def _end(result: Projection) -> str:
    ends = {int(each.years[-1]) for each in result._outlooks.values()}
    return year_text(ends.pop(), result._models) if len(ends) == 1 else "the last year"


def _matrix_table(result: Projection, event: str) -> Table:
    matrix, labels = _shown_years(result.matrix(event), _YEARS), _labels(result)
    note = ""
    if result._models:
        error = result.monte_carlo_error(event).to_numpy().max() * 100
        first = year_text(result._models.year + result._models.dynamics._first_year, result._models)
        note = f"The options start in {first}. Monte Carlo errors are at most {error:.1f} points."
    return Table(
        caption=f"{_SUBJECTS[event]}, by option and year",
        headings=["Option", *map(str, matrix.columns)],
        rows=[
            [Cell(labels[str(name)]), *(_cell(event, value) for value in row)]
            for name, row in matrix.iterrows()
        ],
        note=note,
    )


def _bars(result: Projection) -> str:
    rule, events = result._result._prepared.rule, result._events
    parts = [
        f"each {kind} is missed with a risk of at most {bar * 100:g}%"
        for kind, bar in (
            ("target", 1 - rule.target_probability),
            ("limit", rule.limit_probability),
        )
        if any(event in events and kind in role for event, role in EVENTS.items())
    ]
    return listed(parts).replace("limit is missed", "limit is breached")


def headline(result: Projection) -> str:
    option, meets = result._choice(result._weights)
    label, end = _labels(result)[option], _end(result)
    if meets:
        return (
            f"Of these options, '{label}' allows the most fishing that meets the rule's "
            f"probabilities in {end}."
        )
    return f"No option meets the rule's probabilities in {end}. The nearest is '{label}'."


def _main_event(result: Projection) -> str:
    return "green" if "green" in result._events else result._events[0]


def _ending_table(result: Projection) -> Table:
    labels, chosen = _labels(result), result._choice(result._weights)[0]
    short = {"green": "Green", "overfishing": "Overfishing", "overfished": "Overfished"}
    short |= {"below_limit": "Below the limit", "above_f_limit": "F above its limit"}
    events = [event for event in short if event in result._events]
    rows = [
        [
            Cell(labels[name], bold=name == chosen),
            *(_cell(e, each.mean(e, result._weights)[-1], name == chosen) for e in events),
        ]
        for name, each in result._outlooks.items()
    ]
    headings = ["Option", *(short[event] for event in events)]
    return Table(caption=f"The probabilities in {_end(result)}", headings=headings, rows=rows)


def _state_blocks(result: Projection) -> Iterator[Block]:
    states, labels = result._with_total(None, result._most_states), _labels(result)
    by, end = level_name(result._level), _end(result)
    for event in (event for event in result._events if event not in ("capped", "above_f_limit")):
        for options in chunks(result.options, _OPTIONS):
            rows = [
                [futures.state_cell(state, weights is result._weights), Cell(percent(probability))]
                + [_cell(event, result._outlooks[o].mean(event, weights)[-1]) for o in options]
                for state, probability, weights in states
            ]
            yield Table(
                caption=f"{_SUBJECTS[event]} in {end}, by {by} and option",
                headings=["State", "Probability", *(labels[option] for option in options)],
                rows=rows,
                total=True,
            )
    yield Text("A decision made for the wrong state", "heading")
    yield Text(
        "Each row takes one state of nature to be true, and chooses the option with the most "
        "fishing that would then meet the rule's probabilities. The columns show what follows if "
        "another state is the true one."
    )
    for event in [
        e for e in ("overfished", "below_limit") if e in result._events
    ] or result._events[:1]:
        table = result.wrong_state(event, top=result._most_states)
        values, names = table.to_numpy(), [*map(str, table.index[:-1]), "All combined"]
        for true in chunks(range(len(table)), _OPTIONS):
            rows = [
                [Cell(state), Cell(labels[row[1]] + "†" * (not row[2]))]
                + [_cell(event, row[3 + column], column == at) for column in true]
                for at, (state, row) in enumerate(zip(names, values, strict=True))
            ]
            yield Table(
                caption=f"{_SUBJECTS[event]} in {end}, if the wrong state is assumed",
                spans=[("", 2), ("The true state", len(true))],
                headings=["Assumed", "Its option", *(names[column] for column in true)],
                rows=rows,
                text_columns=2,
                total=True,
                note="Bold cells are where the assumption is right."
                + " † No option would do, and this is the nearest." * (not np.all(values[:, 2])),
            )
    if "biomass" in (each := next(iter(result._outlooks.values())).means) or "fishing" in each:
        chosen = result._choice(result._weights)[0]
        bands = pd.DataFrame(result._state_trajectories.xs(chosen, level="option"))
        shown = {state: state for state in result._shown_states}
        yield from futures.fan_figures(result, bands, shown, f"{labels[chosen]}, under each {by}.")


def document(result: Projection) -> Document:
    events = result._events
    front: list[Block] = [
        Text(headline(result), "lead"),
        Text(f"The rule's probabilities are that {_bars(result)}."),
        _ending_table(result),
        _matrix_table(result, _main_event(result)),
        futures.footer(result),
    ]
    kobe = [event for event in ("overfishing", "overfished", "green") if event in events]
    limits = [event for event in events if event not in kobe]
    if "capped" in events and not result.matrix("capped").to_numpy().any():
        limits.remove("capped")
    forecasts = Text(
        "The forecasts were made elsewhere. Each model's estimates and SDs give its distribution "
        "for each option and year, and the models are mixed exactly by the study's weights."
    )
    fans = futures.fan_figures(result, result._trajectories, _labels(result), "Each option.")
    return Document(
        title=result.study.title,
        subtitle=futures.subtitle(result, "Projections"),
        note=result.study.note,
        sections=[
            Section("Outlook", front),
            Section("Kobe II strategy matrices", [_matrix_table(result, e) for e in kobe]),
            Section("Limits", [_matrix_table(result, event) for event in limits]),
            Section("Trajectories", list(fans)),
            Section(
                "States of nature", list(_state_blocks(result)) if result._shown_states else []
            ),
            warnings_section(result.warnings),
            Section("Method", futures.method_blocks(result) if result._models else [forecasts]),
            provenance_section(result._provenance),
        ],
    )


def tabs(result: Projection) -> list[Tab]:
    own = []
    for event in result._events:
        matrix = flat(result.matrix(event).rename(index=_labels(result), columns=str))
        name = event.replace("_", " ").capitalize().replace(" f ", " F ")
        own.append(Tab(name, matrix, f"{_SUBJECTS[event]}, by option and year"))
    if result._models:
        errors = pd.concat(
            {e: result.monte_carlo_error(e) for e in result._events}, names=["event"]
        )
        about = "The standard error of each of those probabilities"
        own.append(Tab("Monte Carlo error", flat(errors.rename(columns=str)), about))
    if result._shown_states:
        parts = {e: result.wrong_state(e, top=result._most_states) for e in result._events}
        about = "The last year's risk in each true state, of the option chosen for each state"
        own.append(Tab("Wrong state", flat(pd.concat(parts, names=["event"])), about))
    return futures.workbook(result, [("Outlook", headline(result))], own)


def summary(result: Projection) -> list[str]:
    event, labels, study = _main_event(result), _labels(result), result.study
    matrix = _shown_years(result.matrix(event), 7)
    rows = [
        [labels[str(name)], *(_cell(event, value).text for value in row)]
        for name, row in matrix.iterrows()
    ]
    table = futures.text_table([["", *map(str, matrix.columns)], *rows])
    note = [f"Note: {study.note}"] * bool(study.note)
    return [study.title, *note, "", f"{_SUBJECTS[event]}:", *table, "", headline(result)]
