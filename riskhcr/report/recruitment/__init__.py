"""The report on recruitment hypotheses. Its words load without the drawing libraries."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riskhcr.analysis.recruitment.result import RecruitmentResult
    from riskhcr.report.document import Document
    from riskhcr.report.excel import Tab


def document(result: "RecruitmentResult") -> "Document":
    from riskhcr.report.recruitment.overview import recruitment_document

    return recruitment_document(result)


def tabs(result: "RecruitmentResult") -> "list[Tab]":
    from riskhcr.report.recruitment.workbook import recruitment_tabs

    return recruitment_tabs(result)
