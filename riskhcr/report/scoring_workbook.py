"""The layout of a scoring workbook."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl import Workbook
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Protection, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.protection import WorkbookProtection
from openpyxl.worksheet.datavalidation import DataValidation

from riskhcr.hierarchy.categories import NOT_APPLICABLE
from riskhcr.hierarchy.scores import CONSENSUS
from riskhcr.io.manifest import manifest_of, manifest_rows
from riskhcr.io.scores import INSTRUCTIONS, RETIRED
from riskhcr.io.sheet import column_letter
from riskhcr.report.document import printable
from riskhcr.report.excel import HEADER_STYLE, set_text, sheet_name, workbook_bytes
from riskhcr.study.outline import Outline

_SHEET_NAMES = {"overarching": "Overarching", "hypothesis": "Hypotheses"}
_HEADER_ROW = 4
_WIDTHS = {
    "Metric": 22, "Item": 12, "Branch": 11, "Description": 30, "Model facts": 24,
    "Agreed": 11, "Score": 12, "Rationale": 50,
}  # fmt: skip
_LINE = Side(style="thin", color="D5DBE0")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_STEPS = [
    "Go through the other sheets. In each yellow cell of the Score column, pick a category from "
    "the list. Selecting the cell shows what to judge.",
    "Say why under Rationale. It is optional, and it appears in the report.",
    "Score every item of a metric within a branch, or none of them, which is to abstain. An item "
    "that the panel has ruled out may stay blank if everyone leaves it so.",
    "Your scores are rescaled within each branch, so what counts is how they compare.",
    "Save the file and send it back. It may be saved as xlsx, xls or ods.",
]
_CATEGORY_ROW = 7 + len(_STEPS)


@dataclass(frozen=True)
class Question:
    level: str
    metric: str
    item: str
    branch: str
    label: str
    guidance: str
    facts: str
    needless: bool = False  # its run failed, and nobody has scored it


@dataclass(frozen=True)
class Answer:
    score: str = ""
    rationale: str = ""


_Answers = Mapping[tuple[str, str], Answer]


def scoring_workbook(
    title: str,
    expert: str,
    outline: Outline,
    questions: Sequence[Question],
    answers: _Answers,
    agreed: _Answers,
) -> bytes:
    book = Workbook()
    front = book.worksheets[0]
    front.title = INSTRUCTIONS
    _instructions(front, title, expert, outline, questions)
    for level in dict.fromkeys(question.level for question in questions):
        name = _SHEET_NAMES.get(level, level[:1].upper() + level[1:])
        sheet = book.create_sheet(
            sheet_name(name, [*book.sheetnames, "Version", "History", RETIRED])
        )
        _level_sheet(sheet, expert, [q for q in questions if q.level == level], answers, agreed)

    asked = {(question.metric, question.item) for question in questions}
    if retired := {key: answer for key, answer in answers.items() if key not in asked}:
        _retired_sheet(book.create_sheet(RETIRED), expert, retired)
    version = book.create_sheet("Version")
    version.sheet_state = "hidden"
    rows = manifest_rows(manifest_of(outline))
    choices = [*outline.categories.values, NOT_APPLICABLE]
    for number, row in enumerate(rows, 1):
        for column, text in enumerate(row, 1):
            set_text(version.cell(number, column), text)
    first = _CATEGORY_ROW
    cells = f"{INSTRUCTIONS}!$A${first}:$A${first + len(choices) - 1}"
    book.defined_names["Categories"] = DefinedName("Categories", attr_text=cells)
    for each in book.worksheets:
        each.protection.sheet = True  # against slips, so there is no password
        each.protection.formatColumns = each.protection.formatRows = False
        each.protection.autoFilter = each.protection.insertRows = False
        each.page_setup.orientation = "landscape"
        each.page_setup.fitToHeight = 0
        assert each.sheet_properties.pageSetUpPr
        each.sheet_properties.pageSetUpPr.fitToPage = True
    book.security = WorkbookProtection(lockStructure=True)
    return workbook_bytes(book)


def _put(sheet: Any, row: int, texts: Sequence[str], bold: bool = False) -> list[Any]:
    """Write a row of text, and make it tall enough to show all of it."""
    cells = [set_text(sheet.cell(row, column), text) for column, text in enumerate(texts, 1)]
    lines = 1
    for cell, text in zip(cells, texts, strict=True):
        cell.value = cell.value or None
        cell.alignment, cell.number_format, cell.font = (
            _WRAPPED,
            "@",
            Font(name="Calibri", size=11, bold=bold),
        )
        width = sheet.column_dimensions[cell.column_letter].width
        lines = max(lines, math.ceil(len(text) / width) + text.count("\n"))
    if lines > 1:
        sheet.row_dimensions[row].height = min(15 * lines + 2, 400)
    return cells


def _band(sheet: Any, row: int, texts: Sequence[str]) -> None:
    for cell in _put(sheet, row, texts):
        for part, style in HEADER_STYLE.items():
            setattr(cell, part, style)


def _instructions(
    sheet: Any, title: str, expert: str, outline: Outline, questions: Sequence[Question]
) -> None:
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 28, 110
    sheet.sheet_view.showGridLines = False
    whose = "The whole panel. Fill in only what it has agreed." if expert == CONSENSUS else expert
    _put(sheet, 1, ["Study", title], bold=True)
    _put(sheet, 2, ["Scores of", whose], bold=True)
    _band(sheet, 4, ["How to score", ""])
    for number, step in enumerate(_STEPS, 1):
        _put(sheet, 4 + number, [f"Step {number}", step])

    row = _CATEGORY_ROW - 1
    _band(sheet, row, ["Category", "Value"])
    for name, value in outline.categories.values.items():
        effect = "" if value else ": no weight at all on this metric"
        _put(sheet, row := row + 1, [name, f"{value:g}{effect}"])
    _put(sheet, row := row + 1, [NOT_APPLICABLE, "1: the metric does not apply to this item"])

    _band(sheet, row := row + 2, ["Metric", "What to judge"])
    for metric, guidance in {question.metric: question.guidance for question in questions}.items():
        _put(sheet, row := row + 1, [metric, guidance])


def _retired_sheet(sheet: Any, expert: str, retired: _Answers) -> None:
    headings = ["Metric", "Item", "Score", "Rationale"]
    for position, heading in enumerate(headings):
        sheet.column_dimensions[column_letter(position)].width = _WIDTHS[heading]
    _put(sheet, 1, ["Expert", expert], bold=True)
    set_text(sheet.cell(2, 1), "Your earlier scores. They are kept here, and not counted.")
    _band(sheet, _HEADER_ROW, headings)
    for number, (key, answer) in enumerate(retired.items(), _HEADER_ROW + 1):
        _put(sheet, number, [*key, answer.score, answer.rationale])


def _level_sheet(
    sheet: Any, expert: str, questions: Sequence[Question], answers: _Answers, agreed: _Answers
) -> None:
    rows = []
    for question in questions:
        key = (question.metric, question.item)
        own, panels = answers.get(key, Answer()), agreed.get(key, Answer())
        texts = [
            *key,
            question.branch,
            question.label,
            question.facts,
            panels.score or "Skip: failed" * question.needless,
            own.score,
            own.rationale,
        ]
        rows.append(dict(zip(_WIDTHS, texts, strict=True)))
    headings = [h for h in _WIDTHS if h in ("Score", "Rationale") or any(row[h] for row in rows)]
    letters = {heading: column_letter(position) for position, heading in enumerate(headings)}
    for heading, letter in letters.items():
        sheet.column_dimensions[letter].width = _WIDTHS[heading]

    _put(sheet, 1, ["Expert"], bold=True)
    set_text(sheet.cell(1, 2), expert).font = Font(name="Calibri", size=11, bold=True)
    hint = " Where there is something under Agreed, leave yours blank." * ("Agreed" in headings)
    set_text(sheet.cell(2, 1), f"Pick a category in each yellow cell.{hint}")
    _band(sheet, _HEADER_ROW, headings)
    lists: dict[str, DataValidation] = {}
    for number, (question, row) in enumerate(zip(questions, rows, strict=True), _HEADER_ROW + 1):
        top = _LINE if question.metric in lists else Side(style="medium", color="17405C")
        for heading, cell in zip(
            headings, _put(sheet, number, [row[h] for h in headings]), strict=True
        ):
            cell.border = Border(top=top, left=_LINE, right=_LINE, bottom=_LINE)
            cell.protection = Protection(locked=heading not in ("Score", "Rationale"))
        if question.metric not in lists:
            lists[question.metric] = _drop_down(question)
            sheet.add_data_validation(lists[question.metric])
        lists[question.metric].add(f"{letters['Score']}{number}")

    first, last = _HEADER_ROW + 1, _HEADER_ROW + len(rows)
    empty = "&".join(f"${letters[h]}{first}" for h in ("Agreed", "Score") if h in letters)
    yellow = PatternFill("solid", bgColor="FFF2A8")
    blanks = Rule("expression", formula=[f"LEN({empty})=0"], dxf=DifferentialStyle(fill=yellow))
    sheet.conditional_formatting.add(f"{letters['Score']}{first}:{letters['Score']}{last}", blanks)
    sheet.auto_filter.ref = f"A{_HEADER_ROW}:{letters['Rationale']}{last}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    sheet.freeze_panes = f"C{first}"


def _drop_down(question: Question) -> DataValidation:
    guidance = printable(question.guidance)
    if len(guidance) > 250:  # Excel's limits are 255 characters, and 32 for the title
        guidance = f"{guidance[:220].rpartition(' ')[0]}... (see {INSTRUCTIONS})"
    return DataValidation(
        type="list",
        formula1="Categories",
        allow_blank=True,
        showErrorMessage=True,
        errorTitle="Not a category",
        error="Pick a category from the list.",
        showInputMessage=True,
        promptTitle=printable(question.metric)[:32],
        prompt=guidance,
    )
