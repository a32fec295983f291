"""CPLEX, through the optional package cplex. Options are named like `mip.strategy.search`."""

import math
import threading
from contextlib import chdir
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import cplex

from batchlab.basics.errors import InputError, SolverError, SolverKilledError

from ..catalog import Option, SolverChoice
from .matrix import nonzeros
from .options import options_among
from .tolerances import ABSOLUTE_GAP, TIGHT_INTEGRALITY

if TYPE_CHECKING:
    from .problem import Problem

SAFE_SETTINGS: dict[str, Option] = {"mip.tolerances.integrality": TIGHT_INTEGRALITY}
_SEEDS = 2_100_000_001
_OPTIMAL = ("optimal", "MIP_optimal", "optimal_tolerance")
_OUT_OF_TIME = ("abort_time_limit", "MIP_time_limit_feasible", "MIP_time_limit_infeasible")
_INTERRUPTED = ("abort_user", "MIP_abort_feasible", "MIP_abort_infeasible")
_TARGETS = "mip.limits.lowerobjstop mip.limits.upperobjstop"  # these count as interruptions


def check(choice: SolverChoice) -> None:
    """Raise `InputError` if CPLEX does not take the options."""
    with cplex.Cplex() as solver:
        _set_options(solver, choice)


def solve(problem: "Problem", choice: SolverChoice, threads: int, seed: int | None) -> None:
    """Report to `problem` all that CPLEX finds before the deadline."""
    try:
        with cplex.Cplex() as solver:
            problem.progress.note(solver_version=f"CPLEX {solver.get_version()}")
            with chdir(problem.file.path.parent):  # the folder's name may be in any encoding
                solver.read(problem.file.path.name)
            names = solver.variables.get_names()
            _set_parameters(solver, problem, choice, threads, seed)
            is_mip = solver.get_problem_type() == solver.problem_type.MILP
            if is_mip:
                solver.set_callback(
                    _Watch(problem, names), cplex.callbacks.Context.id.global_progress
                )
                if problem.start:
                    _add_start(solver, problem.start.of(names))
            seconds = max(problem.progress.remaining, 0)
            solver.parameters.timelimit.set(min(seconds, 1e75))
            solver.solve()
            _conclude(problem, choice, solver.solution, names, is_mip)
    except cplex.exceptions.CplexError as error:
        if problem.failure or not problem.progress.schedule:
            raise SolverError(f"CPLEX failed: {str(error).strip()}") from None
        problem.stopped(str(error).strip(" .\n"))


def _set_parameters(
    solver: Any, problem: "Problem", choice: SolverChoice, threads: int, seed: int | None
) -> None:
    parameters = solver.parameters
    for name, value in problem.safeguards(SAFE_SETTINGS).items():
        attrgetter(name)(parameters).set(value)
    _set_options(solver, choice)
    parameters.threads.set(threads)
    parameters.mip.tolerances.mipgap.set(0)
    parameters.mip.tolerances.absmipgap.set(ABSOLUTE_GAP)
    if seed is not None:
        parameters.randomseed.set(seed % _SEEDS)


def _add_start(solver: Any, values: list[float]) -> None:
    columns = list(range(len(values)))
    solver.MIP_starts.add([columns, values], solver.MIP_starts.effort_level.auto)


class _Watch:
    """Takes each incumbent and bound as it comes, since the process may be killed."""

    def __init__(self, problem: "Problem", names: list[str]) -> None:
        self._problem = problem
        self._names = names
        self._best = math.inf
        self._lock = threading.Lock()

    def invoke(self, context: Any) -> None:
        with self._lock, self._problem.callback():
            info = context.info
            found = context.get_int_info(info.feasible)
            if found and context.get_incumbent_objective() < self._best:
                self._best = context.get_incumbent_objective()
                self._problem.offer(nonzeros(self._names, context.get_incumbent()))
            self._problem.saw(bound=context.get_double_info(info.best_bound))
            has_iterated = context.get_long_info(info.iteration_count) > 0
            if has_iterated and self._problem.progress.remaining > 0:
                self._problem.solved_first_lp()


def _conclude(
    problem: "Problem", choice: SolverChoice, solution: Any, names: list[str], is_mip: bool
) -> None:
    status = solution.status[solution.get_status()]
    verdict = solution.get_status_string()
    problem.progress.note(iterations=solution.progress.get_num_iterations())
    if is_mip:
        problem.progress.note(nodes=solution.progress.get_num_nodes_processed())
    if "unbounded" in status or status in ("infeasible", "MIP_infeasible"):
        problem.failed(f"CPLEX says {verdict!r}: check the model.")
        return
    values = {}
    if solution.is_primal_feasible():
        values = nonzeros(names, solution.get_values())
        problem.offer(values)
    is_sound = status in _OPTIMAL + _INTERRUPTED or "limit" in status
    bound = solution.MIP.get_best_objective() if is_mip and is_sound else None
    targets = options_among(choice, _TARGETS)
    if status in _OPTIMAL and problem.relax:
        problem.relaxed(solution.get_objective_value(), values, solution.get_dual_values())
    elif status == "MIP_optimal":
        # No node is left. After a start, the bound beside this may be that of the last one cut off.
        problem.solved(solution.get_objective_value())
    elif status in _OPTIMAL:
        problem.solved(solution.get_objective_value(), bound)
    elif status in _OUT_OF_TIME:
        problem.timed_out(bound)
    elif status in _INTERRUPTED and targets:
        problem.stopped(f"CPLEX has reached {' or '.join(targets)}", bound)
    elif status in _INTERRUPTED:
        problem.saw(bound=bound)
        raise SolverKilledError("CPLEX was interrupted from outside.")
    else:
        problem.stopped(f"CPLEX says {verdict!r}", bound)


def _set_options(solver: Any, choice: SolverChoice) -> None:
    for name, value in choice.options.items():
        try:
            parameter = attrgetter(name)(solver.parameters)
            parameter.set(int(value) if isinstance(value, bool) else value)
        except (AttributeError, TypeError, cplex.exceptions.CplexError):
            raise InputError(
                f"Solver {choice.label}: CPLEX does not take {name} = {value!r}. "
                "Name parameters as its Python interface does, such as mip.strategy.search."
            ) from None
