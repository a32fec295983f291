"""Made-up records and folders for the reports' tests."""

from pathlib import Path

from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.reports.tables.cells import marked
from batchlab.orchestrator.reports.tables.summary import summaries
from batchlab.orchestrator.results.experiment import JOURNAL, Experiment, Planned
from batchlab.orchestrator.results.journal import JournalWriter
from batchlab.orchestrator.results.record import Record


def record(model="flow", replicate=1, time=1.0, status="optimal", makespan=50, **changes):
    values = {"jobs": 10, "capacity": 10, "type": "p1s1", "solver": "cbc", "time_limit": 60}
    if status in ("error", "relaxed"):
        makespan = None
    if makespan is not None:
        bound = makespan if status == "optimal" else 40
        values |= {"bound": bound, "gap": 100 * (makespan - bound) / makespan}
    values |= {"model_name": model, "relax": status == "relaxed"} | changes
    name = values.setdefault("instance", f"n{values['jobs']}-{values['type']}-{replicate}")
    content = values.setdefault("fingerprint", f"jobs of {name}")
    values.setdefault(
        "key", f"{name} {content} {values['model_name']} {values['solver']} {changes.get('seed')}"
    )
    return Record(
        model=model, replicate=replicate, wall_time=time, status=status, makespan=makespan, **values
    )


def seeded(model, replicate, makespans, **changes):
    """A heuristic's tasks on one instance, with seeds from 1."""
    changes = {"status": "feasible", "bound": None, "gap": None} | changes
    return [
        record(model, replicate, makespan=makespan, seed=seed, **changes)
        for seed, makespan in enumerate(makespans, start=1)
    ]


def planned(record):
    return Planned(*(getattr(record, name) for name in Planned._fields))


def experiment(records, pending=(), name="trial"):
    return Experiment(Path(name), name, name, list(records), [planned(r) for r in pending])


def save(folder, records):
    folder.mkdir(parents=True)
    writer = JournalWriter(folder / JOURNAL, {"name": folder.name, "uid": folder.name})
    for one in records:
        writer.append(one)
    writer.close()
    return folder


def table(name, *experiments, **options):
    [made] = build_report(experiments, [name], **options).tables
    return made


def cells(table):
    """Each row as {"model header": text}, with `*` after the best."""
    return [
        {
            f"{group.title} {header}".strip(): marked(value) + "*" * value.best
            for group, values in zip(table.groups, row, strict=True)
            for header, value in zip(group.headers, values, strict=True)
        }
        for row in table.rows
    ]


def summarise(experiments):
    return summaries(build_pivot(experiments))
