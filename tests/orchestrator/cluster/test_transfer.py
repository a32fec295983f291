import io
import json
import zipfile

import pytest

from batchlab.basics.errors import BatchlabError
from batchlab.orchestrator.cluster.transfer import pack, unpack
from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.writer import open_writer

SUBMITTED = 100


def add(folder, key, finished_at, status="optimal"):
    task = {"instance": key, "jobs": 1, "capacity": 1, "model": "flow", "time_limit": 1}
    record = Record(**task, key=key, status=status, finished_at=finished_at)
    with open_writer(folder, "x") as writer:
        writer.add(record, f"log of {key}", f"schedule\r\nof {key}")


def receive(folder, parcel):
    with open_writer(folder, "x") as writer:
        return unpack(parcel, writer, SUBMITTED), [record.key for record in writer.history]


def test_parcels_bring_every_record_once_with_its_files(tmp_path):
    head = tmp_path / "head"
    here = tmp_path / "here"
    add(here, "local", 50)
    for key in "abc":
        add(head, key, 150)
    assert receive(here, pack(head, 0, most_bytes=1)) == ((1, True), ["local", "a"])
    assert receive(here, pack(head, 1)) == ((2, False), ["local", "a", "b", "c"])
    assert receive(here, pack(head, 0)) == ((3, False), ["local", "a", "b", "c"])
    last = open_experiment(here).records[-1]
    assert last == open_experiment(head).records[-1]
    assert (here / last.log_file).read_text() == "log of c"
    assert (here / last.schedule_file).read_bytes() == b"schedule\r\nof c"


def test_a_job_that_has_not_begun_has_an_empty_parcel(tmp_path):
    assert receive(tmp_path / "here", pack(tmp_path / "none", 0)) == ((0, False), [])


@pytest.mark.parametrize(
    ("local_time", "remote_time", "status"),
    [(50, 150, "optimal"), (50, 10, "optimal"), (120, 150, "optimal"), (200, 150, "feasible")],
    ids=["retry", "slow clock on the cluster", "the job was later", "a local run was later"],
)
def test_the_later_result_of_a_task_counts(tmp_path, local_time, remote_time, status):
    add(tmp_path / "here", "a", local_time, "feasible")
    add(tmp_path / "head", "a", remote_time, "optimal")
    receive(tmp_path / "here", pack(tmp_path / "head", 0))
    assert [record.status for record in open_experiment(tmp_path / "here").records] == [status]


@pytest.mark.parametrize("name", ["../x.log", "tasks/../../x.log", "journal.jsonl", "tasks/.."])
def test_a_parcel_writes_nothing_but_tasks_files(tmp_path, name):
    add(tmp_path / "head", "a", 150)
    record = open_experiment(tmp_path / "head").records[0].to_dict() | {"log_file": name}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as parcel:
        parcel.writestr("index.json", json.dumps({"records": [record], "more": False}))
        parcel.writestr(name, "text")
    with pytest.raises(BatchlabError, match="no task's file"):
        receive(tmp_path / "here", buffer.getvalue())
    assert not (tmp_path / "x.log").exists()
