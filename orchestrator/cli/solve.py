"""`batchlab solve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from batchlab.basics.wording import say

from . import options
from .instance_flags import with_instance_flags
from .options import option


@with_instance_flags
def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job table or instance file.")],
    *,
    model: Annotated[str, option("NAME", "Such as flow or file.py:function.")] = "auto",
    solver: Annotated[
        str | None, option("NAME", "For a formulation: cbc (default), highs, gurobi, cplex.")
    ] = None,
    time_limit: Annotated[str, option("LENGTH", "Seconds, or 30m, 1h.")] = "60",
    memory_limit: Annotated[str | None, option("SIZE", "Such as 4GB.")] = None,
    output: Annotated[
        Path | None, option("FILE", "Write the plan as .csv, or with your own rows as .xlsx.")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Draw it as .html, .png, .pdf or .svg.")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only show how the file is read, and its first jobs.")
    ] = False,
    as_json: options.AsJson = False,
    **instance_options: Any,
) -> None:
    """Solve one instance or a planner's sheet.

    It needs neither Ray nor MLflow. Before it solves, it says how it has read the file.
    """
    from ..api import solving, targets
    from ..execution.interruption import Interruption

    reading_options = solving.instance_options(instance_options)
    if check:
        from .check_output import checked

        print(checked(file, reading_options, as_json))
        return
    Interruption().listen()
    targets.check_targets(file, output, plot)
    for target in filter(None, [output, plot] if instance_options["plant"] else []):
        targets.refuse_own_file(target, Path(instance_options["plant"]).expanduser())
    solution = solving.solve_with(
        file,
        reading_options,
        model=model,
        solver=solver,
        time_limit=time_limit,
        memory_limit=memory_limit,
        keep_on_interrupt=True,
        before_solving=lambda instance: targets.check_sizes(instance.jobs, output, plot),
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
