"""Text tables, with whichever separator they were saved with."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.io.sheet import HEADER_WITHIN, Recogniser, Sheet, find_header

_SEPARATORS = (",", ";", "\t", "|", " ")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\r|\n)', re.IGNORECASE)


def read_delimited(text: str, name: str, known: Recogniser, most_rows: int) -> Sheet:
    """Split a text by the separator under which its header shows the most known headings."""
    if hint := _EXCEL_HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(text, candidate, known))
    rows, lines, cells = [], [], 0
    for line, row in _rows(text, separator, name):
        rows.append(row)
        lines.append(line)
        cells += len(row)
        if len(rows) > most_rows + HEADER_WITHIN or cells > limits.TABLE_CELLS:
            raise too_long(name, most_rows)
    return Sheet(name=name, rows=rows, lines=lines, separator=separator)


def too_long(name: str, most_rows: int) -> InputError:
    cause = f"The table is past the limit of {most_rows:,} rows or {limits.TABLE_CELLS:,} cells."
    return InputError(cause, "Use a smaller table.", name)


def _fitness(text: str, separator: str, known: Recogniser) -> tuple[int, bool, int]:
    rows = []
    try:
        for _, row in itertools.islice(_rows(text[:1_000_000], separator, ""), HEADER_WITHIN):
            rows.append(row)
    except InputError:
        pass  # the rows before the fault still show whether this is the separator
    header, recognised = find_header(rows, known)
    width = len(rows[header]) if rows else 0
    # Spaces part the words of any title or label, so they need more than that to win.
    return recognised, separator != " " and width > 1, width if separator != " " else 0


def _rows(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    source = io.StringIO(text, newline="")
    stripped = (line.strip(" \r\n") + "\n" for line in source) if separator == " " else source
    reader = csv.reader(stripped, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if reader.line_num > line and any(_swallowed(cell, separator, row) for cell in cells):
                raise csv.Error
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        cause = "A quotation mark opens here and is not closed, or a cell is far too long."
        raise InputError(cause, "Close or remove it.", f"{name}, line {line}") from None


def _swallowed(cell: str, separator: str, row: list[str]) -> bool:
    """Say whether a cell of several lines looks like rows that a stray quote ran together."""
    later = cell.splitlines()[1:]
    least = max(len(row) - 1, 1)
    return separator != " " and bool(later) and all(p.count(separator) >= least for p in later if p)
