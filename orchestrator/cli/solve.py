"""`batchlab solve`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.errors import InputError
from batchlab.basics.wording import say

from . import options
from .options import option

_NOT_FOR_SOLVING = ("file", "output", "plot", "as_json")  # the others are keywords of `solve`


def solve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job table or instance file.")],
    capacity: Annotated[str | None, option("B", "The capacity, if the file has none.")] = None,
    machines: Annotated[str | None, option("N", "The number of identical machines.")] = None,
    family: Annotated[str | None, option("COLUMN", "A batch holds jobs of one family.")] = None,
    release: Annotated[str | None, option("COLUMN", "When each job is there.")] = None,
    due: Annotated[
        str | None, option("COLUMN", "Due dates: minimise the maximum lateness.")
    ] = None,
    time_unit: Annotated[
        str | None, option("U", "Of the processing times, with dates: s, min, h or d.")
    ] = None,
    date_order: Annotated[
        str | None, option("ORDER", "dmy or mdy, for dates like 01/02/2026.")
    ] = None,
    start_at: Annotated[
        str | None, option("DATE", "When the work can begin. Default: the first release.")
    ] = None,
    model: Annotated[
        str, option("M", "auto, flow, flow+, milp1+, ... or file.py:function.")
    ] = "auto",
    solver: Annotated[
        str | None, option("S", "For a formulation: cbc (default), highs, gurobi or cplex.")
    ] = None,
    time_limit: Annotated[str, option("T", "Seconds, or 30m, 1h.")] = "60",
    memory_limit: Annotated[str | None, option("M", "Such as 4GB.")] = None,
    output: Annotated[Path | None, option("CSV", "Write the schedule, one row per job.")] = None,
    plot: Annotated[Path | None, option("PNG", "Draw the schedule, as PNG, PDF or SVG.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, such as cp1252.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The file's decimal mark: . or ,")] = None,
    format: Annotated[
        str | None, typer.Option(help="The file's format, where it fits several.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve one instance, without Ray or MLflow."""
    from ..api import solving
    from ..execution.interruption import Interruption

    Interruption().listen()
    for flag, target in ("--output", output), ("--plot", plot):
        _check_target(flag, target, file)
    given = {name: value for name, value in context.params.items() if name not in _NOT_FOR_SOLVING}
    solution = solving.solve(file, keep_on_interrupt=True, **given)
    from .solve_output import as_json_text, describe  # only now: it needs NumPy

    record = solution.record
    print(as_json_text(solution) if as_json else describe(solution), flush=True)
    if solution.schedule and output:
        solution.write(output)
    if solution.schedule and plot:
        solution.plot(plot)
    if record.status == "error":
        say(f"error: {record.message}")
    elif not solution.schedule:
        say("No schedule was found within the limits: try --model auto.")
    raise typer.Exit(130 if solution.interrupted else int(record.status == "error"))


def _check_target(flag: str, target: Path | None, source: Path) -> None:
    """Before solving, so that no result is lost to a mistyped path."""
    if target is None:
        return
    if target.is_dir() or not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{flag} {target}: cannot write there. Name a file in an existing folder.")
    if target.resolve() == source.resolve():
        raise InputError(f"{flag} {target}: that is the instance itself. Choose another name.")
    if flag == "--plot" and target.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{flag} {target}: end the name with .png, .pdf or .svg.")
