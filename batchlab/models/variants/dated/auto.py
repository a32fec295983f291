"""`auto` with dates: a schedule and a bound at once, then better ones until they meet."""

from itertools import count

import numpy as np

from batchlab.models.instance import Instance
from batchlab.models.progress import Progress
from batchlab.models.variants.dated import bestfit, branching, cores
from batchlab.models.variants.dated.annealing import anneal
from batchlab.models.variants.dated.problem import Incumbent, Plan

# The stages' efforts in the first round. They are counts, so that the clock steers nothing.
MOVES, TREE_EFFORT, LP_EFFORT = 30_000, 50_000, 20_000
MOST_DOUBLINGS = 8


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    best, random = Incumbent(progress), np.random.default_rng(seed)
    window = bestfit.start(best)
    counts = None
    for number in count():
        if best.is_over:
            break
        effort = 2**number
        anneal(best, MOVES * min(effort, 2**MOST_DOUBLINGS), random)
        cores.search_all(best, TREE_EFFORT * effort)
        if not best.is_over:
            cores.search_cores(best, cores.critical_window(best), TREE_EFFORT * effort // 4)
            cores.search_cores(best, window, TREE_EFFORT * effort // 4)
        if best.problem.jobs <= branching.MOST_JOBS and not best.is_over:
            counts = counts or branching.Branching(best)
            counts.run(LP_EFFORT * effort * (10 if counts.is_exact else 1))
        print(f"round {number + 1}: value {progress.value}, bound {progress.bound}")
    if not progress.proved:
        progress.ran_out_of_time()


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    for stage in (
        lambda best: anneal(best, 1, np.random.default_rng(0)),
        lambda best: cores.search_all(best, 1),
        lambda best: branching.Branching(best).run(1),
    ):
        best = Incumbent(Progress(Instance.from_arrays(2, [1, 1], [1, 2], dues=[1, 2])))
        best.offer(Plan(np.array([1, 0]), np.zeros(2, np.int64)), "")
        stage(best)
