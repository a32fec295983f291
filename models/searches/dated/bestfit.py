"""`bestfit` with dates: best fit within groups of jobs that would run at about the same time."""

from bisect import bisect_left, insort

import numpy as np

from ...problem.instance import Integers
from ...problem.progress import Progress
from .counting import Window, window_bound
from .dispatch import dispatch, most_urgent_first
from .problem import DatedProblem, Incumbent


def run(progress: Progress) -> None:
    """Report the best of a few schedules, and the counting bound."""
    start(Incumbent(progress))
    print(f"bestfit: {progress.instance.objective} {progress.value}, bound {progress.bound}")


def start(best: Incumbent) -> Window:
    """Give `best` its first lineups and bound, and return the window of that bound."""
    problem = best.problem
    places = _places(problem)
    likeliest_length, *other_lengths = _group_lengths(problem.jobs)
    best.offer(dispatch(problem, best_fit(problem, places // likeliest_length)), "bestfit")
    bound, window = window_bound(problem)
    best.prove(bound, "counting")
    for length in other_lengths:
        if best.progress.proved:
            break
        if best.is_over:
            best.progress.ran_out_of_time()
            break
        best.offer(dispatch(problem, best_fit(problem, places // length)), "bestfit")
    return window


def _places(problem: DatedProblem) -> Integers:
    """Each job's place in the order that it would have if it took only its share of a batch."""
    shares = np.ceil(problem.times * (problem.sizes / problem.capacity / problem.machines))
    order, _ = most_urgent_first(problem.heads, shares.astype(np.int64), problem.tails, 1)
    return order.argsort()


def _group_lengths(jobs: int) -> list[int]:
    """Powers of 3, the nearest to four times the root of `jobs` first."""
    # Large groups pack well and small ones keep the dates. The best lies between, as a rule.
    lengths = [3**power for power in range(12) if 3**power < 3 * jobs]
    return sorted(lengths, key=lambda length: abs(np.log(length / 4 / jobs**0.5)))


def best_fit(problem: DatedProblem, groups: Integers) -> Integers:
    """Each job's batch: longest first, into the fullest one of its group and family with room."""
    groups = groups * problem.jobs + problem.families
    order = np.lexsort([-problem.sizes, -problem.times, groups])
    rooms: list[tuple[int, int]] = []  # the group's (room, batch), sorted
    batches = []
    opened = 0
    current_group = -1
    for group, size in zip(groups[order].tolist(), problem.sizes[order].tolist(), strict=True):
        if group != current_group:
            rooms = []
            current_group = group
        place = bisect_left(rooms, (size, 0))
        if place < len(rooms):
            room, batch = rooms.pop(place)
        else:
            room = problem.capacity
            batch = opened
            opened += 1
        if room > size:
            insort(rooms, (room - size, batch))
        batches.append(batch)
    return np.array(batches)[order.argsort()]
