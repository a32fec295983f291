from dataclasses import replace

import pytest

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.orchestrator.results.contradictions import find_contradictions
from batchlab.orchestrator.results.experiment import current, open_experiment, planned
from batchlab.orchestrator.results.record import Record, new_id
from batchlab.orchestrator.results.resume import make_plan
from batchlab.orchestrator.results.writer import open_writer
from tests.tasks import FOUR_JOBS, custom, make_task

GB = 10**9


@pytest.fixture
def task(tmp_path):
    return make_task(tmp_path, time_limit=60, memory_limit=2 * GB)


def result(task, status="optimal", wall_time=10, peak_memory=GB, **more):
    limits = {"time_limit": task.time_limit, "memory_limit": task.memory_limit}
    usage = {"wall_time": wall_time, "peak_memory": peak_memory}
    return Record(**planned(task)._asdict() | more, status=status, id=new_id(), **limits, **usage)


@pytest.mark.parametrize(
    ("status", "wall_time", "change", "again"),
    [
        ("optimal", 10, {}, False),
        ("optimal", 10, {"time_limit": 600}, False),
        ("optimal", 10, {"time_limit": 11}, False),
        ("optimal", 10, {"time_limit": 9}, True),
        ("optimal", 60.2, {}, False),
        ("optimal", 10, {"memory_limit": GB // 2}, True),
        ("optimal", 10, {"memory_limit": None}, False),
        ("time_limit", 60.5, {}, False),
        ("time_limit", 60.5, {"time_limit": 61}, True),
        ("time_limit", 60.5, {"time_limit": 30}, True),
        ("time_limit", 60.5, {"memory_limit": 4 * GB}, False),
        ("memory_limit", 10, {}, False),
        ("memory_limit", 10, {"time_limit": 600}, False),
        ("memory_limit", 10, {"memory_limit": 4 * GB}, True),
        ("feasible", 10, {"time_limit": 600}, False),
        ("feasible", 59, {}, False),
        ("feasible", 59, {"time_limit": 600}, True),
        ("error", 10, {}, True),
    ],
)
def test_a_task_runs_again_only_if_its_limits_could_change_it(
    task, status, wall_time, change, again
):
    plan = make_plan([replace(task, **change)], [result(task, status, wall_time)])
    assert bool(plan.todo) == again
    assert not plan.restored


def test_a_larger_default_memory_runs_again_what_hit_the_old_one(task):
    history = [result(task, "memory_limit")]
    default = replace(task, memory_limit=None)
    assert not make_plan([default], history, default_memory=2 * GB + 1000).todo
    assert make_plan([default], history, default_memory=4 * GB).todo


@pytest.mark.parametrize(("bound", "count"), [(-1, 0), (0, 0), (1, 1)])
def test_a_bound_on_lateness_is_held_against_the_value(task, bound, count):
    late = {"objective": "lateness", "latest_due": 30}
    records = [result(task, makespan=20, value=0, **late), result(task, bound=bound, **late)]
    assert len(find_contradictions(records)) == count


def test_retry_runs_a_status_again(task):
    history = [result(task, "time_limit")]
    assert make_plan([task], history, retry={"time_limit"}).outdated == [history[0].id]
    assert not make_plan([task], history, retry={"optimal"}).todo


def test_going_back_to_a_limit_brings_its_result_back(task):
    proved = result(task)
    history = [proved, result(replace(task, time_limit=5), "time_limit", 5)]
    plan = make_plan([task], history)
    assert (plan.todo, plan.restored) == ([], [proved])
    assert current(history + plan.restored) == [proved]


@pytest.mark.parametrize(
    ("earlier", "limit", "kept"),
    [
        ({"status": "time_limit", "makespan": 12}, 600, True),
        ({"status": "feasible", "makespan": 12}, 60, True),
        ({"status": "relaxed", "bound": 11}, 60, True),
        ({"status": "time_limit", "makespan": 12}, 30, False),
        ({"status": "time_limit"}, 600, False),
        ({"status": "error", "makespan": 12}, 600, False),
    ],
)
def test_an_error_replaces_no_valid_result_that_had_no_more_time(task, earlier, limit, kept):
    later = replace(task, time_limit=limit, model=ModelChoice("flow", "arcs"))
    history = [result(task, **earlier), *(result(later, "error", message="Oops.") for _ in "12")]
    [record] = current(history)
    assert record.model == "arcs"
    assert (record.status, record.time_limit) == (
        (earlier["status"], 60) if kept else ("error", limit)
    )
    assert record.later_error == (
        f"A later try with a limit of {limit} s failed: Oops." if kept else None
    )
    assert make_plan([later], history).outdated == [record.id]
    assert not make_plan([later], history, tried_from=0).restored


def test_an_error_of_edited_code_does_replace_the_old_codes_result(tmp_path):
    old = result(make_task(tmp_path, custom("return alone")), makespan=19)
    new = result(make_task(tmp_path, custom("1 / 0")), "error")
    assert current([old, new]) == [new]


def test_a_new_label_keeps_the_result_and_leaves_one_row(task):
    history = [result(task)]
    plan = make_plan([replace(task, model=ModelChoice("flow", "arcs"))], history)
    assert not plan.todo
    assert [record.model for record in current(history + plan.restored)] == ["arcs"]


def test_a_restored_record_keeps_its_trace(task, tmp_path):
    trace = [[0.5, 13, None], [1.0, 12, 12]]
    with open_writer(tmp_path, "x") as writer:
        writer.append(result(task, trace=trace, finished_at=1, message='","trace":[]}'))
        writer.append(result(replace(task, time_limit=5), "time_limit", 5, finished_at=2))
    with open_writer(tmp_path, "x") as writer:
        writer.begin(make_plan([task], writer.history))
    [record] = open_experiment(tmp_path).records
    assert (record.status, record.trace) == ("optimal", trace)


def test_content_options_and_source_make_another_task(tmp_path):
    tasks = [
        make_task(tmp_path),
        make_task(tmp_path, text=FOUR_JOBS + "1,1,8\n"),
        make_task(tmp_path, ModelChoice("flow", "flow", relax=True)),
        make_task(tmp_path, solver=SolverChoice(options={"cuts": "off"})),
        make_task(tmp_path, threads=2),
        make_task(tmp_path, custom("return alone")),
        make_task(tmp_path, custom("return alone[::-1]")),
    ]
    assert len({task.key for task in tasks}) == len(tasks)
    assert len(current([result(tasks[0]), result(tasks[1])])) == 1


@pytest.mark.parametrize(
    ("other", "count"),
    [
        ({"bound": 13}, 1),
        ({"bound": 12}, 0),
        ({"bound": 13, "fingerprint": "another"}, 0),
        ({"bound": 12.0000000001, "relax": True}, 0),
        ({"bound": 12.01, "relax": True}, 1),
    ],
)
def test_a_bound_above_anothers_makespan_is_a_contradiction(task, other, count):
    first = result(task, makespan=12, fingerprint="one")
    second = replace(first, **{"model": "other", "makespan": None, **other})
    assert len(find_contradictions([first, second])) == count
