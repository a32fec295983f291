"""The report as one HTML file that asks for nothing from anywhere else."""

import base64
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from batchlab import __version__
from batchlab.reports.caveats import count, gigabytes, tally
from batchlab.reports.headline import headline
from batchlab.reports.plots.gallery import draw_plots
from batchlab.reports.report import TABLES, Report, build_report
from batchlab.reports.tables.cells import marked
from batchlab.results.experiment import Experiment
from batchlab.results.record import Record

_ORIGINS = {"drawn": "drawn from a seed", "authors": "pairs of files", "file": "files"}


def render_html(experiments: Sequence[Experiment]) -> str:
    return html_page(build_report(experiments, list(TABLES)))


def html_page(report: Report) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        base64=lambda data: base64.b64encode(data).decode(), marked=marked, counted=count
    )
    return environment.get_template("report.html").render(
        report=report,
        headline=headline(report.pivot),
        plots=draw_plots(report.pivot, ["svg"]),
        failures=_failures(report),
        provenance=_provenance(report),
        version=__version__,
    )


def _failures(report: Report) -> list[tuple[str, str, str, list[Record]]]:
    """Model, status and message, each with the tasks that share them."""
    groups = defaultdict(list)
    for column, found in report.pivot.results.items():
        label = report.pivot.labels[column]
        for _, record in sorted(found.items(), key=lambda pair: (pair[0][0].jobs, pair[0][1])):
            if record.status in ("error", "memory_limit"):
                groups[label, record.status, record.message or ""].append(record)
    return [(*shared, records) for shared, records in groups.items()]


def _provenance(report: Report) -> dict[str, str]:
    records = report.pivot.records
    ends = sorted(record.finished_at for record in records if record.finished_at)
    facts = {
        "Experiments": ", ".join(f"{one.name} ({one.uid[:8]})" for one in report.experiments),
        "Results from": " to ".join(dict.fromkeys(map(_date, ends[:1] + ends[-1:]))),
        "Instances": _listed(_ORIGINS.get(r.origin, r.origin) for r in records),
        "Models": _listed(_model(record) for record in records),
        "Solvers": _listed(_solver(record) for record in records if record.solver_version),
        "Time limit": _listed(f"{record.time_limit:g} s" for record in records),
        "Memory limit": _listed(r.memory_limit and gigabytes(r.memory_limit) for r in records),
        "Threads": _listed(record.threads for record in records),
        "CPU": _listed(record.cpu for record in records),
        "Hosts": _listed(record.host for record in records),
        "batchlab": _listed(record.batchlab_version for record in records),
        "Python": _listed(record.python_version for record in records),
    }
    return {name: text for name, text in facts.items() if text}


def _listed(values: Iterable[object]) -> str:
    stated = [value for value in values if value]
    return str(stated[0]) if len(set(stated)) == 1 else tally(stated)


def _model(record: Record) -> str:
    name = record.model_name + " relaxed" * record.relax
    return record.model if name in ("", record.model) else f"{record.model} = {name}"


def _solver(record: Record) -> str:
    options = "" if record.solver_options in (None, "{}") else f" {record.solver_options}"
    return f"{record.solver or record.model}: {record.solver_version}{options}"


def _date(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
