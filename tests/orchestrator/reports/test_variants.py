import pytest

from batchlab.models.files.readers.options import ReadOptions
from batchlab.orchestrator.reports.compare.verdicts import Tolerance, compare_pairs, pair_up
from batchlab.orchestrator.reports.formats.render import render
from batchlab.orchestrator.reports.gather.best_file import read_best
from batchlab.orchestrator.reports.gather.best_known import hold_against
from batchlab.orchestrator.reports.report import build_report
from tests.orchestrator.reports.samples import cells, experiment, record, table
from tests.orchestrator.reports.test_paper import on, sources

VARIANTS = [{}, {"machines": 2}, {"families": 3}, {"dates": "release"}]


def late(model, value, replicate=1, **changes):
    due = {"objective": "lateness", "dates": "due", "latest_due": 100, "bound": None, "gap": None}
    return record(model, replicate, value=value, **{"status": "feasible"} | due | changes)


@pytest.mark.parametrize("by", [[], ["jobs"], ["machines"], ["families"]])
def test_variants_share_no_row_and_no_best_known_value(by):
    records = [record(makespan=50 + k, **variant) for k, variant in enumerate(VARIANTS)]
    rows = cells(table("deviation", experiment(records), by=by))
    assert {(r["machines"], r["families"], r["dates"], r["best known"]) for r in rows} == {
        ("1", "1", "", "50.00"),
        ("2", "1", "", "51.00"),
        ("1", "3", "", "52.00"),
        ("1", "1", "release", "53.00"),
    }
    assert "set" not in rows[0]


def test_a_variant_is_not_taken_for_the_papers_row():
    report = build_report(
        [experiment([on(sources("chen2011")[0], machines=2)], name="chen2011")], ["paper"]
    )
    assert (report.tables, report.caveats) == ([], [])


def test_a_lateness_of_0_or_less_is_a_value_and_ratios_add_the_latest_due_date():
    records = [
        late("a", -20, trace=[(6, 60, None), (12, -20, None)]),
        late("b", 0, trace=[(0, 0, None)]),
    ]
    [row] = cells(table("models", experiment(records)))
    assert (row["a lateness"], row["b lateness"]) == ("-20.00*", "0.00")
    [row] = cells(table("deviation", experiment(records)))
    assert (row["a dev %"], row["b dev %"]) == ("0.00*", "25.00")  # 20 of 80
    assert (row["a integral"], row["b integral"]) == ("9.00*", "12.00")  # 6 + 6 / 2, and 60 / 5
    [row] = cells(table("tests", experiment(records)))
    assert (row["measure"], row["A wins"]) == ("lateness", "1")
    assert r"\textbf{$-$20.00}" in render(build_report([experiment(records)], ["models"]), "latex")


def test_two_objectives_in_one_table_are_headed_as_values():
    rows = cells(table("models", experiment([record(), late("flow", -3, 2)])))
    assert [(row["dates"], row["flow value"]) for row in rows] == [("", "50.00"), ("due", "-3.00")]


@pytest.mark.parametrize(
    ("after", "status", "verdict"),
    [
        (0.5, "feasible", "regression"),
        (0.5, "time_limit", "noise"),
        (2, "time_limit", "regression"),
    ],
)
def test_compare_judges_the_lateness(after, status, verdict):
    pairs = pair_up([late("a", 0, status=status)], [late("a", after, status=status)])
    assert compare_pairs(pairs, Tolerance()).changes[0][:2] == (verdict, "lateness")


@pytest.mark.parametrize(
    ("text", "values", "contradictions"),
    [
        ("instance,lateness,bound\nx,-7,-9", [-7], 0),
        ("instance,lateness,bound\nx,0,0", [0], 1),
        ("instance,makespan\nx,50", [], 0),
        ("instance,machines,makespan\nx,1,51\nx,2,31", [31, 51], 0),
    ],
)
def test_given_values_go_to_the_variant_that_the_file_names(tmp_path, text, values, contradictions):
    records = [
        record(instance="x"),
        record(instance="x", makespan=30, machines=2),
        late("a", -5, instance="x"),
    ]
    (tmp_path / "best.csv").write_text(text)
    found = hold_against(read_best(tmp_path / "best.csv", ReadOptions()), [experiment(records)])
    assert (sorted(found.values.values()), len(found.contradictions)) == (values, contradictions)


def test_a_task_that_is_still_to_run_waits_in_its_variants_row():
    folder = experiment([record()], pending=[record(instance="on two", machines=2)])
    assert [row["flow proved"] for row in cells(table("models", folder))] == ["1/1", "-"]
