"""The report of surplus production fits. Its words load without the drawing libraries."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riskhcr.analysis.production.result import ProductionResult
    from riskhcr.report.document import Document
    from riskhcr.report.excel import Tab


def document(result: "ProductionResult") -> "Document":
    from riskhcr.report.production.sections import production_document

    return production_document(result)


def tabs(result: "ProductionResult") -> "list[Tab]":
    from riskhcr.report.production.workbook import production_tabs

    return production_tabs(result)
