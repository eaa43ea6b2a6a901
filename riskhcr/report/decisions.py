"""Page one, and the section on closures and other measures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from riskhcr.analysis import tables
from riskhcr.analysis.curves import estimate_bands
from riskhcr.analysis.result import Result
from riskhcr.arrays import ROUNDING
from riskhcr.names import counted, percent
from riskhcr.report import advice, figures
from riskhcr.report.cells import MOST_ROWS, chunks, multiplier_text
from riskhcr.report.document import Block, Cell, Figure, Points, Section, Table, Text, Tile, Tiles
from riskhcr.risk.ensemble import Level

_ROWS_ON_PAGE_ONE = 13
_LINES_ON_PAGE_ONE = 22
_COLUMNS_ON_PAGE_ONE = 7
_COLUMNS = 14
_USUAL_MULTIPLIERS = (1.2, 1.1, 1.0, 0.9, 0.8, 0.6)
_LEVEL_NAMES = {"overarching": "overarching hypothesis", "hypothesis": "hypothesis"}


@dataclass(frozen=True)
class Grouping:
    """States of nature, and what to call them."""

    name: str
    level: Level


def level_name(level: str) -> str:
    return (
        f"level {level}" if len(level) == 2 and level[0] == "2" else _LEVEL_NAMES.get(level, level)
    )


def living_states(result: Result, level: str) -> int:
    ensemble = result._ensemble
    return int(np.count_nonzero(ensemble.levels[level].totals(ensemble.weights)))


def grouping(result: Result, level: str, most: int) -> Grouping:
    """Return a level's likeliest states, or bands of estimates if no few states stand out."""
    ensemble = result._ensemble
    largest = result._level(level, most)
    if living_states(result, level) > most and largest.totals(ensemble.weights)[-1] > 0.6:
        name = result.rule.settings.f_target or next(iter(result.quantities))
        return Grouping("each model's estimate", estimate_bands(ensemble, name))
    return Grouping(level_name(level), largest)


def _scaling(result: Result) -> list[str]:
    """The quantities that a measure moves, the rule's own first."""
    names = [name for name, quantity in result.quantities.items() if quantity.scales_with_f]
    return sorted(names, key=lambda name: advice.role_of(result, name) is None)


def _actions(result: Result, most: int | None = None) -> tuple[str, dict[str, float], str]:
    """Return the kind of action, the multiplier of F of each, and the one that is advised."""
    closure, advised = result.study.closure, result.rule.days
    if closure is None:
        allowed = result.rule.f_multiplier
        bound = "" if allowed is None else multiplier_text(allowed)
        names = {f"{m:.2f}" for m in _USUAL_MULTIPLIERS} | {bound} - {""}
        return (
            "times current F",
            {n: float(n) for n in sorted(names, key=float, reverse=True)},
            bound,
        )
    days = sorted({*result._options, *([] if advised is None else [advised])})
    if most and len(days) > most:
        nearest = min(days, key=lambda d: abs(d - closure.current_days))
        spread = [days[round(i)] for i in np.linspace(0, len(days) - 1, most - 2)]
        days = sorted({*spread, nearest, nearest if advised is None else advised})
    multipliers = dict(zip(map(str, days), closure.f_multiplier(days).tolist(), strict=True))
    return "days of closure", multipliers, str(advised)


def _decision_table(
    result: Result,
    names: Sequence[str],
    states: Grouping,
    actions: tuple[str, Mapping[str, float], str],
    labelled: bool = False,
) -> Table:
    unit, multipliers, advised = actions
    frames = [tables.decisions(result._ensemble, n, states.level, "", multipliers) for n in names]
    values = [frame.to_numpy() for frame in frames]
    rows = []
    for row, state in enumerate(frames[0].index):
        last = row == len(frames[0]) - 1
        detail = states.level.labels.get(state, "") if labelled and not last else ""
        cells = [Cell("All combined" if last else state, detail), Cell(percent(values[0][row, 0]))]
        for name, risks in zip(names, values, strict=True):
            cells += [
                advice.risk_cell_of(result, name, risk, bold=action == advised)
                for action, risk in zip(multipliers, risks[row, 1:], strict=True)
            ]
        rows.append(cells)
    headings = [action + "*" * (action == advised) for action in multipliers]
    spans = [(f"Risk of {advice.breach_text(result, name)}", len(headings)) for name in names]
    chosen = (
        "The closure that the rule calls for."
        if result.study.closure
        else "The most that the rule allows."
    )
    if result.rule.c.status == "needs_projection":
        chosen = f"{chosen[:-1]}, on fishing alone."
    notes = [f"* {chosen}"] * (advised in multipliers)
    if not labelled:
        labels = [(state, states.level.labels.get(state)) for state in frames[0].index[:-1]]
        notes += [f"{state}: {label.rstrip('.')}." for state, label in labels if label]
    return Table(
        caption=f"Risk by {states.name} (rows) and {unit} (columns)",
        spans=[("", 2), *spans],
        headings=["State", "Probability", *headings * len(names)],
        rows=rows,
        total=True,
        note=" ".join(notes),
    )


def status_table(result: Result, states: Grouping) -> Table:
    """Each state's current risks, for a study in which no quantity follows F."""
    ensemble = result._ensemble
    names = list(result._outcome.risks)[:8]
    frames = {n: tables.decisions(ensemble, n, states.level, "", {"now": 1.0}) for n in names}
    rows = [
        [
            Cell(state),
            Cell(percent(share)),
            *(advice.risk_cell_of(result, n, f.iloc[row, 1]) for n, f in frames.items()),
        ]
        for row, (state, share) in enumerate(frames[names[0]]["probability"].items())
        if isinstance(state, str)
    ]
    return Table(
        caption=f"Current risk by {states.name}",
        headings=[
            "State of nature",
            "Probability",
            *(advice.breach_text(result, n) for n in names),
        ],
        rows=rows,
        total=True,
    )


