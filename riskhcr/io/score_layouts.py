"""Find the scores on a sheet by their labels, in the long layout or a wide one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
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
        if known > 1:
            return start
        scored = (i for i, row in enumerate(rows) if any(map(self._is_category, row[1:])))
        first = next(scored, None)
        if first == 0:
            fix = f"Add a row of headings above it: {', '.join(SCORE_COLUMNS)}."
            raise InputError("These scores have no headings.", fix, self.sheet.where(0))
        return first - 1 if first else start if known and len(rows[start]) > 1 else None

    def scores(self, start: int) -> Iterator[Score]:
        table = cut_table(self.sheet, is_heading, self.findings, start)
        at = {name: self._position(table, name) for name in (*SCORE_COLUMNS, *_RATIONALE_HEADINGS)}
        items = (self._position(table, name) for name in _ITEM_HEADINGS)
        item = next((position for position in items if position is not None), None)
        reason = next((at[name] for name in _RATIONALE_HEADINGS if at[name] is not None), None)
        if item is None:
            filled = (p for p in range(len(table.headings)) if any(r[p] for r in table.body.rows))
            item = next((position for position in filled if position not in at.values()), 0)

        across = None if at["score"] is not None else "expert" if at["expert"] is None else "metric"
        if across == "metric" and at["metric"] is not None:
            raise self._lacks("score", table)
        fixed = {
            n: self._stated(n, start, table)
            for n in ("metric", "expert")
            if at[n] is None and n != across
        }
        columns = (
            [at["score"]] if at["score"] is not None else self._wide_columns(table, item, across)
        )
        for index, row in enumerate(table.body.rows):
            for column in columns:
                names = {
                    n: fixed.get(n) or (table.headings[column] if p is None else row[p])
                    for n, p in (("metric", at["metric"]), ("expert", at["expert"]))
                }
                score = "" if row[column] in _NO_SCORE else str(row[column])
                rationale = "" if reason is None or (across and not score) else str(row[reason])
                if score or rationale or row[item]:
                    cell = column if across or not self.sheet.separator else None
                    where = table.body.where(index, cell)
                    yield Score(
                        str(names["metric"]),
                        str(row[item]),
                        str(names["expert"]),
                        score,
                        rationale,
                        where,
                    )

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
                or (fold(heading) in _OTHER_HEADINGS and not named)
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
