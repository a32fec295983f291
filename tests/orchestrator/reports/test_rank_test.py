"""Against enumeration, the binomial distribution and SciPy."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from batchlab.orchestrator.reports.tables.rank_test import (
    MOST_EXACT,
    fewest_to_decide,
    holm,
    signed_rank,
)


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.integers(-6, 6), min_size=1, max_size=9).filter(any))
def test_p_is_the_share_of_sign_patterns_that_are_as_lopsided(differences):
    changed = [d for d in differences if d]
    sizes = sorted(map(abs, changed))
    ranks = [sizes.index(abs(d)) + (sizes.count(abs(d)) + 1) / 2 for d in changed]
    seen = sum(rank if d > 0 else -rank for rank, d in zip(ranks, changed, strict=True))
    sums = [sum(signed) for signed in product(*((rank, -rank) for rank in ranks))]
    expected = Fraction(sum(abs(total) >= abs(seen) for total in sums), len(sums))
    assert signed_rank(differences) == (expected, seen)


@pytest.mark.parametrize(("wins", "losses"), [(9, 1), (14, 5), (38, 22), (170, 130)])
def test_equal_differences_give_the_sign_test(wins, losses):
    """The normal approximation would call the second and the third significant."""
    p, _ = signed_rank([-1] * wins + [1] * losses)
    assert p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, rel=1e-9)


@pytest.mark.parametrize("size", [12, 50, 120])
def test_without_ties_p_is_scipys_exact_one(size):
    rng = random.Random(size)
    differences = [rng.gauss(0.3, 1) for _ in range(size)]
    expected = stats.wilcoxon(differences, method="exact").pvalue
    assert signed_rank(differences)[0] == pytest.approx(expected, rel=1e-7)


def test_very_many_differences_get_scipys_normal_approximation_with_ties():
    rng = random.Random(1)
    differences = [rng.randint(-8, 9) for _ in range(2 * MOST_EXACT)]
    assert signed_rank(differences)[0] == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_sizes_that_are_one_float_are_still_told_apart():
    third = Fraction(1, 3)
    assert signed_rank([third, -third - Fraction(1, 10**30), -math.inf])[1] == 1 - 2 - 3


def test_holm_multiplies_by_the_tests_left_and_never_falls():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@pytest.mark.parametrize(("tests", "fewest"), [(1, 6), (2, 7), (3, 7), (10, 9), (16, 10), (45, 11)])
def test_the_fewest_instances_decide_and_one_fewer_does_not(tests, fewest):
    def best_adjusted(size):
        return tests * stats.wilcoxon(range(1, size + 1), method="exact").pvalue

    assert fewest_to_decide(tests) == fewest
    assert best_adjusted(fewest) < 0.05 <= best_adjusted(fewest - 1)
