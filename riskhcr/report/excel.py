"""A workbook of tables. Text is stored as text, so a label is never run as a formula."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from riskhcr.report.document import printable

_MOST_ROWS = 1_048_000  # a little under Excel's limit
_MOST_CHARACTERS = 32_767
_EPOCH = datetime.datetime(2000, 1, 1)
_WIDEST = 110
HEADER_STYLE = {
    "font": Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
    "fill": PatternFill("solid", fgColor="17405C"),
    "alignment": Alignment(wrap_text=True, vertical="center"),
}
_WRAPPED = Alignment(wrap_text=True, vertical="top")


@dataclass(frozen=True)
class Tab:
    """A sheet. The table's index is not written."""

    name: str
    table: pd.DataFrame
    about: str = ""


def render_workbook(tabs: Iterable[Tab]) -> bytes:
    book = Workbook(write_only=True)
    for tab in tabs:
        for start in range(0, max(len(tab.table), 1), _MOST_ROWS):
            _write(book, tab.name, tab.table.iloc[start : start + _MOST_ROWS])
    return workbook_bytes(book)


def workbook_bytes(book: Workbook) -> bytes:
    """Save without the time of day, so that the same tables give the same bytes."""
    book.properties.creator = "riskhcr"
    book.properties.created = book.properties.modified = _EPOCH
    stamped, fixed = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(fixed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()


def sheet_name(wanted: str, taken: Sequence[str]) -> str:
    """Return a name that Excel allows and that no other sheet has."""
    name = base = re.sub(r"[\\/*?:\[\]']", " ", printable(wanted))[:31].strip()
    count = 1
    while name.casefold() in {other.casefold() for other in taken}:
        count += 1
        name = f"{base[:26]} ({count})"
    return name


def set_text(cell: Any, text: str) -> Any:
    cell.value = printable(text)[:_MOST_CHARACTERS]
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # still text after someone edits the cell
    return cell


def _write(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(sheet_name(name, book.sheetnames))
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for position, (heading, column) in enumerate(table.items(), 1):
        lengths = [len(value) for value in column.head(500) if isinstance(value, str)]
        if column.dtype.kind in "fi":  # or a large number shows as ###
            lengths.append(len(f"{-column.abs().replace(math.inf, 0).max():.3f}") - 2)
        width = min(max(9, len(str(heading)), *lengths) + 3, _WIDEST)
        sheet.column_dimensions[get_column_letter(position)].width = width
    headings = [set_text(WriteOnlyCell(sheet), str(heading)) for heading in table.columns]
    for cell in headings:
        for part, style in HEADER_STYLE.items():
            setattr(cell, part, style)
    formats = []
    for cell, (_, column) in zip(headings, table.items(), strict=True):
        numbers = pd.to_numeric(column.head(500), errors="coerce").dropna()
        if len(numbers) and not isinstance(column.iloc[0], str):
            cell.alignment = Alignment(horizontal="right", vertical="center")
        formats.append("General" if (numbers == numbers.round()).all() else "0.000")
    sheet.append(headings)
    for number, row in enumerate(table.itertuples(index=False, name=None), 2):
        longest = max((len(value) for value in row if isinstance(value, str)), default=0)
        cells = [_cell(sheet, value, form) for value, form in zip(row, formats, strict=True)]
        if longest > _WIDEST - 3:  # not every program fits a row to its wrapped text
            sheet.row_dimensions[number].height = min(15 * (longest // (_WIDEST - 10) + 1), 400)
            for cell in (cell for cell in cells if hasattr(cell, "alignment")):
                cell.alignment = _WRAPPED
        sheet.append(cells)


def _cell(sheet: Any, value: Any, number_format: str) -> Any:
    if isinstance(value, str):
        return set_text(WriteOnlyCell(sheet), value) if value else None
    if isinstance(value, float) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "0.0E+00" if 0 < abs(value) < 0.0005 else number_format
        return cell
    return None if isinstance(value, float) or pd.isna(value) else value


def flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(allow_duplicates=True)


def cover(lines: Sequence[tuple[str, str]], tabs: Sequence[Tab]) -> list[Tab]:
    """Put a first sheet before the tables, with the advice and a line about each of them."""
    rows = [(item, text) for item, text in lines if text]
    rows += [(f"Sheet: {tab.name}", tab.about) for tab in tabs]
    return [Tab("Advice", pd.DataFrame(rows, columns=["item", "text"])), *tabs]


def closing_tabs(warnings: Sequence[str], provenance: Mapping[str, Any]) -> list[Tab]:
    rows = [(key, "", str(value)) for key, value in provenance.items() if value and key != "inputs"]
    rows += [(file["role"], file["file"], file["sha256"]) for file in provenance["inputs"]]
    return [
        Tab("Warnings", pd.DataFrame({"warning": warnings}), "What a reader should know"),
        Tab(
            "Provenance",
            pd.DataFrame(rows, columns=["item", "file", "value"]),
            "The version, and the SHA-256 of each input",
        ),
    ]
