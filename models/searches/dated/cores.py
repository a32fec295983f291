"""Settle a small problem by the tree search, and bound a larger one by its cores.

A core is the few jobs nearest to a window that seems to decide the span.
"""

import numpy as np

from ...problem.instance import Integers
from . import tree
from .counting import Window, weigh
from .problem import DatedProblem, Incumbent, Lineup

FIRST_CORE = 8  # jobs
GROWTH = 1.25
MOST_EFFORT = 10**6  # between two looks at the clock
MOST_STEPS = 10**5
MOST_SEEN = 2**23  # numbers
METHOD = "tree search"


def search_all(best: Incumbent, effort: int) -> None:
    """Look for better lineups until there is none, or until one search exceeds this effort."""
    while best.problem.jobs <= tree.MOST_JOBS and not best.is_over:
        outcome, lineup = decide(best, best.problem, best.span - 1, effort)
        if outcome == tree.NONE:
            best.prove(best.span, METHOD)
        if lineup is None or not best.offer(lineup, METHOD):
            return


def search_cores(best: Incumbent, window: Window, effort: int) -> None:
    """Raise the bound to the least span of ever larger cores, until one exceeds this effort."""
    problem = best.problem
    distances = np.maximum(window.head - problem.heads, window.tail - problem.tails)
    nearest = distances.argsort(kind="stable")
    jobs = FIRST_CORE
    while jobs <= min(problem.jobs, tree.MOST_JOBS):
        is_settled = _bisect(best, problem.only(nearest[:jobs]), effort)
        if not is_settled:
            return
        jobs = int(jobs * GROWTH) + 1


def _bisect(best: Incumbent, core: DatedProblem, effort: int) -> bool:
    """Raise the bound towards the core's least span. Says whether every search had an answer."""
    is_settled = True
    ceiling = best.span
    while best.bound < ceiling and not best.is_over:
        span = (best.bound + ceiling) // 2
        outcome, lineup = decide(best, core, span, effort)
        if outcome == tree.NONE:
            best.prove(span + 1, METHOD)
        elif lineup:
            ceiling = lineup.span(core)
        elif is_settled:  # a shorter span is refuted sooner
            ceiling = span
            is_settled = False
        else:  # but each try may cost the whole effort
            break
    return is_settled


def critical_window(best: Incumbent) -> Window:
    """From the first batch of the best lineup that cannot be put off, to one that ends its span."""
    problem = best.problem
    lineup = best.lineup
    starts, ends, rests = lineup.timing(problem)
    heads = lineup.longest(problem.heads)
    tails = lineup.longest(problem.tails)
    first = (starts + rests).argmax()
    on_its_machine = lineup.machines == lineup.machines[first]
    last = np.where(on_its_machine, ends + tails, 0).argmax()
    return Window(int(heads[first]), int(tails[last]))


def decide(
    best: Incumbent, problem: DatedProblem, span: int, effort: int
) -> tuple[int, Lineup | None]:
    """One of the tree's outcomes, and the lineup if one was found."""
    question = _question(problem, span)
    search = _new_search(problem, effort)
    outcome = tree.PAUSED
    top = 1  # a step of zeros leads to the first state
    while outcome == tree.PAUSED and effort > 0 and not best.is_over:
        outcome, top = tree.explore(question, search, top, min(effort, MOST_EFFORT))
        effort -= MOST_EFFORT
    if outcome != tree.FOUND:
        return outcome, None
    return outcome, _lineup_of(search.path[1:top], problem.jobs)


def _question(problem: DatedProblem, span: int) -> tree.Question:
    table = problem.table
    falling = np.lexsort([-problem.times, problem.families])
    weights, limits = weigh(problem)
    return tree.Question(problem.capacity, span, table, falling, _betters(table), weights, limits)


def _betters(table: Integers) -> Integers:
    """For each job, the set of earlier ones with as much size, time and tail ("Giving way")."""
    jobs = len(table)
    measures = table[:, [tree.SIZE, tree.TIME, tree.TAIL]]
    is_no_less = (measures[:, None] <= measures).all(axis=2)
    is_earlier = np.tri(jobs, k=-1, dtype=bool)
    bits = 1 << np.arange(jobs)
    return (is_no_less & is_earlier) @ bits


def _new_search(problem: DatedProblem, effort: int) -> tree.Search:
    """A search whose first state has all jobs left."""
    jobs = problem.jobs
    width = tree.FREE + problem.machines
    seen_rows = min(2**jobs * width, effort // 16, MOST_SEEN // width) + 2 * tree.PROBES
    search = tree.Search(
        steps=np.zeros((MOST_STEPS, tree.STEP_COLUMNS), np.int64),
        path=np.zeros((jobs + 1, tree.STEP_COLUMNS), np.int64),
        states=np.zeros((jobs + 3, width), np.int64),
        seen=np.zeros((seen_rows, width), np.int64),
    )
    search.states[0, tree.LEFT] = 2**jobs - 1
    return search


def _lineup_of(path: Integers, jobs: int) -> Lineup:
    is_in_batch = (path[:, tree.BATCH] >> np.arange(jobs)[:, None]) & 1  # a row per job
    return Lineup(is_in_batch.argmax(axis=1), path[:, tree.MACHINE].copy())
