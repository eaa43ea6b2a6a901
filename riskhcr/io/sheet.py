"""A grid of cells as text, whatever kind of file it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from riskhcr.names import fold

HEADER_WITHIN = 100  # rows that are not blank

Recogniser = Callable[[str], bool]
"""Says whether a folded cell is a heading that the caller expects."""


def column_letter(position: int) -> str:
    """Return a spreadsheet's name for a column counted from 0.

    Examples
    --------
    >>> [column_letter(position) for position in (0, 25, 26, 701, 702)]
    ['A', 'Z', 'AA', 'ZZ', 'AAA']
    """
    before, letter = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + letter)


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """The rows that are not blank, each with its line or row number. Cells are stripped."""

    name: str  # the file, and the sheet if the file has several
    title: str = ""  # the sheet's tab
    rows: Sequence[list[str]]
    lines: Sequence[int]
    separator: str | None = None  # None in a workbook

    def where(self, row: int, column: int | None = None) -> str:
        if self.separator is None:
            place = "row " if column is None else f"cell {column_letter(column)}"
            return f"{self.name}, {place}{self.lines[row]}"
        place = f"{self.name}, line {self.lines[row]}"
        return place if column is None else f"{place}, column {column + 1}"


Merge = tuple[int, int, int, int]
"""Merged cells: the top row, the row below the last, the left column and the one after the last."""


@dataclass(frozen=True)
class Grid:
    """A sheet as its file holds it. Rows and columns count from 0."""

    title: str
    rows: Iterable[tuple[int, Sequence[Any]]]
    merges: Sequence[Merge]


class Stored(str):
    """A number that a workbook stores as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def find_header(rows: Sequence[Sequence[str]], known: Recogniser) -> tuple[int, int]:
    """Return the first row with the most expected headings, and how many it has."""
    counts = [
        len({folded for cell in row if cell and known(folded := fold(cell))})
        for row in rows[:HEADER_WITHIN]
    ]
    most = max(counts, default=0)
    if most == 0:  # then take the first full row, so that a message can show its headings
        counts = [sum(map(bool, row)) for row in rows[:HEADER_WITHIN]]
    return (counts.index(max(counts)) if counts else 0), most
