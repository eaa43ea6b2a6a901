"""The sheets of xlsx, xls and ods files, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.io.delimited import too_long
from riskhcr.io.sheet import HEADER_WITHIN, Sheet, Stored

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
UNSAVED_FORMULA = "#FORMULA WITHOUT A SAVED VALUE"

_Rows = Iterable[Iterable[Any]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_workbook(data: bytes, name: str, most_rows: int) -> list[Sheet]:
    """Return the sheets that hold anything. An error cell keeps its text: it is not a blank."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            grids = _xlsx(data) if _is_xlsx(data, name) else _xls_or_ods(data)
            found = {title: _texts(rows, name, most_rows) for title, rows in grids}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # damage shows as any error, and in calamine as a Rust panic
        cause = "This workbook is damaged, has a password, or is not a spreadsheet."
        raise InputError(cause, "Open it, and save it again as xlsx or CSV.", name) from None
    found = {title: rows for title, rows in found.items() if rows}
    return [
        Sheet(
            name=f"{name}, sheet '{title}'" if len(found) > 1 else name,
            title=title,
            rows=list(rows.values()),
            lines=list(rows),
        )
        for title, rows in found.items()
    ]


def _is_xlsx(data: bytes, name: str) -> bool:
    if not data.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TABLE_BYTES:
            cause = f"This workbook unpacks past the limit of {limits.TABLE_BYTES / 1e9:g} GB."
            raise InputError(cause, "Use a smaller file.", name)
        return "xl/workbook.xml" in archive.namelist()


def _xlsx(data: bytes) -> Iterator[tuple[str, _Rows]]:
    """Read with openpyxl, because calamine gives error cells and unsaved formulas as blanks."""
    import openpyxl

    saved, typed = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
        for values in (True, False)
    )
    for sheet, source in zip(saved.worksheets, typed.worksheets, strict=True):
        yield sheet.title, _xlsx_rows(sheet, source)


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


def _xls_or_ods(data: bytes) -> Iterator[tuple[str, _Rows]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for title in book.sheet_names:
        yield title, book.get_sheet_by_name(title).to_python(skip_empty_area=False)


def _texts(rows: _Rows, name: str, most_rows: int) -> dict[int, list[str]]:
    kept, size = {}, 0
    for number, row in enumerate(rows, 1):
        cells = [_text(cell) for cell in row]
        size += len(cells) + 1
        if size > limits.TABLE_CELLS or len(kept) > most_rows + HEADER_WITHIN:
            raise too_long(name, most_rows)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept[number] = cells
    return kept


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return Stored(re.sub(r"\.0$", "", repr(cell)))
    return str(cell).strip()
