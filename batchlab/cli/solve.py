"""`batchlab solve`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from batchlab.cli import options


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job table or instance file.")],
    capacity: Annotated[
        str | None, typer.Option(metavar="B", help="The capacity, if the file has none.")
    ] = None,
    machines: Annotated[
        str | None, typer.Option(metavar="N", help="The number of identical machines.")
    ] = None,
    family: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="A batch holds jobs of one family.")
    ] = None,
    release: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="When each job is there.")
    ] = None,
    due: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Due dates: minimise the maximum lateness.")
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="U", help="Of the processing times, with dates: s, min, h or d."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="ORDER", help="dmy or mdy, for dates like 01/02/2026.")
    ] = None,
    start_at: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="When the work can begin. Default: the first release."),
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="M", help="auto, flow, flow+, milp1+, ... or file.py:function.")
    ] = "auto",
    solver: Annotated[
        str | None,
        typer.Option(metavar="S", help="For a formulation: cbc (default), highs, gurobi or cplex."),
    ] = None,
    time_limit: Annotated[str, typer.Option(metavar="T", help="Seconds, or 30m, 1h.")] = "60",
    memory_limit: Annotated[str | None, typer.Option(metavar="M", help="Such as 4GB.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the schedule, one row per job.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw the schedule, as PNG, PDF or SVG.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's, such as cp1252.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The file's decimal mark: . or ,")] = None,
    file_format: Annotated[
        str | None, typer.Option("--format", help="The file's format, where it fits several.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve one instance, without Ray or MLflow."""
    from batchlab.api import solving
    from batchlab.execution.interruption import Interruption

    Interruption().listen()
    for flag, target in ("--output", output), ("--plot", plot):
        _check_target(flag, target, file)
    reading = {"encoding": encoding, "decimal": decimal, "format": file_format}
    solution = solving.solve(
        file,
        capacity=capacity,
        machines=machines,
        family=family,
        release=release,
        due=due,
        time_unit=time_unit,
        date_order=date_order,
        start_at=start_at,
        model=model,
        solver=solver,
        time_limit=time_limit,
        memory_limit=memory_limit,
        keep_on_interrupt=True,
        **reading,
    )
    from batchlab.cli.solution import as_json_text, describe  # only now: it needs NumPy

    record = solution.record
    print(as_json_text(solution) if as_json else describe(solution), flush=True)
    if solution.schedule and output:
        solution.write(output)
    if solution.schedule and plot:
        solution.plot(plot)
    if record.status == "error":
        print(f"error: {record.message}", file=sys.stderr)
    elif not solution.schedule:
        print("No schedule was found within the limits: try --model auto.", file=sys.stderr)
    raise typer.Exit(130 if solution.interrupted else int(record.status == "error"))


def _check_target(flag: str, target: Path | None, source: Path) -> None:
    """Before solving, so that no result is lost to a mistyped path."""
    from batchlab.models.errors import InputError

    if target is None:
        return
    if target.is_dir() or not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{flag} {target}: cannot write there. Name a file in an existing folder.")
    if target.resolve() == source.resolve():
        raise InputError(f"{flag} {target}: that is the instance itself. Choose another name.")
    if flag == "--plot" and target.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{flag} {target}: end the name with .png, .pdf or .svg.")
