import io
import shutil
import zipfile
from dataclasses import replace

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.cluster import ray_jobs
from batchlab.orchestrator.cluster.job_tasks import (
    TASKS_FILE,
    JobTasks,
    checksum_of,
    read_job_tasks,
)
from batchlab.orchestrator.results.experiment import planned
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec
from tests.orchestrator.cluster.on_hosts.grid import write_grid


@pytest.fixture
def submitted(tmp_path):
    write_grid(tmp_path / "laptop", "/nowhere")
    return JobTasks("grid", expand(load_spec(tmp_path / "laptop" / "grid.yaml")))


def record(task, status):
    return Record(**planned(task)._asdict(), time_limit=task.time_limit, status=status)


def test_a_restart_repeats_neither_a_retried_task_nor_an_error(submitted):
    first, second, *rest = submitted.tasks
    history = [record(first, "time_limit"), record(second, "error")]
    submitted = replace(submitted, earlier=2)
    assert submitted.remaining(history) == submitted.tasks
    assert submitted.remaining(history * 2) == rest


def test_tasks_that_were_changed_after_submission_are_not_loaded(submitted, tmp_path):
    (tmp_path / TASKS_FILE).write_bytes(replace(submitted, name="other").packed())
    with pytest.raises(InputError, match="has changed since"):
        read_job_tasks(tmp_path / TASKS_FILE, checksum_of(submitted.packed()))


def test_a_job_that_meets_another_version_says_so(tmp_path):
    packed = b"0.0.1\nunreadable"
    (tmp_path / TASKS_FILE).write_bytes(packed)
    with pytest.raises(InputError, match=r"submitted with batchlab 0\.0\.1"):
        read_job_tasks(tmp_path / TASKS_FILE, checksum_of(packed))


def test_a_bundle_holds_the_instances_and_just_the_modules_that_a_model_imports(tmp_path):
    laptop = tmp_path / "laptop"
    head = tmp_path / "head"
    write_grid(laptop, "/nowhere")
    (laptop / "where.py").write_text("import parts.deep\n")
    (laptop / "parts").mkdir()
    (laptop / "parts" / "deep.py").write_text("from . import deeper\nimport where\n")
    for name in "parts/deeper.py", "parts/unused.py", "private.py":
        (laptop / name).touch()
    submitted = JobTasks("grid", expand(load_spec(laptop / "grid.yaml")))
    data, checksum = ray_jobs.bundle(submitted)
    shutil.rmtree(laptop)
    archive = zipfile.ZipFile(io.BytesIO(data))
    archive.extractall(head)
    tasks = read_job_tasks(head / TASKS_FILE, checksum).tasks
    assert [task.key for task in tasks] == [task.key for task in submitted.tasks]
    assert all(len(task.source.load().expand()) == task.source.jobs for task in tasks)
    modules = {name for name, _ in tasks[0].model.modules}
    assert modules == {"where.py", "parts/deep.py", "parts/deeper.py"}


def test_a_bundle_that_ray_would_refuse_is_refused_with_a_remedy(submitted, monkeypatch):
    monkeypatch.setattr(ray_jobs, "PACKAGE_BYTES", 100)
    with pytest.raises(InputError, match="--where"):
        ray_jobs.bundle(submitted)
