"""Each expected value is worked out here, from the definition, without the code under test."""

import pytest

from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.plots import curves
from batchlab.orchestrator.reports.tables.significance import paired_tests
from batchlab.orchestrator.reports.tables.summary import summary_table
from tests.orchestrator.reports.samples import cells, experiment, record, summarise


def test_the_summary_counts_a_timeout_at_its_limit():
    records = [
        record("flow", 1, 1, nodes=0),
        record("flow", 2, 3, nodes=300),
        record("flow", 3, 26.7, "time_limit", nodes=10**6, time_limit=26),
    ]
    [line] = summarise([experiment(records)])
    assert (line.proved, line.done, line.timeouts, line.total_time) == (2, 3, 1, 30)
    assert line.sgm_time == pytest.approx(5)  # the cube root of 2 * 4 * 27, less 1
    assert line.sgm_nodes == pytest.approx(100)  # the square root of 100 * 400, less 100
    assert line.mean_gap == pytest.approx(20 / 3)
    assert line.metrics()["total_time"] == 30


def test_nodes_are_compared_on_the_instances_that_all_proved():
    records = [
        record("a", 1, nodes=44),
        record("a", 2, nodes=9000),
        record("b", 1, nodes=21),
        record("b", 2, status="time_limit", nodes=5),
        record("heuristic", 1, status="feasible"),
    ]
    nodes = [line.sgm_nodes for line in summarise([experiment(records)])]
    assert nodes == [pytest.approx(44), pytest.approx(21), None]


def test_errors_heuristics_and_unfinished_models_do_not_win_the_summary():
    records = [record("exact", k, 50) for k in (1, 2)] + [record("late", 1, 0.1)]
    records += [record("broken", k, 0.1, "error") for k in (1, 2)]
    records += [record("heuristic", k, 0.1, "feasible") for k in (1, 2)]
    rows = cells(summary_table(build_pivot([experiment(records)])))
    assert {row["model"]: (row["total time"], row["SGM time"]) for row in rows} == {
        "broken": ("120.00", "60.00"),
        "exact": ("100.00*", "50.00*"),
        "heuristic": ("0.20~", "60.00"),
        "late": ("(0.10)", "(0.10)"),
    }


@pytest.mark.parametrize(("pairs", "winner"), [(5, None), (6, "fast")])
def test_winning_every_pair_is_significant_from_six_pairs_on(pairs, winner):
    records = [
        record(m, k, t * k) for m, t in (("slow", 5), ("fast", 1)) for k in range(1, pairs + 1)
    ]
    [test] = paired_tests(build_pivot([experiment([*records, record("slow", 99)])]))
    assert (test.measure, test.pairs, test.first_better) == ("time", pairs, pairs)
    assert (test.p, test.winner) == (pytest.approx(2 / 2**pairs), winner)


def test_a_missing_schedule_loses_on_makespan_and_two_timeouts_tie_on_time():
    records = [
        record("a", status="time_limit", makespan=None, time_limit=1),
        record("b", status="time_limit", makespan=900),
    ]
    [test] = paired_tests(build_pivot([experiment(records)]))
    assert (test.measure, test.first_better, test.second_better) == ("makespan", 0, 1)


def test_performance_ratios_are_to_the_fastest_proof_on_instances_that_all_have_run():
    a = [record("a", 1, 2), record("a", 2, 9), record("a", 3, 0.1, "error"), record("a", 4, 1)]
    b = [record("b", 1, 8), record("b", 2, 3), record("b", 3, 5)]
    pivot = build_pivot([experiment(a + b)])
    ratios = curves.performance_ratios(pivot, pivot.columns(relax=False))
    assert list(ratios.values()) == [[1, 3], [1, 1, 4]]


def test_time_against_jobs_says_where_not_all_was_proved():
    records = [record(time=2), record(time=4, jobs=20), record("flow", 2, 0, "error", jobs=20)]
    pivot = build_pivot([experiment(records)])
    assert curves.time_by_jobs(pivot, pivot.columns(False)[0]) == [(10, 2, True), (20, 32, False)]


def test_the_phases_add_up_to_the_wall_time():
    records = [record(time=10, construction_time=1, build_time=2, solve_time=3), record(time=1)]
    assert curves.phase_totals(records) == [1, 2, 3, 5]
