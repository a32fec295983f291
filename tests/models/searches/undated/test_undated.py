"""`bestfit` and `auto` on several machines and with families."""

import math
import time
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batchlab import Instance, Job, Progress, check
from batchlab.models.catalog import ModelChoice
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.methods import run_method
from batchlab.models.searches.undated import bounds, whole_model
from batchlab.models.searches.undated.bestfit import first_schedule
from batchlab.models.searches.undated.bounds import average_bound, prove_by_packing
from batchlab.models.searches.undated.families import Families
from batchlab.models.searches.undated.spreading import (
    balance,
    batch_times,
    load,
    longest_first,
    placed,
)
from tests.enumeration import instances_with, optimum

FEATURES = [{"machines"}, {"families"}, {"machines", "families"}]
undated = st.sampled_from(FEATURES).flatmap(lambda features: instances_with(features, 7))
on_machines = st.sampled_from(FEATURES[::2]).flatmap(lambda features: instances_with(features, 7))


def solved(instance, model, seconds=math.inf):
    progress = Progress(instance, time.monotonic() + seconds)
    run_method(progress, ModelChoice(model, model), None)
    return progress


@given(undated)
def test_auto_proves_the_optimum_and_bestfit_brackets_it(instance):
    best = optimum(instance)
    auto = solved(instance, "auto")
    bestfit = solved(instance, "bestfit")
    assert auto.bound == auto.value == best
    assert bestfit.bound <= best <= bestfit.value


@given(undated, st.sampled_from(["auto", "bestfit"]))
def test_with_no_time_there_is_still_a_schedule_and_a_valid_bound(instance, model):
    progress = solved(instance, model, -1)
    assert progress.bound <= optimum(instance) <= progress.value


def test_the_best_batches_on_one_machine_are_not_the_best_on_two():
    jobs = [(2, 8), (2, 7), (3, 4), (3, 4), (5, 8)]  # batches of 8, 7 and 8, or of 8, 4, 4 and 8
    assert solved(Instance.from_jobs(5, jobs), "auto").value == 23
    assert solved(Instance.from_jobs(5, jobs, machines=2), "auto").value == 12


@settings(max_examples=40)
@given(on_machines, st.sampled_from([whole_model._by_flow, whole_model._by_search]))
def test_each_last_stage_proves_the_optimum_by_itself(instance, stage):
    progress = Progress(instance)
    first_schedule(progress)
    stage(progress, 0)
    assert progress.bound == progress.value == optimum(instance)


@pytest.mark.parametrize("machines", [1, 2])
def test_no_bound_is_taken_from_a_schedule_that_is_not_the_best(machines):
    # bestfit puts the two 3s together, and needs three batches a family where two would do.
    jobs = [Job(s, p, family) for s, p in [(3, 9), (3, 9), *[(2, 9)] * 4] for family in (1, 2)]
    instance = Instance.from_jobs(7, jobs, machines)
    progress = Progress(instance)
    families = first_schedule(progress)
    assert progress.value == 54 // machines
    prove_by_packing(progress, families.least_times(math.inf), math.inf)
    assert progress.bound == solved(instance, "auto").value == 36 // machines


def shortest_spread(times, machines):
    places = product(range(machines), repeat=len(times))
    return min(max(np.bincount(place, times, machines)) for place in places)


@given(st.lists(st.integers(4, 15), min_size=3, max_size=6), st.integers(2, 3), st.integers(1, 3))
def test_jobs_that_fill_a_batch_are_bounded_exactly_by_packing(times, machines, unit):
    instance = Instance.from_jobs(1, [(1, unit * time) for time in times], machines)
    progress = Progress(instance)
    best = unit * shortest_spread(times, machines)
    families = first_schedule(progress)
    assert average_bound(instance, unit * sum(times)) % unit == 0
    prove_by_packing(progress, families.least_times(math.inf), math.inf)
    assert progress.bound == best


@given(on_machines)
def test_the_packing_bound_holds_before_any_family_is_proved(instance):
    progress = Progress(instance)
    prove_by_packing(progress, first_schedule(progress).least_times(math.inf), math.inf)
    assert progress.bound <= optimum(instance)


def test_a_packing_that_is_cut_short_proves_only_its_bound(monkeypatch):
    monkeypatch.setattr(bounds, "share_of", lambda *_: -math.inf)
    # Each three fill a machine's 1000 exactly, and a packing that has no time does not find them.
    triplets = [(490, 259, 251), (434, 305, 261), (366, 352, 282), (372, 320, 308)]
    jobs = [(1, time) for triplet in triplets for time in triplet]
    progress = Progress(Instance.from_jobs(1, jobs, machines=len(triplets)))
    families = first_schedule(progress)
    assert progress.value > 1000
    prove_by_packing(progress, families.least_times(math.inf), math.inf)
    assert progress.bound == 1000


@pytest.mark.parametrize(("offset", "uses_solver"), [(0, True), (1, False)])
def test_the_last_stage_takes_a_solvers_word_only_on_small_numbers(offset, uses_solver):
    jobs = [(2, 8), (2, 7), (3, 4), (3, 4), (5, 8)]
    jobs = [(size, time * 10**7 + offset) for size, time in jobs]
    instance = Instance.from_jobs(5, jobs, machines=2)
    progress = Progress(instance)
    first_schedule(progress)
    whole_model.solve(progress, 0)
    assert progress.bound == progress.value == optimum(instance)
    assert ("solver_version" in progress.facts) == uses_solver


@given(st.dictionaries(st.integers(1, 10**6), st.integers(1, 10**5), min_size=1), st.integers(1, 9))
def test_spreading_keeps_every_batch_and_never_worsens(times, machines):
    instance = Instance.from_arrays(
        1, [1] * len(times), list(times), list(times.values()), machines=machines
    )
    families = Families(instance)
    families.best_fit(math.inf)
    assert batch_times(families.batches()) == times
    shares = longest_first(Counter(times), machines)
    before = max(map(load, shares))
    balance(shares, -(-load(times) // machines), np.random.default_rng(0), math.inf)
    assert check(instance, placed(families.batches(), shares)) == max(map(load, shares)) <= before


def test_trading_evens_out_what_longest_first_cannot():
    shares = longest_first(Counter({3: 2, 2: 3}), 2)
    assert max(map(load, shares)) == 7
    balance(shares, 6, np.random.default_rng(0), math.inf)
    assert [load(share) for share in shares] == [6, 6]


@pytest.mark.parametrize("machines", [1, 7])
def test_a_hundred_million_jobs_in_families_are_proved(machines):
    plain = DrawnSource.of(jobs=10_000, capacity=20, times=(1, 20), sizes=(2, 4))
    few = plain.variant(machines, 3, None, None, "t").load()
    instance = Instance.from_arrays(
        20, few.sizes, few.times, few.counts * 10_000 + 1, machines=machines, families=few.families
    )
    progress = solved(instance, "auto", 120)
    assert progress.proved
    assert len(progress.schedule.patterns) < 2000
