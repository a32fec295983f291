import pickle
from pathlib import Path

import pytest

from batchlab.basics.errors import InputError
from batchlab.models.files.instance_files import find_sources, read_file
from batchlab.models.files.readers import reading

TABLE = "s,p,capacity\n1,2,10\n3,4,10\n"


def save(folder, *names, content=TABLE):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    return folder / names[0]


def names(path):
    return [source.name for source in find_sources(path)]


def test_names_are_relative_natural_and_keep_a_suffix_only_to_differ(tmp_path):
    save(tmp_path, "n10.csv", "n2.csv", "sub/a.csv", "sub/a.txt", "v1.2.csv")
    assert names(tmp_path) == ["n2", "n10", "sub/a.csv", "sub/a.txt", "v1.2"]
    assert names(tmp_path / "**" / "*.csv") == ["n2", "n10", "sub/a", "v1.2"]
    assert names(tmp_path / "sub" / "a.txt") == ["a"]


def test_brackets_in_an_existing_path_are_no_glob(tmp_path):
    path = save(tmp_path, "set [1]/a[2].csv")
    assert names(path) == names(path.parent / "*.csv") == ["a[2]"]


def test_documents_hidden_files_and_results_are_no_instances(tmp_path):
    save(tmp_path, "a.csv", "readme.csv")
    others = "LICENSE", "README.txt", "notes.md", ".DS_Store", ".git/x", "~$a.xlsx", "grid.yaml"
    save(tmp_path, *others, "results/x/journal.jsonl", "results/x/s/a.csv", content="?")
    assert names(tmp_path) == names(tmp_path / "*") == ["a", "readme"]
    assert names(tmp_path / "**" / "*.csv") == ["a", "readme"]


def test_a_link_back_up_is_not_followed(tmp_path):
    save(tmp_path, "a.csv")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert names(tmp_path) == ["a"]


def test_a_broken_file_in_a_folder_is_an_error(tmp_path):
    save(tmp_path, "a.csv")
    save(tmp_path, "b.txt", content="what?")
    with pytest.raises(InputError, match=r"b\.txt"):
        find_sources(tmp_path)


@pytest.mark.parametrize("path", ["", "absent.csv", "*.csv", "absent/*.csv"])
def test_a_path_without_instances_is_an_error(tmp_path, path):
    with pytest.raises(InputError, match="no instance file"):
        find_sources(tmp_path / path)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="over 10 bytes"):
        read_file(save(tmp_path, "a.csv"))


def test_the_fingerprint_follows_the_jobs_and_the_capacity_alone(tmp_path):
    def fingerprint(content):
        return read_file(save(tmp_path, "a.csv", content=content))[0].fingerprint

    assert fingerprint(TABLE) == fingerprint("p;id;s;B\r\n4,0;x;3;10\r\n2;y;1;10\r\n")
    changed = TABLE.replace("10", "11"), TABLE + "1,2,10\n", "s,p,b\n1,.2,10\n3,.4,10\n"
    assert len({fingerprint(content) for content in (TABLE, *changed)}) == 4


def test_the_samples_fingerprint_never_changes():
    sample = Path(__file__).parents[3] / "experiments" / "oven.csv"
    assert read_file(sample)[0].fingerprint == "e7704c7ed9418c31"


def test_a_source_loads_from_any_folder_until_its_file_changes(tmp_path, monkeypatch):
    path = save(tmp_path, "a.csv")
    monkeypatch.chdir(tmp_path)
    [source] = find_sources(Path("a.csv"))
    monkeypatch.chdir("/")
    path.write_bytes(TABLE.replace("\n", "\r\n").encode())
    assert source.load().expand() == [(3, 4), (1, 2)]
    path.write_text(TABLE + "1,1,10\n")
    with pytest.raises(InputError, match=r"a\.csv has changed"):
        source.load()


def test_only_a_portable_source_carries_its_jobs(tmp_path):
    path = save(tmp_path, "a.csv", content=TABLE + "1,2,10\n" * 5000)
    [source] = find_sources(path)
    shipped = pickle.dumps(source.portable())
    path.unlink()
    assert len(pickle.dumps(source)) < 2000
    assert pickle.loads(shipped).load().jobs == len(pickle.loads(shipped).job_list().sizes) == 5002
    with pytest.raises(InputError, match="cannot be read"):
        source.load()
