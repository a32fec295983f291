"""`batchlab report`: tables and plots of one or more experiments."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

Format = StrEnum("Format", "text csv markdown latex html")
TableName = StrEnum("TableName", "summary models relaxations large paper tests")
Clock = StrEnum("Clock", "wall solve")

_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Experiments' folders, to be merged.")
    ],
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="Default: by the ending of --output, else text."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    tables: Annotated[
        list[TableName] | None, typer.Option("--table", help="Only this table; repeatable.")
    ] = None,
    time: Annotated[
        Clock, typer.Option(help="The time to show: the whole task's, or the solver's alone.")
    ] = Clock.wall,
    plots: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also save the plots, as PDF and PNG.")
    ] = None,
) -> None:
    """Tables and plots, of a finished run or of one in progress."""
    from batchlab.models.errors import BatchlabError, InputError
    from batchlab.reports.formats.render import render
    from batchlab.reports.formats.text import printable
    from batchlab.reports.report import TABLES, build_report
    from batchlab.results.experiment import open_experiment

    _check_destinations(output, plots)
    unique = {folder.resolve(): folder for folder in folders}
    experiments = [open_experiment(folder) for folder in unique.values()]
    kind = format or _SUFFIXES.get(output.suffix.lower() if output else "", "text")
    defaults = {"csv": ["models", "relaxations"], "html": list(TABLES)}
    built = build_report(experiments, tables or defaults.get(kind, []), f"{time}_time")
    if tables and not built.tables:
        raise InputError(
            f"These results have nothing for --table {' or '.join(tables)}: "
            "leave the option out to see the tables that they fill."
        )
    text = render(built, kind)
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8", errors="replace")
        print(f"Wrote {output}", file=sys.stderr)
    else:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.flush()
    if output or kind != "text":
        notes = [note for table in built.tables for note in table.notes if kind == "csv"]
        for line in *dict.fromkeys(notes), *built.alerts:
            print(printable(line), file=sys.stderr)
    if plots:
        from batchlab.reports.plots.gallery import save_plots

        names = ", ".join(save_plots(built.pivot, plots)) or "no plots yet"
        print(f"Wrote to {plots}, as PDF and PNG: {names}", file=sys.stderr)
    if built.contradictions:
        raise BatchlabError("Results contradict each other (see above): do not publish them.")


def _check_destinations(output: Path | None, plots: Path | None) -> None:
    from batchlab.models.errors import InputError
    from batchlab.results.experiment import JOURNAL, PLAN

    if plots and plots.is_file():
        raise InputError(f"--plots {plots} is a file: name a folder.")
    if output and output.is_dir():
        raise InputError(f"--output {output} is a folder: name a file, such as report.html.")
    if output and output.resolve().name in (JOURNAL, PLAN):
        raise InputError(f"--output {output} is where a run keeps its results: use another name.")
    if output and output.suffix.lower() in (".pdf", ".png", ".xlsx", ".docx", ".db", ".yaml"):
        raise InputError(
            f"--output {output}: a report is no {output.suffix} file. End the name in .txt, .csv, "
            ".md, .tex or .html; --plots FOLDER saves the plots as PDF and PNG."
        )
