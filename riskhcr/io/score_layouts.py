"""Find the scores on a sheet by their labels, in the long layout or a wide one."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from riskhcr.errors import Findings, InputError
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.scores import SCORE_COLUMNS
from riskhcr.io.sheet import Sheet, find_header
from riskhcr.io.tables import Table, cut_table
from riskhcr.names import Names, as_number, fold

_ITEM_HEADINGS = ("item", "hypothesis", "model")
_RATIONALE_HEADINGS = ("rationale", "reason", "comment", "comments", "note", "notes")
# The columns of a wide table that hold neither an expert's nor a metric's scores.
_OTHER_HEADINGS = {
    *SCORE_COLUMNS, *_ITEM_HEADINGS, *_RATIONALE_HEADINGS,
    "label", "description", "branch", "overarching", "level",
    "probability", "weight", "mean", "average", "median", "total",
    "prob", "sd", "se", "cv", "min", "max", "sum", "rank", "range",
}  # fmt: skip
_NO_SCORE = {"-", "–", "—"}


class Score(NamedTuple):
    metric: str
    item: str
    expert: str
    score: str
    rationale: str
    source: str


def is_heading(cell: str) -> bool:
    return (
        cell in SCORE_COLUMNS
        or cell in (*_ITEM_HEADINGS, "consensus")
        or bool(re.fullmatch(r"expert ?\w", cell))
    )


@dataclass(frozen=True)
class ScoreSheet:
    """A sheet, with what the study knows that helps to read it."""

    sheet: Sheet
    file_stem: str
    metrics: Names
    categories: Categories
    findings: Findings

    def _is_category(self, cell: str) -> bool:
        return len(cell) > 1 and self.categories.name(cell) is not None

    def header_row(self) -> int | None:
        """Return the row of headings, or None if the sheet does not look like scores."""
        rows = self.sheet.rows
        start, known = find_header(rows, is_heading)
        if (
            known
            and sum(map(bool, rows[start])) > 1
            and not any(map(self._is_category, rows[start][1:]))
        ):
            return start
        if not any(self._is_category(cell) for row in rows for cell in row[1:]):
            return None
        # No heading is known, so the header is the last full row before any kind of score.
        first = next(
            i
            for i, row in enumerate(rows)
            if any(self.categories.value(c) is not None for c in row[1:] if c)
        )
        headers = [i for i in range(first) if any(rows[i][1:])]
        if not headers:
            fix = f"Add a row of headings above it: {', '.join(SCORE_COLUMNS)}."
            raise InputError("These scores have no headings.", fix, self.sheet.where(first))
        return headers[-1]

    def scores(self, start: int) -> Iterator[Score]:
        table = cut_table(self.sheet, is_heading, self.findings, start, unheaded=True)
        at = {name: self._position(table, name) for name in (*SCORE_COLUMNS, *_RATIONALE_HEADINGS)}
        item = self._item_column(table, at)
        reason = next((at[name] for name in _RATIONALE_HEADINGS if at[name] is not None), None)
        across = None if at["score"] is not None else "expert" if at["expert"] is None else "metric"
        if across == "metric" and at["metric"] is not None:
            raise self._lacks("score", table)
        fixed = {
            n: self._stated(n, start, table)
            for n in ("metric", "expert")
            if at[n] is None and n != across
        }
        if fixed:
            self._refuse_second_table(start)
        columns = (
            [at["score"]] if at["score"] is not None else self._wide_columns(table, item, across)
        )
        for index, row in enumerate(table.body.rows):
            rationale = "" if reason is None else str(row[reason])
            for column in columns:
                metric, expert = (
                    str(
                        fixed.get(name)
                        or (table.headings[column] if (p := at[name]) is None else row[p])
                    )
                    for name in ("metric", "expert")
                )
                score = "" if row[column] in _NO_SCORE else str(row[column])
                where = table.body.where(
                    index, column if across or not self.sheet.separator else None
                )
                if across and rationale and column == columns[0]:
                    # A note on a whole row is no one cell's.
                    whose = (metric, "") if across == "expert" else ("", expert)
                    yield Score(whose[0], str(row[item]), whose[1], "", rationale, where)
                if not (across or score) and self._is_category(rationale):
                    cause = f"The score is blank, and '{rationale}' is under the rationale."
                    self.findings.add(where, cause, "Move it into the score's column.")
                if score or row[item] or (rationale and not across):
                    yield Score(
                        metric, str(row[item]), expert, score, "" if across else rationale, where
                    )

    def _item_column(self, table: Table, known: Mapping[str, int | None]) -> int:
        """Return the column headed as items, or else the first that is nothing else."""
        headed = (self._position(table, name) for name in _ITEM_HEADINGS)
        filled = (p for p in range(len(table.headings)) if any(row[p] for row in table.body.rows))
        spare = (position for position in filled if position not in known.values())
        return next((position for position in chain(headed, spare) if position is not None), 0)

    def _refuse_second_table(self, start: int) -> None:
        """A title names the metric of one table, so another below would be read as the same."""
        rows = self.sheet.rows
        for index in range(start + 1, len(rows) - 1):
            cells = [cell for cell in rows[index] if cell]
            if (
                len(cells) == 1
                and self.metrics.find(cells[0]) is not None
                and rows[index + 1][1:2] == rows[start][1:2]
            ):
                fix = "Give each metric its own sheet or file, or add a 'metric' column."
                raise InputError("A second table starts here.", fix, self.sheet.where(index))

    def _position(self, table: Table, name: str) -> int | None:
        found = [
            position for position, heading in enumerate(table.headings) if fold(heading) == name
        ]
        if len(found) > 1:
            cause = f"More than one column is headed '{name}'."
            raise InputError(cause, "Give each its own heading.", table.header.where(0))
        return found[0] if found else None

    def _lacks(self, name: str, table: Table) -> InputError:
        fix = (
            f"A score table has the columns {', '.join(SCORE_COLUMNS)}; or metric, item and one "
            "column for each expert."
        )
        return InputError(f"There is no column '{name}'.", fix, table.header.where(0))

    def _stated(self, name: str, start: int, table: Table) -> str:
        """Find the one metric or expert of a table in the cells above it, or in its name."""
        above = [[cell for cell in row if cell] for row in self.sheet.rows[:start]]
        for row in above:
            label, _, rest = row[0].partition(":")
            if fold(label) == name and (value := rest.strip() or "".join(row[1:2])):
                return value
        if name == "metric":
            titles = [row[0] for row in reversed(above)]
            for title in (
                *titles,
                self.sheet.title,
                *filter(None, table.headings[:1]),
                self.file_stem,
            ):
                if self.metrics.find(title) is not None:
                    return title
        raise self._lacks(name, table)

    def _wide_columns(self, table: Table, item: int, across: str | None) -> list[int]:
        columns, numeric, seen = [], [], set()
        for position, heading in enumerate(table.headings):
            cells = {row[position] for row in table.body.rows} - _NO_SCORE - {""}
            named = across == "metric" and self.metrics.find(heading) is not None
            if (
                position == item
                or not (cells or heading)
                or (fold(heading).rstrip(".") in _OTHER_HEADINGS and not named)
            ):
                continue
            where = table.header.where(0, position)
            if not heading or self._is_category(heading) or fold(heading) in seen:
                fix = f"Head each column of scores with its own {across}."
                raise InputError(f"This column does not name one {across}.", fix, where)
            seen.add(fold(heading))
            columns.append(position)
            numeric += (
                [position] if cells and all(as_number(cell) is not None for cell in cells) else []
            )
        if across == "expert" and len(numeric) < len(columns):
            for position in (p for p in numeric if not is_heading(fold(table.headings[p]))):
                self.findings.add(
                    table.header.where(0, position),
                    f"The column '{table.headings[position]}' holds only numbers, and the others "
                    "hold categories, so it may be a summary and not an expert.",
                    "Head it 'probability' to skip it, or give this expert a table of their own.",
                )
        if not columns and len(table.headings) < 3 and table.body.rows:
            raise self._lacks("score", table)
        return columns
