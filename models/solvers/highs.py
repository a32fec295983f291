"""HiGHS, in this process. It can overrun its limit, so each incumbent is taken as it comes."""

from contextlib import chdir
from typing import TYPE_CHECKING, Any

import highspy

from batchlab.basics.errors import InputError, SolverError

from ..catalog import Option, SolverChoice
from ..searches.bounds.highs_calls import set_options
from .matrix import nonzeros
from .options import option_text
from .tolerances import ABSOLUTE_GAP

if TYPE_CHECKING:
    from .problem import Problem

# The tolerance is HiGHS's own. With a tighter one, it has rounded an LP's noise up to a whole unit.
SAFE_SETTINGS: dict[str, Option] = {"mip_feasibility_tolerance": 1e-6, "presolve": "off"}
_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kSolutionLimit, _Status.kIterationLimit, _Status.kObjectiveTarget)
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kUnbounded)


def check(choice: SolverChoice) -> None:
    """Raise `InputError` if HiGHS does not take the options."""
    _set_options(highspy.Highs(), choice)


def solve(problem: "Problem", choice: SolverChoice, threads: int, seed: int | None) -> None:
    """Report to `problem` all that HiGHS finds before the deadline."""
    highs = highspy.Highs()
    problem.progress.note(solver_version=f"HiGHS {highs.version()}")
    if problem.file.has_sos:
        raise SolverError("HiGHS takes no SOS constraints: remove them, or use another solver.")
    set_options(highs, **problem.safeguards(SAFE_SETTINGS))
    _set_options(highs, choice)
    highs.setOptionValue("output_flag", True)
    with chdir(problem.file.path.parent):  # the folder's name may be in any encoding
        if highs.readModel(problem.file.path.name) == highspy.HighsStatus.kError:
            problem.failed("HiGHS could not read the model: see the task's log.")
            return
    if seed is not None:
        highs.setOptionValue("random_seed", seed)
    set_options(highs, threads=threads, time_limit=max(problem.progress.remaining, 0.0))
    set_options(highs, mip_rel_gap=0.0, mip_abs_gap=ABSOLUTE_GAP)
    names = highs.getLp().col_names_
    if problem.start:
        start = highspy.HighsSolution()
        start.col_value = problem.start.of(names)
        highs.setSolution(start)

    def improved(event: Any) -> None:
        with problem.callback():
            problem.offer(nonzeros(names, event.data_out.mip_solution.tolist()))

    def logged(event: Any) -> None:
        with problem.callback():
            problem.saw(bound=event.data_out.mip_dual_bound)
            problem.progress.note(nodes=event.data_out.mip_node_count)
            if event.data_out.mip_dual_bound > -highspy.kHighsInf:  # it has none before
                problem.solved_first_lp()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipLogging.subscribe(logged)
    # The thread pool is shared by the process, and keeps the size that its first user asked for.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    _conclude(problem, highs, names)


def _conclude(problem: "Problem", highs: Any, names: list[str]) -> None:
    status = highs.getModelStatus()
    info = highs.getInfo()
    if info.simplex_iteration_count >= 0:
        problem.progress.note(iterations=info.simplex_iteration_count)
    is_mip = info.mip_node_count >= 0
    if is_mip:
        problem.progress.note(nodes=info.mip_node_count)
    solution = highs.getSolution()
    values = {}
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        values = nonzeros(names, solution.col_value)
        problem.offer(values)
    bound = info.mip_dual_bound if is_mip else None
    verdict = f"HiGHS says {highs.modelStatusToString(status)!r}"
    if status == _Status.kOptimal and problem.relax:
        problem.relaxed(info.objective_function_value, values, solution.row_dual)
    elif status == _Status.kOptimal:
        problem.solved(info.objective_function_value, bound)
    elif status == _Status.kTimeLimit:
        problem.timed_out(bound)
    elif status in _NO_OPTIMUM:
        problem.failed(f"{verdict}: check the model.")
    else:
        problem.stopped(verdict, bound if status in _LIMITS else None)


def _set_options(highs: Any, choice: SolverChoice) -> None:
    highs.setOptionValue("output_flag", False)
    for name, value in choice.options.items():
        # As text, HiGHS converts a value to the option's own type.
        if highs.setOptionValue(name, option_text(value)) != highspy.HighsStatus.kOk:
            raise InputError(
                f"Solver {choice.label}: HiGHS does not take the option {name} = {value!r}. "
                "See the list of options in its manual."
            )
