"""Each part of the search for plants, against enumeration."""

import math
import time
from functools import cache
from random import Random

import numpy as np
import pytest

from batchlab import (
    InputError,
    Instance,
    InvalidScheduleError,
    Job,
    Machine,
    Plant,
    Progress,
    Schedule,
    check,
)
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.methods.running import run_method
from batchlab.models.searches.annealing.breeding import Brood
from batchlab.models.searches.annealing.cooling import Cooling, Effort
from batchlab.models.searches.annealing.improver import Improver
from batchlab.models.searches.annealing.settings import heat_for, moves_for
from batchlab.models.searches.annealing.sketcher import Sketcher, has_outlines
from batchlab.models.searches.annealing.walker import Walker
from batchlab.models.searches.annealing.workshop import schedule_of, workshop_of
from batchlab.models.searches.dated import auto as dated_auto
from batchlab.models.searches.plant import auto, dispatch, simpler
from batchlab.models.searches.plant.bounds import least_job_costs, least_terms
from batchlab.models.searches.plant.crowding import crowding_bound
from batchlab.models.searches.plant.dispatching import Dispatcher
from batchlab.models.searches.plant.exact import ExactSearch
from batchlab.models.searches.plant.rewards import Rewards, RewardSearch
from tests.plants import RULES, TERMS, optimum, small_plant

MIXED = range(60)


@pytest.fixture(scope="module", autouse=True)
def compiled():
    auto.warm_up()


@cache
def mixed(seed):
    instance = small_plant(seed)
    return instance, optimum(instance)


def solvable():
    return [(instance, best) for instance, best in map(mixed, MIXED) if best is not None]


def progress_of(instance, seconds=60):
    return Progress(instance, time.monotonic() + seconds)


def assert_auto_finds(instance, best):
    progress = progress_of(instance)
    if best is None:
        with pytest.raises(InputError, match=r"No plan exists: the job of size .* left over"):
            auto.run(progress)
    else:
        auto.run(progress)
        assert (progress.value, progress.bound) == (best, best), instance


@pytest.mark.parametrize("rule", RULES)
def test_auto_proves_each_rule_alone_with_each_term(rule):
    for seed, term in enumerate(TERMS):
        instance = small_plant(seed, [rule], [term], jobs=4)
        assert_auto_finds(instance, optimum(instance))


def test_auto_proves_mixed_rules_and_terms():
    assert len(solvable()) < len(MIXED)
    for seed in MIXED:
        assert_auto_finds(*mixed(seed))


def test_the_exact_method_needs_no_good_start():
    for instance, best in solvable():
        progress = progress_of(instance)
        _, least = dispatch.start(progress, [2.0])
        ExactSearch(progress, workshop_of(instance), least).run(math.inf)
        assert (progress.value, progress.bound) == (best, best), instance


def test_the_annealing_alone_reaches_the_optima():
    for instance, best in solvable():
        progress = progress_of(instance)
        layout, _ = dispatch.start(progress, [2.0])
        improver = Improver(progress, workshop_of(instance), layout, np.random.default_rng(0))
        improver.warm_start(math.inf, moves=30_000)
        assert progress.value == best, instance


def test_the_annealing_counts_as_the_checker_does():
    for seed in range(40):
        instance = small_plant(seed, jobs=25, rules=set(RULES) - {"available"})
        workshop = workshop_of(instance)
        walker = Walker(workshop, Dispatcher(instance, 2).layout(), seed)
        walker.use_moves(moves_for(workshop))
        walker.price_overtime(heat_for(workshop).hottest)
        walker.walk(heat_for(workshop).at(0.5), 5000)
        assert walker.merit.faults or walker.merit.value == check(
            instance, schedule_of(instance, walker.best)
        )


@pytest.mark.parametrize("term", TERMS)
def test_the_quick_bound_of_each_term_holds(term):
    met = 0
    for seed in range(40):
        instance = small_plant(seed, terms=[term], jobs=4)
        best = optimum(instance)
        bound = instance.weights[term] * least_terms(instance)[term]
        assert best is None or bound <= best, instance
        met += bound == best
    assert met >= 3


