"""`batchlab run`."""

import shlex
import sys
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
        from batchlab.execution.resources import Placement
        from batchlab.sequence.request import read_request
        from batchlab.sequence.steps import complete

        request = read_request(spec, results, overrides, where, instances, retry)
        code, behind = complete(request, Placement(workers, address), interruption, tracking)
    option = "" if results == options.DEFAULT_RESULTS else f" --results {shlex.quote(str(results))}"
    print(behind or f"Open MLflow with: batchlab ui{option}", file=sys.stderr)
    raise typer.Exit(code)
