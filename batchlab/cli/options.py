"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A YAML file, or the name of a bundled spec.")
]
StudyArgument = Annotated[
    str,
    typer.Argument(
        metavar="SPEC", help="A YAML file, a bundled spec's name, or an experiment's folder."
    ),
]
FolderArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="An experiment's folder: results/<name>.")
]
Results = Annotated[
    Path, typer.Option("--results", metavar="FOLDER", help="Where experiments are kept.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, such as time_limit=60."),
]
Filters = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="EXPR", help="Keep matching tasks, such as 'jobs<=100'."),
]
Instances = Annotated[
    Path | None,
    typer.Option("--instances", metavar="PATH", help="Files in place of the spec's instances."),
]
Retry = Annotated[
    list[str] | None,
    typer.Option(
        "--retry",
        metavar="STATUS",
        help="Run again the tasks with this status, or those `starved` of CPU. Errors always are.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

DEFAULT_RESULTS = Path("results")
