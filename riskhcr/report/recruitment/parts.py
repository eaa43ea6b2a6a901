"""What the sections share: the result with its record, and how a model is named in a table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.result import RecruitmentResult
from riskhcr.report.cells import BLANK, chunks
from riskhcr.report.document import Cell, Table
from riskhcr.report.recruitment import words

MOST_DRAWN = 6


class View:
    def __init__(self, result: RecruitmentResult) -> None:
        self.result, self.plan, self.record = result, result._plan, result._record
        self.descriptions = words.descriptions(result)
        names, methods = list(self.record["models"]), self.record["methods"].values()
        ranked = sorted(names, key=lambda name: -max(own[name] for own in methods))
        self.drawn = [name for name in names if name in ranked[:MOST_DRAWN]]
        self.cut = f" These are the {MOST_DRAWN} likeliest models." * (len(names) > MOST_DRAWN)

    def name(self, model: str) -> Cell:
        return Cell(model, self.descriptions[model])


def fixed(value: float | None, decimals: int = 2) -> Cell:
    return Cell(BLANK if value is None else f"{value:.{decimals}f}")


def quantile_cell(summary: Record, name: str = "") -> Cell:
    return Cell(
        words.value(summary["q50"], name), words.span(summary["q025"], summary["q975"], name)
    )


def parameter_tables(
    caption: str, cells: Mapping[str, Mapping[str, Cell]], note: str
) -> Iterator[Table]:
    """Lay out cells, by model and then by parameter, with a column for each model."""
    for names in chunks(list(cells), 3):
        rows: dict[str, dict[str, Cell]] = {}
        for model in names:
            for name, cell in cells[model].items():
                # A model with one regime, or a parameter that both share, stands with the last.
                rows.setdefault(name.removesuffix("_2"), {})[model] = cell
        order: Sequence[Any] = sorted(rows, key=words.position)
        yield Table(
            caption=caption,
            headings=["Parameter", *names],
            rows=[
                [Cell(words.parameter(name)), *(rows[name].get(m, Cell("")) for m in names)]
                for name in order
            ],
            note=note
            + " Rows that name no regime are for the latest, or for both."
            * any(words.stem(name) != name for name in order),
        )
