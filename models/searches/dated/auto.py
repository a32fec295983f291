"""`auto` with dates: a schedule and a bound at once, then better ones until they meet."""

from itertools import count

import numpy as np

from ...problem.instance import Instance
from ...problem.progress import Progress
from . import annealing, bestfit, branching, cores
from .branching import Aiming, Branching
from .problem import Incumbent, Lineup

# The stages' efforts in the first round. They are counts, so that the clock steers nothing.
MOVES, TREE_EFFORT, LP_EFFORT = 25_000, 100_000, 40_000
MOST_MOVES = 15_000  # per job: beyond this, several coolings do more than one slow one
FIRST_LP = 20  # times jobs²: about the effort of one LP, which waits until it is due


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    best, random = Incumbent(progress), np.random.default_rng(seed)
    problem, window = best.problem, bestfit.start(best)
    most_moves = MOST_MOVES * min(problem.jobs, annealing.MOST_JOBS)
    lp_effort = LP_EFFORT * (5 if problem.is_in_order else 1)
    counts: Aiming | Branching | None = None
    for number in count():
        if best.is_over:
            break
        effort = 2**number
        for _ in range(max(1, MOVES * effort // most_moves)):
            if not best.is_over:
                annealing.anneal(best, min(MOVES * effort, most_moves), random)
        cores.search_all(best, TREE_EFFORT * effort)
        if not best.is_over:
            for each in dict.fromkeys([cores.critical_window(best), window]):
                cores.search_cores(best, each, TREE_EFFORT * effort // 4)
        is_due = lp_effort * effort >= FIRST_LP * problem.jobs**2
        if is_due and problem.jobs <= branching.MOST_JOBS and not best.is_over:
            counts = counts or (Aiming(best) if problem.heads.any() else Branching(best, best.span))
            counts.run(lp_effort * effort)
        print(f"round {number + 1}: value {progress.value}, bound {progress.bound}")
    if not progress.proved:
        progress.ran_out_of_time()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    for stage in (
        lambda best: annealing.anneal(best, 1, np.random.default_rng(0)),
        lambda best: cores.search_all(best, 1),
        lambda best: Branching(best, best.span).run(1),
    ):
        best = Incumbent(Progress(Instance.from_arrays(2, [1, 1], [1, 2], dues=[1, 2])))
        best.offer(Lineup(np.array([1, 0]), np.zeros(2, np.int64)), "")
        stage(best)
