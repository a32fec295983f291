"""`batchlab report`: tables and plots of one or more experiments."""

import sys
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import printable, say

from .options import option

Format = StrEnum("Format", "text csv markdown latex html")
TableName = StrEnum(
    "TableName", "summary quality improved models seeds deviation relaxations large paper tests"
)
Clock = StrEnum("Clock", "wall solve")

_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Experiments' folders, to be merged.")
    ],
    format: Annotated[
        Format | None,
        option(
            "NAME",
            f"One of {', '.join(Format)}. Default: by the ending of --output, else text.",
            case_sensitive=False,
        ),
    ] = None,
    output: Annotated[Path | None, option("FILE", "Write to this file.", "--output", "-o")] = None,
    tables: Annotated[
        list[TableName] | None,
        option("NAME", f"Only this table; repeatable. One of {', '.join(TableName)}.", "--table"),
    ] = None,
    time: Annotated[
        Clock, option("WHICH", "wall for the whole task's time, or solve for the solver's alone.")
    ] = Clock.wall,
    plots: Annotated[Path | None, option("FOLDER", "Also save the plots, as PDF and PNG.")] = None,
    by: Annotated[
        list[str] | None,
        option(
            "FIELD",
            "A row per jobs, capacity, type, instance, folder, origin, replicate, "
            "machines, families, dates, seed, or value of a parameter; repeatable.",
        ),
    ] = None,
    best: Annotated[
        Path | None, option("CSV", "Best known values: instance, value, and bound if known.")
    ] = None,
    encoding: Annotated[str | None, option("NAME", "The encoding of --best, if not UTF-8.")] = None,
    decimal: Annotated[
        str | None, option("MARK", "The decimal mark of --best: '.' or ','.")
    ] = None,
) -> None:
    """Make tables and plots of a run, finished or not."""
    from ..reports.formats.render import render
    from ..reports.report import build_report
    from ..results.experiment import open_experiment

    _check_destinations(output, plots, best)
    unique = {folder.resolve(): folder for folder in folders}
    experiments = [open_experiment(folder) for folder in unique.values()]
    suffix = output.suffix.lower() if output else ""
    kind = format or _SUFFIXES.get(suffix, "text")
    given = None
    if best:
        from batchlab.models.files.readers.options import ReadOptions

        from ..reports.gather.best_file import read_best
        from ..reports.gather.best_known import hold_against

        file = read_best(best, ReadOptions(encoding=encoding, decimal=decimal))
        given = hold_against(file, experiments)
    named = [name.strip() for names in by or () for name in names.split(",")]
    fields = list(dict.fromkeys(named))
    built = build_report(
        experiments, tables or (), f"{time}_time", by=fields, given=given, format=kind
    )
    if tables and not built.tables:
        raise InputError(
            f"These results have nothing for --table {' or '.join(tables)}: "
            "leave the option out to see the tables that they fill."
        )
    _write(render(built, kind), kind, output)
    if kind == "csv":  # it has no place for notes
        notes = [note for table in built.tables for note in table.notes]
        for note in dict.fromkeys(notes):
            say(printable(note))
    if output or kind != "text":
        for alert in built.alerts:
            say(printable(alert))
    if plots:
        from ..reports.plots.gallery import save_plots

        names = ", ".join(save_plots(built.pivot, plots)) or "no plots yet"
        say(f"Wrote to {plots}, as PDF and PNG: {names}")
    if built.contradictions:
        raise BatchlabError("Results contradict each other (see above): do not publish them.")


def _write(text: str, kind: str, output: Path | None) -> None:
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        with suppress(BrokenPipeError):  # as with --output /dev/stdout
            output.write_text(text, encoding="utf-8", errors="replace")
        say(f"Wrote {output}")
    elif kind == "text":
        print(text, end="", flush=True)
    else:  # a file's content, which is UTF-8 in any locale
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.flush()


def _check_destinations(output: Path | None, plots: Path | None, best: Path | None) -> None:
    from ..results.experiment import JOURNAL, PLAN

    if plots and plots.is_file():
        raise InputError(f"--plots {plots} is a file: name a folder.")
    if output and output.is_dir():
        raise InputError(f"--output {output} is a folder: name a file, such as report.html.")
    if output and output.resolve().name in (JOURNAL, PLAN):
        raise InputError(f"--output {output} is where a run keeps its results: use another name.")
    if output and best and output.resolve() == best.resolve():
        raise InputError(f"--output {output} would overwrite the file of --best: use another name.")
    if output and output.suffix.lower() in (".pdf", ".png", ".xlsx", ".docx", ".db", ".yaml"):
        raise InputError(
            f"--output {output}: a report is no {output.suffix} file. End the name in .txt, .csv, "
            ".md, .tex or .html; --plots FOLDER saves the plots as PDF and PNG."
        )
