"""Machines, families and dates in the instance, the checker and the draw."""

import copy
import hashlib
import pickle
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab import InputError, Instance, InvalidScheduleError, Job, Progress, Schedule, check
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.problem.checker import assess
from batchlab.models.problem.timeline import timeline
from tests.enumeration import COMBINATIONS, instances_with, optimum

A = Job(4, 5, 1, 0, 6)
B = Job(4, 3, 1, 7, 20)
C = Job(2, 4, 2, 1, 9)
OVEN = Instance.from_jobs(8, [A, B, C], machines=2)


def test_a_job_is_a_pair_that_keeps_its_features():
    size, time = A
    assert (size, time, len(A), A.family, A.due) == (4, 5, 2, 1, 6)
    assert len({A, Job(4, 5), (4, 5), Job(4, 5, 1, 0, 7), Job(4, 5, 1, 0, 6)}) == 3
    assert (4, 5) != A != Job(4, 5)
    assert pickle.loads(pickle.dumps({A: 1})) == copy.deepcopy({A: 1}) == {A: 1}


def test_a_batch_waits_for_its_last_job_and_is_late_by_its_most_urgent():
    assert assess(OVEN, Schedule.from_machines([[[A, B]], [[C]]]))[:2] == (12, 6)
    assert assess(OVEN, Schedule.from_machines([[[A], [B]], [[C]]]))[:2] == (10, -1)
    assert optimum(OVEN) == -1


@pytest.mark.parametrize(
    ("schedule", "reason"),
    [
        ([[[A, C]], [[B]]], "batch 1 holds jobs of several families"),
        ([[[A]], [[B]], [[C]]], "uses machine 3, and there are 2"),
        ([[A], [B], [C]], "one list of those per machine"),
        (Schedule.from_batches([[A], [B], [C]]), "does not say each batch's machine"),
        ([[[(4, 5), (4, 3)]], [[C]]], "Keep each Job as the instance gave it"),
        (
            [[[A, Job(4, 3, 1, 0, 20)]], [[C]]],
            "release date 7 and due date 20, where the instance has 1",
        ),
    ],
)
def test_the_checker_names_a_broken_feature(schedule, reason):
    with pytest.raises(InvalidScheduleError, match=reason):
        check(OVEN, schedule)


@given(st.sampled_from(COMBINATIONS).flatmap(instances_with), st.randoms(use_true_random=False))
def test_the_timeline_is_what_a_clock_would_show(instance, random):
    jobs = instance.expand() * 2
    twice = Instance.from_jobs(instance.capacity, jobs, instance.machines)
    random.shuffle(jobs)
    machines = [[] for _ in range(instance.machines)]
    spans = []
    lateness = []
    for job in jobs:
        own = random.choice(machines)
        fits = own and sum(j.size for j in own[-1]) + job.size <= instance.capacity
        if fits and own[-1][0].family == job.family:
            own[-1].append(job)
        else:
            own.append([job])
    for machine, batches in enumerate(machines):
        end = 0
        for batch in batches:
            start = max(end, *(job.release for job in batch))
            end = start + max(job.time for job in batch)
            spans.append((machine, start, end))
            lateness += [end - job.due for job in batch]
    schedule = Schedule.from_machines(machines)
    assert assess(twice, schedule)[:2] == (max(end for *_, end in spans), max(lateness))
    packed = Schedule.from_columns(schedule.columns())
    assert (packed.patterns, packed.machines) == (schedule.patterns, schedule.machines)
    if instance.is_dated and all(job.release or job.due for job in jobs):
        runs = zip(*timeline(schedule.columns())[:4], strict=True)
        assert [(m, t, t + p) for m, first, p, last in runs for t in range(first, last, p)] == spans


def test_lateness_and_its_bound_may_be_zero_or_less():
    progress = Progress(OVEN)
    progress.prove(-2.5)
    assert progress.bound == -3
    assert [progress.offer(s) for s in ([[[A, B]], [[C]]], [[[A], [B]], [[C]]])] == [True, True]
    assert (progress.makespan, progress.value, progress.proved) == (10, -1, False)
    progress.prove(-1)
    assert progress.proved


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"machines": 0}, "0 machines"),
        ({"releases": [-1]}, "release date is -1"),
        ({"dues": [1, 2]}, "differ in length"),
        ({"dues": [2**53]}, "and the dates add up"),
        ({"dues": [1], "counts": [100_001]}, "limit is 100,000"),
    ],
)
def test_bad_features_are_refused(more, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(8, [1], [1], **more)


def by_the_recipe(text, low, high, count):
    state = int(hashlib.sha256(text.encode()).hexdigest()[:16], 16)
    mask = 2**64 - 1
    found = []
    while len(found) < count:
        state = (state + 0x9E3779B97F4A7C15) & mask
        x = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & mask
        x = (x ^ x >> 27) * 0x94D049BB133111EB & mask
        offset = (x ^ x >> 31) // (mask // (high - low + 1))
        if offset <= high - low:
            found.append(low + offset)
    return found


def test_a_variant_keeps_the_sizes_and_times_and_follows_the_documented_recipe():
    plain = DrawnSource.of(jobs=30, capacity=10, times=(1, 9), sizes=(2, 8), seed=5, replicate=2)
    variant = plain.variant(2, 3, (0, 60), (5, 150), "t")
    jobs = variant.job_list()
    recipe = "draw1 seed=5 n=30 B=10 p=1-9 s=2-8 r=2"
    assert jobs.sizes.tolist() == plain.job_list().sizes.tolist()
    assert jobs.times.tolist() == plain.job_list().times.tolist()
    assert jobs.families.tolist() == by_the_recipe(f"{recipe} families=1-3", 1, 3, 30)
    assert jobs.releases.tolist() == by_the_recipe(f"{recipe} release=0-60", 0, 60, 30)
    assert jobs.dues.tolist() == by_the_recipe(f"{recipe} due=5-150", 5, 150, 30)
    whole = f"{recipe} machines=2 families=1-3 release=0-60 due=5-150"
    assert variant.fingerprint == hashlib.sha256(whole.encode()).hexdigest()[:16]
    assert (variant.name, variant.features) == ("n30-B10-t-m2-f3-r2", variant.load().features)
    assert plain.variant(1, 1, None, None, "t") == plain


def test_counted_families_are_the_listed_ones():
    plain = DrawnSource.of(jobs=40_000, capacity=10, times=(1, 3), sizes=(2, 8))
    source = plain.variant(1, 5, None, None, "t")
    jobs = source.job_list()
    listed = map(Job, jobs.sizes.tolist(), jobs.times.tolist(), jobs.families.tolist())
    assert source.load().kinds == Counter(listed)
