import pytest

from tests.commands import batchlab
from tests.reports.samples import record, save


@pytest.fixture
def folder(tmp_path):
    return save(tmp_path / "a", [record(time=2, solve_time=1.5), record("milp1+", time=7)])


def test_the_outputs_ending_chooses_the_format_and_plots_are_saved_twice(folder, tmp_path):
    batchlab("report", folder, "--output", "out/a.tex", "--plots", "plots", cwd=tmp_path)
    assert r"\textbf{2.00}" in (tmp_path / "out" / "a.tex").read_text()
    for name in "profile", "solved", "scatter", "phases":
        assert (tmp_path / "plots" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / "plots" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_alone_on_standard_output_and_its_notes_go_to_standard_error(folder):
    done = batchlab("report", folder, "--format", "csv", "--time", "solve")
    _, row = done.stdout.splitlines()
    assert row.startswith("10,10,p1s1,1.5,50.0,")
    assert "in the solver alone" in done.stderr


@pytest.mark.parametrize("command", ["report", "compare"])
def test_a_contradiction_between_folders_is_loud(command, folder, tmp_path):
    other = save(tmp_path / "b", [record(time=2, makespan=49)])
    assert "CONTRADICTION" in batchlab(command, folder, other, expect=1).stdout


def test_compare_exits_1_on_a_regression_only(folder, tmp_path):
    slower = save(tmp_path / "b", [record(time=20), record("milp1+", time=7.5)])
    assert "1 regression," in batchlab("compare", folder, slower, expect=1).stdout
    assert "1 improvement," in batchlab("compare", slower, folder).stdout
    batchlab("compare", folder, slower, "--time-factor", "11")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--output", "journal.jsonl"], "keeps its results"),
        (["--output", "report.pdf"], "--plots"),
        (["--table", "relaxations"], "nothing for --table"),
    ],
)
def test_a_bad_request_is_refused_and_the_journal_is_left_alone(folder, options, words):
    journal = (folder / "journal.jsonl").read_bytes()
    assert words in batchlab("report", ".", *options, cwd=folder, expect=2).stderr
    assert (folder / "journal.jsonl").read_bytes() == journal
