"""`auto` with dates: a schedule and a bound at once, then better ones until they meet."""

from itertools import count

import numpy as np

from ...problem.instance import Instance
from ...problem.progress import Progress
from ..annealing.fewer_late import fewer_late_afterwards
from . import annealing, bestfit, branching, cores
from .branching import Aiming, Branching
from .counting import Window
from .problem import Incumbent, Lineup

# The stages' efforts in the first round. They are counts, so that the clock steers nothing.
MOVES = 25_000
TREE_EFFORT = 100_000
LP_EFFORT = 40_000
MOST_MOVES = 15_000  # per job: beyond this, several coolings do more than one slow one
TIE_MOVES = 150  # per job, for fewer late jobs
FIRST_LP = 20  # times jobs²: about the effort of one LP, which waits until it is due


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    random = np.random.default_rng(seed)
    with fewer_late_afterwards(progress, random, TIE_MOVES):
        _search(progress, random)
    if not progress.proved:
        progress.ran_out_of_time()


def _search(progress: Progress, random: np.random.Generator) -> None:
    best = Incumbent(progress)
    counting_window = bestfit.start(best)
    lp_effort = LP_EFFORT * (5 if best.problem.is_in_order else 1)
    count_search: Aiming | Branching | None = None
    for number in count():
        if best.is_over:
            break
        scale = 2**number
        _anneal(best, MOVES * scale, random)
        _search_trees(best, counting_window, TREE_EFFORT * scale)
        if _is_lp_due(best.problem.jobs, lp_effort * scale) and not best.is_over:
            if count_search is None:
                count_search = _new_count_search(best)
            count_search.run(lp_effort * scale)
        print(f"round {number + 1}: value {progress.value}, bound {progress.bound}")


def _anneal(best: Incumbent, moves: int, random: np.random.Generator) -> None:
    """Spend these moves on one cooling, or on several if they are too many for one."""
    most_moves = MOST_MOVES * min(best.problem.jobs, annealing.MOST_JOBS)
    coolings = max(1, moves // most_moves)
    for _ in range(coolings):
        if not best.is_over:
            annealing.anneal(best, min(moves, most_moves), random)


def _search_trees(best: Incumbent, counting_window: Window, effort: int) -> None:
    """The tree search on all jobs, and then on the cores of two windows."""
    cores.search_all(best, effort)
    if best.is_over:
        return
    critical_window = cores.critical_window(best)
    cores.search_cores(best, critical_window, effort // 4)
    if counting_window != critical_window:
        cores.search_cores(best, counting_window, effort // 4)


def _is_lp_due(jobs: int, effort: int) -> bool:
    return jobs <= branching.MOST_JOBS and effort >= FIRST_LP * jobs**2


def _new_count_search(best: Incumbent) -> Aiming | Branching:
    has_both_dates = best.problem.heads.any()
    return Aiming(best) if has_both_dates else Branching(best, best.span)


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    annealing.anneal(_tiny_incumbent(), 1, np.random.default_rng(0))
    cores.search_all(_tiny_incumbent(), 1)
    best = _tiny_incumbent()
    Branching(best, best.span).run(1)


def _tiny_incumbent() -> Incumbent:
    """Two jobs in a poor lineup, so that any stage has work to do."""
    best = Incumbent(Progress(Instance.from_arrays(2, [1, 1], [1, 2], dues=[1, 2])))
    best.offer(Lineup(np.array([1, 0]), np.zeros(2, np.int64)), "")
    return best
