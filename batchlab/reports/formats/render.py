"""A report in the format that was asked for."""

from batchlab.reports.formats.latex import latex_document
from batchlab.reports.formats.markdown import markdown_document
from batchlab.reports.formats.spreadsheet import csv_document
from batchlab.reports.formats.text import text_document
from batchlab.reports.report import Report

_DOCUMENTS = {"text": text_document, "markdown": markdown_document, "latex": latex_document}


def render(report: Report, format: str) -> str:
    """`format` is one of those of `batchlab report`."""
    if format == "html":
        from batchlab.reports.formats.html import html_page  # loads Matplotlib

        return html_page(report)
    if format == "csv":
        return csv_document(report.tables)
    return _DOCUMENTS[format](report.title, report.alerts, report.tables)
