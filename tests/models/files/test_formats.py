import pytest

from batchlab.basics.errors import InputError
from batchlab.models.files.instance_files import find_sources, read_file

SIZES = "1:5\r\n2:3\r\n3:18\r\n"
TIMES = "1:14\r\n2:15\r\n3:13\r\n"


def pair(folder, sizes=SIZES, times=TIMES):
    folder.mkdir(parents=True, exist_ok=True)
    for half, text in ("size", sizes), ("processing", times):
        if text is not None:
            (folder / f"{half}_p1s2_4.txt").write_bytes(text.encode())
    return folder


def test_bpplib_has_unit_times(read):
    assert read("2\r\n150\r\n 70\r\n90\r\n\r\n", "a.txt") == (150, [(None, 70, 1), (None, 90, 1)])


def test_pairs_give_the_time_before_the_size(read):
    assert read("2 10\n30 4\n7\t2.5 # last", "a.dat") == (10, [(None, 4, 30), (None, 2.5, 7)])


def test_the_format_option_settles_a_file_that_fits_two(read):
    content = "1\n10\n3 2\n"
    with pytest.raises(InputError, match=r"--format pairs.*--format bpplib"):
        read(content, "a.txt")
    assert read(content, "a.txt", format="pairs")[1] == [(None, 2, 3)]
    assert read(content, "a.txt", format="bpplib")[1] == [(None, 3, 1)] * 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "3\n10\n4\n5\n", "announces 3 jobs and has 2"),
        ("a.txt", "1 10\n4 5\n4 5\n", "announces 1 jobs and has 2"),
        ("a.txt", "2 10\n4 5\n4\n", "line 3: the job is '4'"),
        ("a.txt", "1 10\n4 5 6\n", "line 2: the job is '4 5 6'"),
        ("a.txt", "1 10 3\n4 5\n", "starts with '1 10 3'"),
        ("a.txt", "1 10\n4 11\n", "line 2: the size is '11', above the capacity"),
        ("a.txt", "0 10\n", "has no jobs"),
        ("a.tsv", "1\t10\n4\t5\n", "no header.*--format pairs"),
        ("a.txt", "1:5\n2:3\n", "come in pairs"),
    ],
)
def test_a_bad_headerless_file_is_refused_with_the_cause(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    "given", ["", "20B", "20B/3", "20B/3/size_p1s2_4.txt", "20B/3/processing_p1s2_4.txt", "**/s*"]
)
def test_a_pair_is_described_by_its_path_whichever_part_is_given(tmp_path, given):
    pair(tmp_path / "20B" / "3")
    [source] = find_sources(tmp_path / given)
    described = source.name, source.capacity, source.type, source.replicate, source.origin
    assert described == ("20B/3/p1s2_4", 20, "p1s2", 4, "authors")
    assert source.load().expand() == [(3, 15), (5, 14), (18, 13)]


def test_the_halves_of_a_pair_are_matched_by_job_and_not_by_line(tmp_path):
    pair(tmp_path, "\ufeff007: 5\n\nb:3\n", "b:15\n007:14")
    _, _, jobs = read_file(tmp_path / "size_p1s2_4.txt", 20)
    assert (list(jobs.ids), jobs.times.tolist()) == (["007", "b"], [14, 15])


def test_the_halves_of_a_pair_may_differ_in_case(tmp_path):
    (pair(tmp_path) / "size_p1s2_4.txt").rename(tmp_path / "Size_p1s2_4.TXT")
    assert [source.jobs for source in find_sources(tmp_path, 20)] == [3]


def test_two_copies_of_the_authors_folders_keep_apart(tmp_path):
    for copy in "new", "old":
        pair(tmp_path / copy / "20B" / "3")
    assert [s.name for s in find_sources(tmp_path)] == ["new/20B/3/p1s2_4", "old/20B/3/p1s2_4"]


@pytest.mark.parametrize(
    ("sizes", "times", "message"),
    [
        (SIZES, None, "partner processing_p1s2_4.txt is missing"),
        (None, TIMES, "partner size_p1s2_4.txt is missing"),
        (SIZES, "1:14\n2:15\n", "line 3: the jobs do not match.*lacks job 3"),
        (SIZES, TIMES + "4:1\n", "processing_p1s2_4.txt, line 4: the jobs do not match"),
        (SIZES, "1:14\n2:15\n2:13\n", "line 3: the job is '2', as on line 2"),
        (SIZES, "1:14\n2:\n3:13\n", "line 2: the line is '2:'"),
        (SIZES, "", "processing_p1s2_4.txt is empty"),
        ("1:5\n2:21\n3:1\n", TIMES, "size_p1s2_4.txt, line 2: the size is '21', above"),
        ("1:5\n", "1:5\n", "have 1 jobs, but their folder is for 3"),
    ],
)
def test_a_broken_pair_is_named_as_such(tmp_path, sizes, times, message):
    pair(tmp_path / "20B" / "3", sizes, times)
    with pytest.raises(InputError, match=message):
        find_sources(tmp_path)


def test_a_table_may_be_named_like_half_a_pair(read):
    assert read("s,p\n1,2\n", "size_small.txt", capacity=5) == (5, [(None, 1, 2)])


def test_all_of_the_authors_instances_are_found(authors_instances):
    sources = find_sources(authors_instances)
    assert len({source.fingerprint for source in sources}) == 540
    assert (sources[0].name, sources[-1].name) == ("20B/10/p1s1_1", "100B/5000/p2s3_5")
    for source in sources:
        assert source.name == f"{source.capacity}B/{source.jobs}/{source.type}_{source.replicate}"
