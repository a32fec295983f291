"""A summary run for each model: the figures of the report's summary, and the report itself."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from batchlab import __version__

from ...reports.formats.html import html_page
from ...reports.gather.pivot import build_pivot
from ...reports.report import build_report
from ...reports.tables.summary import ModelSummary, summaries
from ...results.experiment import open_experiment
from .runs import (
    KIND,
    MlflowRun,
    digest_of,
    numbers,
    run_name,
    setting_texts,
    texts,
)


def summary_runs(folder: Path, state: str, scratch: Path) -> dict[str, Callable[[], MlflowRun]]:
    """By digest, how to make each run. The report is drawn only when one of them is made.

    `state` changes whenever the folder's results do.
    """
    experiment = open_experiment(folder)
    if not experiment.records:
        return {}
    # Just after the last task, which puts the summaries at the top of the runs table.
    moment = round(1000 * max(record.finished_at or 0 for record in experiment.records)) + 1
    samples = {
        (record.model, record.solver, record.params, record.solver_options): record
        for record in experiment.records
    }

    @cache
    def report() -> Path:
        path = scratch / "report.html"
        whole = build_report([experiment], format="html")
        path.write_text(html_page(whole), encoding="utf-8", errors="replace")
        return path

    def make(digest: str, line: ModelSummary) -> MlflowRun:
        variants = [
            record
            for record in samples.values()
            if (record.model, record.solver) == (line.model, line.solver)
        ]
        params = texts({"model": line.model, "solver": line.solver, "relax": line.relax})
        if len(variants) == 1:
            params |= setting_texts(variants[0])
        partial_means = _partial_means(line)
        name = f"{line.label} ({partial_means})" if partial_means else line.label
        return MlflowRun(
            digest=digest,
            name=run_name(f"Summary of {name}"),
            start=moment,
            end=moment,
            params=params,
            metrics=numbers(line.metrics(), moment),
            tags=texts({KIND: "summary", "batchlab_version": __version__, "means": partial_means}),
            artifacts={"report.html": report()},
        )

    models = summaries(build_pivot([experiment]))
    lines = {digest_of([state, __version__, line.label]): line for line in models}
    return {digest: partial(make, digest, line) for digest, line in lines.items()}


def _partial_means(line: ModelSummary) -> str | None:
    """What marks means that leave tasks out. It goes into the name too, which labels a chart."""
    tasks = line.instances * line.seeds
    if 0 < line.schedules < tasks:
        return f"only {line.schedules} of {tasks} tasks"
    return None
