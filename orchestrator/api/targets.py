"""The files that a plan is written to. They are checked first, so that no result is lost."""

import os
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.models.files.own_sheet import MOST_ROWS
from batchlab.models.problem.limits import MAX_DATED_JOBS

_PICTURES = (".png", ".pdf", ".svg")
_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods")


def is_workbook_name(path: Path) -> bool:
    """Whether the plan goes there as a workbook, and not as CSV."""
    return path.suffix.lower() == ".xlsx"


def is_page_name(path: Path) -> bool:
    """Whether the plan goes there as a page, and not as a picture."""
    return path.suffix.lower() in (".html", ".htm")


def refuse_own_file(target: Path, source: Path | None) -> None:
    """Under any of its names: a link, or another case of its letters."""
    if source and target.is_file() and source.exists() and target.samefile(source):
        raise InputError(f"{target}: that is the instance itself. Choose another name.")


def check_targets(source: Path, output: Path | None, plot: Path | None) -> None:
    """Those of `solve --output` and `--plot`."""
    for flag, target in ("--output", output), ("--plot", plot):
        if target:
            _check_place(flag, target)
            refuse_own_file(target, source.expanduser())
    if output and output.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(f"--output {output}: end the name with .xlsx or .csv.")
    if plot and not is_page_name(plot) and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {plot}: end the name with .html, .png, .pdf or .svg.")


def check_sizes(jobs: int, output: Path | None, plot: Path | None) -> None:
    """A workbook and a page list every job."""
    if output and is_workbook_name(output) and jobs > MOST_ROWS:
        raise InputError(f"{output} has no room for {jobs:,} jobs: end the name with .csv.")
    if plot and is_page_name(plot) and jobs > MAX_DATED_JOBS:
        raise InputError(f"{plot} has no room for {jobs:,} jobs: end the name with .png or .pdf.")


def _check_place(flag: str, target: Path) -> None:
    changed = target if target.exists() else target.parent
    if target.is_dir() or not os.access(changed, os.W_OK):
        raise InputError(f"{flag} {target}: cannot write there. Name a file in an existing folder.")
