"""JABBA's three tables: a column of years, and a column for each fleet or index."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns
from riskhcr.errors import Findings, InputError
from riskhcr.io.tables import Reader, cut_table, only_sheet
from riskhcr.names import Names, as_number, fold, listed

MISSING_SE = 0.3
_YEAR = ("year", "yr", "years", "yearc", "año", "ano", "année", "annee", "jahr", "time")
_SPREAD = r"cv|se|sd|std|stderr|stdev|sigma|var|variance|lower|upper|lci|uci"
_NOT_CATCH = re.compile(rf"(^|[\W_])({_SPREAD}|effort|cpue|index|tac|quota)($|[\W_\d])")
_NOT_INDEX = re.compile(
    rf"(^|[\W_])({_SPREAD})($|[\W_\d])|^(catch(es)?|landings|effort)([\W_]+(m?t|kg|ton\w*))?\W*$"
)
_TOTAL = re.compile(r"(^|[\W_])(total|sum|all)($|[\W_])")
_PROSE = re.compile(r"(note|remark|comment|source)s?")
_LARGEST_SE = 3.0


@dataclass(frozen=True)
class Yearly:
    """A table of numbers, with a row for each of its `years` and NaN for blanks."""

    table: Columns
    years: Ints
    names: tuple[str, ...]
    values: Floats

    def refuse(
        self, cells: np.ndarray[tuple[int, ...], np.dtype[np.bool_]], cause: str, fix: str
    ) -> None:
        for row, column in np.argwhere(cells).tolist():
            text = cause.format(value=self.values[row, column], year=self.years[row])
            self.table.refuse(row, self.names[column], text, fix)

    def over(self, years: Ints) -> Floats:
        """Return the rows of these years."""
        rows = {year: row for row, year in enumerate(self.years.tolist())}
        padded = np.vstack([self.values, np.full(len(self.names), np.nan)])
        return padded[[rows.get(year, -1) for year in years.tolist()]]


def read_table(reader: Reader, path: Path, role: str, named_at: str = "") -> pd.DataFrame:
    sheets = reader.sheets(path, role, _YEAR.__contains__, limits.WORKBOOK_ROWS, named_at)
    sheet = only_sheet(sheets, _YEAR.__contains__, role)
    return cut_table(sheet, _YEAR.__contains__, reader.findings).frame(())


def _years(table: Columns, heading: str) -> Ints:
    years = table.numbers(heading)
    first: dict[float, int] = {}
    for row, year in enumerate(years.tolist()):
        if not (0 <= year <= 9999 and year == int(year)):
            cause = "This row has no year." if np.isnan(year) else f"{year:g} is not a year."
            table.refuse(row, heading, cause, "Give each row one whole year.")
        elif first.setdefault(year, row) != row:
            cause = f"The year {year:g} is given twice (also {table.where(first[year])})."
            table.refuse(row, heading, cause, "Give each year one row, and each series a column.")
    return np.nan_to_num(years).clip(0, 9999).astype(np.int64)


def _yearly(frame: pd.DataFrame, role: str, findings: Findings) -> Yearly:
    if not any(fold(str(name)) in _YEAR for name in frame) and fold(str(frame.index.name)) in _YEAR:
        frame = frame.reset_index()
    table = Columns(frame, role, {}, findings)
    headings = [name for name in table.headings.names if not _PROSE.fullmatch(fold(name))]
    if len(headings) < 2 or not len(table):
        fix = "It needs a column of years, and beside it a column for each series."
        raise InputError(f"The {role} table has no values.", fix, table.header)
    if len(table) > limits.CATCH_YEARS or len(headings) > limits.INDICES + 1:
        cause = (
            f"The table is past the limit of {limits.CATCH_YEARS:,} years and {limits.INDICES} "
            "series."
        )
        raise InputError(cause, "Use fewer.", table.name)
    year = next((name for word in _YEAR for name in headings if fold(name) == word), headings[0])
    if as_number(year) is not None:
        raise InputError(
            "The table has no headings.", "Add a row such as 'year,name'.", table.header
        )
    names = tuple(name for name in headings if name != year)
    for name in (name for name in names if len(table.headings.matches(f" {name}")) > 1):
        raise InputError(f"More than one column is called '{name}'.", "Rename one.", table.header)
    found = Yearly(
        table, _years(table, year), names, np.column_stack([table.numbers(n) for n in names])
    )
    for name, values in zip(names, found.values.T, strict=True):
        counts = len(table) > 3 and (values == np.arange(len(table)) + values[0]).all()
        if counts and (values[0] == found.years[0] or headings.index(name) == 0):
            findings.add(table.header, f"The column '{name}' only counts the rows.", "Delete it.")
    return found


def catch_table(frame: pd.DataFrame, findings: Findings) -> Yearly:
    """Every column but the year is a fleet, so one that may be something else is refused."""
    catch = _yearly(frame, "catch", findings)
    table, fleets = catch.table, np.nan_to_num(catch.values)
    if table.refused:
        return catch
    catch.refuse(catch.values < 0, "A catch cannot be negative ({value:g}).", "Correct it.")
    for row in np.flatnonzero(np.isnan(catch.values).all(axis=1)).tolist():
        cause = f"There is no catch for {catch.years[row]}."
        table.refuse(row, catch.names[0], cause, "Give it, or 0 if nothing was caught.")
    order = np.argsort(catch.years)
    for gap in np.flatnonzero(np.diff(catch.years[order]) > 1).tolist():
        first, last = catch.years[order[gap]] + 1, catch.years[order[gap + 1]] - 1
        cause = f"There is no catch for {first}{f' to {last}' * bool(last > first)}."
        findings.add(
            table.where(int(order[gap + 1])),
            cause,
            "Add a row for every year, with 0 if nothing was caught.",
        )
    for name, fleet in zip(catch.names, fleets.T, strict=True) if len(catch.names) > 1 else ():
        adds_up = len(catch.names) > 2 and np.allclose(
            2 * fleet, fleets.sum(axis=1), rtol=0.005, atol=0
        )
        if _NOT_CATCH.search(fold(name)) or _TOTAL.search(fold(name)) or (adds_up and fleet.any()):
            cause = f"The columns are added up as fleets, and '{name}' does not look like one."
            findings.add(table.header, cause, "Keep only the fleets or their total, or rename it.")
    for name, blank in zip(catch.names, np.isnan(catch.values).T, strict=True):
        if blank.any():
            years = listed(map(str, catch.years[blank]))
            findings.warn(f"The fleet {name} has no catch in {years}, which is taken as 0.")
    if not table.refused and (len(table) < 3 or not fleets.any()):
        findings.add(
            table.name, "There are too few catches to fit.", "Give 3 years or more, not all 0."
        )
    return catch


def index_table(frame: pd.DataFrame, findings: Findings) -> Yearly:
    indices = _yearly(frame, "indices", findings)
    cause = "An index must be above zero, since its log is taken, and this is {value:g}."
    indices.refuse(indices.values <= 0, cause, "Leave the cell blank if there is no value.")
    return indices


def refuse_lookalikes(indices: Yearly, used: list[str]) -> None:
    for name in (name for name in used if _NOT_INDEX.search(fold(name))):
        fix = "Put it in a table of its own, or list the real indices under 'use_indices'."
        indices.table.findings.add(
            indices.table.header, f"'{name}' does not look like an index.", fix
        )


def se_table(frame: pd.DataFrame, findings: Findings) -> Yearly:
    se = _yearly(frame, "se", findings)
    se.refuse(se.values < 0, "An SE cannot be negative ({value:g}).", "Correct it.")
    return se


def standard_errors(indices: Yearly, se: Yearly, *, by_position: bool = False) -> Floats:
    """Return the SE of each cell of the index table."""
    theirs = Names(se.names)
    found = list(range(len(se.names))) if by_position else [theirs.find(n) for n in indices.names]
    if None in found or not len(set(found)) == len(se.names) == len(indices.names):
        cause = (
            f"The SE columns ({listed(se.names)}) do not match the indices "
            f"({listed(indices.names)})."
        )
        in_order = ", or set 'se_by_position: yes' if they are in the same order"
        fix = (
            "Give each index a column of its "
            f"name{in_order * (len(se.names) == len(indices.names))}."
        )
        raise InputError(cause, fix, se.table.header)
    columns, seen = np.array(found), ~np.isnan(indices.values)
    beside = ~np.isnan(indices.over(se.years))[:, np.argsort(columns)]
    fix = "Give the SE of the log of the index, or its CV as a fraction."
    se.refuse(
        beside & (se.values > _LARGEST_SE), "An SE of {value:g} is not on the log scale.", fix
    )
    values = se.over(indices.years)[:, columns]
    for name, missing in zip(indices.names, (seen & np.isnan(values)).T, strict=True):
        if missing.any():
            years = listed(map(str, indices.years[missing]))
            se.table.findings.warn(
                f"{name} has no SE in {years}, so {MISSING_SE} is used, as in JABBA."
            )
    return np.nan_to_num(values, nan=MISSING_SE)
