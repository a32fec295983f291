"""HiGHS, in this process. It can overrun its limit, so each incumbent is taken as it comes."""

from typing import TYPE_CHECKING, Any

import highspy

from batchlab.models.catalog import SolverChoice
from batchlab.models.errors import InputError, SolverError
from batchlab.models.solvers.tolerances import ABSOLUTE_GAP

if TYPE_CHECKING:
    from batchlab.models.solvers.problem import Problem

_Status = highspy.HighsModelStatus
_OTHER_LIMITS = (_Status.kSolutionLimit, _Status.kIterationLimit, _Status.kObjectiveTarget)


def check(choice: SolverChoice) -> None:
    _configured(choice)


def solve(problem: "Problem", choice: SolverChoice, threads: int) -> None:
    highs = _configured(choice)
    problem.progress.note(solver_version=f"HiGHS {highs.version()}")
    highs.setOptionValue("output_flag", True)
    if highs.readModel(str(problem.path)) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS could not read the model: see the task's log.")
    highs.setOptionValue("threads", threads)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", ABSOLUTE_GAP)
    highs.setOptionValue("time_limit", max(problem.progress.remaining, 0.0))
    names = highs.getLp().col_names_

    def improved(event: Any) -> None:
        problem.offer(dict(zip(names, event.data_out.mip_solution.tolist(), strict=True)))

    def logged(event: Any) -> None:
        problem.saw(bound=event.data_out.mip_dual_bound)
        problem.progress.note(nodes=event.data_out.mip_node_count)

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
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.simplex_iteration_count >= 0:
        problem.progress.note(iterations=info.simplex_iteration_count)
    if info.mip_node_count >= 0:
        problem.progress.note(nodes=info.mip_node_count)
    if not problem.relax and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        problem.offer(dict(zip(names, highs.getSolution().col_value, strict=True)))
    if status == _Status.kOptimal:
        problem.solved(info.objective_function_value)
    elif status == _Status.kTimeLimit or status in _OTHER_LIMITS:
        problem.saw(bound=info.mip_dual_bound)
        if status == _Status.kTimeLimit:
            problem.progress.ran_out_of_time()
    else:
        raise SolverError(f"HiGHS says {highs.modelStatusToString(status)!r}: check the model.")


def _configured(choice: SolverChoice) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in choice.options.items():
        # As text, HiGHS converts a value to the option's own type.
        text = ("on" if value else "off") if isinstance(value, bool) else str(value)
        if highs.setOptionValue(name, text) != highspy.HighsStatus.kOk:
            raise InputError(
                f"Solver {choice.label}: HiGHS does not take the option {name} = {value!r}. "
                "See the list of options in its manual."
            )
    return highs
