from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InputError, InvalidScheduleError, SolverError
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance, Job
from batchlab.models.problem.progress import Progress
from batchlab.models.problem.schedule import Pattern, Schedule
from batchlab.models.problem.slots import Slots, fill
from tests.brute_force import MORE_BATCHES_IS_SHORTER as INSTANCE
from tests.brute_force import small_instances

SHORT = Schedule.from_batches([[(6, 1)], [(4, 3)], [(4, 8), (2, 7)]])
LONG = Schedule.from_batches([[(2, 7), (6, 1)], [(4, 8), (4, 3)]])


def test_the_checker_recomputes_the_makespan():
    assert (check(INSTANCE, SHORT), check(INSTANCE, LONG)) == (12, 15)


@pytest.mark.parametrize(
    ("batches", "reason"),
    [
        ([[(6, 1), (4, 3)], [(4, 8), (2, 7)]], "holds 10, above the capacity 8"),
        ([[(6, 1)], [(4, 8), (2, 7)]], r"0 job\(s\) of size 4 and time 3"),
        ([[(6, 1)], [(6, 1)], [(4, 3)], [(4, 8), (2, 7)]], r"2 job\(s\) of size 6"),
        ([[(6, 1)], [(4, 3), (1, 1)], [(4, 8), (2, 7)]], "where the instance has 0"),
        ([[(6, 1)], [(4, 3)], [(4, 7.5), (2, 7)]], "7.5 in place of a whole number"),
    ],
)
def test_the_checker_names_what_is_wrong(batches, reason):
    with pytest.raises(InvalidScheduleError, match=reason):
        check(INSTANCE, Schedule.from_batches(batches))


def test_a_negative_repeat_cannot_shorten_a_schedule():
    spare = ((Job(6, 1), 1),)
    with pytest.raises(InvalidScheduleError):
        check(INSTANCE, Schedule((*SHORT.patterns, Pattern(spare, 1), Pattern(spare, -1))))


@given(small_instances(max_jobs=30), st.integers(1, 10**7), st.integers(0, 3))
def test_filling_the_slots_of_a_schedule_gives_one_no_longer(instance, copies, spare):
    batches = [[]]
    for job in instance.expand():
        if sum(other.size for other in batches[-1]) + job.size > instance.capacity:
            batches.append([])
        batches[-1].append(job)
    many = Instance.from_arrays(
        instance.capacity, instance.sizes, instance.times, instance.counts * copies
    )
    slots = [Slots(b[0].time, Counter(job.size for job in b), copies + spare) for b in batches]
    schedule = fill(many, slots)
    assert check(many, schedule) <= (copies + spare) * sum(b[0].time for b in batches)
    assert len(schedule.patterns) <= len(batches) + 2 * len(instance.kinds)


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 10**12)), min_size=1))
def test_an_instance_counts_equal_jobs_and_puts_the_longest_first(jobs):
    sizes, times = zip(*jobs, strict=True)
    for counts in None, [1] * len(jobs):
        instance = Instance.from_arrays(9, sizes, times, counts)
        assert instance.expand() == sorted(jobs, key=lambda job: job[::-1], reverse=True)


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "no jobs"),
        ([(9, 1)], "size is 9, above the capacity 8"),
        ([(0, 1)], "size is 0"),
        ([(1, -2)], "time is -2"),
        ([(1.5, 1)], "size is 1.5"),
        ([(1, 2**53)], "coarser unit"),
    ],
)
def test_a_bad_instance_is_refused(jobs, message):
    with pytest.raises(InputError, match=message):
        Instance.from_jobs(8, jobs)


def test_progress_keeps_the_best_schedule_and_bound():
    progress = Progress(INSTANCE)
    assert [progress.offer(s, "x") for s in (LONG, SHORT, LONG)] == [True, True, False]
    progress.prove(12, "x")
    progress.prove(11, "y")
    assert progress.proved
    assert (progress.facts["bound"], progress.facts["bound_method"]) == (12, "x")