def test_the_bounds_by_rents_and_by_rewards_hold_and_help():
    rents_help = rewards_meet = 0
    for seed in range(40):
        instance = small_plant(seed, terms=["tardiness", "late_jobs", "completion"], jobs=4)
        best = optimum(instance)
        if best is None:
            continue
        workshop = workshop_of(instance)
        alone = Rewards.without_runs(workshop, least_job_costs(instance))
        by_rents = crowding_bound(instance, 30, 1.2 * best + 1, math.inf)
        search = RewardSearch(workshop, instance.latest_end, alone, best + 10, makespan=30)
        search.run(math.inf, enough=math.inf)
        assert max(by_rents, search.best.bound) <= best + 1e-6, instance
        rents_help += by_rents > alone.bound
        rewards_meet += search.best.bound > best - 1
    assert min(rents_help, rewards_meet) >= 10


@pytest.mark.parametrize("makespan", [2, 6, 30])
def test_the_rewards_hold_with_a_short_horizon_and_in_coarser_steps(makespan):
    for seed in range(15):
        small = small_plant(seed, ["machines", "release"], ["tardiness", "machine_time"], jobs=4)
        jobs = [Job(j.size, 5 * j.time, 0, 5 * j.release, 5 * j.due) for j in small.expand()]
        instance = Instance.from_jobs(8, jobs, small.machines, objective=small.objective)
        workshop = workshop_of(instance)
        alone = Rewards.without_runs(workshop, least_job_costs(instance))
        best = 5 * optimum(small)
        search = RewardSearch(workshop, 10**12, alone, best + 10, 5 * makespan)
        search.run(math.inf, enough=math.inf)
        assert search.best.bound <= best + 1e-6
        assert makespan < 30 or search.best.step % 5 == 0
        progress = progress_of(instance)
        dispatch.start(progress, [2.0])
        ExactSearch(progress, workshop, least_terms(instance)).run(math.inf)
        assert (progress.value, progress.bound) == (best, best)


def test_larger_plants_have_one_optimum_with_and_without_the_rewards():
    for seed in range(15):
        instance = small_plant(seed, rules=set(RULES) - {"available", "down"}, jobs=9)
        values = []
        for has_start in True, False:  # the rewards are sought only beside a plan
            progress = progress_of(instance)
            if has_start:
                dispatch.start(progress, [2.0])
            ExactSearch(progress, workshop_of(instance), least_terms(instance)).run(math.inf)
            assert progress.proved or not progress.schedule
            values.append(progress.value)
        assert values[0] == values[1]


@pytest.mark.parametrize("start", [None, "dispatch"])
def test_the_formulation_reaches_the_optima(start):
    for seed in range(100, 112) if start else range(200, 225):
        instance = small_plant(seed, jobs=3 + seed % 2)
        best = optimum(instance)
        progress = progress_of(instance)
        dispatch.run(progress)
        if progress.schedule:
            progress = progress_of(instance)
            model = ModelChoice("positions", "p", start=start and ModelChoice(start, start))
            run_method(progress, model, SolverChoice("highs" if seed % 3 else "cbc"))
            assert (progress.value, progress.bound) == (best, best), instance


def test_rules_that_change_nothing_leave_the_instance_to_the_searches_for_dates():
    random = Random(1)
    jobs = [
        Job(random.randint(1, 9), random.randint(1, 9), due=random.randint(9, 99), priority=j % 3)
        for j in range(80)
    ]
    plant = Plant((Machine("A", 10), Machine("B", 10)))
    instance = Instance.from_jobs(10, jobs, plant=plant, objective="makespan")
    assert simpler.is_simple(instance)
    progress = progress_of(instance)
    auto.run(progress)
    assert progress.proved


