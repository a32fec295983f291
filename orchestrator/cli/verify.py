"""`batchlab verify`."""

from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.wording import say

from . import options
from .options import option


def verify(
    folder: options.FolderArgument,
    instances: Annotated[Path | None, option("PATH", "Where the instance files are now.")] = None,
    spec: Annotated[
        str | None, option("SPEC", "The spec, for a folder that keeps none.", "--spec")
    ] = None,
) -> None:
    """Check every stored schedule and record again."""
    from ..results.verification import verify_folder
    from ..spec.load import find_spec

    found = verify_folder(folder, None if spec is None else find_spec(spec), instances)
    for note in found.notes:
        say(f"note: {note}")
    for fault in found.faults:
        print(f"FAULT: {fault}")
    print(f"{found.verified} schedule(s) verified, {len(found.faults)} fault(s).")
    if found.without_instance:
        print(
            f"{found.without_instance} more agree with their records and with each other, but "
            "were NOT held against their instances, which the folder does not have. "
            "Give --spec SPEC or --instances PATH."
        )
    print("Bounds are held against the schedules; only a new run can repeat their proofs.")
    raise typer.Exit(1 if found.faults else 0)