def test_a_bound_that_a_schedule_refutes_is_withdrawn():
    progress = Progress(INSTANCE)
    progress.prove(13, "x")
    with pytest.raises(SolverError, match="bound 13 lies above"):
        progress.offer(SHORT, "x")
    assert (progress.facts["makespan"], progress.facts["bound"]) == (12, None)


def by_the_definition(instance, batches):
    fits = all(sum(size for size, _ in batch) <= instance.capacity for batch in batches)
    whole = Counter(job for batch in batches for job in batch) == instance.kinds
    return sum(max(time for _, time in batch) for batch in batches) if fits and whole else None


@given(small_instances(), st.randoms(use_true_random=False))
def test_the_checker_accepts_exactly_what_the_definition_does(instance, random):
    jobs = instance.expand()
    for _ in range(random.choice([0, 0, 1, 2])):
        size, time = jobs.pop(random.randrange(len(jobs)))
        jobs += random.choice([[(size, time)] * 2, [(size + 1, time)], [(size, time + 1)]])
    batches = [[] for _ in jobs]
    for job in jobs:
        random.choice(batches).append(job)
    batches = [batch for batch in batches if batch]
    schedule = Schedule.from_batches(batches)
    assert Schedule.from_columns(schedule.columns()).patterns == schedule.patterns
    makespan = by_the_definition(instance, batches)
    if makespan:
        assert check(instance, schedule) == makespan
    else:
        with pytest.raises(InvalidScheduleError):
            check(instance, schedule)


@pytest.mark.parametrize("count", [2**62, 2**64])
def test_huge_counts_cannot_wrap_around_to_the_right_ones(count):
    instance = Instance.from_jobs(8, [(4, 1)])
    job = Job(4, 1)
    for patterns in [Pattern(((job, count),))], [Pattern(((job, 1),), count)] * 4:
        with pytest.raises(InvalidScheduleError):
            check(instance, Schedule((Pattern(((job, 1),)), *patterns)))


@pytest.mark.parametrize("batches", [12, [1, 2], [[0, 1], [2, 3]], [[(6, 1, 0)]], []])
def test_what_is_no_list_of_batches_is_told_so(batches):
    with pytest.raises(InvalidScheduleError, match=r"pairs per batch|no batch"):
        Progress(INSTANCE).offer(batches, "x")


def test_a_method_that_edits_its_instance_does_not_edit_the_judges():
    given = Instance.from_jobs(8, [(6, 1), (6, 2)])
    progress = Progress(given)
    del progress.instance.kinds[Job(6, 2)]
    progress.instance.sizes[:] = given.sizes[:] = 1
    for wrong in [[(6, 1)]], [[(1, 1), (1, 2)]]:
        with pytest.raises(InvalidScheduleError):
            progress.offer(wrong, "x")
    assert progress.offer([[(6, 1)], [(6, 2)]], "x")


def test_the_constructor_sorts_merges_and_copies():
    sizes = np.array([1, 2, 3, 1])
    instance = Instance(np.int32(4), sizes, [3, 1, 2, 3.0], np.ones(4, np.uint8))
    assert instance.kinds == {(1, 3): 2, (3, 2): 1, (2, 1): 1}
    assert list(instance.kinds) == [(1, 3), (3, 2), (2, 1)]
    in_order = Instance(4, instance.sizes, instance.times, instance.counts)
    instance.sizes[0] = 4
    assert in_order.sizes.tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((4.5, [1], [1], [1]), "capacity is 4.5"),
        ((4, [1, 2], [1], [1]), "differ in length"),
        ((4, [1.5], [1], [1]), "size is 1.5"),
        ((4, [1], [float("nan")], [1]), "time is nan"),
        ((4, [[1]], [[1]], [[1]]), "flat list"),
        ((4, [1], np.array([2**63], np.uint64), [1]), "whole numbers"),
        ((4, [1, 1], [1, 1], [2, -1]), "count is -1"),
        ((4, [1] * 5, [1] * 5, [2**62 - 1] * 5), "more than"),
        ((4, [1], [1], [1], 1, 0), "scale is 0"),
    ],
)
def test_the_constructor_refuses_what_is_no_instance(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)
