"""A report in the format that was asked for."""

from ..report import Report
from .latex import latex_document
from .markdown import markdown_document
from .spreadsheet import csv_document
from .text import text_document

_DOCUMENTS = {"text": text_document, "markdown": markdown_document, "latex": latex_document}


def render(report: Report, format: str) -> str:
    """`format` is one of those of `batchlab report`."""
    if format == "html":
        from .html import html_page  # loads Matplotlib

        return html_page(report)
    if format == "csv":
        return csv_document(report.tables)
    return _DOCUMENTS[format](report.title, report.alerts, report.tables)
