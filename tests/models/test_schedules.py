from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.models.checker import check
from batchlab.models.errors import InputError, InvalidScheduleError, SolverError
from batchlab.models.instance import Instance, Job
from batchlab.models.progress import Progress
from batchlab.models.schedule import Pattern, Schedule
from batchlab.models.slots import Slots, fill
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
