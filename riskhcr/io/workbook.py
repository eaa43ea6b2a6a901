"""The sheets of xlsx, xls and ods files, as text.

An error cell keeps its text and a merged cell fills its range. Read as blanks, either would pass
for an expert abstaining.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.io.delimited import too_long
from riskhcr.io.ods import read_ods
from riskhcr.io.sheet import HEADER_WITHIN, Grid, Merge, Sheet, Stored

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
UNSAVED_FORMULA = "#FORMULA WITHOUT A SAVED VALUE"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, name: str, most_rows: int) -> list[Sheet]:
    """Return the sheets that hold anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            found = {grid.title: _texts(grid, name, most_rows) for grid in _grids(data, name)}
    except InputError:
        raise
    except Exception:  # a damaged file can make its parser raise anything
        cause = "This workbook is damaged, has a password, or is not a spreadsheet."
        raise InputError(cause, "Open it, and save it again as xlsx or CSV.", name) from None
    found = {title: rows for title, rows in found.items() if rows}
    return [
        Sheet(
            name=f"{name}, sheet '{title}'" if len(found) > 1 else name,
            title=title,
            rows=list(rows.values()),
            lines=[row + 1 for row in rows],
        )
        for title, rows in found.items()
    ]


def _grids(data: bytes, name: str) -> Iterator[Grid]:
    if data.startswith(_COMPOUND):
        return _xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
        cause = f"This workbook unpacks past the limit of {limits.TABLE_BYTES / 1e9:g} GB."
        raise InputError(cause, "Use a smaller file.", name)
    return read_ods(archive, name) if "content.xml" in archive.namelist() else _xlsx(data, archive)


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> Iterator[Grid]:
    import openpyxl
    from openpyxl.worksheet.cell_range import CellRange

    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (True, False)
    )
    for sheet, source in zip(saved.worksheets, typed.worksheets, strict=True):
        # In its streaming mode openpyxl does not read merges.
        xml = archive.read(vars(sheet)["_worksheet_path"])
        ranges = (CellRange(ref.decode()) for ref in _MERGE.findall(xml))
        merges = [(r.min_row - 1, r.max_row, r.min_col - 1, r.max_col) for r in ranges]
        yield Grid(sheet.title, enumerate(_xlsx_rows(sheet, source)), merges)


def _xlsx_rows(saved: Any, typed: Any) -> Iterator[list[Any]]:
    saved.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    typed.reset_dimensions()
    values = None
    for number, row in enumerate(typed.iter_rows(), 1):
        cells = [cell.value for cell in row]
        formulas = [index for index, cell in enumerate(row) if cell.data_type == "f"]
        if formulas and values is None:
            values = saved.iter_rows(min_row=number)
        results = next(values) if values else ()
        for index in formulas:
            result = results[index]
            unsaved = result.value is None and result.data_type == "n"
            cells[index] = UNSAVED_FORMULA if unsaved else result.value
        yield cells


def _xls(data: bytes) -> Iterator[Grid]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        rows = ([value(cell) for cell in row] for row in sheet.get_rows())
        yield Grid(sheet.name, enumerate(rows), sheet.merged_cells)


def _texts(grid: Grid, name: str, most_rows: int) -> dict[int, list[str]]:
    kept: dict[int, list[str]] = {}
    size = 0
    for number, row in grid.rows:
        cells = [_text(cell) for cell in row]
        size += len(cells) + 100  # a row costs time even when it is blank
        if size > 2 * limits.TABLE_CELLS or len(kept) > most_rows + HEADER_WITHIN:
            raise too_long(name, most_rows)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept[number] = cells
    _fill_merges(kept, grid.merges)
    return kept


def _fill_merges(rows: dict[int, list[str]], merges: Iterable[Merge]) -> None:
    width, end = max(map(len, rows.values()), default=0), max(rows, default=0) + 1
    for top, bottom, left, right in merges:
        first = rows.get(top, [])
        if left >= len(first) or (bottom == top + 1 and sum(map(bool, first)) == 1):
            continue  # a title or a note across the table stays one cell
        value, right = first[left], min(right, width)
        for cells in filter(None, map(rows.get, range(top, min(bottom, end)))):
            cells.extend([""] * (right - len(cells)))
            cells[left:right] = [value] * (right - left)


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return Stored(repr(cell).removesuffix(".0"))
    return str(cell).strip()
