import time

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.formulations import flow, flow_plus
from batchlab.models.methods import run_method
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.searches.bounds.counting import batches_by_weight, batches_used, counting_bound
from batchlab.models.searches.bounds.size_prices import size_prices
from batchlab.models.searches.plain import auto, beam
from batchlab.models.searches.plain.bestfit import best_fit
from batchlab.models.searches.plain.filling import fill_from_queues
from batchlab.models.searches.plain.guide import Guide
from batchlab.models.searches.plain.repacking import repack
from batchlab.models.searches.plain.slices import sweep
from batchlab.models.searches.plain.windows import Windows
from tests.brute_force import MORE_BATCHES_IS_SHORTER, optimum, small_instances
from tests.solvers import FREE_SOLVERS

HIGHS = SolverChoice("highs", "highs")


@pytest.fixture(scope="module", autouse=True)
def compiled():
    auto.warm_up()


def solved(instance, model, solver=None, limit=30.0, relax=False):
    progress = Progress(instance, time.monotonic() + limit)
    run_method(progress, ModelChoice(model, model, relax), solver)
    return progress


def drawn(jobs, capacity, sizes, longest, seed=0):
    random = np.random.default_rng(seed)
    times = random.integers(1, longest + 1, jobs)
    return Instance.from_arrays(capacity, random.integers(sizes[0], sizes[1] + 1, jobs), times)


def many(jobs, seed):
    sizes, times = np.meshgrid([2, 3, 4], np.arange(1, 21))
    counts = np.random.default_rng(seed).multinomial(jobs, np.full(60, 1 / 60))
    return Instance.from_arrays(10, sizes.ravel(), times.ravel(), counts)


@settings(max_examples=200)
@given(small_instances(max_jobs=9, max_capacity=20))
@example(MORE_BATCHES_IS_SHORTER)
def test_auto_proves_the_brute_force_optimum(instance):
    progress = solved(instance, "auto")
    assert progress.makespan == progress.bound == optimum(instance)
    assert "out_of_time" not in progress.facts


@settings(max_examples=60)
@given(small_instances(max_jobs=8, max_capacity=10**9))
def test_auto_proves_the_optimum_at_any_capacity(instance):
    progress = solved(instance, "auto")
    assert progress.makespan == progress.bound == optimum(instance)


@pytest.mark.parametrize("solver", FREE_SOLVERS)
@settings(max_examples=25)
@given(instance=small_instances(max_jobs=8))
@example(instance=MORE_BATCHES_IS_SHORTER)
def test_flow_plus_proves_the_brute_force_optimum(solver, instance):
    progress = solved(instance, "flow+", solver)
    assert progress.makespan == progress.bound == optimum(instance)


def test_flow_plus_has_fewer_arcs_and_a_higher_relaxation_than_flow():
    instance = drawn(60, 20, (4, 8), 20)
    ours, theirs = (solved(instance, model, HIGHS, relax=True) for model in ("flow+", "flow"))
    assert ours.facts["bound"] > theirs.facts["bound"]
    assert len(flow_plus.build(instance).model.f) < len(flow.build(instance).model.f)


@pytest.mark.parametrize("model", ["bestfit", "beam"])
@settings(max_examples=100)
@given(instance=small_instances(max_jobs=9))
def test_heuristics_enclose_the_optimum_with_the_counting_bound(model, instance):
    progress = solved(instance, model)
    assert progress.bound <= optimum(instance) <= progress.makespan
    assert progress.facts["bound_method"] == "counting"


@settings(max_examples=200)
@given(small_instances(max_jobs=40, max_capacity=9))
def test_best_fit_on_counts_equals_best_fit_job_by_job(instance):
    rooms = []
    makespan = 0
    for size, duration in instance.expand():
        if not any(room >= size for room in rooms):
            rooms.append(instance.capacity)
            makespan += duration
        rooms[rooms.index(min(room for room in rooms if room >= size))] -= size
    assert check(instance, best_fit(instance)) == makespan


def test_beam_beats_best_fit():
    instance = drawn(300, 50, (10, 20), 300)
    assert solved(instance, "beam").makespan < 0.98 * solved(instance, "bestfit").makespan


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("jobs", "sizes"), [(60, (1, 10)), (25, (2, 4)), (200, (4, 8))])
def test_auto_and_flow_plus_agree_with_the_published_model(jobs, sizes, seed):
    instance = drawn(jobs, 10, sizes, 10, seed)
    results = [solved(instance, "flow", HIGHS), solved(instance, "flow+", HIGHS)]
    results.append(solved(instance, "auto"))
    assert len({value for result in results for value in (result.makespan, result.bound)}) == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("jobs", [10**5, 10**8])
def test_auto_proves_huge_counts_to_the_last_unit(jobs, seed):
    assert solved(many(jobs, seed), "auto").proved


