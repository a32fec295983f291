import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from batchlab.models.problem.instance import Instance
from batchlab.models.problem.limits import MAX_CAPACITY, MAX_JOBS
from batchlab.models.searches.bounds.count_tree import CountTree
from batchlab.models.searches.bounds.counting import batches_by_weight, counting_bound, level_ends
from batchlab.models.searches.bounds.first_order import approximate_lp
from batchlab.models.searches.bounds.packing import batches_by_lp
from batchlab.models.searches.bounds.pattern_lp import PatternLP
from batchlab.models.searches.bounds.prices import CoarseInstance, bound_within, certify
from batchlab.models.searches.bounds.size_prices import size_prices
from batchlab.models.searches.bounds.waste import waste_bound
from batchlab.models.searches.plain.bestfit import best_fit
from tests.brute_force import MORE_BATCHES_IS_SHORTER, optimum, small_instances

units = st.integers(1, 4)


def coarsened(instance, unit):
    return CoarseInstance(instance, min(unit, instance.capacity))


def fewest_batches(instance):
    """For the jobs down to each level."""
    capacity = instance.capacity
    sizes = instance.sizes
    counts = instance.counts
    ends = level_ends(instance) + 1
    return [optimum(Instance.from_arrays(capacity, sizes[:e], [1] * e, counts[:e])) for e in ends]


def lp_counts(instance):
    return batches_by_lp(instance, batches_by_weight(instance), math.inf)


@settings(max_examples=200)
@given(small_instances(max_jobs=8, max_capacity=30))
def test_no_level_is_said_to_need_more_batches_than_its_best_packing(instance):
    by_weight = batches_by_weight(instance)
    by_lp = lp_counts(instance)
    assert (by_weight <= by_lp).all() and (by_lp <= fewest_batches(instance)).all()


@settings(max_examples=60)
@given(small_instances(max_jobs=8, max_capacity=30), st.integers(1, 12))
@example(Instance.from_jobs(12, [(5, 1), (7, 1), (2, 1), (10, 1)]), 3)
def test_counts_from_coarse_sizes_hold_for_the_true_ones(instance, most_sizes):
    by_lp = batches_by_lp(instance, batches_by_weight(instance), math.inf, None, most_sizes)
    by_size = size_prices(instance, most_sizes, math.inf).needed
    assert (np.maximum(by_lp, by_size) <= fewest_batches(instance)).all()


def test_prices_for_sizes_find_batches_that_the_weights_miss():
    random = np.random.default_rng(0)
    sizes = random.integers(150, 201, 5000)
    times = random.integers(1, 99, 5000)
    instance = Instance.from_arrays(1000, sizes, times)
    by_size = size_prices(instance, 1000, math.inf).needed
    assert 1.01 * batches_by_weight(instance)[-1] < by_size[-1] < best_fit(instance).batches


def test_the_lps_find_batches_that_the_weights_miss():
    random = np.random.default_rng(0)
    instance = Instance.from_arrays(100, random.integers(15, 70, 200), random.integers(1, 99, 200))
    assert (lp_counts(instance) > batches_by_weight(instance)).any()


def test_counting_is_exact_at_the_largest_capacity_and_number_of_jobs():
    instance = Instance.from_arrays(MAX_CAPACITY, [MAX_CAPACITY - 1], [3], [MAX_JOBS])
    assert counting_bound(instance, batches_by_weight(instance)) == 3 * MAX_JOBS


@settings(max_examples=300)
@given(small_instances(), units, st.integers(0, 999))
def test_any_suggested_prices_are_repaired_into_a_valid_bound(instance, unit, seed):
    random = np.random.default_rng(seed)
    needed = lp_counts(instance)
    prices = instance.times * random.uniform(-0.2, 1.5, len(instance.times))
    bonuses = instance.times[level_ends(instance)] * random.uniform(-0.5, 1.2, len(needed))
    assert certify(coarsened(instance, unit), needed, prices, bonuses).bound <= optimum(instance)


@pytest.mark.parametrize("nonsense", [math.nan, math.inf, -math.inf])
def test_prices_that_are_not_numbers_prove_nothing_false(nonsense):
    instance = Instance.from_jobs(4, [(2, 5), (2, 3)])
    suggestion = np.full(2, nonsense)
    assert (
        certify(CoarseInstance.of(instance), lp_counts(instance), suggestion, suggestion).bound <= 5
    )


