"""The report, the workbook and the summary of an evaluation."""

from collections.abc import Iterator, Sequence

import pandas as pd

from riskhcr.analysis.evaluation import Evaluation
from riskhcr.futures.statistics import STATISTICS
from riskhcr.names import drawn_risk, listed, percent
from riskhcr.report import future_figures, futures, strategies
from riskhcr.report.cells import BLANK, amount, chunks, error_text, weight_cell
from riskhcr.report.decisions import level_name
from riskhcr.report.document import Block, Cell, Document, Figure, Points, Section, Table, Text
from riskhcr.report.excel import Tab, flat
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.report.operating import year_text

_STRATEGIES = 7  # columns of a table
_DARKEST = 0.65  # so that an error in grey can be read on it
_SHADING = "Darker is better, within a column."


def _text(name: str, value: float) -> str:
    if pd.isna(value):
        return BLANK
    kind = STATISTICS[name].kind
    if kind == "probability":
        return percent(drawn_risk(value))
    if kind == "catch":
        return f"{value:#.3g}" if 0.001 <= value < 99.95 else amount(value)
    return f"{value:.{0 if kind == 'days' else 2}f}"


def _error(name: str, error: float) -> str:
    if pd.isna(error):
        return ""
    kind = STATISTICS[name].kind
    if kind == "catch":
        return f"±{amount(float(f'{error:.1g}'))}" if error > 1e-6 else "±0"
    return error_text(error * (100 if kind == "probability" else 1), 3 if kind == "ratio" else 1)


def _quilt(name: str, values: Sequence[float], errors: Sequence[float] = ()) -> list[Cell]:
    """Shade one statistic from its worst value to its best. Values that print alike are alike."""
    column, texts = pd.Series(values), [_text(name, value) for value in values]
    column = column.groupby(texts).transform("mean")
    merit = (column - column.min()) / ((column.max() - column.min()) or 1)
    if STATISTICS[name].better == "lower" and column.nunique() > 1:
        merit = 1 - merit
    details = [_error(name, error) for error in errors] or [""] * len(texts)
    parts = zip(texts, details, merit, strict=True)
    return [Cell(text, detail, weight_cell(share * _DARKEST).fill) for text, detail, share in parts]


def _years(result: Evaluation, name: str) -> str:
    first, last = (
        int(str(result._definitions.at[name, f"{end}_year"])) for end in ("first", "last")
    )
    if first == last:
        return year_text(first, result._models)
    return f"{'' if result._models.year else 'years '}{first} to {last}"


def _definition(result: Evaluation, name: str) -> str:
    return f"{STATISTICS[name].label}: {STATISTICS[name].definition} ({_years(result, name)})."


def _table(result: Evaluation, caption: str, names: Sequence[str], note: str = "") -> Table:
    values, errors, beaten = result._statistics, result._errors, result.dominated()
    columns = [_quilt(name, values[name].tolist(), errors[name].tolist()) for name in names]
    rows = [
        [Cell(f"{at + 1}. {strategy}" + " †" * bool(beaten[strategy])), *(c[at] for c in columns)]
        for at, strategy in enumerate(result.strategies)
    ]
    notes = [
        f"{_SHADING} ± is the Monte Carlo standard error.",
        note,
        *(_definition(result, name) for name in names),
    ]
    headings = ["Strategy", *(STATISTICS[name].label for name in names)]
    return Table(caption=caption, headings=headings, rows=rows, note=" ".join(filter(None, notes)))


def headline(result: Evaluation) -> str:
    beaten = result.dominated()
    kept = [name for name, others in beaten.items() if not others]
    if len(beaten) == 1:
        return f"Only {kept[0]} has results, so there is nothing to compare it with."
    if len(kept) == len(beaten):
        return "No strategy is beaten when all four aims count, so the choice is a trade-off."
    if len(kept) == 1:
        return f"{kept[0]} does at least as well as every other strategy on all four aims."
    lost = [name for name in beaten if name not in kept]
    return (
        f"The choice is a trade-off among {listed(kept, 5)}. {listed(lost, 5)} "
        f"{'is' if len(lost) == 1 else 'are'} beaten by one that is no worse on any aim."
    )