@pytest.mark.parametrize("model", ["auto", "beam"])
@pytest.mark.parametrize(
    "shape",
    [
        (5000, 100, (1, 100), 5000),
        (800, 1000, (1, 100), 800),
        (400, 10**9, (1, 10**9), 10**9),
        (30_000, 10**6, (1, 10**6), 3),
        (10**6, 50, (10, 20), 20),
    ],
    ids=["many kinds", "tiny jobs", "huge numbers", "huge capacity", "huge counts"],
)
def test_a_short_limit_gives_a_schedule_and_a_close_bound(model, shape):
    progress = solved(drawn(*shape), model, limit=0.3)
    assert progress.bound <= progress.makespan < 1.1 * progress.bound
    assert progress.proved or model == "beam" or progress.facts["out_of_time"]


def test_a_second_run_gives_the_same_schedule_and_another_seed_another():
    def run(method, instance, **parameters):
        progress = Progress(instance)
        method.run(progress, **parameters)
        return progress

    # Only stages that draw random numbers find these schedules.
    for method, instance in (
        (auto, drawn(100, 1000, (150, 200), 1)),
        (beam, drawn(99, 50, (9, 20), 5)),
    ):
        first, second, other = (run(method, instance, seed=seed) for seed in (1, 1, 2))
        assert first.schedule == second.schedule != other.schedule


@pytest.mark.parametrize("width", [0, 2.5, "wide", True])
def test_beam_refuses_a_width_that_is_not_a_count(width):
    with pytest.raises(InputError, match="width of beam"):
        beam.run(Progress(MORE_BATCHES_IS_SHORTER), width=width)


def triplets(batches, seed):
    random = np.random.default_rng(seed)
    first = random.integers(380, 491, batches)
    second = random.integers(250, (1000 - first) // 2 + 1)
    sizes = np.r_[first, second, 1000 - first - second]
    return Instance.from_arrays(1000, sizes, np.ones_like(sizes))


@pytest.mark.parametrize("seed", range(3))
def test_auto_finds_a_hidden_perfect_packing(seed):
    progress = solved(triplets(40, seed), "auto")
    assert progress.makespan == progress.bound == 40


@settings(max_examples=100)
@given(small_instances(max_jobs=10, max_capacity=30), st.integers(0, 9), st.sampled_from([1, 30]))
def test_repacking_keeps_to_any_counts_or_gives_up(small, seed, copies):
    instance = Instance(small.capacity, small.sizes, small.times, small.counts * copies)
    random = np.random.default_rng(seed)
    start = best_fit(instance)
    counts = batches_used(instance, start)
    assert repack(instance, start.patterns, counts, random, 10**4)
    counts = np.sort(counts - random.integers(0, 2, len(counts)))
    schedule = repack(instance, start.patterns[seed % 2 :], counts, random, 10**4)
    if schedule:
        check(instance, schedule)
        assert (batches_used(instance, schedule) <= counts).all()


@settings(max_examples=100)
@given(small_instances(max_jobs=30, max_capacity=10**9) | small_instances(), st.integers(0, 8))
def test_filling_places_every_job_whatever_the_counts(small, digits):
    random = np.random.default_rng(digits)
    counts = random.integers(1, 10**digits + 1, len(small.sizes))
    instance = Instance(small.capacity, small.sizes, small.times, counts)
    schedule = fill_from_queues(instance, random.uniform(0.01, 2, len(counts)), random)
    check(instance, schedule)
    assert all(len(dict(pattern.jobs)) == len(pattern.jobs) for pattern in schedule.patterns)


@pytest.mark.parametrize("sizes", [(150, 200), (200, 400), (400, 800)])
def test_prices_for_sizes_alone_come_close_on_very_many_kinds(sizes):
    instance = drawn(60_000, 1000, sizes, 60_000)
    prices = size_prices(instance, 1000, np.inf)
    schedule = fill_from_queues(instance, prices.densities, np.random.default_rng(0))
    assert check(instance, schedule) < 1.02 * counting_bound(instance, prices.needed)


def test_windows_shorten_a_schedule_and_keep_it_valid():
    instance = drawn(300, 50, (1, 50), 300)
    start = best_fit(instance)
    prices = Guide(instance, batches_by_weight(instance), start, np.inf).prices
    windows = Windows(start, prices, np.random.default_rng(0))
    for _ in range(10):
        windows.step(np.inf)
    assert check(instance, windows.schedule) == windows.makespan < check(instance, start)


@pytest.mark.parametrize("instance", [drawn(1500, 20, (4, 8), 1500), many(10**7, 0)])
def test_a_sweep_shortens_a_schedule_of_many_kinds_or_many_jobs(instance):
    progress = Progress(instance)
    progress.offer(best_fit(instance), "bestfit")
    sweep(progress, 10, np.random.default_rng(0))
    assert progress.makespan < 0.98 * check(instance, best_fit(instance))
