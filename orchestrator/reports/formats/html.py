"""The report as one HTML file that asks for nothing from anywhere else."""

import base64
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from batchlab import __version__
from batchlab.basics.wording import count, gigabytes, listed, tally

from ...results.record import Record
from ..gather.measures import PLAIN
from ..gather.solver_settings import ran_solver, settings_of
from ..headline import headline
from ..plots.gallery import draw_plots
from ..report import Report
from ..tables.cells import Table, marked

_BEFORE_THE_PLOTS = ("summary", "paper", "quality")
_SCREEN = 1300  # pixels, like the next two
_CHARACTER = 8.8
_PADDING = 14
_ORIGINS = {"drawn": "drawn from a seed", "authors": "pairs of files", "file": "files"}


def html_page(report: Report) -> str:
    """With its plots."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        base64=lambda data: base64.b64encode(data).decode(),
        marked=marked,
        counted=count,
        with_code=_with_code,
        panels=_panels,
    )
    first = (table for name in _BEFORE_THE_PLOTS for table in report.tables if table.name == name)
    return environment.get_template("report.html").render(
        report=report,
        first_tables=list(first),
        later_tables=[table for table in report.tables if table.name not in _BEFORE_THE_PLOTS],
        headline=headline(report.pivot),
        plots=draw_plots(report.pivot, ["svg"]),
        failures=_failures(report),
        provenance=_provenance(report),
        has_variants=any(row.variant != PLAIN for row in report.pivot.homes),
        version=__version__,
    )


def _with_code(text: str) -> Markup:
    """What stands in backticks is set as code. All of it stays text."""
    parts = re.split(r"`([^`]*)`", text)
    return Markup().join(
        Markup("<code>{}</code>").format(part) if index % 2 else part
        for index, part in enumerate(parts)
    )


def _panels(table: Table) -> list[Table]:
    """The table in as few equal parts as fit a laptop's screen. Each has the names of the rows."""
    names, *widths = (_pixels(table, group) for group in range(len(table.groups)))
    groups = range(1, len(table.groups))
    for number in range(1, len(groups) + 1):
        size = math.ceil(len(groups) / number)
        parts = [groups[start : start + size] for start in range(0, len(groups), size)]
        if all(names + sum(widths[group - 1] for group in part) <= _SCREEN for part in parts):
            return [_with_groups(table, [0, *part]) for part in parts]
    return [table]


def _pixels(table: Table, group: int) -> float:
    """An estimate of its width that holds for wide fonts too."""
    title, headers = table.groups[group]
    cells = zip(headers, *(map(marked, row[group]) for row in table.rows), strict=True)
    columns = sum(max(map(len, column)) * _CHARACTER + _PADDING for column in cells)
    return max(columns, len(title) * _CHARACTER + _PADDING)


def _with_groups(table: Table, groups: list[int]) -> Table:
    rows = [[row[group] for group in groups] for row in table.rows]
    return replace(table, groups=[table.groups[group] for group in groups], rows=rows)


def _failures(report: Report) -> list[tuple[str, str, str, list[Record]]]:
    """Model, status and message, each with the tasks that share them."""
    groups = defaultdict(list)
    for column in report.pivot.results:
        label = report.pivot.labels[column]
        for record in report.pivot.sample(column).records:
            if record.status in ("error", "memory_limit"):
                groups[label, record.status, record.message or ""].append(record)
    return [(*shared, records) for shared, records in groups.items()]


def _provenance(report: Report) -> dict[str, str]:
    records = report.pivot.records
    ends = sorted(record.finished_at for record in records if record.finished_at)
    first_and_last = dict.fromkeys(map(_date, ends[:1] + ends[-1:]))
    names = [f"{experiment.name} ({experiment.uid[:8]})" for experiment in report.experiments]
    memory_limits = [record.memory_limit for record in records if record.memory_limit]
    facts = {
        "Experiments": ", ".join(names),
        "Results from": " to ".join(first_and_last),
        "Instances": _shared(_ORIGINS.get(record.origin, record.origin) for record in records),
        "Models": _shared(_model(record) for record in records),
        "Seeds": listed(sorted({record.seed for record in records if record.seed is not None})),
        "Solvers": _shared(_solver(record) for record in records if record.solver_version),
        "Solver settings": _shared(_settings(record) for record in records if ran_solver(record)),
        "Time limit": _shared(f"{record.time_limit:g} s" for record in records),
        "Memory limit": _shared(map(gigabytes, memory_limits)),
        "Threads": _shared(record.threads for record in records),
        "CPU": _shared(record.cpu for record in records),
        "Hosts": _shared(record.host for record in records),
        "batchlab": _shared(record.batchlab_version for record in records),
        "Python": _shared(record.python_version for record in records),
    }
    return {name: text for name, text in facts.items() if text}


def _shared(values: Iterable[object]) -> str:
    stated = [value for value in values if value]
    return str(stated[0]) if len(set(stated)) == 1 else tally(stated)


def _model(record: Record) -> str:
    name = f"{record.model_name} relaxed" if record.relax else record.model_name
    if record.params and "=" not in record.model:
        name += f" {record.params}"
    is_evident = name in ("", record.model.partition("(")[0])
    return record.model if is_evident else f"{record.model} = {name}"


def _solver(record: Record) -> str:
    options = "" if record.solver_options in (None, "{}") else f" {record.solver_options}"
    return f"{record.solver or record.model}: {record.solver_version}{options}"


def _settings(record: Record) -> str:
    return settings_of(record) or "the solver's own defaults"


def _date(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
