"""Gurobi, through the optional package gurobipy."""

from contextlib import chdir
from typing import TYPE_CHECKING, Any

import gurobipy
from gurobipy import GRB

from batchlab.basics.errors import InputError, SolverError, SolverKilledError

from ..catalog import SolverChoice
from .matrix import nonzeros
from .tolerances import ABSOLUTE_GAP, TIGHT_INTEGRALITY

if TYPE_CHECKING:
    from .problem import Problem

_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
_SEEDS = 2_000_000_001


def check(choice: SolverChoice) -> None:
    """Raise `InputError` if Gurobi does not take the options."""
    with gurobipy.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)
        for name, value in choice.options.items():
            try:
                environment.setParam(name, value)
            except (gurobipy.GurobiError, TypeError, ValueError) as error:
                raise InputError(
                    f"Solver {choice.label}: Gurobi does not take {name} = {value!r} ({error}). "
                    "See the list of parameters in its manual."
                ) from None


def solve(problem: "Problem", choice: SolverChoice, threads: int, seed: int | None) -> None:
    """Report to `problem` all that Gurobi finds before the deadline."""
    problem.progress.note(solver_version="Gurobi {}.{}.{}".format(*gurobipy.gurobi.version()))
    try:
        with gurobipy.Env() as environment, _read(problem, environment) as model:
            safeguards = problem.safeguards({"IntFeasTol": TIGHT_INTEGRALITY})
            reserved = {"Threads": threads, "MIPGap": 0, "MIPGapAbs": ABSOLUTE_GAP}
            reserved["TimeLimit"] = max(problem.progress.remaining, 0)
            if seed is not None:
                reserved["Seed"] = seed % _SEEDS
            for name, value in {**safeguards, **choice.options, **reserved}.items():
                model.setParam(name, value)
            _optimise(problem, model)
    except gurobipy.GurobiError as error:
        if error.errno != GRB.Error.OUT_OF_MEMORY:
            raise SolverError(f"Gurobi failed: {error}") from None
        problem.stopped("Gurobi is out of memory, or has reached its MemLimit")


def _read(problem: "Problem", environment: Any) -> Any:
    with chdir(problem.file.path.parent):  # the folder's name may be in any encoding
        return gurobipy.read(problem.file.path.name, environment)


def _optimise(problem: "Problem", model: Any) -> None:
    variables = model.getVars()
    names = model.getAttr("VarName", variables)
    if problem.start:
        model.setAttr("Start", variables, problem.start.of(names))

    def watch(model: Any, where: int) -> None:
        try:
            with problem.callback():
                if where == GRB.Callback.MIPSOL:
                    problem.offer(nonzeros(names, model.cbGetSolution(variables)))
                elif where == GRB.Callback.MIPNODE:
                    if model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
                        problem.solved_first_lp()
                elif where == GRB.Callback.MIP:
                    problem.saw(bound=model.cbGet(GRB.Callback.MIP_OBJBND))
        except Exception:  # Gurobi would print it and go on
            model.terminate()

    model.optimize(watch)
    problem.progress.note(iterations=model.IterCount)
    if model.IsMIP:
        problem.progress.note(nodes=model.NodeCount)
    values = nonzeros(names, model.getAttr("X", variables)) if model.SolCount else {}
    if model.SolCount:
        problem.offer(values)
    _conclude(problem, model, values)


def _conclude(problem: "Problem", model: Any, values: dict[str, float]) -> None:
    status = _STATUS_NAMES[model.Status]
    if status in ("INFEASIBLE", "INF_OR_UNBD", "UNBOUNDED"):
        problem.failed(f"Gurobi says {status}: check the model.")
        return
    is_sound = status in ("OPTIMAL", "INTERRUPTED") or status.endswith("_LIMIT")
    bound = model.ObjBound if model.IsMIP and is_sound else None
    if status == "OPTIMAL" and problem.relax:
        problem.relaxed(model.ObjVal, values, model.getAttr("Pi", model.getConstrs()))
    elif status == "OPTIMAL":
        problem.solved(model.ObjVal, bound)
    elif status == "TIME_LIMIT":
        problem.timed_out(bound)
    elif status == "INTERRUPTED":
        problem.saw(bound=bound)
        raise SolverKilledError("Gurobi was interrupted from outside.")
    else:
        problem.stopped(f"Gurobi says {status}", bound)
