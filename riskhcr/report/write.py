"""Write a result in each format. A writer is imported only when its format is asked for."""

import json
import os
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from riskhcr import defaults, limits
from riskhcr.analysis.result import Result
from riskhcr.analysis.stocks import JointResult
from riskhcr.errors import InputError
from riskhcr.io.csv_files import csv_bytes, draws_bytes
from riskhcr.io.files import write_files
from riskhcr.names import Names, fold
from riskhcr.sensitivity.result import Sensitivity, analyse_sensitivity
from riskhcr.study.model_table import Tables

if TYPE_CHECKING:
    from riskhcr.report.document import Document
    from riskhcr.report.excel import Tab

FILE_NAMES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "xlsx": "results.xlsx",
    "json": "results.json",
}
# The module with `document` and `tabs` for each kind of `Standalone`. Naming the classes would
# load every engine for every command.
_REPORTS = {
    "ProductionResult": "production",
    "RecruitmentResult": "recruitment",
    "Projection": "projection",
    "Evaluation": "evaluation",
}


class Standalone(Protocol):
    """A result that is not a risk analysis."""

    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def _inputs(self) -> Sequence[Path]: ...

    def to_dict(self) -> dict[str, Any]: ...


Reportable = Result | JointResult | Sensitivity | Standalone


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
    *,
    seed: int = defaults.SEED,
) -> list[Path]:
    """Write a result into a folder, and return the files.

    Nothing is written until everything has been made. With several stocks, each also gets its
    own reports, in a folder of its name. `seed` is for the sensitivity section of a risk report.
    Production fits also write ``models.csv``, with the draws and trajectories that it names.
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
        for name, content in _render(each, chosen, seed).items()
    }
    if isinstance(tables := getattr(result, "_tables", None), Tables):  # of fits
        for name, table in tables.files().items():
            contents[folder / name] = (draws_bytes if name in tables.draws else csv_bytes)(table)
    analyses = [each.result if isinstance(each, Sensitivity) else each for each in results.values()]
    studies = [each.study for each in analyses if isinstance(each, Result)]
    inputs = [file.path for study in studies for file in study._source.files]
    write_files(contents, [*inputs, *getattr(result, "_inputs", ())])
    return list(contents)


def _render(result: Reportable, formats: list[str], seed: int) -> dict[str, bytes]:
    contents = {}
    if "json" in formats:
        text = json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)
        contents["json"] = (text + "\n").encode(errors="replace")
    if formats == ["json"]:
        return contents
    make_document, make_tabs = _makers(result, seed)
    document = make_document() if {"html", "pdf"} & set(formats) else None
    if document and "html" in formats:
        from riskhcr.report.html import render_html

        contents["html"] = render_html(document)
    if document and "pdf" in formats:
        from riskhcr.report.pdf import render_pdf

        contents["pdf"] = render_pdf(document)
    if "xlsx" in formats:
        from riskhcr.report.excel import render_workbook

        contents["xlsx"] = render_workbook(make_tabs())
    return {name: contents[name] for name in formats}


def _makers(
    result: Reportable, seed: int
) -> "tuple[Callable[[], Document], Callable[[], list[Tab]]]":
    if not isinstance(result, Result | JointResult | Sensitivity):
        module = import_module(f"riskhcr.report.{_REPORTS[type(result).__name__]}")
        return partial(module.document, result), partial(module.tabs, result)

    from riskhcr.report.risk_report import risk_document, risk_tabs
    from riskhcr.report.sensitivity_report import sensitivity_document, sensitivity_workbook
    from riskhcr.report.stocks_report import joint_document, joint_tabs

    if isinstance(result, JointResult):
        return partial(joint_document, result), partial(joint_tabs, result)
    if isinstance(result, Sensitivity):
        return partial(sensitivity_document, result), partial(sensitivity_workbook, result)
    small = len(result._ensemble.weights) <= limits.SENSITIVITY_MODELS
    sensitivity = analyse_sensitivity(result, seed=seed) if small else None
    return partial(risk_document, result, sensitivity), partial(risk_tabs, result, sensitivity)
