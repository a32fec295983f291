"""`batchlab solve`."""

import csv
import io
import json
import os
import sys
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from batchlab.cli import options

if TYPE_CHECKING:
    from batchlab.api.solving import Solution

_MOST_BATCHES_SHOWN = 30


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job table or instance file.")],
    capacity: Annotated[
        str | None, typer.Option(metavar="B", help="The capacity, if the file has none.")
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
        model=model,
        solver=solver,
        time_limit=time_limit,
        memory_limit=memory_limit,
        keep_on_interrupt=True,
        **reading,
    )
    record = solution.record
    print(json.dumps(record.to_dict()) if as_json else _describe(solution), flush=True)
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


def _describe(solution: "Solution") -> str:
    """In exact figures, which the record's floats may be too short for."""
    from batchlab.models.checker import check
    from batchlab.models.instances.text import from_text, in_units
    from batchlab.models.instances.writing import write_schedule

    record, instance, schedule = solution.record, solution.instance, solution.schedule
    makespan = schedule and in_units(check(instance, schedule), instance.time_scale)
    bound = makespan if record.gap == 0 else record.bound
    figures = [f"{name} {x}" for name, x in [("makespan", makespan), ("bound", bound)] if x]
    figures += [] if record.gap is None else [f"gap {record.gap:.3g}%"]
    figures += [f"{record.batches} batches"] if record.batches else []
    lines = [
        f"{record.instance}: {record.jobs} jobs, capacity {record.capacity}",
        f"{record.status} after {record.wall_time or 0:.2f} s with {record.model}"
        + (f": {', '.join(figures)}" if figures else ""),
    ]
    lines += [record.message] if record.message and record.status != "error" else []
    if schedule and schedule.batches <= _MOST_BATCHES_SHOWN and record.jobs <= 200:
        write_schedule(text := io.StringIO(), instance, schedule, solution.jobs)
        rows = csv.DictReader(io.StringIO(text.getvalue()))
        lines.append(f"\n{'batch':>5} {'start':>9} {'end':>9}  jobs")
        for (batch, start, end), jobs in groupby(rows, itemgetter("batch", "start", "end")):
            names = ", ".join(from_text(job["job"]) for job in jobs)
            lines.append(f"{batch:>5} {start:>9} {end:>9}  {names}")
    return "\n".join(lines)
