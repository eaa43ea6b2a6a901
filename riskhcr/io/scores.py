"""Read score tables, workbooks and folders of them into one long table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.hierarchy.scores import SCORE_COLUMNS
from riskhcr.io.sheet import Sheet, find_header
from riskhcr.io.tables import Reader, cut_table
from riskhcr.names import Names

TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}
_COLUMNS = [*SCORE_COLUMNS, "source"]


def read_scores(paths: Sequence[Path], reader: Reader, named_at: str) -> tuple[pd.DataFrame, bool]:
    """Return every score with the place that it came from, and whether all files were read."""
    findings, rows = reader.findings, []
    before = len(findings.problems)
    seen = set()
    for named in paths:
        with findings.collecting():
            for path in _files(named, named_at):
                if path.resolve() not in seen:
                    seen.add(path.resolve())
                    with findings.collecting():
                        rows += _read_file(path, reader, named_at)
    return pd.DataFrame(rows, columns=_COLUMNS), len(findings.problems) == before


def _files(path: Path, named_at: str) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(
        file
        for file in path.glob("*")
        if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith(("~$", "."))
    )
    if not files:
        cause = f"The folder '{path}' holds no table or workbook."
        raise InputError(cause, "Put the score files in it.", named_at)
    return files


def _is_heading(cell: str) -> bool:
    return cell in SCORE_COLUMNS


def _read_file(path: Path, reader: Reader, named_at: str) -> list[tuple[str, ...]]:
    sheets = reader.sheets(path, "scores", _is_heading, limits.SCORE_CELLS, named_at)
    tables = [sheet for sheet in sheets if find_header(sheet.rows, _is_heading)[1] > 1]
    return [row for sheet in tables or sheets[:1] for row in _read_sheet(sheet, reader)]


def _read_sheet(sheet: Sheet, reader: Reader) -> Iterator[tuple[str, ...]]:
    table = cut_table(sheet, _is_heading, reader.findings)
    headings = Names(table.headings)
    positions = []
    for name in SCORE_COLUMNS:
        if (position := headings.find(name)) is None or table.headings.count(name) > 1:
            fix = f"A score table has one each of the columns {', '.join(SCORE_COLUMNS)}."
            raise InputError(f"There is no single column '{name}'.", fix, table.header.where(0))
        positions.append(position)
    cell = None if sheet.separator else positions[-1]
    for index, row in enumerate(table.body.rows):
        yield (*(str(row[position]) for position in positions), table.body.where(index, cell))
