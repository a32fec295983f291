"""A summary run for each model: the figures of the report's summary, and the report itself."""

from collections.abc import Callable
from pathlib import Path

from orchestrator.tracking.runs import Run


def summary_runs(folder: Path, digests: list[str], scratch: Path) -> dict[str, Callable[[], Run]]:
    return {}
