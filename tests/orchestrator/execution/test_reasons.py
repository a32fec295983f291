"""What a task says when it ends with nothing."""

from dataclasses import replace

import pytest

from batchlab.models.catalog import Command, ModelChoice
from batchlab.models.files.drawn import DrawnSource
from batchlab.orchestrator.execution.sandbox.attempt import Attempt
from batchlab.orchestrator.execution.sandbox.messages import Ended, Loaded, Started, Usage
from batchlab.orchestrator.results.empty_rows import Reason, explain_empty_rows
from batchlab.orchestrator.results.resume import make_plan
from batchlab.orchestrator.spec.task import Task
from tests.tasks import custom, fake_solver, make_task

FLOW = ModelChoice("flow", "flow")
MILP = ModelChoice("milp1+", "milp1+")
MINE = custom("pass")
PROGRAM = ModelChoice("mine", "mine", command=Command(("true",), "."))
SMALL = DrawnSource.of(jobs=50, capacity=20, times=(1, 20), sizes=(1, 20))
BUILDING = {"phase": "build_time"}
SOLVING = {"phase": "solve_time", "solver_version": "CBC"}
SEARCHING = SOLVING | {"first_lp_solved": True}


def ended(model, update, cause="out_of_time", source=SMALL):
    """The record of a task that was killed after this update; with None, before it had its jobs."""
    attempt = Attempt(Task(source, model, None, 1, 10**9))
    attempt.take(10, Started(1, Usage(0, 0)))
    if update is not None:
        attempt.take(10, Loaded(source.load()))
        attempt.take(10, dict(update))
    attempt.take(12, Ended(cause))
    return attempt.record()


@pytest.mark.parametrize(
    ("model", "update", "in_time", "in_memory"),
    [
        (FLOW, None, Reason.NOT_LOADED, Reason.MEMORY_LOADING),
        (FLOW, {}, Reason.NOT_BUILT, Reason.MEMORY_BUILDING),
        (FLOW, BUILDING, Reason.NOT_BUILT, Reason.MEMORY_BUILDING),
        (FLOW, SOLVING, Reason.NO_FIRST_LP, Reason.MEMORY_FIRST_LP),
        (FLOW, SEARCHING, Reason.NOT_FOUND, Reason.MEMORY_SEARCHING),
        (FLOW, SEARCHING | {"incumbent": 9}, Reason.NOT_HANDED_OVER, Reason.MEMORY_SEARCHING),
        (replace(FLOW, relax=True), SOLVING, Reason.NO_RELAXATION, Reason.MEMORY_FIRST_LP),
        (replace(FLOW, start=MINE), {}, Reason.NO_START, Reason.MEMORY_STARTING),
        (ModelChoice("auto", "auto"), SOLVING, Reason.NOT_FOUND, Reason.MEMORY_SEARCHING),
        (MINE, {"phase": "solve_time"}, Reason.SILENT_FUNCTION, Reason.MEMORY_FUNCTION),
        (MINE, SOLVING, Reason.NO_FIRST_LP, Reason.MEMORY_FIRST_LP),
        (PROGRAM, {"phase": "solve_time"}, Reason.SILENT_PROGRAM, Reason.MEMORY_SEARCHING),
    ],
)
def test_the_message_names_the_stage_and_the_limit_to_raise(model, update, in_time, in_memory):
    late = ended(model, update)
    assert late.message.startswith(in_time)
    assert late.message.endswith("a higher time limit.")
    large = ended(model, update, "out_of_memory")
    assert large.message.startswith(f"{in_memory}: the limit was 1 GB")
    assert large.message.endswith("a higher memory limit.")


@pytest.mark.parametrize(
    ("model", "source", "named"),
    [
        (MILP, SMALL, {"start: bestfit", "flow+", "auto"}),
        (ModelChoice("flow+", "flow+"), SMALL, {"start: bestfit", "auto"}),
        (MILP, SMALL.variant(1, 1, (0, 9), None, "dated"), {"start: bestfit", "auto"}),
        (
            MILP,
            DrawnSource.of(jobs=500, capacity=10**5, times=(1, 500), sizes=(1, 10**4)),
            {"start: bestfit", "auto"},
        ),
        (replace(MILP, relax=True), SMALL, set()),
        (PROGRAM, SMALL, set()),
    ],
)
def test_only_remedies_that_apply_are_named(model, source, named):
    message = ended(model, SOLVING, source=source).message
    assert {word for word in ("start: bestfit", "flow+", "auto") if word in message} == named


def test_a_task_with_a_schedule_needs_no_reason(sandbox, tmp_path):
    model = custom("progress.offer(alone)\ntime.sleep(60)")
    record = sandbox.run(make_task(tmp_path, model, time_limit=0.2))[0].record()
    assert (record.status, record.message) == ("time_limit", None)
    assert explain_empty_rows([record]) == []


def test_a_solver_that_hangs_has_not_solved_the_first_lp(sandbox, tmp_path):
    task = make_task(tmp_path, solver=fake_solver(tmp_path, "sleep 60"), time_limit=0.5)
    assert sandbox.run(task)[0].record().message.startswith(Reason.NO_FIRST_LP)


def test_the_reasons_are_counted_by_model_with_those_of_older_records():
    records = [ended(model, BUILDING) for model in (FLOW, MILP, MILP)]
    records.append(replace(records[0], message=None))
    assert explain_empty_rows(records) == [
        "No result from milp1+ (2 tasks), flow (1 task): the model was not built in time. Try "
        "`start: bestfit` in a spec, the model `flow+` or `auto`, or a higher time limit.",
        "No result from flow (1 task): the time ran out. Try a higher time limit.",
    ]


@pytest.mark.parametrize("name", ["flow", "flow+", "milp1", "milp1+"])
def test_what_cannot_fit_ends_at_once_and_waits_for_more_memory(sandbox, name):
    source = DrawnSource.of(jobs=20_000, capacity=200, times=(1, 20_000), sizes=(1, 200))
    task = Task(source, ModelChoice(name, name), None, 600, 10**9)
    record = sandbox.run(task)[0].record()
    assert (record.status, record.build_time) == ("memory_limit", None)
    assert record.message.startswith(f"{Reason.TOO_LARGE} of 1 GB: it alone takes at least ")
    for seconds in 0.001, 600, 10**5:
        plan = make_plan([replace(task, time_limit=seconds)], [record])
        assert [done.time_limit for done in plan.done] == [seconds]
        assert bool(plan.restored) == (seconds != 600)
    by_default = replace(task, memory_limit=None)
    assert not make_plan([by_default], [record], default_memory=10**9).todo
    assert make_plan([by_default], [record], default_memory=10**11).todo
    assert make_plan([replace(task, memory_limit=10**11)], [record]).todo


def test_a_wide_range_with_few_reachable_nodes_is_tried(sandbox):
    source = DrawnSource.of(jobs=6, capacity=10**5, times=(1, 10**3), sizes=(4 * 10**4, 10**5))
    task = replace(Task(source, FLOW, None, 30), memory_limit=5 * 10**8)
    assert sandbox.run(task)[0].record().status == "optimal"
