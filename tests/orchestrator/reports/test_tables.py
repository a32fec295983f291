import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.orchestrator.reports.gather.layout import lay_out
from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.run_table import run_table
from batchlab.orchestrator.reports.tables.cells import marked
from batchlab.orchestrator.reports.tables.side_by_side import models_table
from tests.orchestrator.reports.samples import cells, experiment, planned, record, table


def side_by_side(*records, pending=(), clock="wall_time"):
    return cells(table("models", experiment(records, pending), clock=clock))


def test_the_run_table_has_the_papers_layout():
    records = [
        record("milp1+", 1, 60.4, "time_limit", 80),
        record("milp1+", 2, 3, makespan=51),
        record("flow", 1, 0.5, makespan=78),
        record("flow", 2, 1, makespan=51),
    ]
    assert run_table(records).splitlines()[:4] == [
        "                       flow                            milp1+",
        "jobs  capacity  type   time  makespan  gap %  proved    time  makespan  gap %  proved",
        "---------------------  ------------------------------  -------------------------------",
        "  10        10  p1s1   0.75*    64.50*  0.00*    2/2*  31.50     65.50  25.00     1/2",
    ]


def test_two_models_fit_in_100_columns_at_the_papers_largest_values_and_more_go_below():
    values = {"jobs": 5000, "capacity": 100, "time_limit": 1800}
    records = [record(model, 1, 1800, "time_limit", 12_488_031, **values) for model in "abcde"]
    lines = run_table(records).splitlines()
    assert max(map(len, lines)) < 100
    assert [line.count("12488031.00") for line in lines if "5000" in line] == [2, 2, 1]


def test_the_run_table_loads_no_heavy_library():
    code = "import sys, batchlab.orchestrator.reports.run_table; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("status", "shown"),
    [
        ("time_limit", "30.05"),
        ("memory_limit", "30.05"),
        ("error", "(0.10)"),
        ("feasible", "0.10~"),
    ],
)
def test_a_quick_failure_never_looks_like_a_quick_proof(status, shown):
    [row] = side_by_side(
        record("a", 1, 0.1),
        record("a", 2, 0.1, status),
        record("b", 1, 20),
        record("b", 2, 20),
    )
    assert (row["a time"], row["b time"]) == (shown, "20.00*")


def test_a_mean_over_fewer_schedules_is_marked_and_never_wins():
    [row] = side_by_side(
        record("a", 1, makespan=45),
        record("a", 2, status="time_limit", makespan=None),
        record("b", 1, makespan=45),
        record("b", 2, makespan=90),
    )
    assert (row["a makespan"], row["b makespan"]) == ("(45.00)", "67.50*")


def test_a_schedule_that_an_error_left_behind_does_not_count():
    broken = record("a", status="error")
    broken.makespan = 45
    [row] = side_by_side(broken, record("b", makespan=50))
    assert (row["a makespan"], row["b makespan"]) == ("-", "50.00*")


def test_nobody_wins_against_a_model_that_has_yet_to_run():
    done = [record("a", 1, 5), record("a", 2, 5), record("b", 1, 1)]
    first, second = side_by_side(*done, pending=[record("b", 2), record("b", 1, jobs=20)])
    assert (first["a time"], first["b time"], first["b proved"]) == ("5.00", "(1.00)", "(1/2)")
    assert second["b time"] == second["b proved"] == "-"


def test_giving_up_first_under_a_lower_limit_is_no_win():
    [row] = side_by_side(record("a", status="time_limit", time_limit=1), record("b", time=30))
    assert (row["a time"], row["b time"]) == ("1.00", "30.00*")


def test_the_solvers_time_can_be_shown_and_a_timeout_still_counts_at_its_limit():
    records = record(time=9, solve_time=2), record("flow", 2, 60, "time_limit", solve_time=1)
    assert side_by_side(*records, clock="solve_time")[0]["flow time"] == "31.00"


def test_the_solver_is_named_only_where_there_are_several():
    assert "flow time" in side_by_side(record(), record("beam", solver=None))[0]
    [row] = side_by_side(record(), record(solver="highs"), record("beam", solver=None))
    assert {"flow on cbc time", "flow on highs time", "beam time"} < set(row)


