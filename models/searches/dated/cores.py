"""Settle a small problem by the tree search, and bound a larger one by its cores.

A core is the few jobs nearest to a window that seems to decide the span.
"""

import numpy as np

from . import tree
from .counting import Window, weigh
from .problem import DatedProblem, Incumbent, Lineup

FIRST_CORE, GROWTH = 8, 1.25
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
        if not (lineup and best.offer(lineup, METHOD)):
            return


def search_cores(best: Incumbent, window: Window, effort: int) -> None:
    """Raise the bound to the least span of ever larger cores, until one exceeds this effort."""
    problem, jobs = best.problem, FIRST_CORE
    distances = np.maximum(window.head - problem.heads, window.tail - problem.tails)
    nearest = distances.argsort(kind="stable")
    is_settled = True
    while is_settled and jobs <= min(problem.jobs, tree.MOST_JOBS):
        core, enough = problem.only(nearest[:jobs]), best.span
        while best.bound < enough and not best.is_over:
            span = (best.bound + enough) // 2
            outcome, lineup = decide(best, core, span, effort)
            if outcome == tree.NONE:
                best.prove(span + 1, METHOD)
            elif lineup:
                enough = lineup.span(core)
            else:  # a shorter span is refuted sooner, but each try may cost the whole effort
                enough = span if is_settled else best.bound
                is_settled = False
        jobs = int(jobs * GROWTH) + 1


def critical_window(best: Incumbent) -> Window:
    """From the first batch of the best lineup that cannot be put off, to one that ends its span."""
    problem, lineup = best.problem, best.lineup
    starts, ends, rests = lineup.timing(problem)
    heads, tails = lineup.longest(problem.heads), lineup.longest(problem.tails)
    first = (starts + rests).argmax()
    last = np.where(lineup.machines == lineup.machines[first], ends + tails, 0).argmax()
    return Window(int(heads[first]), int(tails[last]))


def decide(
    best: Incumbent, problem: DatedProblem, span: int, effort: int
) -> tuple[int, Lineup | None]:
    """One of the tree's outcomes, and the lineup if one was found."""
    jobs, width = problem.jobs, problem.machines + 1
    table = problem.table
    weights, limits = weigh(problem)
    measures = table[:, [tree.SIZE, tree.TIME, tree.TAIL]]
    gives_way = (measures[:, None] <= measures).all(axis=2) & np.tri(jobs, k=-1, dtype=bool)
    falling = np.lexsort([-problem.times, problem.families])
    betters = gives_way @ (1 << np.arange(jobs))
    question = tree.Question(problem.capacity, span, table, falling, betters, weights, limits)
    rows = min(2**jobs * width, effort // 16, MOST_SEEN // width) + 2 * tree.PROBES
    shapes = (MOST_STEPS, 5), (jobs + 1, 5), (jobs + 3, width), (rows, width)
    search = tree.Search(*(np.zeros(shape, np.int64) for shape in shapes))
    search.states[0, 0] = 2**jobs - 1
    outcome, top = tree.PAUSED, 1  # a step of zeros leads to the first state
    while outcome == tree.PAUSED and effort > 0 and not best.is_over:
        outcome, top = tree.explore(question, search, top, min(effort, MOST_EFFORT))
        effort -= MOST_EFFORT
    if outcome != tree.FOUND:
        return outcome, None
    path = search.path[1:top]
    batches = (path[:, tree.BATCH] >> np.arange(jobs)[:, None] & 1).argmax(axis=1)
    return outcome, Lineup(batches, path[:, tree.MACHINE].copy())
