"""The one table reader: any kind of file, as people save it, to headings and columns."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from riskhcr import limits
from riskhcr.columns import Origin
from riskhcr.errors import Findings, InputError
from riskhcr.io.delimited import read_delimited
from riskhcr.io.files import decode, read_bytes
from riskhcr.io.numbers import convert_columns
from riskhcr.io.sheet import Recogniser, Sheet, column_letter, find_header
from riskhcr.io.workbook import is_workbook, read_workbook
from riskhcr.names import fold, listed
from riskhcr.study.definition import InputFile


@dataclass
class Reader:
    """Reads the files of one study, and keeps their hashes."""

    findings: Findings
    encoding: str | None = None
    files: list[InputFile] = field(default_factory=list)

    def content(self, path: Path, role: str, limit: int, named_at: str = "") -> bytes:
        data = read_bytes(path, limit, named_at)
        self.files.append(InputFile(role, path.absolute(), hashlib.sha256(data).hexdigest()))
        return data

    def sheets(
        self, path: Path, role: str, known: Recogniser, most_rows: int, named_at: str = ""
    ) -> list[Sheet]:
        data = self.content(path, role, limits.TABLE_BYTES, named_at)
        return self.parse(data, str(path), known, most_rows)

    def parse(self, data: bytes, name: str, known: Recogniser, most_rows: int) -> list[Sheet]:
        """Return a file's sheets. Its content shows what kind it is, whatever its name."""
        if is_workbook(data):
            sheets = read_workbook(data, name, most_rows)
        else:
            text = decode(data, name, self.encoding, self.findings)
            sheets = [read_delimited(text, name, known, most_rows)]
        if not any(sheet.rows for sheet in sheets):
            raise InputError("The file is empty.", "It needs a row of headings, then data.", name)
        return sheets


@dataclass(frozen=True)
class Table:
    """The rows under a header, each as wide as it."""

    header: Sheet  # of one row
    body: Sheet

    @property
    def headings(self) -> list[str]:
        return self.header.rows[0]

    def frame(self, text_columns: Iterable[str]) -> pd.DataFrame:
        """Return the table indexed by line. Columns of names stay text, so `1.10` is kept."""
        named = {position: name for position, name in enumerate(self.headings) if name}
        cells = list(zip(*self.body.rows, strict=True)) or [()] * len(self.headings)
        names = {fold(name) for name in text_columns}
        numeric = {p: cells[p] for p, name in named.items() if fold(name) not in names}
        converted = convert_columns(numeric, self.body.separator)
        frame = pd.DataFrame(
            {p: converted[p] if p in converted else list(map(str, cells[p])) for p in named},
            pd.Index(self.body.lines, name="line", dtype=int),
        ).set_axis([str(name) for name in named.values()], axis="columns")
        letters = {} if self.body.separator else {n: column_letter(p) for p, n in named.items()}
        frame.attrs["origin"] = Origin(self.body.name, self.header.lines[0], letters)
        return frame


def only_sheet(sheets: Sequence[Sheet], vital: Recogniser, title: str) -> Sheet:
    """Return the sheet with this title, or else the only one with a vital heading."""
    for sheet in sheets:
        if len(sheets) == 1 or fold(sheet.title) == title:
            return sheet
    rivals = [sheet for sheet in sheets if find_header(sheet.rows, vital)[1]]
    if len(rivals) > 1:
        names = listed(f"'{sheet.title}'" for sheet in rivals)
        cause = f"The sheets {names} (hidden ones too) could each be the table."
        raise InputError(cause, f"Rename the right one '{title}'.", rivals[0].name)
    return (rivals or sheets)[0]


def cut_table(
    sheet: Sheet,
    known: Recogniser,
    findings: Findings,
    start: int | None = None,
    *,
    unheaded: bool = False,
) -> Table:
    """Drop what is above the header, comments and repeated headers, and square the rest.

    In a workbook, cells to the right of the last heading are kept only with `unheaded`.
    """
    start = find_header(sheet.rows, known)[0] if start is None else start
    headings = list(sheet.rows[start])
    kept = [
        index
        for index, row in enumerate(sheet.rows)
        if index > start and row != headings and not _is_comment(row, headings)
    ]
    if _has_row_names([sheet.rows[index] for index in kept], headings, sheet.separator):
        headings.insert(0, "")
    while not headings[-1]:
        headings.pop()
    if unheaded and not sheet.separator:
        headings += [""] * (max((len(sheet.rows[i]) for i in kept), default=0) - len(headings))
    every_row_marked = all(sheet.rows[index][0].startswith("#") for index in kept)
    width, rows, lines, short = len(headings), [], [], []
    for index in kept:
        row = sheet.rows[index]
        if sheet.separator and any(row[width:]):
            cause = f"This row has more cells than the header's {width}."
            fix = f"Quote any cell that holds '{sheet.separator}', or add the missing heading."
            findings.add(sheet.where(index), cause, fix)
        elif row[0].startswith("# ") and not every_row_marked:
            cause = "This row starts with '#' and has data, so it may or may not be meant to count."
            findings.add(sheet.where(index), cause, "Delete the row, or remove the '#'.")
        elif any(row[:width]):
            if re.match(r"#[^\W\d]", row[0]) and sheet.separator and not every_row_marked:
                findings.warn(
                    f"In {Path(sheet.name).name}, rows of data that start with '#' count."
                )
            rows.append(row if len(row) == width else (row + [""] * width)[:width])
            lines.append(sheet.lines[index])
            short += [str(lines[-1])] if sheet.separator and len(row) < width else []
    if short:
        findings.warn(
            f"In {Path(sheet.name).name}, line {listed(short)} has fewer cells than the header. "
            "The last ones are read as blank: check that none is missing further left."
        )
    header = replace(sheet, rows=[headings], lines=[sheet.lines[start]])
    return Table(header, replace(sheet, rows=rows, lines=lines))


def _is_comment(row: list[str], headings: list[str]) -> bool:
    if not row[0].startswith("#") or len(headings) == 1:
        return False
    return not any(row[1:]) or (len(row) != len(headings) and row[0].startswith("# "))


def _has_row_names(rows: list[list[str]], headings: list[str], separator: str | None) -> bool:
    """Spot R's write.table, which gives its column of row names no heading."""
    if not separator or not rows or any(len(row) != len(headings) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if not any(row[-1] for row in rows) or len(set(names)) < len(names):
        return False
    # With commas, an unquoted decimal comma looks the same, so ask for R's own row numbers.
    numbered = names == [str(number) for number in range(1, len(rows) + 1)]
    return separator != "," or (numbered and not all(row[-1].isdigit() for row in rows))