def test_instances_of_different_origin_never_share_a_mean():
    rows = side_by_side(record(makespan=50), record("flow", 2, makespan=70, origin="authors"))
    assert [(row["origin"], row["flow makespan"]) for row in rows] == [
        ("authors", "70.00"),
        ("drawn", "50.00"),
    ]


def test_files_without_a_type_have_a_row_each_in_natural_order():
    files = [record(instance=name, type=None, origin="file") for name in ("week10", "week2")]
    rows = side_by_side(*files)
    assert [row["instance"] for row in rows] == ["week2", "week10"]
    assert "type" not in rows[0]


def test_small_decimal_makespans_keep_their_digits():
    assert side_by_side(record(makespan=0.004))[0]["flow makespan"] == "0.004000"


def test_a_relaxations_gap_is_divided_by_any_models_proved_optimum():
    records = [
        record("lp", 1, status="relaxed", bound=40, iterations=7),
        record("lp", 1, status="relaxed", bound=40, jobs=20),
        record("auto", 1, makespan=50),
        record("auto", 2, makespan=99),  # no relaxation was asked for
        record("auto", 1, status="time_limit", jobs=20),
    ]
    proved, unproved = cells(table("relaxations", experiment(records)))
    assert (proved["optimum"], proved["lp bound"], proved["lp gap %"]) == (
        "50.00",
        "40.00",
        "20.00",
    )
    assert (unproved["optimum"], unproved["lp gap %"]) == ("-", "-")
    assert "iterations" in run_table(records)


def test_the_table_of_large_instances_has_nodes_and_construction_time():
    [row] = cells(table("large", experiment([record(nodes=12, construction_time=1.5)])))
    assert (row["flow nodes"], row["flow construction"]) == ("12", "1.50")


def test_a_run_without_results_has_a_table_too():
    assert run_table([]) == "No results yet."
    assert "p1s1" in run_table([], [planned(record())])


def merged(first, second):
    return cells(table("models", experiment(first, name="x"), experiment(second, name="y")))


def test_the_same_task_in_two_folders_counts_once_and_not_by_its_better_time():
    [row] = merged([record(time=1, finished_at=1)], [record(time=9, finished_at=2)])
    assert (row["flow time"], row["flow proved"]) == ("9.00", "1/1")


def test_folders_with_other_replicates_pool_them():
    [row] = merged([record(time=1)], [record("flow", 2, 3)])
    assert (row["flow time"], row["flow proved"]) == ("2.00", "2/2")


@pytest.mark.parametrize("change", [{"key": "edited"}, {"replicate": 2, "solver_options": "{1}"}])
def test_one_label_for_two_methods_gives_two_columns(change):
    [row] = merged([record(time=1)], [record(time=9, **change)])
    assert "1.00" in row["flow [x] time"]
    assert "9.00" in row["flow [y] time"]


def test_a_model_edited_between_two_parts_of_a_run_is_not_pooled():
    records = [record(method_key="old"), record(replicate=2, method_key="new")]
    assert len(build_pivot([experiment(records)]).results) == 2


def test_one_name_for_two_instances_gives_two_rows():
    rows = merged([record(makespan=50)], [record(makespan=70, fingerprint="other jobs")])
    assert [(row["set"], row["flow makespan"]) for row in rows] == [
        ("1: x", "50.00"),
        ("2: y", "70.00"),
    ]


outcomes = st.tuples(
    st.sampled_from(["optimal", "feasible", "time_limit", "memory_limit", "error"]),
    st.floats(0, 60),
    st.integers(41, 99),
)


@given(
    st.dictionaries(st.tuples(st.sampled_from("abc"), st.integers(1, 3)), outcomes), st.randoms()
)
def test_winners_have_every_instance_whatever_the_order_of_the_records(tasks, random):
    records = [record(*task, time, status, span) for task, (status, time, span) in tasks.items()]
    pivot = build_pivot([experiment(records)])
    models = models_table(pivot, lay_out(pivot, relax=False))
    for row in models.rows:
        for group, (time, *others) in zip(models.groups[1:], row[1:], strict=True):
            own = [r.status for r in records if r.model == group.title]
            if any(value.best for value in (time, *others)):
                assert len(own) == len({r.instance for r in records})
            if time.best:
                assert "optimal" in own and not {"error", "feasible"} & set(own)
                assert marked(time) == time.text
    assert run_table(random.sample(records, len(records))) == run_table(records)
