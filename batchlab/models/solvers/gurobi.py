"""Gurobi, through the optional package gurobipy."""

from typing import TYPE_CHECKING, Any

import gurobipy
from gurobipy import GRB

from batchlab.models.catalog import SolverChoice
from batchlab.models.errors import InputError, SolverError
from batchlab.models.solvers.tolerances import ABSOLUTE_GAP

if TYPE_CHECKING:
    from batchlab.models.solvers.problem import Problem

_LIMITS = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.ITERATION_LIMIT, GRB.WORK_LIMIT)


def check(choice: SolverChoice) -> None:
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


def solve(problem: "Problem", choice: SolverChoice, threads: int) -> None:
    problem.progress.note(solver_version="Gurobi {}.{}.{}".format(*gurobipy.gurobi.version()))
    try:
        with gurobipy.Env() as environment, gurobipy.read(str(problem.path), environment) as model:
            own = {"Threads": threads, "MIPGap": 0, "MIPGapAbs": ABSOLUTE_GAP}
            own["TimeLimit"] = max(problem.progress.remaining, 0)
            for name, value in {**choice.options, **own}.items():
                model.setParam(name, value)
            _optimise(problem, model)
    except gurobipy.GurobiError as error:
        raise SolverError(f"Gurobi failed: {error}") from None


def _optimise(problem: "Problem", model: Any) -> None:
    variables = model.getVars()
    names = model.getAttr("VarName", variables)

    def watch(model: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            problem.offer(dict(zip(names, model.cbGetSolution(variables), strict=True)))
        elif where == GRB.Callback.MIP:
            problem.saw(bound=model.cbGet(GRB.Callback.MIP_OBJBND))

    model.optimize(watch)
    problem.progress.note(iterations=model.IterCount)
    if model.IsMIP:
        problem.progress.note(nodes=model.NodeCount)
    if model.SolCount and not problem.relax:
        problem.offer(dict(zip(names, model.getAttr("X", variables), strict=True)))
    if model.Status == GRB.OPTIMAL:
        problem.solved(model.ObjVal)
    elif model.Status in _LIMITS:
        problem.saw(bound=model.ObjBound if model.IsMIP else None)
        if model.Status == GRB.TIME_LIMIT:
            problem.progress.ran_out_of_time()
    else:
        raise SolverError(f"Gurobi ended with the status {model.Status}: check the model.")
