"""A folder of 0.2.0, which read one sheet rightly but for its ids, and two wrongly."""

import re
import shutil
from pathlib import Path

import pytest

import batchlab as api
from batchlab.orchestrator.results.verification import verify_folder
from tests.commands import batchlab
from tests.without_ray import fill

STORED = Path("results/stored")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "fixtures/misread", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")


@pytest.mark.parametrize("command", ["report", "export"])
def test_a_result_of_a_corrected_reading_is_not_shown_as_current(command):
    done = batchlab(command, STORED)
    rows = [line for line in done.stdout.splitlines() if line.startswith(("num", "ton", "pri"))]
    assert [row[:8] for row in rows if re.search(r"\b[47]0\b", row)] == ["numbered"]
    assert "2 results left out" in done.stdout + done.stderr


def test_nothing_is_lost_and_verify_says_why():
    assert len(batchlab("export", STORED, "--all").stdout.splitlines()) == 1 + 3
    assert "2 results left out" in verify_folder(STORED, None, None).faults[0]


def test_running_again_replaces_only_the_wrong_results():
    with pytest.warns(UserWarning, match="2 results left out"):
        [kept] = api.load(STORED).id
    Path("stored.yaml").write_text(
        "models: bestfit\ninstances:\n- files: sheets/[nt]*\n- {files: sheets/p*, size: Kg}"
    )
    fill("stored.yaml")
    frame = api.load(STORED)
    assert list(frame.makespan) == [70, 70, 70]
    assert kept in list(frame.id)
    assert not verify_folder(STORED, None, None).faults
