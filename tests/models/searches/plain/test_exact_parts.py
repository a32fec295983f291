"""Each reduction and each exact method on its own, so that no other can cover for it."""

import itertools
import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.searches.bounds.counting import batches_by_weight
from batchlab.models.searches.bounds.packing import batches_by_lp
from batchlab.models.searches.bounds.pattern_lp import PatternLP
from batchlab.models.searches.bounds.prices import CoarseInstance, certify, volume_prices
from batchlab.models.searches.plain import room_search
from batchlab.models.searches.plain.core import Core
from batchlab.models.searches.plain.reductions import solve_reduced
from batchlab.models.searches.plain.room_flow import RoomFlow
from batchlab.models.searches.plain.room_search import Ranking, RoomSearch
from batchlab.models.searches.plain.tuning import Tuning
from tests.brute_force import MORE_BATCHES_IS_SHORTER, optimum, small_instances

WIDE = 10**5


@st.composite
def crowded_instances(draw):
    """Several jobs share a batch, so that there are rooms to choose between."""
    capacity = draw(st.integers(6, 24))
    job = st.tuples(st.integers(1, 2 * capacity // 3), st.integers(1, draw(st.integers(1, 30))))
    return Instance.from_jobs(capacity, draw(st.lists(job, min_size=6, max_size=9)))


instances = small_instances() | crowded_instances()


def prices_of(instance, by_lp, unit=1):
    coarse = CoarseInstance(instance, min(unit, instance.capacity))
    needed = batches_by_weight(instance)
    if not by_lp:
        return volume_prices(coarse, needed)
    lp = PatternLP(coarse, needed)
    lp.solve(math.inf)
    return lp.certificate()


@settings(max_examples=300)
@given(instances, st.booleans(), st.sampled_from([1, 1, 2, 5]), st.booleans())
@example(MORE_BATCHES_IS_SHORTER, True, 1, False)
def test_a_search_that_drops_nothing_finds_and_proves_the_optimum(instance, by_lp, unit, shuffled):
    best = optimum(instance)
    shuffle = np.random.default_rng(0) if shuffled else None
    search = RoomSearch(prices_of(instance, by_lp, unit), Ranking(), shuffle)
    for target in best + 1, int(instance.times @ instance.counts) + 1:
        outcome = search.run(WIDE, target, math.inf)
        assert check(instance, outcome.schedule) == outcome.bound == best
    assert search.run(WIDE, best, math.inf)[:2] == (None, best)


@settings(max_examples=200)
@given(crowded_instances(), st.booleans(), st.integers(1, 3), st.floats(-1, 1))
def test_a_narrow_beam_never_claims_more_than_the_optimum(instance, by_lp, width, doubt):
    search = RoomSearch(prices_of(instance, by_lp), Ranking(0.5, doubt))
    outcome = search.run(width, int(instance.times @ instance.counts) + 1, math.inf)
    assert outcome.bound <= optimum(instance) <= check(instance, outcome.schedule)


@settings(max_examples=100)
@given(crowded_instances(), st.sampled_from(["most_moves", "most_cells"]), st.integers(1, 3))
def test_a_search_out_of_space_never_claims_more_than_the_optimum(instance, limit, space):
    search = RoomSearch(prices_of(instance, False), Ranking(), tuning=Tuning(**{limit: space}))
    for target in optimum(instance) + 1, int(instance.times @ instance.counts) + 1:
        assert search.run(WIDE, target, math.inf).bound <= optimum(instance)


def drawn(seed, capacity, low, high, jobs=10):
    random = np.random.default_rng(seed)
    sizes = random.integers(low, high + 1, jobs)
    times = random.integers(1, 30, jobs)
    return Instance.from_arrays(capacity, sizes, times)


@pytest.mark.parametrize("reach", [1, 2, 40])
@pytest.mark.parametrize("by_lp", [False, True])
def test_pooling_raises_a_narrow_bound_but_never_past_the_optimum(monkeypatch, reach, by_lp):
    monkeypatch.setattr(room_search, "MOST_REACH", reach)
    raised = relaxed = 0
    for seed in range(60):
        instance = drawn(seed, *[(20, 3, 11), (12, 2, 5), (9, 2, 7)][seed % 3])
        search = RoomSearch(prices_of(instance, by_lp), Ranking(0.3, as_one=True))
        best = optimum(instance)
        for width, target in itertools.product([1, 2, 4], [best + 1, 2 * best]):
            pooled, plain = (search.run(width, target, math.inf, pools) for pools in (True, False))
            assert pooled.bound <= best
            assert not pooled.schedule or best <= check(instance, pooled.schedule) < target
            raised += pooled.bound > plain.bound
            relaxed += not pooled.schedule
        outcome = search.run(WIDE, best + 1, math.inf, pools=True)
        assert check(instance, outcome.schedule) == outcome.bound == best
    assert relaxed and (raised or reach == 1)


@settings(max_examples=150)
@given(instances, st.integers(0, 999), st.integers(1, 3))
def test_pooling_holds_under_any_prices_and_counts_above_the_volume(instance, seed, width):
    random = np.random.default_rng(seed)
    best = optimum(instance)
    needed = batches_by_lp(instance, batches_by_weight(instance), math.inf)
    coarse = CoarseInstance(instance, 1)
    suggested = (x * random.random(len(x)) for x in (instance.times, coarse.level_times))
    search = RoomSearch(certify(coarse, needed, *suggested), Ranking(as_one=True))
    assert search.run(width, best + 1, math.inf, pools=True).bound <= best


def test_pooling_keeps_the_cheapest_of_moves_whose_costs_are_nearly_equal():
    for seed in range(150):
        random = np.random.default_rng(seed)
        sizes = random.integers(2, 6, 6)
        times = 10_000 * random.choice([1, 2, 3, 10], 6) + random.integers(0, 30, 6)
        instance = Instance.from_arrays(10, sizes, times)
        search = RoomSearch(prices_of(instance, False), Ranking(0.3, as_one=True))
        best = optimum(instance)
        assert search.run(1, 2 * best, math.inf, pools=True).bound <= best, seed


def test_pooling_owes_no_bonus_for_counts_that_a_joined_room_can_beat():
    instance = Instance.from_jobs(10, [(6, 9), (6, 8), (6, 7), (2, 1)])
    by_lp = prices_of(instance, True)
    search = RoomSearch(replace(by_lp, needed=by_lp.needed + 2), Ranking(as_one=True))
    assert search.run(1, 25, math.inf).bound > optimum(instance) == 24
    assert search.run(1, 25, math.inf, pools=True).bound <= 24


def test_the_core_gives_a_bound_and_grows_until_the_other_jobs_find_room():
    grown = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        instance = drawn(seed, 20, 2, 13, jobs=9)
        progress = Progress(instance)
        cores = []
        progress.offer([[job] for job in instance.expand()])
        by_volume = prices_of(instance, False)
        no_prices = replace(by_volume, of_kind=0 * by_volume.of_kind)

        def solve(core, cores=cores):
            cores.append(core.instance.jobs)
            solve_exactly(core)

        core = Core(no_prices, solve, random)
        core.run(progress, math.inf)
        assert progress.bound <= optimum(instance) <= progress.makespan
        assert progress.proved or not core.is_small
        grown += len(cores) > 1
    assert grown > 5


def test_a_search_out_of_time_proves_nothing():
    search = RoomSearch(prices_of(MORE_BATCHES_IS_SHORTER, True), Ranking())
    assert search.run(WIDE, 19, -math.inf)[:2] == (None, 0)


@settings(max_examples=40)
@given(crowded_instances(), st.integers(1, 3))
def test_a_search_cut_off_at_any_job_keeps_a_valid_bound(instance, width):
    search = RoomSearch(prices_of(instance, False), Ranking(0.5, -1.0))
    best = optimum(instance)
    for jobs in range(instance.jobs):
        with mock.patch("time.monotonic", itertools.count().__next__):
            assert search.run(width, best + 3, jobs).bound <= best


def test_the_cap_on_states_holds_at_any_width_and_keeps_the_bound_valid():
    random = np.random.default_rng(1)
    instance = Instance.from_arrays(50, random.integers(10, 21, 40), random.integers(1, 99, 40))
    search = RoomSearch(prices_of(instance, False), Ranking())
    best = search.run(200, 4000, math.inf)
    search = RoomSearch(search.prices, Ranking(), tuning=Tuning(most_states=200))
    capped = search.run(WIDE, 4000, math.inf)
    assert capped.nodes <= 200 < best.nodes
    assert capped.bound <= check(instance, best.schedule)


@settings(max_examples=120)
@given(instances, st.booleans())
def test_the_cheap_arcs_hold_an_optimal_schedule_and_none_better(instance, by_lp):
    best = optimum(instance)
    flow = RoomFlow(prices_of(instance, by_lp))
    outcome = flow.solve(flow.arcs(best + 1, WIDE), best + 1, math.inf)
    assert check(instance, outcome.schedule) == outcome.bound == best
    assert flow.solve(flow.arcs(best, WIDE), best, math.inf).bound == best


def test_a_milp_out_of_time_claims_no_more_than_the_optimum():
    random = np.random.default_rng(0)
    instance = Instance.from_arrays(20, random.integers(3, 14, 10), random.integers(1, 30, 10))
    flow = RoomFlow(prices_of(instance, False))
    target = optimum(instance) + 1
    assert flow.solve(flow.arcs(target, WIDE), target, -math.inf).bound < target


def solve_exactly(progress):
    instance = progress.instance
    search = RoomSearch(prices_of(instance, False), Ranking())
    progress.offer(search.run(WIDE, optimum(instance) + 1, math.inf).schedule, "test")
    progress.prove(optimum(instance), "test")


@settings(max_examples=200)
@given(small_instances(max_jobs=9, max_capacity=9), st.integers(1, 3), st.integers(1, 3))
def test_reductions_keep_the_optimum(small, size_unit, time_unit):
    capacity = small.capacity * size_unit + size_unit // 2
    sizes = small.sizes * size_unit
    times = small.times * time_unit
    progress = Progress(Instance.from_arrays(capacity, sizes, times, small.counts))
    solve_reduced(progress, solve_exactly)
    assert progress.makespan == progress.bound == optimum(progress.instance)


@pytest.mark.parametrize("jobs", [[(6, 4), (4, 4), (5, 2), (5, 2)], [(6, 4), (7, 2)]])
def test_pairs_and_loners_are_settled_without_search(jobs):
    progress = Progress(Instance.from_jobs(10, jobs))
    solve_reduced(progress, lambda _: pytest.fail("nothing should be left"))
    assert progress.makespan == progress.bound == 6