def furnace(seed, per_family):
    random = Random(seed)
    jobs = [
        Job(1, time, family, release, release + random.randint(1, 9), random.randint(1, 5))
        for family, time in enumerate([2, 5])
        for release in random.choices(range(2 * per_family), k=per_family)
    ]
    return Instance.from_jobs(2, jobs, machines=2, objective="tardiness")


@pytest.mark.parametrize("seed", range(5))
def test_outlines_alone_come_close_to_the_optimum(seed):
    instance = furnace(seed, 7)
    progress = progress_of(instance)
    auto.run(progress)
    workshop = workshop_of(instance)
    assert progress.proved and has_outlines(workshop_of(furnace(seed, 40)))
    walker = Walker(workshop, Dispatcher(instance, 2).layout(), 0)
    sketcher = Sketcher(workshop, walker.present, walker.starts, seed)
    for temperature in 8.0, 4.0, 2.0, 1.0, 0.3:
        sketcher.walk(temperature, 5000)
    kept = sketcher.guide
    sketcher.go_to(sketcher.present)
    assert sketcher.guide == pytest.approx(kept)
    assert check(instance, schedule_of(instance, sketcher.best_layout())) <= 1.1 * progress.value


def test_one_overdue_job_makes_no_other_late():
    random = Random(2)
    jobs = [
        Job(random.randint(2, 6), random.randint(3, 9), 1 + j % 3, j, j + random.randint(40, 90))
        for j in range(120)
    ]
    progress = progress_of(Instance.from_jobs(12, [*jobs, Job(3, 5, 1, 0, -900)], machines=3))
    dated_auto.run(progress)
    assert (progress.value, progress.bound, progress.late) == (905, 905, 1)


def test_the_dispatching_rule_says_that_it_found_no_plan_and_no_more():
    plant = Plant((Machine("F1", 1, available=((0, 5),)),))
    progress = progress_of(Instance.from_jobs(1, [(1, 3), (1, 4)], plant=plant))
    dispatch.run(progress)
    assert not progress.schedule
    assert "found no plan" in progress.facts["message"]


def test_breeding_keeps_the_rules_and_reaches_the_optimum():
    for seed in range(4):
        rules = "capacities", "release", "setups", "shifts", "max_duration"
        instance = small_plant(seed, rules, ["tardiness", "machine_time"], jobs=10)
        progress = progress_of(instance)
        auto.run(progress)
        assert progress.proved
        workshop = workshop_of(instance)
        heat = heat_for(workshop)
        walker = Walker(workshop, Dispatcher(instance, 2).layout(), seed)
        walker.use_moves(moves_for(workshop))
        walker.price_overtime(heat.hottest)
        brood = Brood(walker, heat, np.random.default_rng(seed))
        for _ in range(80):
            brood.grow()
        assert check(instance, schedule_of(instance, walker.best)) == progress.value


def test_the_annealing_keeps_jobs_to_their_machines_where_those_share_a_bit():
    random = Random(1)
    jobs = [
        Job(2, random.randint(1, 9), eligible=random.sample(range(120, 130), 2)) for _ in range(90)
    ]
    instance = Instance.from_jobs(4, jobs, machines=130, objective="completion")
    progress = progress_of(instance)
    layout, _ = dispatch.start(progress, [2])
    by_rule = progress.value
    improver = Improver(progress, workshop_of(instance), layout, np.random.default_rng(0))
    improver.warm_start(math.inf, moves=200_000)
    assert progress.value < by_rule
    by_patterns = Schedule(progress.schedule.patterns, progress.schedule.machines)
    assert check(instance, by_patterns) == progress.value
    with pytest.raises(InvalidScheduleError, match="not eligible"):
        check(instance, [[[job] for job in jobs]])


def test_a_cooling_that_begins_after_its_deadline_is_just_done():
    instance, _ = mixed(0)
    workshop = workshop_of(instance)
    walker = Walker(workshop, Dispatcher(instance, 2).layout(), 0)
    cooling = Cooling(walker, heat_for(workshop), [walker.best])
    assert list(cooling.stages(Effort(10**6, deadline=time.monotonic() - 1))) == [1]
