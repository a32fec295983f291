"""Batches and machines together, for when the best batches on one machine spread badly."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ...catalog import SolverChoice
from ...formulations import flow_plus
from ...formulations.small_numbers import exact_stand_in
from ...problem.instance import families_of, group
from ...problem.limits import MAX_DATED_JOBS
from ...problem.progress import Progress, Update
from ...solvers.solving import solve_formulation, warm_up_solver
from ...solvers.trust import WIDEST_SPAN
from ..dated import auto as dated

_HIGHS = SolverChoice("highs", "highs")
_MOST_VARIABLES = 30_000
_MOST_MAKESPAN = 10**6  # above it, the search is the safer way


def warm_up() -> None:
    """Load all that `solve` needs."""
    flow_plus.warm_up()
    dated.warm_up()
    warm_up_solver(_HIGHS)


def solve(progress: Progress, seed: int) -> None:
    """Go on until the deadline: with `flow+` if that is small, else as if the jobs had dates."""
    if progress.remaining <= 0:
        progress.ran_out_of_time()
        return
    small = _in_small_numbers(progress)
    if _suits_flow(small):
        _by_flow(small, seed)
    elif progress.instance.jobs <= MAX_DATED_JOBS:
        _by_search(progress, seed)


def _in_small_numbers(progress: Progress) -> Progress:
    """With the same schedule and bound."""
    stand_in = exact_stand_in(progress.instance)
    assert progress.schedule and progress.bound and stand_in.end_times
    small = stand_in.progress_for(progress)
    small.offer(stand_in.translated(progress.schedule))
    small.prove(stand_in.end_times.ticks(progress.bound))
    return small


def _suits_flow(progress: Progress) -> bool:
    instance = progress.instance
    _, level_starts = group([instance.times, families_of(instance)])
    levels = len(level_starts)
    arcs = instance.capacity * len(np.unique(instance.sizes))
    small = levels * (arcs + instance.machines) <= _MOST_VARIABLES
    is_trusted = int(instance.times[0]) < WIDEST_SPAN[_HIGHS.name]
    return small and is_trusted and (progress.value or 0) < _MOST_MAKESPAN


def _by_flow(progress: Progress, seed: int) -> None:
    formulation = flow_plus.build(progress.instance)
    [makespan] = formulation.model.component_data_objects(pyo.Objective, active=True)
    formulation.model.known_bound = pyo.Constraint(expr=makespan.expr >= progress.bound)
    solve_formulation(
        formulation,
        progress,
        _HIGHS,
        name="flow+",
        relax=False,
        threads=1,
        seed=seed,
        start=progress.schedule,
    )


def _by_search(progress: Progress, seed: int) -> None:
    """The search for dates, with all jobs released at 0, which changes no schedule's value."""
    instance = progress.instance
    schedule = progress.schedule
    assert schedule and progress.bound

    def pass_on(update: Update) -> None:
        bound = update.get("whole_bound")
        if "schedule" in update:
            progress.offer(update["schedule"], update["schedule_method"])
        elif bound:
            progress.prove(bound, update["bound_method"] or "")
        elif update.get("out_of_time"):
            progress.ran_out_of_time()

    with_dates = replace(instance, releases=np.zeros_like(instance.times))
    released = Progress(with_dates, progress.deadline, pass_on)
    released.offer(schedule)
    released.prove(progress.bound)
    dated.run(released, seed=seed)
