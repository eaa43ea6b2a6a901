"""Typed access to the columns of a table, with the place of every cell for messages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats, Ints
from riskhcr.errors import Findings, is_number
from riskhcr.names import Names, as_number, as_truth, listed


@dataclass(frozen=True)
class Origin:
    """Where a table was read from. It travels in ``DataFrame.attrs["origin"]``."""

    name: str
    header_line: int
    letters: Mapping[str, str]  # the spreadsheet column of each heading; empty for text files


class AmbiguousNumber(str):
    """A cell such as `1,234` whose file does not show which mark is the decimal one."""

    __slots__ = ()


def text_of(cell: Any) -> str:
    """Return a cell as a name. A blank is the empty string."""
    if isinstance(cell, str):
        return cell.strip()
    return "" if pd.isna(cell) is True else str(cell)


class Columns:
    """A table seen under our column names. Bad cells are recorded and read as blanks."""

    def __init__(
        self, frame: pd.DataFrame, name: str, mapping: Mapping[str, str], findings: Findings
    ) -> None:
        origin = frame.attrs.get("origin")
        # Line numbers hold only while the index is still the one that the reader made.
        self._origin: Origin | None = origin if frame.index.name == "line" else None
        self.name = self._origin.name if self._origin else name
        self.frame = frame
        self.mapping = dict(mapping)
        self.findings = findings
        self.headings = Names(str(heading) for heading in frame.columns)
        self.asked: set[str] = set()
        self.refused: set[tuple[str, int]] = set()
        self.failed_rows: set[int] = set()  # a failed run may hold anything
        self._positions: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self.frame)

    def position(self, name: str) -> int | None:
        """Return the position of our column `name` in the table, if it is there."""
        self.asked.add(name)
        if name not in self._positions:
            self._positions[name] = self._search(name)
        return self._positions[name]

    def _search(self, name: str) -> int | None:
        theirs = self.mapping.get(name, name)
        found = self.headings.matches(theirs)
        if len(found) > 1 or (found and self.headings.names.count(theirs) > 1):
            rivals = listed(f"'{self.headings.names[i]}'" for i in found)
            cause = f"More than one column could be '{theirs}': {rivals}."
            self.findings.add(self.header, cause, "Rename or delete all but one.")
        elif not found and name in self.mapping:
            cause = f"There is no column '{theirs}' to read {name} from."
            self.findings.add(self.header, cause, self.headings.hint(theirs))
        return found[0] if found else None

    def has(self, name: str) -> bool:
        return self.position(name) is not None

    def require(self, name: str, purpose: str) -> bool:
        """Say whether a column is there, and record a problem if it is not."""
        if not self.has(name) and name not in self.mapping:
            near = self.headings.guess(name)
            theirs = "HEADING" if near is None else self.headings.names[near]
            fix = f"Add it, or map yours to it with 'columns' or --column {name}={theirs}."
            self.findings.add(self.header, f"There is no column '{name}', {purpose}.", fix)
        return self.has(name)

    def heading(self, name: str) -> str:
        position = self.position(name)
        return name if position is None else self.headings.names[position]

    @property
    def header(self) -> str:
        if self._origin is None:
            return self.name
        unit = "row" if self._origin.letters else "line"
        return f"{self.name}, {unit} {self._origin.header_line}"

    def where(self, row: int, name: str | None = None) -> str:
        """Name a row, or one cell of it."""
        line, heading = self.frame.index[row], self.heading(name) if name else ""
        letters = self._origin.letters if self._origin else {}
        if heading in letters:
            return f"{self.name}, cell {letters[heading]}{line}"
        unit = "line" if self._origin and not letters else "row"
        return f"{self.name}, {unit} {line}" + (f", column {heading}" if heading else "")

    def refuse(self, row: int, name: str, cause: str, fix: str) -> None:
        """Record a bad cell, once however many checks it fails."""
        if (name, row) not in self.refused and row not in self.failed_rows:
            self.refused.add((name, row))
            self.findings.add(self.where(row, name), cause, fix)

    def _cells(self, name: str) -> "pd.Series[Any]":
        position = self.position(name)
        if position is None:
            return pd.Series(np.nan, index=self.frame.index)
        return self.frame.iloc[:, position]

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self._cells(name).tolist()]

    def numbers(self, name: str) -> Floats:
        """Return a column as numbers, with NaN for blanks."""
        cells = self._cells(name)
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            values = np.array([self._number(row, name, cell) for row, cell in enumerate(cells)])
        for row in np.flatnonzero(np.abs(values) > 1e100).tolist():
            self.refuse(row, name, f"{values[row]:g} is too large.", "Correct the value.")
            values[row] = np.nan
        return values

    def _number(self, row: int, name: str, cell: Any) -> float:
        if is_number(cell):
            return float(cell)
        text = text_of(cell)
        if isinstance(cell, AmbiguousNumber):
            cause = f"In '{text}' the mark could be a decimal mark or a thousands separator."
            self.refuse(row, name, cause, "Use one decimal mark, and no thousands separators.")
        elif "," not in text and (number := as_number(text)) is not None:
            return number
        elif text:
            self.refuse(row, name, f"'{text}' is not a number.", "Give a number or leave it blank.")
        return np.nan

    def not_negative(self, name: str, what: str) -> Floats:
        """Return a column of numbers that cannot be below zero."""
        values = self.numbers(name)
        for row in np.flatnonzero(values < 0).tolist():
            self.refuse(row, name, f"{what} cannot be negative ({values[row]:g}).", "Correct it.")
            values[row] = np.nan
        return values

    def truths(self, name: str) -> Floats:
        """Return a yes-or-no column as 1 and 0, with NaN for blanks."""
        texts = self.texts(name)
        meaning = {text: as_truth(text) for text in set(texts)}
        for row, text in enumerate(texts):
            if text and meaning[text] is None:
                self.refuse(row, name, f"'{text}' is neither yes nor no.", "Write yes or no.")
        return np.array([meaning[text] for text in texts], dtype=float)


def at_rows(values: Floats, rows: Ints) -> Floats:
    """Pick a column's values by row, with NaN for row -1, which stands for no row."""
    return np.append(values, np.nan)[rows]