def _front_page(result: Evaluation) -> Section:
    aims, beaten = result._objectives, result.dominated()
    note = " ".join(f"† {name} is beaten by {listed(by, 3)}." for name, by in beaten.items() if by)
    blocks: list[Block] = [Text(headline(result), "lead")]
    if result.failed:
        text = f"There are no results for {listed(result.failed)}. The warnings say why."
        blocks.append(Text(text, "notice"))
    blocks.append(_table(result, "The four aims: status, safety, yield and stability", aims, note))
    if len(beaten) > 1:
        green, safety, catch, variation = (
            future_figures.Axis(
                STATISTICS[name].label,
                result._statistics[name].to_numpy(),
                result._errors[name].to_numpy(),
                STATISTICS[name].kind == "probability",
            )
            for name in aims
        )
        lost = [bool(by) for by in beaten.values()]
        caption = (
            "What each strategy gives up for its catch. Numbers are those of the table, open "
            "circles are beaten strategies, and bars are two Monte Carlo errors."
        )
        blocks.append(
            Figure(future_figures.trade_offs(catch, [green, safety, variation], lost), caption)
        )
    return Section("Comparison", [*blocks, futures.footer(result)])


def _statistics_blocks(result: Evaluation) -> Iterator[Block]:
    for aim in ("status", "safety", "yield", "stability"):
        own = [name for name in result._statistics.columns if STATISTICS[name].aim == aim]
        for part, names in enumerate(chunks(own, 6)):
            yield _table(
                result,
                aim.capitalize() + ", continued" * part,
                names,
                "† Another is as good on all four aims, and better on one."
                * any(result.dominated().values()),
            )


def _state_blocks(result: Evaluation) -> Iterator[Table]:
    states = result._with_total(None, result._most_states)
    tables = [result._table(weights, 0) for _, _, weights in states]
    for name in result._objectives[:3]:
        cells = [_quilt(name, table[name].tolist()) for table in tables]
        for some in chunks(range(len(result.strategies)), _STRATEGIES):
            yield Table(
                caption=f"{STATISTICS[name].label}, by {level_name(result._level)} and strategy",
                headings=["State", "Probability", *(list(result.strategies)[at] for at in some)],
                rows=[
                    [futures.state_cell(state, row is cells[-1]), Cell(percent(probability))]
                    + [row[at] for at in some]
                    for (state, probability, _), row in zip(states, cells, strict=True)
                ],
                total=True,
                note=f"Darker is better, within a row. {_definition(result, name)}",
            )


def document(result: Evaluation) -> Document:
    labels = {name: f"{at}. {name}" for at, name in enumerate(result.strategies, 1)}
    described = [(f"{label}.", strategies.describe(result, name)) for name, label in labels.items()]
    fans = futures.fan_figures(result, result._trajectories, labels, "Each strategy.")
    return Document(
        title=result.study.title,
        subtitle=futures.subtitle(result, "Management strategy evaluation"),
        note=result.study.note,
        sections=[
            _front_page(result),
            Section("The strategies", [Points(described), Text(strategies.errors_text(result))]),
            Section("Performance statistics", list(_statistics_blocks(result))),
            Section("Trajectories", list(fans)),
            Section(
                "States of nature", list(_state_blocks(result)) if result._shown_states else []
            ),
            warnings_section(result.warnings),
            Section("Method", futures.method_blocks(result)),
            provenance_section(result._provenance),
        ],
    )


def tabs(result: Evaluation) -> list[Tab]:
    defined = result.definitions()
    before, after = defined[["label"]], defined.drop(columns="label")
    values, errors = (
        flat(pd.concat([before, table.T, after], axis=1).rename_axis("statistic"))
        for table in (result._statistics, result._errors)
    )
    beaten = [(name, ", ".join(by)) for name, by in result.dominated().items()]
    own = [
        Tab("Statistics", values, "Each strategy's performance, with the definitions and years"),
        Tab("Monte Carlo error", errors, "The standard error of each statistic"),
        Tab(
            "Dominated",
            pd.DataFrame(beaten, columns=["strategy", "dominated_by"]),
            "The strategies that beat each one on the four aims",
        ),
    ]
    if result._shown_states:
        by_state = flat(result.statistics(result._level, result._most_states))
        own.append(
            Tab("Statistics by state", by_state, "The statistics under each state of nature")
        )
    lines = [("Comparison", headline(result)), ("Errors", strategies.errors_text(result))]
    lines += [
        (f"Strategy: {name}", strategies.describe(result, name)) for name in result.strategies
    ]
    return futures.workbook(result, lines, own)


def summary(result: Evaluation) -> list[str]:
    aims, study, beaten = result._objectives, result.study, result.dominated()
    rows = [
        [str(name) + " *" * bool(beaten[str(name)]), *(_text(aim, row[aim]) for aim in aims)]
        for name, row in result._statistics.iterrows()
    ]
    table = futures.text_table([["", *(STATISTICS[aim].label for aim in aims)], *rows])
    note = [f"Note: {study.note}"] * bool(study.note)
    years = f"Over {_years(result, 'green')}" + " (* is beaten by another)" * any(beaten.values())
    return [study.title, *note, "", f"{years}:", *table, "", headline(result)]
