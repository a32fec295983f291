"""A heuristic is shown with its own time, no solver, and the plots that suit it."""

import pytest

from batchlab.orchestrator.reports.compare.verdicts import pair_up
from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.plots import curves
from batchlab.orchestrator.reports.plots.gallery import draw_plots
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.reports.tables.significance import paired_tests
from tests.orchestrator.reports.samples import cells, experiment, record, summarise, table


def function(replicate=1, time=3.0, status="feasible", solver="cbc", model="mine", **changes):
    """As the journal has a task of a user's function."""
    stored = {"model_name": f"{model}.py:build", "bound": None, "gap": None, "makespan": 60}
    stored |= {"build_time": time - 0.5, "solver": solver, "method_key": f"{model} {solver}"}
    return record(model, replicate, time, status, **stored | changes)


def formulation(**changes):
    return function(status="optimal", solver_version="CBC 2", solve_time=0.25, **changes)


def test_its_time_is_its_own_on_both_clocks_and_in_the_geometric_mean():
    study = experiment([function(1, 3), function(2, 8)])
    assert cells(table("models", study, clock="solve_time"))[0]["mine time"] == "5.00~"
    [row] = cells(table("summary", study))
    assert (row["total time"], row["SGM time"]) == ("11.00~", "5.00~")  # the root of 4 * 9, less 1
    assert curves.phase_totals(study.records) == [0, 0, 10, 1]


def test_a_quick_failure_counts_at_the_limit_in_its_geometric_mean():
    [line] = summarise([experiment([function(1, 3), function(2, 1, "error", time_limit=24)])])
    assert line.sgm_time == pytest.approx(9)  # the root of 4 * 25, less 1


def test_it_has_no_solver_also_where_it_failed_or_is_still_to_run():
    tasks = [function(1), function(2, status="error")]
    study = experiment([*tasks, record(solver="highs"), record()], [function(3)])
    assert sorted(build_pivot([study]).labels.values()) == ["flow on cbc", "flow on highs", "mine"]
    assert [task.title for task in tasks] == ["n10-p1s1-1 with mine", "n10-p1s1-2 with mine"]


def test_a_formulation_keeps_its_solver_also_where_it_was_not_built_in_time():
    unbuilt = function(2, status="time_limit", makespan=None)
    started = function(2, status="time_limit", start="bestfit")
    for tasks in [formulation(), unbuilt], [unbuilt], [started]:
        assert experiment(tasks).records == tasks
    assert formulation().title.endswith("on cbc")


def test_it_counts_once_where_the_spec_has_two_solvers():
    tasks = [function(k, finished_at=1, makespan=50) for k in (1, 2)]
    tasks += [function(k, solver="highs", finished_at=2) for k in (1, 2)]
    study = experiment(tasks)
    report = build_report([study], ["models"])
    [row] = cells(report.tables[0])
    assert (row["mine makespan"], row["mine proved"]) == ("60.00", "0/2")
    assert report.caveats[0].startswith("2 results left out: a heuristic ran once for each")
    assert [len(runs) for runs, _ in pair_up(study.records, study.records)] == [1, 1]


@pytest.mark.parametrize(
    ("task", "expected"),
    [
        (record("beam", solver=None), True),
        (record("auto", solver=None, status="feasible"), False),
        (record("program", solver=None, status="time_limit", bound=None), True),
        (record("program", solver=None, status="feasible"), True),
        (record("program", solver=None, status="time_limit"), False),
        (formulation(), False),
    ],
)
def test_what_counts_as_a_heuristic(task, expected):
    assert bool(build_pivot([experiment([task])]).heuristics) == expected


def test_it_is_not_tested_on_the_time_to_a_proof():
    pivot = build_pivot([experiment([function(), record("auto", solver=None)])])
    assert [test.measure for test in paired_tests(pivot)] == ["makespan"]


def test_only_two_exact_methods_bring_plots_about_proofs_to_a_study_of_heuristics():
    study = [function(), record("beam", solver=None), record("auto", solver=None)]
    plots = draw_plots(build_pivot([experiment(study)]), [])
    assert [plot.name for plot in plots] == ["deviation", "quality", "phases"]
    pivot = build_pivot([experiment([*study, record()])])
    exact = curves.provers(pivot, curves.compared_columns(pivot))
    assert [column.model for column in exact] == ["auto", "flow"]
    assert {"profile", "solved", "scatter"} < {plot.name for plot in draw_plots(pivot, [])}
