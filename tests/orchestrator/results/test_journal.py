import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.results.experiment import JOURNAL, open_experiment
from batchlab.orchestrator.results.journal import JournalReader
from batchlab.orchestrator.results.record import Record
from batchlab.orchestrator.results.writer import open_writer


def add(folder, *names):
    with open_writer(folder, "test") as writer:
        for name in names:
            fields = {"jobs": 1, "capacity": 1, "model": "m", "time_limit": 1, "status": "optimal"}
            writer.add(Record(instance=name, key=name, **fields), "log", "schedule")


def names(folder):
    return [record.instance for record in open_experiment(folder).records]


def test_a_journal_cut_at_any_byte_loses_only_the_torn_record(tmp_path):
    add(tmp_path, "a", "b")
    whole = (tmp_path / JOURNAL).read_bytes()
    for length in range(0, len(whole), 13):
        (tmp_path / JOURNAL).write_bytes(whole[:length])
        kept = ["a"] if whole[:length].count(b"\n") >= 2 else []
        assert names(tmp_path) == kept
        add(tmp_path, "c")
        assert names(tmp_path) == [*kept, "c"]


def test_a_damaged_line_is_named_and_the_rest_is_read(tmp_path):
    add(tmp_path, "a", "b", "c")
    lines = (tmp_path / JOURNAL).read_bytes().splitlines(keepends=True)
    lines[2] = b"\0\xff[1]\n"
    (tmp_path / JOURNAL).write_bytes(b"".join(lines))
    assert (names(tmp_path), open_experiment(tmp_path).damaged) == (["a", "c"], [3])


def test_a_reader_follows_a_growing_journal(tmp_path):
    reader = JournalReader(tmp_path / JOURNAL)
    for name in "ab":
        add(tmp_path, name)
        assert [record.instance for record in reader.read()] == [name]


def test_a_newer_format_is_refused_and_left_untouched(tmp_path):
    (tmp_path / JOURNAL).write_text('{"format": 2}\nanything')
    for action in add, names:
        with pytest.raises(InputError, match=r"format 2.*Upgrade batchlab"):
            action(tmp_path)
    assert (tmp_path / JOURNAL).read_text() == '{"format": 2}\nanything'


@pytest.mark.parametrize("name", ["../../out", "/etc/passwd", "..", "a\0b", "-rf", "é" * 999])
def test_no_name_takes_a_file_out_of_the_folder(tmp_path, name):
    add(tmp_path / "one", name)
    [record] = open_experiment(tmp_path / "one").records
    assert (tmp_path / "one" / record.log_file).resolve().parent == tmp_path / "one" / "tasks"
    assert record.instance == name
