"""`batchlab run`."""

from typing import Annotated

import typer

from batchlab.cli import options
from batchlab.cli.stopping import interruptible


def run(
    spec: options.SpecArgument,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Tasks at a time. Default: every usable CPU."),
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="ADDR", help="A running Ray cluster: HOST:PORT or auto.")
    ] = None,
    retry: Annotated[
        list[str] | None,
        typer.Option(metavar="STATUS", help="Run tasks with this status again. Errors always are."),
    ] = None,
    tracking: Annotated[
        bool, typer.Option(help="Fill MLflow during the run. `sync` and `ui` can do it later.")
    ] = True,
    results: options.Results = options.DEFAULT_RESULTS,
    overrides: options.Overrides = None,
    where: options.Filters = None,
    instances: options.Instances = None,
) -> None:
    """Run what is not done yet, and print the table."""
    with interruptible() as interruption:
        from batchlab.cli.running import parse_statuses, run_tasks
        from batchlab.execution.resources import Placement
        from batchlab.spec.expand import expand
        from batchlab.spec.load import load_spec

        statuses = parse_statuses(retry or [])
        loaded = load_spec(spec, overrides or [], instances)
        tasks, placement = expand(loaded, where or []), Placement(workers, address)
        code = run_tasks(loaded.name, tasks, results, placement, statuses, tracking, interruption)
    raise typer.Exit(code)
