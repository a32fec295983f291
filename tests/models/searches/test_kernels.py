"""The cache of compiled kernels, on a module of its own."""

import errno
import os
import runpy
import tempfile
from pathlib import Path

import pytest
from numba.core.codegen import JITCPUCodegen

SOURCE = """
from batchlab.models.searches.kernels import kernel

@kernel
def doubled(number):
    return 2 * number
"""


@pytest.fixture(autouse=True)
def machine(tmp_path, monkeypatch):
    for name in "installed", "home", "tmp":
        (tmp_path / name).mkdir()
    (tmp_path / "installed/module.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    for name in "XDG_CACHE_HOME", "NUMBA_CACHE_DIR":
        monkeypatch.delenv(name, raising=False)


def call(number=21):
    """The result in a fresh copy of the module, and whether it came from the cache."""
    doubled = runpy.run_path("installed/module.py", run_name=__name__)["doubled"]
    return doubled(number), bool(doubled.stats.cache_hits)


def kept():
    return sorted(path.parts[0] for path in Path().rglob("*.kernel"))


def test_a_read_only_installation_and_home_leave_the_temporary_folder():
    # Files in the folders' places stop root too.
    Path("installed/__pycache__").touch()
    Path("home/.cache").touch()
    assert [call(), call(), kept()] == [(42, False), (42, True), ["tmp"]]
    Path(f"tmp/batchlab-kernels-{os.getuid()}").chmod(0o777)
    assert call() == (42, False)


def test_full_disks_cost_only_the_compilation(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert call() == (42, False)
    assert not kept() and not list(Path().rglob("*.partial"))


def test_each_processor_type_of_argument_and_source_has_its_own_file(monkeypatch):
    assert [call(), call(0.25), call()] == [(42, False), (0.5, False), (42, True)]
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("another", "processor"))
        assert call() == (42, False)
    Path("installed/module.py").write_text(SOURCE.replace("2 *", "3 *"))
    assert call() == (63, False)
    assert kept() == ["installed"] * 4


def test_a_damaged_file_is_replaced():
    call()
    [file] = Path().rglob("*.kernel")
    file.write_bytes(file.read_bytes().replace(b"doubled", b"dOubled"))
    assert [call(), call()] == [(42, False), (42, True)]
