"""`batchlab compare`: what got better or worse from one experiment to another."""

import math
from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.errors import BatchlabError, InputError

from .options import option


def compare(
    before: Annotated[Path, typer.Argument(metavar="A", help="The baseline's folder.")],
    after: Annotated[Path, typer.Argument(metavar="B", help="The folder to hold against it.")],
    time_factor: Annotated[
        float, option("X", "Times within this factor of each other are noise.", min=1)
    ] = 1.5,
    time_floor: Annotated[
        float, option("SECONDS", "Times this close to each other are noise.", min=0)
    ] = 1.0,
    makespan_noise: Annotated[
        float, option("PERCENT", "At a time limit, so much of a makespan is noise.", min=0)
    ] = 1.0,
) -> None:
    """List changes of status, makespan and time from A to B. Exit 1 on a regression."""
    from ..reports.compare.listing import compare_experiments
    from ..reports.compare.verdicts import Tolerance
    from ..results.experiment import open_experiment

    if math.isnan(time_factor + time_floor + makespan_noise):
        raise InputError("A tolerance is nan, which would hide every change: give a number.")
    tolerance = Tolerance(time_factor, time_floor, makespan_noise)
    listing = compare_experiments(open_experiment(before), open_experiment(after), tolerance)
    print(listing.text, end="", flush=True)
    if listing.contradictions:
        raise BatchlabError("Results contradict each other (see above): one of them is wrong.")
    if listing.regressions:
        raise typer.Exit(1)
