from dataclasses import replace

import pytest

from batchlab.basics.errors import InputError
from batchlab.models.files import saving
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.files.instance_files import find_sources
from batchlab.models.files.saving import save_instances


def drawn(jobs=30, **changes):
    return DrawnSource.of(jobs=jobs, capacity=10, times=(1, 9), sizes=(1, 10), **changes)


def described(source):
    return source.name, source.capacity, source.type, source.replicate, source.load().kinds


def test_drawn_instances_read_back_the_same_and_large_ones_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_CHUNK_ROWS", 7)
    sources = [drawn(type="=odd", replicate=3), drawn(2_000_000)]
    assert save_instances(sources, tmp_path) == 2
    found = find_sources(tmp_path)
    assert list(map(described, found)) == list(map(described, sources))
    assert found[0].job_list().sizes.tolist() == sources[0].job_list().sizes.tolist()
    assert len(found[1].job_list().sizes) == 90


def test_a_users_table_keeps_its_ids_and_decimals(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("name;s;p;qty\n=x;0,5;1,234;2\n=x;1;7;1\n007;1;7;1\n")
    [source] = find_sources(path, 2)
    save_instances([source], tmp_path / "out")
    [again] = find_sources(tmp_path / "out")
    assert again.fingerprint == source.fingerprint
    assert list(again.job_list().ids) == ["=x", "=x", "007"]
    assert "\n'=x," in (tmp_path / "out" / "a.csv").read_text()


def test_other_content_is_replaced_only_on_request(tmp_path):
    assert [save_instances([drawn()], tmp_path) for _ in range(2)] == [1, 0]
    others = [drawn(5), drawn(seed=2)]
    with pytest.raises(InputError, match="--overwrite"):
        save_instances(others, tmp_path)
    assert list(map(described, find_sources(tmp_path))) == [described(drawn())]
    save_instances(others, tmp_path, overwrite=True)
    assert list(map(described, find_sources(tmp_path))) == list(map(described, others))


@pytest.mark.parametrize("name", ["../up", "{}/beside", "a/../../b", "..\\up", ".x", "ü" * 300])
def test_no_name_leaves_the_folder_or_hides_its_file(tmp_path, name):
    folder = tmp_path / "out"
    save_instances([replace(drawn(), name=name.format(tmp_path))], folder)
    assert list(tmp_path.iterdir()) == [folder]
    assert len(find_sources(folder)) == 1


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "up").symlink_to(tmp_path)
    with pytest.raises(InputError, match="link out of"):
        save_instances([replace(drawn(), name="up/a")], folder)


def test_two_instances_never_share_a_file(tmp_path):
    with pytest.raises(InputError, match="would both be"):
        save_instances([replace(drawn(), name="a:b"), replace(drawn(), name="A?b")], tmp_path)


def test_a_file_too_large_to_read_back_is_not_left_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="too many to read back"):
        save_instances([drawn()], tmp_path)
    assert not list(tmp_path.iterdir())
