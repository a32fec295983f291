"""`batchlab solve`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from batchlab.basics.errors import InputError
from batchlab.basics.wording import say

from . import options
from .instance_flags import with_instance_flags
from .options import option


@with_instance_flags
def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job table or instance file.")],
    *,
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
    as_json: options.AsJson = False,
    **instance_options: Any,
) -> None:
    """Solve one instance, without Ray or MLflow."""
    from ..api import solving
    from ..execution.interruption import Interruption

    Interruption().listen()
    _check_target("--output", output, file)
    _check_target("--plot", plot, file)
    solution = solving.solve(
        file,
        model=model,
        solver=solver,
        time_limit=time_limit,
        memory_limit=memory_limit,
        keep_on_interrupt=True,
        **instance_options,
    )
    from .solve_output import as_json_text, describe  # only now: it needs NumPy

    record = solution.record
    print(as_json_text(solution) if as_json else describe(solution), flush=True)
    if solution.schedule and output:
        with suppress(BrokenPipeError):  # as with --output /dev/stdout
            solution.write(output)
    if solution.schedule and plot:
        solution.plot(plot)
    if record.status == "error":
        say(f"error: {record.message}")
    elif not solution.schedule and as_json:  # the text has the reason already
        say(record.message or "No schedule was found.")
    if solution.interrupted:
        raise typer.Exit(130)
    if record.status == "error":
        raise typer.Exit(1)


def _check_target(flag: str, target: Path | None, source: Path) -> None:
    """Before solving, so that no result is lost to a mistyped path."""
    if target is None:
        return
    changed = target if target.exists() else target.parent
    if target.is_dir() or not os.access(changed, os.W_OK):
        raise InputError(f"{flag} {target}: cannot write there. Name a file in an existing folder.")
    if target.resolve() == source.resolve():
        raise InputError(f"{flag} {target}: that is the instance itself. Choose another name.")
    if flag == "--plot" and target.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{flag} {target}: end the name with .png, .pdf or .svg.")
