import pytest

from batchlab.basics.errors import InputError
from batchlab.models.files.readers.options import ReadOptions
from batchlab.orchestrator.reports.gather.best_file import read_best
from batchlab.orchestrator.reports.gather.best_known import hold_against
from batchlab.orchestrator.reports.report import build_report
from tests.orchestrator.reports.samples import cells, experiment, record


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", named=None):
        (tmp_path / "best.csv").write_bytes(text.encode(encoding))
        return read_best(tmp_path / "best.csv", ReadOptions(encoding=named))

    return read


@pytest.fixture
def report(read):
    def report(lines, *records, pending=()):
        folders = [experiment(records, pending)]
        given = hold_against(read(f"instance,makespan,bound\n{lines}"), folders)
        return build_report(folders, ["deviation", "improved"], given=given)

    return report


def found(name, makespan=55):
    return record(instance=name, status="feasible", makespan=makespan)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("instance,result,bound\n,min,min\nZoë,1250.5,1200\nb,7,\n", "utf-8"),
        (
            "From 2019\r\n\r\nInstance;LB;Best known\r\nZoë;1.200;1.250,5\r\n;;\r\nb;-;7\r\n",
            "cp1252",
        ),
        ("instance\tjobs\tUB\tlower bound\nZoë\t9\t1 250.5\t1200\n# old\nb\t9\t7\n", "utf-16"),
    ],
)
def test_the_file_is_read_as_spreadsheets_save_it(read, text, encoding):
    assert [(line.name, line.value, line.bound) for line in read(text, encoding).lines] == [
        ("Zoë", 1250.5, 1200),
        ("b", 7, None),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,50\n", "no header"),
        ("instance,value\n", "nothing below its header"),
        ("instance,value\na,fifty\n", "line 2: the value is 'fifty'"),
        ("instance;value\na;1.234\n", "--decimal"),
        ("instance,value\na,12,5\n", "line 2: the cells do not fit"),
        ('instance,value\n"a,1\nb,2\n', "close each quote"),
        ("instance,value,bound\na,50,51\n", "line 2: the bound 51 is above the value 50"),
        ("instance,best,makespan\na,1,2\n", "could both be the value"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_names_in_an_unknown_code_page_need_it_named(read):
    with pytest.raises(InputError, match="--encoding"):
        read("instance,value\nПечь,5\n", "cp1251")
    assert read("instance,value\nПечь,5\n", "cp1251", named="cp1251").lines[0].name == "Печь"


@pytest.mark.parametrize(("lines", "words"), [("a,50\na,51", "other figures"), ("a,0", "above 0")])
def test_a_value_that_cannot_be_used_is_refused(report, lines, words):
    with pytest.raises(InputError, match=words):
        report(lines, found("a"))


def test_a_given_value_is_the_best_known_until_a_result_beats_it(report):
    made = report("a,50,45\nb,60,55\nc,55", found("a"), found("b"), found("c"))
    [row], [improved] = map(cells, made.tables)
    assert (row["flow dev %"], row["flow reached"]) == ("3.33", "2/3")
    assert (improved["instance"], improved["given"], improved["ours"]) == ("b", "60", "55")
    assert made.alerts == ["New best: b with flow on cbc beats the given value 60 with 55."]


@pytest.mark.parametrize(
    ("line", "result", "words"),
    [
        ("a,,56", found("a"), "below the bound 56"),
        ("a,49", record(instance="a"), "above the value 49"),
    ],
)
def test_a_schedule_below_a_bound_and_a_proof_above_a_value_contradict(report, line, result, words):
    [text] = report(line, result).contradictions
    assert words in text and "best.csv, line 2" in text


def test_names_that_match_no_instance_are_pointed_out_unless_it_is_still_to_run(report):
    unknown, lacking = report("A1,50\nlate,50", found("a"), pending=[found("late")]).caveats[1:]
    assert "no instance: 1 name (A1)" in unknown
    assert "no value for 1 instance (a)" in lacking


@pytest.mark.parametrize(
    ("lines", "names", "used"),
    [
        ("BP-1.txt,50", ["set/bp-1"], 1),
        ("data\\set\\1,50", ["set/1", "other/1"], 1),
        ("a,50\nA,50", ["a"], 1),
        ("1,50", ["x/1", "y/1"], 0),
        ("x/1,50\ny/1,50", ["1"], 0),
        ("x/1,50", ["y/1"], 0),
    ],
)
def test_a_name_matches_up_to_case_ending_and_folders_if_that_is_unique(report, lines, names, used):
    made = report(lines, *map(found, names))
    assert list(made.pivot.best.values()).count(50) == used
