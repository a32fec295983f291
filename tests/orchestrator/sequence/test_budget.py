"""Budgets on a simulated clock: the real choice of passes and the real rules for resuming."""

import heapq
import math
import random
import time
from dataclasses import replace
from pathlib import Path

import pytest

from batchlab.basics.clock import since_boot
from batchlab.basics.errors import InputError
from batchlab.orchestrator.results.experiment import current, planned
from batchlab.orchestrator.results.record import Record, new_id
from batchlab.orchestrator.results.resume import make_plan
from batchlab.orchestrator.sequence.budget import Budget, Passes
from batchlab.orchestrator.sequence.request import Request, parse_retry
from batchlab.orchestrator.sequence.verdict import complain
from batchlab.orchestrator.spec.expand import expand
from batchlab.orchestrator.spec.load import load_spec

FULL = 1800
HOUR = 3600


def proves_after(seconds):
    return lambda limit: ("optimal", seconds) if seconds <= limit else ("time_limit", limit)


def stops_after(seconds):
    return lambda limit: ("feasible", seconds) if seconds <= limit else ("time_limit", limit)


def leaves(margin):
    """A heuristic that works while `progress.remaining` is above a margin."""
    return lambda limit: ("feasible", max(limit - margin, 0.01))


EASY = proves_after(0.1)
HOPELESS = proves_after(math.inf)


class Laptop:
    """Each behaviour maps a time limit to a task's status and wall time."""

    def __init__(self, behaviours, workers=2, overrun=1.0, pool_start=2, model="flow"):
        sets = [f"models={model}", "jobs=5", "size=[1, 9]", f"replicates={len(behaviours)}"]
        self.tasks = expand(load_spec("quickstart", [*sets, f"time_limit={FULL}"]))
        self.behaviours = {task.key: b for task, b in zip(self.tasks, behaviours, strict=True)}
        self.workers = workers
        self.overrun = overrun
        self.pool_start = pool_start
        self.now = 0.0
        self.history = []
        self.passes = []
        self.sleeps_at = math.inf
        self.step = 0  # of the wall clock, as each pass begins
        self.ahead = 0

    def spend(self, seconds, retry=()):
        self.now = 0.0
        self.passes = []
        request = Request("grid", Path(), self.tasks, retry)
        budget = Budget(seconds, 0, lambda: self.now, lambda: self.now + self.ahead)
        passes = Passes(request, self.history, 10**9, budget, tracking=True)
        if passes.worth_starting(self.workers):
            self.now += 5
            passes.spend(lambda: self.workers, self.run)
        table = passes.table()
        self.history += table.restored
        assert not table.todo
        return current(self.history)

    def run(self, work, seconds):
        self.history += work.restored
        self.ahead += self.step
        until = self.now + seconds
        overruns = []
        free = [self.now + self.pool_start] * self.workers
        limit = work.tasks[0].time_limit
        self.passes.append(limit)
        for task in work.todo:
            status, wall_time = self.behaviours[task.key](limit)
            end = heapq.heappop(free) + wall_time + self.overrun * (status == "time_limit")
            heapq.heappush(free, end)
            if end <= min(until, self.sleeps_at):
                overruns += [self.overrun] * (status == "time_limit")
                more = {"time_limit": limit, "full_time_limit": FULL if limit < FULL else None}
                more |= {"status": status, "wall_time": wall_time, "memory_limit": 10**9}
                more |= {"id": new_id(), "method_key": task.method_key}
                more |= {"finished_at": end + self.ahead, "makespan": 9}
                self.history.append(Record(**planned(task)._asdict(), **more))
        self.now = until if max(free) > min(until, self.sleeps_at) else max(free)
        return overruns

    def limit(self):
        """The one limit of the unproved tasks, under which the whole table would be the same."""
        records = current(self.history)
        [limit] = {r.time_limit for r in records if r.status in ("time_limit", "feasible")}
        assert len(records) == len(self.tasks)
        for record in records:
            assert (record.status, record.wall_time) == self.behaviours[record.key](limit)
        return limit


def mixed(seed, tasks):
    draw = random.Random(seed)
    kinds = [
        lambda: proves_after(10 ** draw.uniform(-2, 4)),
        lambda: stops_after(10 ** draw.uniform(-2, 2)),
        lambda: leaves(draw.choice([0.05, 2, 10])),
    ]
    kinds = draw.sample(kinds, draw.randint(1, 3))
    return [HOPELESS, *(draw.choice(kinds)() for _ in range(tasks - 1))]


@pytest.mark.parametrize("seed", range(25))
def test_a_budget_ends_on_time_with_the_table_of_one_limit(seed):
    draw = random.Random(seed)
    laptop = Laptop(mixed(seed, draw.choice([3, 20, 60])), draw.choice([1, 2, 16]), seed % 3)
    seconds = draw.choice([200, 600, HOUR, 8 * HOUR])
    laptop.spend(seconds)
    assert laptop.now <= seconds - 5
    assert laptop.limit() >= min(FULL, 0.5 * seconds * laptop.workers / 76)
    assert all(limit % 1 == 0 for limit in laptop.passes if limit > 1)


def test_easy_tasks_leave_their_time_to_the_hard_ones():
    laptop = Laptop([EASY] * 180 + [HOPELESS] * 20)
    laptop.spend(HOUR)
    assert laptop.passes == sorted(laptop.passes)
    assert 0.8 * 360 < laptop.limit() < 360


def test_an_ample_budget_is_one_pass_at_the_specs_limit():
    laptop = Laptop([EASY, HOPELESS, leaves(1)])
    laptop.spend(8 * HOUR)
    assert laptop.passes == [FULL]


