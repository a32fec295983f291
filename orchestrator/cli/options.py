"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, help: str, *flags: str, **limits: Any) -> Any:
    """An option that takes a value. By default its flag is the parameter's name."""
    return typer.Option(*flags, metavar=metavar, help=help, **limits)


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
Results = Annotated[Path, option("FOLDER", "Where experiments are kept.")]
Overrides = Annotated[
    list[str] | None, option("KEY=VALUE", "Override a key, such as time_limit=60.", "--set")
]
Filters = Annotated[list[str] | None, option("EXPR", "Keep matching tasks, such as 'jobs<=100'.")]
Instances = Annotated[Path | None, option("PATH", "Files in place of the spec's instances.")]
Retry = Annotated[
    list[str] | None,
    option(
        "STATUS",
        "Run again the tasks with this status, those `starved` of CPU, those whose files were "
        "`unwatched`, or those with a `doubtful` proof from an earlier release. Errors always are.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

DEFAULT_RESULTS = Path("results")
