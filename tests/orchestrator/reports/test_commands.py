import io
import sys
from contextlib import chdir

import pytest

from batchlab.orchestrator.cli.app import main
from tests.orchestrator.reports.samples import record, save


@pytest.fixture
def folder(tmp_path):
    return save(tmp_path / "a", [record(time=2, solve_time=1.5), record("milp1+", time=7)])


@pytest.fixture
def batchlab(monkeypatch, tmp_path):
    """In this process, which has the libraries loaded. Gives standard output and error."""

    def run(*arguments, cwd=tmp_path, expect=0, encoding="utf-8"):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in "12")
        with monkeypatch.context() as patch, chdir(cwd), pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["batchlab", *map(str, arguments)])
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            main()
        texts = [stream.buffer.getvalue().decode(encoding) for stream in (out, err)]
        assert ended.value.code == expect, texts
        return texts

    return run


def test_the_outputs_ending_chooses_the_format_and_plots_are_saved_twice(
    batchlab, folder, tmp_path
):
    batchlab("report", folder, "--output", "out/a.tex", "--plots", "plots")
    assert r"\textbf{2.00}" in (tmp_path / "out" / "a.tex").read_text()
    for name in "profile", "solved", "scatter", "phases":
        assert (tmp_path / "plots" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / "plots" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_alone_on_standard_output_and_its_notes_go_to_standard_error(batchlab, folder):
    out, err = batchlab("report", folder, "--format", "csv", "--time", "solve")
    _, row = out.splitlines()
    assert row.startswith("10,10,p1s1,1.5,50.0,")
    assert "in the solver or search alone" in err


@pytest.mark.parametrize("command", ["report", "compare"])
def test_a_contradiction_between_folders_is_loud(batchlab, command, folder, tmp_path):
    other = save(tmp_path / "b", [record(time=2, makespan=49)])
    assert "CONTRADICTION" in batchlab(command, folder, other, expect=1)[0]


def test_a_result_below_a_given_bound_is_loud(batchlab, folder, tmp_path):
    (tmp_path / "best.csv").write_text("instance,makespan,bound\nn10-p1s1-1,52,51\n")
    out, _ = batchlab("report", folder, "--best", "best.csv", "--by", "jobs,type", expect=1)
    assert "CONTRADICTION" in out and "jobs type instances best known" in " ".join(out.split())


def test_compare_exits_1_on_a_regression_only(batchlab, folder, tmp_path):
    slower = save(tmp_path / "b", [record(time=20), record("milp1+", time=7.5)])
    assert "1 regression," in batchlab("compare", folder, slower, expect=1)[0]
    assert "1 improvement," in batchlab("compare", slower, folder)[0]
    batchlab("compare", folder, slower, "--time-factor", "11")


@pytest.mark.parametrize("command", ["report", "compare"])
@pytest.mark.parametrize(
    ("encoding", "shown"), [("ascii", r"Zo\xeb \u6a21"), ("latin-1", r"Zoë \u6a21")]
)
def test_text_is_written_in_the_terminals_encoding(batchlab, tmp_path, command, encoding, shown):
    folders = [save(tmp_path / name, [record("Zoë 模")]) for name in "xy"]
    assert shown in batchlab(command, *folders, encoding=encoding)[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--output", "journal.jsonl"], "keeps its results"),
        (["--output", "report.pdf"], "--plots"),
        (["--table", "relaxations"], "nothing for --table"),
        (["--best", "missing.csv"], "cannot be read"),
        (["--best", "best.csv", "--output", "best.csv"], "would overwrite"),
    ],
)
def test_a_bad_request_is_refused_and_the_journal_is_left_alone(batchlab, folder, options, words):
    journal = (folder / "journal.jsonl").read_bytes()
    assert words in batchlab("report", ".", *options, cwd=folder, expect=2)[1]
    assert (folder / "journal.jsonl").read_bytes() == journal
