"""A report in the format that was asked for."""

from models.errors import InputError
from orchestrator.reports.formats.latex import latex_document
from orchestrator.reports.formats.markdown import markdown_document
from orchestrator.reports.formats.spreadsheet import csv_table
from orchestrator.reports.formats.text import text_document
from orchestrator.reports.report import Report

_DOCUMENTS = {"text": text_document, "markdown": markdown_document, "latex": latex_document}


def render(report: Report, format: str) -> str:
    if format == "html":
        from orchestrator.reports.html import html_page  # loads Matplotlib

        return html_page(report)
    if format != "csv":
        return _DOCUMENTS[format](report.title, report.alerts, report.tables)
    if len(report.tables) != 1:
        titles = "; ".join(table.title for table in report.tables) or "none"
        raise InputError(
            f"A CSV file holds one table, and there are {len(report.tables)} ({titles}): "
            "choose one with --table, or another --format."
        )
    return csv_table(report.tables[0])
