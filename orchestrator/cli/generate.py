"""`batchlab generate`: write a spec's instances as files."""

from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.wording import count

from .options import Filters, Instances, Overrides, SpecArgument


def generate(
    spec: SpecArgument,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put the files.")],
    overrides: Overrides = None,
    where: Filters = None,
    instances: Instances = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that have other content.")
    ] = False,
) -> None:
    """Write a spec's instances as CSV files, one each."""
    from batchlab.models.files.saving import save_instances

    from ..spec.expand import expand
    from ..spec.load import load_spec

    tasks = expand(load_spec(spec, overrides or (), instances), where or ())
    distinct = {(task.source.name, task.source.fingerprint): task.source for task in tasks}
    sources = list(distinct.values())
    written = save_instances(sources, folder, overwrite)
    kept = f" ({len(sources) - written} already there)" if written < len(sources) else ""
    print(f"Wrote {count(written, 'instance file')} to {folder}{kept}.")
