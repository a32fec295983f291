"""Temporary folders, variables and patience, without starting Ray."""

import os
import tempfile

import pytest

from batchlab.basics.errors import BatchlabError
from batchlab.orchestrator.execution import resources, temp_folders, waiting
from batchlab.orchestrator.execution.ray_env import private_home, ray_environment, user_environment


@pytest.mark.parametrize(
    ("name", "suits_tasks", "suits_ray"),
    [("a", 1, 1), ("a=b", 0, 0), ("éé", 1, 0), ("a b", 1, 0), ("a,b", 1, 0), ("a" * 20, 1, 0)],
)
def test_tmpdir_is_used_for_what_it_suits(monkeypatch, name, suits_tasks, suits_ray):
    with tempfile.TemporaryDirectory(prefix=name, dir="/tmp") as folder:
        monkeypatch.setattr(tempfile, "tempdir", folder)
        assert temp_folders.tasks_temp() == (folder if suits_tasks else "/tmp")
        assert temp_folders.ray_temp() == (folder if suits_ray else "/tmp")


def test_without_any_temporary_folder_the_remedy_is_named(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/gone")
    monkeypatch.setattr(temp_folders, "_FALLBACKS", ["/proc"])
    with pytest.raises(BatchlabError, match=r"among /gone, /proc\. Set TMPDIR"):
        temp_folders.private_folder()


@pytest.mark.parametrize("proxy", [None, "http://127.0.0.1:9"])
def test_tasks_get_the_users_home_and_proxy_and_the_caller_all_it_had(monkeypatch, tmp_path, proxy):
    monkeypatch.delenv("grpc_proxy", raising=False)
    if proxy:
        monkeypatch.setenv("grpc_proxy", proxy)
    before = dict(os.environ)
    with ray_environment({}), ray_environment(private_home(tmp_path)):
        assert (os.environ["HOME"], os.getenv("grpc_proxy")) == (str(tmp_path), "")  # noqa: SIM112
        seen = user_environment()
    assert (seen["HOME"], seen.get("grpc_proxy")) == (before["HOME"], proxy)
    assert dict(os.environ) == before


def test_a_wait_is_announced_and_has_an_end(monkeypatch):
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0)
    said = []
    waiting.wait_for("the oven", lambda: said, said.append)
    assert said[0].startswith("Waiting for the oven")
    monkeypatch.setattr(waiting, "START_SECONDS", 0)
    with pytest.raises(BatchlabError, match="Gave up waiting for the oven"):
        waiting.wait_for("the oven", lambda: False, said.append)


@pytest.mark.parametrize(("gigabytes", "workers"), [(0.1, 1), (1, 3), (100, 16)])
def test_by_default_no_more_workers_run_than_have_memory(monkeypatch, gigabytes, workers):
    monkeypatch.setattr(resources, "usable_cpus", lambda: 16)
    monkeypatch.setattr(resources, "usable_memory", lambda: gigabytes * 1e9)
    assert resources.Placement().local_workers(threads=1) == workers
