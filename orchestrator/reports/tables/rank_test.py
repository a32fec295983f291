"""Wilcoxon's signed-rank test and Holm's adjustment, on numbers that compare exactly."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

LEVEL = 0.05
MOST_EXACT = 300  # differences: the work grows with the third power of their number

Difference = Fraction | float  # only its sign, and the order of the sizes, count


def signed_rank(differences: Sequence[Difference]) -> tuple[float, float]:
    """The two-sided p, zeros left out, and the sum of the signed ranks."""
    ranks = _doubled_ranks([difference for difference in differences if difference])
    balance = sum(ranks)
    sizes = [abs(rank) for rank in ranks]
    chance = _exact_p if len(sizes) <= MOST_EXACT else _normal_p
    return chance(sizes, abs(balance)), balance / 2


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, adjusted for their number by Holm's method."""
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    ascending = sorted(range(len(p_values)), key=lambda index: p_values[index])
    for rank, index in enumerate(ascending):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted


def fewest_to_decide(tests: int) -> int:
    """The fewest differences with which the first of so many tests can be significant.

    If n differences all have one sign, p is 2 / 2**n, and it is never lower.
    """
    differences = 1
    while tests * 2 / 2**differences >= LEVEL:
        differences += 1
    return differences


def _doubled_ranks(differences: list[Difference]) -> list[int]:
    """With their signs. Equal sizes share the mean of their ranks, and twice that is whole."""
    ranks: list[int] = []
    for _, group in groupby(sorted(differences, key=_size), key=_size):
        tied = list(group)
        doubled = 2 * len(ranks) + len(tied) + 1
        ranks += [doubled if difference > 0 else -doubled for difference in tied]
    return ranks


def _size(difference: Difference) -> tuple[float, Difference]:
    """A sort key. Floats compare quickly, and the exact value settles what they cannot."""
    size = max(difference, -difference)
    return float(size), size


def _exact_p(ranks: list[int], lead: int) -> float:
    """The share of all ways to give the ranks signs in which one side leads by `lead` or more."""
    import numpy as np

    trailing = (sum(ranks) - lead) // 2
    ways = np.zeros(trailing + 1)  # to choose ranks, by their sum
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    return min(1.0, 2 * float(ways.sum()) / 2.0 ** len(ranks))


def _normal_p(ranks: list[int], lead: int) -> float:
    variance = sum(rank**2 for rank in ranks)
    return math.erfc(lead / math.sqrt(2 * variance))
