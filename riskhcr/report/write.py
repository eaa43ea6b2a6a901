"""Write a result in each format. A writer is imported only when its format is asked for."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from riskhcr.analysis.result import Result
from riskhcr.analysis.stocks import JointResult
from riskhcr.errors import InputError
from riskhcr.io.files import write_files
from riskhcr.names import Names, fold

if TYPE_CHECKING:
    from riskhcr.report.document import Document
    from riskhcr.report.excel import Tab

FILE_NAMES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "xlsx": "results.xlsx",
    "json": "results.json",
}
Reportable = Result | JointResult


def parse_formats(formats: str | Iterable[str]) -> list[str]:
    typed = formats.split(",") if isinstance(formats, str) else formats
    chosen = [fold(name) for name in typed if name.strip()]
    for name in chosen or [""]:
        if name not in FILE_NAMES:
            raise InputError(f"'{name}' is not a format.", Names(FILE_NAMES).hint(name), "--format")
    return [name for name in FILE_NAMES if name in chosen]


def write_reports(
    result: Reportable,
    folder: str | os.PathLike[str],
    formats: str | Iterable[str] = ("html", "pdf", "xlsx", "json"),
) -> list[Path]:
    """Write a result into a folder, and return the files.

    Nothing is written until everything has been made. With several stocks, each also gets its
    own reports, in a folder of its name.
    """
    chosen, folder = parse_formats(formats), Path(folder)
    results: dict[Path, Reportable] = {folder: result}
    if isinstance(result, JointResult):
        for name, stock in result.stocks.items():
            own = re.sub(r"[^\w-]+", "-", name)[:80].strip("-") or "stock"
            while any(fold(own) == fold(taken.name) for taken in list(results)[1:]):
                own += "-2"
            results[folder / own] = stock
    contents = {
        place / FILE_NAMES[name]: content
        for place, each in results.items()
        for name, content in _render(each, chosen).items()
    }
    studies = [each.study for each in results.values() if isinstance(each, Result)]
    write_files(contents, [file.path for study in studies for file in study._source.files])
    return list(contents)


def _render(result: Reportable, formats: list[str]) -> dict[str, bytes]:
    contents = {}
    document = _document(result) if {"html", "pdf"} & set(formats) else None
    if document and "html" in formats:
        from riskhcr.report.html import render_html

        contents["html"] = render_html(document)
    if document and "pdf" in formats:
        from riskhcr.report.pdf import render_pdf

        contents["pdf"] = render_pdf(document)
    if "xlsx" in formats:
        from riskhcr.report.excel import render_workbook

        contents["xlsx"] = render_workbook(_tabs(result))
    if "json" in formats:
        text = json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)
        contents["json"] = (text + "\n").encode(errors="replace")
    return contents


def _document(result: Reportable) -> "Document":
    from riskhcr.report.risk_report import risk_document
    from riskhcr.report.stocks_report import joint_document

    return joint_document(result) if isinstance(result, JointResult) else risk_document(result)


def _tabs(result: Reportable) -> "list[Tab]":
    from riskhcr.report.risk_report import risk_tabs
    from riskhcr.report.stocks_report import joint_tabs

    return joint_tabs(result) if isinstance(result, JointResult) else risk_tabs(result)
