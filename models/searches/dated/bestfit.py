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
    shares = np.ceil(problem.times * (problem.sizes / problem.capacity / problem.machines))
    order = most_urgent_first(problem.heads, shares.astype(np.int64), problem.tails, 1)[0]
    places = order.argsort()
    # Large groups pack well and small ones keep the dates. The best lies between, as a rule.
    lengths = [3**k for k in range(12) if 3**k < 3 * problem.jobs]
    first, *others = sorted(lengths, key=lambda x: abs(np.log(x / 4 / problem.jobs**0.5)))
    best.offer(dispatch(problem, best_fit(problem, places // first)), "bestfit")
    bound, window = window_bound(problem)
    best.prove(bound, "counting")
    for length in others:
        if best.progress.proved:
            break
        if best.is_over:
            best.progress.ran_out_of_time()
            break
        best.offer(dispatch(problem, best_fit(problem, places // length)), "bestfit")
    return window


def best_fit(problem: DatedProblem, groups: Integers) -> Integers:
    """Each job's batch: longest first, into the fullest one of its group and family with room."""
    groups = groups * problem.jobs + problem.families
    order = np.lexsort([-problem.sizes, -problem.times, groups])
    rooms: list[tuple[int, int]] = []
    batches, opened, current = [], 0, -1
    for group, size in zip(groups[order].tolist(), problem.sizes[order].tolist(), strict=True):
        if group != current:
            rooms, current = [], group
        if (place := bisect_left(rooms, (size, 0))) < len(rooms):
            room, batch = rooms.pop(place)
        else:
            room, batch, opened = problem.capacity, opened, opened + 1
        if room > size:
            insort(rooms, (room - size, batch))
        batches.append(batch)
    return np.array(batches)[order.argsort()]
