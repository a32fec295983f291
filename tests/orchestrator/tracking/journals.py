"""Experiment folders with made-up records."""

import uuid

from batchlab.orchestrator.results.experiment import JOURNAL, open_experiment
from batchlab.orchestrator.results.journal import JournalWriter
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.tracking.mirror.updates import Mirror
from tests.mlflow_store import task_runs


def record(number, model="flow", **changes):
    makespan = 100 + number
    values = {
        "instance": f"n10-B20-p1s1-{number}", "jobs": 10, "capacity": 20, "type": "p1s1",
        "replicate": number, "model": model, "model_name": model, "solver": "cbc",
        "time_limit": 60.0, "status": "optimal", "makespan": makespan, "bound": makespan,
        "gap": 0.0, "nodes": 3, "iterations": 40, "variables": 50, "constraints": 20,
        "construction_time": 0.01, "build_time": 0.2, "solve_time": 1.2, "wall_time": 1.5,
        "peak_memory": 90_000_000, "host": "node1", "cpu": "Some CPU", "solver_version": "2.10.8",
        "batchlab_version": "0.1.0", "python_version": "3.11.2", "fingerprint": f"f{number}",
        "finished_at": 1_790_000_000.0 + number, "key": f"{model}-{number}", "id": uuid.uuid4().hex,
        "trace": [(0.25, makespan + 9, None), (0.5, makespan + 4, 80), (1.0, makespan, 90)],
    }  # fmt: skip
    return Record(**values | changes)


def append(folder, records, files=False):
    """Add to the folder's journal, which is begun if need be. Returns the folder."""
    (folder / "tasks").mkdir(parents=True, exist_ok=True)
    writer = JournalWriter(folder / JOURNAL, {"name": folder.name, "uid": uuid.uuid4().hex})
    for entry in records:
        if files:
            entry.log_file = f"tasks/{entry.id}.log"
            entry.schedule_file = f"tasks/{entry.id}.csv"
            (folder / entry.log_file).write_text(f"log of {entry.title}\n", errors="replace")
            (folder / entry.schedule_file).write_text("job,batch\n1,1\n")
        writer.append(entry)
    writer.close()
    return folder


def assert_mirrored(folder, uri, name=None):
    """Exactly one finished run for each current record."""
    runs = task_runs(uri, name or folder.name)
    records = open_experiment(folder).records
    found = [(r.data.tags["id"], r.data.params.get("model"), r.info.status) for r in runs]
    wanted = [(r.id, r.model, "FAILED" if r.status == "error" else "FINISHED") for r in records]
    assert sorted(found, key=str) == sorted(wanted, key=str)
    return runs


def mirror(folder, uri, **options):
    """One final pass in this process. Returns the number of runs written."""
    one = Mirror(folder, uri, lambda **_: None)
    one.update(final=True, **options)
    return one.written
