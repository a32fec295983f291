"""Refuse the solver options that would undo a limit, or let a gap pass for a proof."""

from batchlab.models.catalog import SolverChoice
from batchlab.models.errors import InputError

_RESERVED = {
    "cbc": "seconds timemode threads ratiogap allowablegap increment cutoff",
    "highs": "time_limit threads mip_rel_gap mip_abs_gap objective_bound solve_relaxation",
    "gurobi": "timelimit threads mipgap mipgapabs cutoff",
    "cplex": "timelimit clocktype threads mip.tolerances.mipgap mip.tolerances.absmipgap "
    "mip.tolerances.uppercutoff mip.tolerances.objdifference mip.tolerances.relobjdifference",
}


def refuse_reserved(solver: SolverChoice) -> None:
    for option in solver.options:
        word = option.lower().lstrip("-")
        if solver.name == "gurobi":
            word = word.replace("_", "")
        for reserved in _RESERVED[solver.name].split():
            abbreviates = solver.name == "cbc" and reserved.startswith(word)
            if word == reserved or abbreviates:
                raise InputError(
                    f"Solver {solver.label}: batchlab sets the option {option!r} itself, so that "
                    "limits hold and 'optimal' means proved. Remove it; the spec's keys "
                    "time_limit and threads set those two."
                )
    if solver.executable and solver.name != "cbc":
        raise InputError(
            f"Solver {solver.label}: only cbc takes an executable, and {solver.name} runs through "
            f"its Python package. Remove 'executable: {solver.executable}'."
        )
