"""`batchlab run`."""

import shlex
import sys
import time
from typing import Annotated

import typer

from batchlab.cli import options
from batchlab.cli.stopping import interruptible


def run(
    spec: options.StudyArgument,
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH", help="End within this time, such as 8h, with a result for every task."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Tasks at a time. Default: every usable CPU."),
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="ADDR", help="A running Ray cluster: HOST:PORT or auto.")
    ] = None,
    retry: options.Retry = None,
    tracking: Annotated[
        bool, typer.Option(help="Fill MLflow during the run. `sync` and `ui` can do it later.")
    ] = True,
    results: options.Results = options.DEFAULT_RESULTS,
    overrides: options.Overrides = None,
    where: options.Filters = None,
    instances: options.Instances = None,
) -> None:
    """Run what is not done yet, and print the table."""
    began = time.time()
    with interruptible() as interruption:
        from batchlab.execution.resources import Placement
        from batchlab.sequence.budget import Budget, parse_budget
        from batchlab.sequence.request import read_request
        from batchlab.sequence.steps import complete

        allowed = None if budget is None else Budget(parse_budget(budget), began)
        request = read_request(spec, results, overrides, where, instances, retry)
        placement = Placement(workers, address)
        code, behind = complete(request, placement, interruption, tracking, allowed)
    elsewhere = request.results != options.DEFAULT_RESULTS
    option = f" --results {shlex.quote(str(request.results))}" if elsewhere else ""
    print(behind or f"Open MLflow with: batchlab ui{option}", file=sys.stderr)
    raise typer.Exit(code)
