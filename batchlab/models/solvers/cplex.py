"""CPLEX, through the optional package cplex. Options are named like `mip.strategy.search`."""

from functools import reduce
from typing import TYPE_CHECKING, Any

import cplex

from batchlab.models.catalog import SolverChoice
from batchlab.models.errors import InputError, SolverError
from batchlab.models.solvers.tolerances import ABSOLUTE_GAP

if TYPE_CHECKING:
    from batchlab.models.solvers.problem import Problem


def check(choice: SolverChoice) -> None:
    with cplex.Cplex() as solver:
        _set_options(solver, choice)


def solve(problem: "Problem", choice: SolverChoice, threads: int) -> None:
    try:
        with cplex.Cplex() as solver:
            problem.progress.note(solver_version=f"CPLEX {solver.get_version()}")
            solver.read(str(problem.path))
            _set_options(solver, choice)
            solver.parameters.threads.set(threads)
            solver.parameters.mip.tolerances.mipgap.set(0)
            solver.parameters.mip.tolerances.absmipgap.set(ABSOLUTE_GAP)
            solver.parameters.timelimit.set(min(max(problem.progress.remaining, 0), 1e75))
            solver.solve()
            _conclude(problem, solver)
    except cplex.exceptions.CplexError as error:
        raise SolverError(f"CPLEX failed: {str(error).strip()}") from None


def _conclude(problem: "Problem", solver: Any) -> None:
    solution, codes = solver.solution, solver.solution.status
    status, verdict = solution.get_status(), solution.get_status_string()
    is_mip = solver.get_problem_type() == solver.problem_type.MILP
    problem.progress.note(iterations=solution.progress.get_num_iterations())
    if is_mip:
        problem.progress.note(nodes=solution.progress.get_num_nodes_processed())
    if solution.is_primal_feasible() and not problem.relax:
        problem.offer(dict(zip(solver.variables.get_names(), solution.get_values(), strict=True)))
    if status in (codes.optimal, codes.MIP_optimal, codes.optimal_tolerance):
        problem.solved(solution.get_objective_value())
    elif "limit" in verdict:
        problem.saw(bound=solution.MIP.get_best_objective() if is_mip else None)
        if "time limit" in verdict:
            problem.progress.ran_out_of_time()
    else:
        raise SolverError(f"CPLEX says {verdict!r}: check the model.")


def _set_options(solver: Any, choice: SolverChoice) -> None:
    for name, value in choice.options.items():
        try:
            parameter: Any = reduce(getattr, name.split("."), solver.parameters)
            parameter.set(int(value) if isinstance(value, bool) else value)
        except (AttributeError, TypeError, cplex.exceptions.CplexError):
            raise InputError(
                f"Solver {choice.label}: CPLEX does not take {name} = {value!r}. "
                "Name parameters as its Python interface does, such as mip.strategy.search."
            ) from None
