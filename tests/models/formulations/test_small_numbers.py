"""A stand-in has smaller numbers, and the same schedules."""

import random

import pytest

from batchlab.models.catalog import MODELS
from batchlab.models.formulations.small_numbers import exact_stand_in, rounded_stand_in
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.problem.schedule import Pattern, Schedule
from benchmarks.false_proofs import draw_run
from tests.enumeration import optimum

TIMESTAMP = 1_700_000_000


def any_schedule(instance, draw):
    """First fit in a random order, on random machines."""
    batches = []
    for job in draw.sample(instance.expand(), instance.jobs):
        fitting = (
            batch
            for batch in batches
            if batch[0].family == job.family
            and job.size + sum(other.size for other in batch) <= instance.capacity
        )
        batch = next(fitting, None)
        if batch:
            batch.append(job)
        else:
            batches.append([job])
    machines = [[] for _ in range(instance.machines)]
    for batch in batches:
        draw.choice(machines).append(batch)
    return Schedule.from_machines(machines)


def drawn_instances():
    for seed in range(190):
        run = draw_run(seed, ["highs"])
        if MODELS[run.model.name].takes_smaller_numbers:
            yield seed, run.instance


def test_each_schedule_keeps_its_value_both_ways_and_so_does_the_optimum():
    for seed, instance in drawn_instances():
        exact = exact_stand_in(instance)
        draw = random.Random(seed)
        small = any_schedule(exact.instance, draw)
        value = exact.end_times.moment(check(exact.instance, small))
        assert check(instance, exact.restored(small)) == value, seed
        large = any_schedule(instance, draw)
        ticks = exact.end_times.ticks(check(instance, large))
        assert check(exact.instance, exact.translated(large)) == ticks, seed
        if instance.jobs <= 5:
            assert exact.end_times.moment(optimum(exact.instance)) == optimum(instance), seed


def test_rounded_numbers_are_small_and_their_schedules_fit_the_original():
    for seed, instance in drawn_instances():
        rounded = rounded_stand_in(instance)
        assert max(rounded.instance.capacity, rounded.instance.times.max()) <= 10_000
        check(instance, rounded.restored(any_schedule(rounded.instance, random.Random(seed))))


def test_no_bound_comes_from_rounded_numbers():
    outer = Progress(Instance.from_jobs(1, [(1, 10**9 + 1), (1, 3)]))
    rounded_stand_in(outer.instance).progress_for(outer).prove(10_001)
    assert outer.bound is None


@pytest.mark.parametrize("dates", ["releases", "dues"])
def test_timestamps_off_the_grid_of_whole_minutes_become_small(dates):
    seconds = [TIMESTAMP - 10**8, TIMESTAMP + 7, TIMESTAMP + 3659, TIMESTAMP + 10**8]
    instance = Instance.from_arrays(3, [1, 2, 1, 2], [7200, 3600, 1860, 60], **{dates: seconds})
    small = exact_stand_in(instance).instance
    assert small.times.max() <= 4 * 120
    assert abs(getattr(small, dates)).max() <= small.times.sum()


def test_sizes_are_divided_and_room_that_no_batch_can_use_is_cut():
    def sizes_of(capacity):
        instance = Instance.from_arrays(capacity, [600, 400, 200], [3, 2, 1], families=[1, 1, 2])
        small = exact_stand_in(instance).instance
        return small.capacity, small.sizes.tolist()

    assert sizes_of(999) == (4, [3, 2, 1])
    assert sizes_of(10**9) == (5, [3, 2, 1])


def test_with_nothing_to_divide_the_model_gets_the_instance_itself():
    progress = Progress(Instance.from_jobs(10, [(4, 6), (7, 5)]))
    exact = exact_stand_in(progress.instance)
    assert exact.instance is progress.instance
    assert exact.progress_for(progress) is progress


def test_equal_batches_stay_counted_where_kinds_have_merged():
    instance = Instance.from_arrays(2, [1, 1], [10**9, 10**9 - 1], [10**6 + 1, 10**6 + 1])
    rounded = rounded_stand_in(instance)
    [job] = rounded.instance.kinds
    restored = rounded.restored(Schedule((Pattern(((job, 2),), 10**6 + 1),)))
    assert len(restored.patterns) == 3
    assert check(instance, restored) == 10**9 * (10**6 + 1) - 10**6 // 2


def test_a_bound_that_is_taken_back_is_taken_back_outside():
    outer = Progress(Instance.from_jobs(1, [(1, 60), (1, 120)]))
    small = exact_stand_in(outer.instance).progress_for(outer)
    small.prove(2)
    small.note(incumbent=3.0)
    assert (outer.bound, outer.facts["incumbent"]) == (120, 180)
    small.retract_bound()
    assert outer.bound is None