def risk_tiles(result: Result) -> Iterator[Tiles]:
    tiles = []
    for name, risk in result._outcome.risks.items():
        role, bar = advice.role_of(result, name), advice.bar_of(result, name)
        alarm = bar is not None and risk > bar + ROUNDING
        detail = advice.breach_text(result, name) + ("; clause triggered" if alarm else "")
        title = advice.ROLES[role] if role else "Risk"
        tiles.append(
            (role is None, Tile(advice.risk_text(result, name, risk), title, detail, alarm))
        )
    shown = [tile for _, tile in sorted(tiles, key=lambda pair: pair[0])][:5]
    if shown:
        yield Tiles(shown)


def _fits_page_one(result: Result, by: str) -> bool:
    """Say whether a level has several states, whose names and labels leave room for the advice."""
    if not 1 < living_states(result, by) <= _ROWS_ON_PAGE_ONE:
        return False
    states = result.weights(by).query("probability > 0")["label"].items()
    lines = sum(-(-len(str(name)) // 16) + len(label) / 100 for name, label in states)
    return lines + len(result.study.note) / 100 <= _LINES_ON_PAGE_ONE


def front_page(result: Result) -> Section:
    small = [
        level
        for level in ("hypothesis", "overarching", "model")
        if level in result.levels and _fits_page_one(result, level)
    ]
    states = (
        grouping(result, small[0], _ROWS_ON_PAGE_ONE)
        if small
        else grouping(result, result._main_level, 5)
    )
    blocks: list[Block] = [
        Text(advice.headline(result), "lead"),
        Points(
            [
                *advice.clause_points(result),
                *advice.capacity_point(result),
                *advice.disagreement(result),
            ]
        ),
        *risk_tiles(result),
    ]
    if names := _scaling(result)[:2]:
        blocks.append(
            _decision_table(result, names, states, _actions(result, _COLUMNS_ON_PAGE_ONE))
        )
    elif result._outcome.risks:
        blocks.append(status_table(result, states))
    footer = "F is fishing mortality and S spawning biomass; MSY is maximum sustainable yield."
    weighted = result._ensemble.weights > 0
    if any(d.points[weighted].all() for d in result._ensemble.distributions.values()):
        footer += " Where no spread was given, only structural uncertainty is counted."
    models = result._prepared.operating
    if result.rule.c.years and models and "age_structured" in models.kinds:
        footer += " Clause c rests on a simple model that approximates the assessment model."
    if result.warnings:
        footer += f" Read the {counted(len(result.warnings), 'warning')} in this report before use."
    return Section("Advice", [*blocks, Text(footer, "small")])


def measures_section(result: Result) -> Section:
    names = _scaling(result)
    blocks: list[Block] = list(_risk_figures(result, names))
    unit, multipliers, advised = _actions(result)
    levels = [level for level in result.levels if level != "model" or len(result.levels) == 1]
    for level in (level for level in levels if living_states(result, level) > 1):
        states = grouping(result, level, MOST_ROWS)
        labelled = any(states.level.labels.values())
        together = 1 if labelled and level == "hypothesis" else _COLUMNS // len(multipliers)
        for some in chunks(names, max(together, 1)):
            for actions in chunks(list(multipliers.items()), _COLUMNS):
                shown = (unit, dict(actions), advised)
                blocks.append(_decision_table(result, some, states, shown, labelled))
    if result.study.measures and names:
        blocks += _other_measures(result, names)
    return Section("Closures" if result.study.closure else "Changes in fishing mortality", blocks)


def _risk_figures(result: Result, names: Sequence[str]) -> Iterator[Figure]:
    ensemble, closure, rule = result._ensemble, result.study.closure, result.rule
    states = grouping(result, result._main_level, MOST_ROWS)
    if closure:
        x = np.arange(closure.whole_year + 1.0)
        multipliers, x_label = closure.f_multiplier(x), "Days of closure"
        marks = {f"Current: {closure.current_days:g}": closure.current_days}
        marks |= {} if rule.days is None else {f"Advised: {rule.days}": rule.days}
    else:
        x = multipliers = np.linspace(0, min(max(2, 1.3 * (rule.f_multiplier or 0)), 20), 161)
        x_label, marks = "F as a multiple of current F", {"Current": 1.0}
        marks |= {"Most allowed": rule.f_multiplier} if rule.f_multiplier else {}
    for some in chunks(names, 4):
        curves = [
            figures.Curves(
                quantity=ensemble.quantities[name],
                x=x,
                total=ensemble.risk(name, multipliers)[0],
                states=ensemble.risk(name, multipliers, states.level),
                level=advice.bar_of(result, name),
                marks=marks,
            )
            for name in some
        ]
        yield Figure(
            figures.risk_curves(curves, x_label),
            f"The risk of fishing above each reference point, against {x_label[0].lower()}"
            f"{x_label[1:]}. The thick line is all models combined; the thin lines are by "
            f"{states.name}.",
        )


def _other_measures(result: Result, names: Sequence[str]) -> Iterator[Table]:
    measures = result.study.measures
    for some in chunks(names, 6):
        risks = {name: result._ensemble.risk(name, list(measures.values()))[0] for name in some}
        yield Table(
            caption="Risk under other measures",
            headings=["Measure", "Times current F", *(advice.breach_text(result, n) for n in some)],
            rows=[
                [
                    Cell(measure),
                    Cell(f"{multiplier:g}"),
                    *(advice.risk_cell_of(result, name, risks[name][row]) for name in some),
                ]
                for row, (measure, multiplier) in enumerate(measures.items())
            ],
        )