def test_heuristics_that_stop_by_themselves_take_no_share():
    laptop = Laptop([stops_after(0.05)] * 90 + [HOPELESS] * 10)
    laptop.spend(HOUR)
    assert laptop.limit() > 0.8 * 720


def test_a_heuristic_that_only_seemed_quick_costs_little():
    laptop = Laptop([leaves(30)] * 20)
    laptop.spend(HOUR)
    assert laptop.limit() > 0.6 * 360


def test_a_larger_budget_goes_on_a_smaller_one_changes_nothing_and_a_plain_run_finishes():
    laptop = Laptop([EASY, proves_after(200), leaves(0.1), HOPELESS] * 5)
    laptop.spend(600)
    first = laptop.limit()
    records = len(laptop.history)
    laptop.spend(100)
    assert (laptop.passes, len(laptop.history)) == ([], records)
    laptop.spend(HOUR)
    assert first < min(laptop.passes) <= laptop.limit() < FULL
    assert sum(record.wall_time == 0.1 for record in laptop.history) == 5
    unproved = {record.key for record in current(laptop.history) if record.status != "optimal"}
    assert {task.key for task in make_plan(laptop.tasks, laptop.history).todo} == unproved
    assert len(unproved) == 10


def test_a_pass_that_is_cut_short_leaves_the_table_of_the_last_and_is_finished_later():
    laptop = Laptop([proves_after(100), HOPELESS] * 10)
    laptop.sleeps_at = 0.55 * HOUR
    laptop.spend(HOUR)
    *_, whole, cut = laptop.passes
    assert any(record.status == "optimal" for record in laptop.history)
    assert laptop.limit() == whole
    laptop.sleeps_at = math.inf
    laptop.spend(0.5 * HOUR)
    assert laptop.passes[0] == laptop.limit() == cut


def test_slow_restarts_are_learnt_from_the_first_pass():
    laptop = Laptop([HOPELESS] * 100, overrun=6)
    laptop.spend(HOUR)
    assert laptop.limit() == laptop.passes[-1] > 40


def test_workers_that_start_slowly_do_not_cost_the_last_pass():
    laptop = Laptop([HOPELESS] * 12, overrun=0.8, pool_start=10)
    laptop.spend(90)
    assert laptop.limit() == laptop.passes[-1] > laptop.passes[0]


@pytest.mark.parametrize("step", [20, -20, HOUR])
def test_a_wall_clock_that_steps_changes_no_pass(step):
    steady = Laptop([HOPELESS] * 4)
    stepping = Laptop([HOPELESS] * 4)
    stepping.step = step
    steady.spend(300)
    stepping.spend(300)
    assert stepping.passes == steady.passes


def test_a_wall_clock_that_steps_costs_no_budget(monkeypatch):
    budget = Budget(HOUR, since_boot())
    monkeypatch.setattr(time, "time", lambda: 1e12)
    assert HOUR - 60 < budget.left < HOUR


def test_a_program_that_is_told_its_limit_gets_whole_ones_from_every_budget():
    for seconds in range(40, 130, 3):
        laptop = Laptop([HOPELESS] * 12, model="{command: [sleep, '{time_limit}']}")
        laptop.spend(seconds)
        assert all(limit % 1 == 0 for limit in laptop.passes)
        assert laptop.passes == sorted(set(laptop.passes))
    with pytest.raises(InputError, match="12 tasks of 1 s"):
        Laptop([HOPELESS] * 12, model="{command: [sleep, '{time_limit}']}").spend(30)


def test_the_first_unknown_status_of_retry_is_named():
    words = [f"wrong{number}" for number in range(50)]
    with pytest.raises(InputError, match="--retry wrong0: not a status"):
        parse_retry(["error", ",".join(words)])


def test_a_crash_in_a_later_pass_leaves_the_earlier_result():
    def crashes_with_more_time(limit):
        return ("error", 0.1) if limit > 100 else ("time_limit", limit)

    laptop = Laptop([crashes_with_more_time, HOPELESS])
    records = {record.key: record for record in laptop.spend(600)}
    kept, other = (records[task.key] for task in laptop.tasks)
    assert (kept.status, kept.time_limit) == ("time_limit", laptop.passes[0])
    assert other.time_limit == laptop.passes[-1] > 100
    assert (complain([kept], []), complain([other], [])) == (1, 0)


def test_errors_and_retries_run_once_a_limit_and_memory_limits_stay():
    def fails_when_hurried(limit):
        return ("error", 0.1) if limit < 100 else ("optimal", 50)

    behaviours = [lambda _: ("error", 0.1), lambda _: ("memory_limit", 0.1), fails_when_hurried]
    laptop = Laptop([*behaviours, EASY, HOPELESS, HOPELESS])
    statuses = {record.key: record.status for record in laptop.spend(900)}
    assert [statuses[t.key] for t in laptop.tasks[:3]] == ["error", "memory_limit", "optimal"]
    assert sum(record.status == "memory_limit" for record in laptop.history) == 1
    easy = next(k for k, r in enumerate(laptop.history) if r.key == laptop.tasks[3].key)
    laptop.history[easy] = replace(laptop.history[easy], cpu_wait=0.09)
    assert not any(record.starved for record in laptop.spend(2000, retry={"starved"}))
    assert sum(record.key == laptop.tasks[3].key for record in laptop.history) == 2


def test_a_budget_too_small_for_one_pass_names_one_that_will_do():
    laptop = Laptop([HOPELESS] * 200)
    with pytest.raises(InputError, match=r"too small for one pass: 200 tasks .* --budget 4m\."):
        laptop.spend(60)
    assert not laptop.history
    laptop.spend(240)
    assert laptop.limit() >= 0.5
