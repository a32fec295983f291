"""`batchlab run`."""

import shlex
from typing import Annotated

import typer

from batchlab.basics.clock import since_boot
from batchlab.basics.wording import say

from ..execution.interruption import GO_ON, Interruption
from . import options
from .options import option


def run(
    spec: options.StudyArgument,
    budget: Annotated[
        str | None,
        option("LENGTH", "End within this time, such as 8h, with a result for every task."),
    ] = None,
    workers: Annotated[
        int | None, option("N", "Tasks at a time. Default: every usable CPU.", min=1)
    ] = None,
    address: Annotated[
        str | None, option("ADDR", "A running Ray cluster: HOST:PORT or auto.")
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
    began = since_boot()
    interruption = Interruption()
    interruption.listen()  # before the imports, so that it covers start-up too
    try:
        from ..execution.resources import Placement
        from ..sequence.budget import Budget, parse_budget
        from ..sequence.request import read_request
        from ..sequence.steps import complete

        allowed = None if budget is None else Budget(parse_budget(budget), began)
        request = read_request(spec, results, overrides, where, instances, retry)
        placement = Placement(workers, address)
        code, behind = complete(request, placement, interruption, tracking, allowed)
    except KeyboardInterrupt:
        say(f"Interrupted. {GO_ON}")
        raise typer.Exit(130) from None
    elsewhere = request.results != options.DEFAULT_RESULTS
    flag = f" --results {shlex.quote(str(request.results))}" if elsewhere else ""
    say(behind or f"Open MLflow with: batchlab ui{flag}")
    raise typer.Exit(code)
