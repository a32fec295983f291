import hashlib
import pickle
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from batchlab.basics.errors import InputError
from batchlab.models.files.drawn import DrawnSource

CELL = {"jobs": 50, "capacity": 20, "times": (1, 20), "sizes": (4, 8), "seed": 7, "replicate": 3}


def source(**changes):
    return DrawnSource.of(**CELL | changes)


def pairs(drawn):
    jobs = drawn.job_list()
    return list(zip(jobs.sizes.tolist(), jobs.times.tolist(), strict=True))


def splitmix64(state):
    while True:
        x = state = (state + 0x9E3779B97F4A7C15) % 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        yield x ^ x >> 31


def documented_draw(jobs, capacity, times, sizes, seed, replicate):
    """The recipe in docs/specs.md, in plain Python. Also returns how many words it skipped."""
    a, b = times
    c, d = sizes
    text = f"draw1 seed={seed} n={jobs} B={capacity} p={a}-{b} s={c}-{d} r={replicate}"
    words = splitmix64(int(hashlib.sha256(text.encode()).hexdigest()[:16], 16))
    width = d - c + 1
    kinds = (b - a + 1) * width
    drawn = []
    skipped = 0
    while len(drawn) < jobs:
        k = next(words) // ((2**64 - 1) // kinds)
        if k < kinds:
            drawn.append((c + k % width, a + k // width))
        else:
            skipped += 1
    return drawn, skipped


ends = st.integers(1, 30) | st.integers(1, 10**9)
intervals = st.tuples(ends, ends).map(lambda both: tuple(sorted(both)))


@given(st.integers(1, 200), intervals, intervals, st.integers(0, 2**64 - 1), st.integers(1, 999))
def test_the_draw_follows_its_documented_recipe(jobs, times, sizes, seed, replicate):
    cell = dict(zip(CELL, (jobs, sizes[1], times, sizes, seed, replicate), strict=True))
    expected, _ = documented_draw(**cell)
    assert pairs(source(**cell)) == expected
    kinds = source(**cell).load().kinds
    assert kinds == Counter(expected)
    assert list(kinds) == sorted(kinds, key=lambda job: (-job.time, -job.size))


@pytest.mark.parametrize("top", [20, 10**9])
def test_the_recipe_holds_across_chunks_and_skipped_words(top):
    cell = CELL | {"jobs": 40_000, "capacity": top, "times": (1, top), "sizes": (1, top)}
    expected, skipped = documented_draw(**cell)
    assert (skipped > 0) == (top == 10**9)
    assert pairs(source(**cell)) == expected
    assert source(**cell).load().kinds == Counter(expected)


def test_every_size_and_time_is_equally_likely():
    counts = source(jobs=1_000_000).load().counts
    assert len(counts) == 100
    assert 0.001 < stats.chisquare(counts).pvalue < 0.999


def test_wide_ranges_are_uniform_in_their_high_and_low_digits():
    jobs = source(jobs=200_000, capacity=10**9, times=(1, 10**9), sizes=(1, 10**9)).job_list()
    for values in jobs.sizes - 1, jobs.times - 1:
        for digits in values // 10**7, values % 100:
            assert stats.chisquare(np.bincount(digits, minlength=100)).pvalue > 0.001


def test_a_job_says_nothing_of_the_next_or_of_its_twin_in_another_instance():
    def sizes(**changes):
        return source(jobs=200_000, **changes).job_list().sizes - 4

    first = sizes()
    for other in np.roll(first, 1), sizes(replicate=4), sizes(seed=8), sizes(capacity=21):
        assert stats.chisquare(np.bincount(first * 5 + other, minlength=25)).pvalue > 0.001


@pytest.mark.parametrize(
    "change",
    [{"jobs": 51}, {"capacity": 21}, {"times": (2, 20)}, {"sizes": (4, 9)}, {"seed": 8}],
)
def test_each_part_of_the_recipe_changes_the_fingerprint(change):
    assert source(**change).fingerprint != source().fingerprint


def test_the_type_names_an_instance_and_leaves_its_jobs_alone():
    named = pickle.loads(pickle.dumps(source(type="p1s2")))
    assert (named.name, source().name) == ("n50-B20-p1s2-r3", "n50-B20-p1-20s4-8-r3")
    assert pairs(named) == pairs(source())


def test_counting_does_not_hold_the_jobs_in_memory():
    tracemalloc.start()
    try:
        assert source(jobs=5_000_000).load().jobs == 5_000_000
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "change", [{"jobs": 0}, {"times": (5, 4)}, {"sizes": (0, 4)}, {"times": (1, 10**9 + 1)}]
)
def test_an_impossible_draw_is_refused(change):
    with pytest.raises(InputError, match="Cannot draw"):
        source(**change)