@settings(max_examples=200)
@given(small_instances(max_jobs=8, max_capacity=30), units)
def test_the_pattern_lp_certifies_its_value_between_counting_and_the_optimum(instance, unit):
    needed = lp_counts(instance)
    lp = PatternLP(coarsened(instance, unit), needed)
    assert lp.solve(math.inf)
    bound = lp.certificate().bound
    assert counting_bound(instance, needed) <= bound <= optimum(instance)
    assert bound == math.ceil(lp.value - 1e-6)


@settings(max_examples=50)
@given(small_instances(), units)
def test_first_order_prices_are_a_valid_bound_after_any_number_of_rounds(instance, unit):
    coarse = coarsened(instance, unit)
    needed = lp_counts(instance)
    best = optimum(instance)
    for rounds in 0, 1, 10:
        assert approximate_lp(coarse, needed, best_fit(instance), rounds, math.inf)[0].bound <= best


def test_first_order_prices_come_close_to_the_lp():
    random = np.random.default_rng(0)
    instance = Instance.from_arrays(50, random.integers(1, 51, 300), random.integers(1, 301, 300))
    coarse = CoarseInstance.of(instance)
    needed = batches_by_weight(instance)
    lp = PatternLP(coarse, needed)
    lp.solve(math.inf)
    bound = approximate_lp(coarse, needed, best_fit(instance), 60, math.inf)[0].bound
    assert counting_bound(instance, needed) < 0.999 * lp.value < bound


@settings(max_examples=300)
@given(small_instances(max_jobs=9, max_capacity=20), units)
def test_the_waste_bound_lies_between_counting_and_the_optimum(instance, unit):
    needed = batches_by_weight(instance)
    bound = waste_bound(coarsened(instance, unit), needed, math.inf)
    assert counting_bound(instance, needed) <= bound <= optimum(instance)


def test_room_that_no_shorter_job_fits_is_lost_to_later_levels():
    # The long jobs leave a room of 1, so the short ones need two more batches or one more early.
    instance = Instance.from_arrays(10, [3, 4, 3, 2], [2, 1, 1, 1], [3, 1, 1, 2])
    needed = batches_by_weight(instance)
    assert counting_bound(instance, needed) == 3
    assert waste_bound(CoarseInstance.of(instance), needed, math.inf) == optimum(instance) == 4


@settings(max_examples=150)
@given(small_instances(), st.integers(0, 999))
def test_limits_that_allow_every_schedule_give_a_valid_bound_from_any_prices(instance, seed):
    random = np.random.default_rng(seed)
    least = batches_by_weight(instance)
    most = np.cumsum(instance.counts)[level_ends(instance)]
    prices = instance.times * random.uniform(0, 5, len(instance.times))
    bonuses = instance.times[0] * random.uniform(-2, 1, len(least))
    assert bound_within(CoarseInstance.of(instance), least, most, prices, bonuses) <= optimum(
        instance
    )


def test_prices_that_count_on_the_fewest_batches_prove_nothing_about_more():
    instance = MORE_BATCHES_IS_SHORTER
    coarse = CoarseInstance.of(instance)
    needed = lp_counts(instance)
    best = optimum(instance)
    lp = PatternLP(coarse, needed)
    lp.limit_batches(needed, needed)
    lp.solve(math.inf)
    assert bound_within(coarse, needed, needed, lp.prices, lp.bonuses) > best
    assert bound_within(coarse, needed, needed + 1, lp.prices, lp.bonuses) <= best
    assert lp.certificate().bound <= best


def test_no_batch_earns_less_for_being_longer():
    instance = Instance.from_jobs(4, [(3, 9), (3, 5), (3, 4)])
    coarse = CoarseInstance.of(instance)
    suggestion = np.array([2.0, 1.0, 3.0])
    bonuses = certify(coarse, lp_counts(instance), 0 * suggestion, suggestion).bonuses
    assert (bonuses / coarse.scale).tolist() == [2, 1, 1]


@pytest.mark.parametrize("every_leaf", [False, True])
def test_branching_raises_the_lp_bound_but_never_past_the_optimum(every_leaf):
    raised = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        instance = Instance.from_arrays(20, random.integers(3, 14, 10), random.integers(1, 30, 10))
        lp = PatternLP(CoarseInstance.of(instance), lp_counts(instance))
        best = optimum(instance)
        lp.solve(math.inf)
        root = lp.certificate().bound
        tree = CountTree(lp, root, every_leaf)
        tree.plunge(best + 3, -math.inf)
        assert tree.bound(best + 3) == root  # out of time: the node must stay
        while tree.is_open(best + 3):
            assert tree.nodes < 2000
            tree.plunge(best + 3, math.inf)
            assert root <= tree.bound(best + 3) <= best
        raised += tree.bound(best + 3) > root
    assert raised >= 2
