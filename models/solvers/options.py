"""The solver options that batchlab sets itself, and those under which a proof does not count."""

from collections.abc import Mapping

from batchlab.basics.errors import InputError

from ..catalog import Option, SolverChoice

_RESERVED = {
    "cbc": "seconds timemode threads ratiogap allowablegap increment cutoff "
    "direction maximize reverse import keepnames printmask",
    "highs": "time_limit threads mip_rel_gap mip_abs_gap objective_bound solve_relaxation",
    "gurobi": "timelimit threads mipgap mipgapabs cutoff",
    "cplex": "timelimit clocktype threads mip.tolerances.mipgap mip.tolerances.absmipgap "
    "mip.tolerances.uppercutoff mip.tolerances.objdifference mip.tolerances.relobjdifference",
}
# Here and below, CBC's names are the shortest that it takes.
_SEEDS = {
    "cbc": "randomc randoms",
    "highs": "random_seed",
    "gurobi": "seed",
    "cplex": "randomseed",
}
# The solvers' own defaults, which are the loosest values that a proof may rest on.
_TOLERANCES = {
    "cbc": {"integert": 1e-6, "primalt": 1e-6, "dualt": 1e-6, "pret": 1e-8, "zerot": 1e-20},
    "highs": {
        "mip_feasibility_tolerance": 1e-6,
        "primal_feasibility_tolerance": 1e-7,
        "dual_feasibility_tolerance": 1e-7,
        "primal_residual_tolerance": 1e-7,
        "dual_residual_tolerance": 1e-7,
        "optimality_tolerance": 1e-7,
        "kkt_tolerance": 1e-7,
        "pdlp_optimality_tolerance": 1e-7,
        "ipm_optimality_tolerance": 1e-8,
        "small_matrix_value": 1e-9,
    },
    "gurobi": {
        "intfeastol": 1e-5,
        "feasibilitytol": 1e-6,
        "optimalitytol": 1e-6,
        "barconvtol": 1e-8,
        "pdhgabstol": 1e-6,
        "pdhgconvtol": 1e-6,
        "pdhgreltol": 1e-6,
    },
    "cplex": {
        "mip.tolerances.integrality": 1e-5,
        "simplex.tolerances.feasibility": 1e-6,
        "simplex.tolerances.optimality": 1e-6,
        "network.tolerances.feasibility": 1e-6,
        "network.tolerances.optimality": 1e-6,
        "barrier.convergetol": 1e-8,
    },
}
# These fix variables on a guess, drop nodes whose LP was cut short, or change the model's numbers.
_INEXACT = {
    "cbc": "fix tighten local vub dextra maxit objective reallyo rhs slp",
    "highs": "infinite_bound infinite_cost user_objective_scale user_bound_scale",
    "gurobi": "",
    "cplex": "simplex.limits.lowerobj simplex.limits.upperobj",
}
# What can undo a safe setting of CBC's. With other solvers, only the option of that name can.
_CBC_UNDONE_BY = {
    "integerTolerance": "integert",
    "preprocess": "preprocess",
    "cuts": "cuts cliquec flow gmi gomory impliedcliquec knapsack lagomory latwomir lift mixed "
    "oddwheel probing reduce residual two zeroh strat autot problemc exper",
}


def refuse_reserved(solver: SolverChoice, seeded: bool = False) -> None:
    """Raise `InputError` for an option that batchlab sets: with `seeded`, also for a seed."""
    for option in solver.options:
        word = _plain(solver, option)
        for reserved in _RESERVED[solver.name].split():
            if word == reserved or (solver.name == "cbc" and reserved.startswith(word)):
                raise InputError(
                    f"Solver {solver.label}: batchlab sets the option {option!r} itself, so that "
                    "limits hold and 'optimal' means proved. Remove it; the spec's keys "
                    "time_limit and threads set those two."
                )
    seeds = options_among(solver, _SEEDS[solver.name])
    if seeded and seeds:
        raise InputError(
            f"Solver {solver.label}: the option {next(iter(seeds))!r} and the spec's `seeds` both "
            "set the solver's seed. Remove one of them."
        )
    if solver.executable and solver.name != "cbc":
        raise InputError(
            f"Solver {solver.label}: only cbc takes an executable, and {solver.name} runs through "
            f"its Python package. Remove 'executable: {solver.executable}'."
        )


def unsafe_option(solver: SolverChoice) -> str | None:
    """Why the solver's bounds do not count under these options, or None if they do."""
    for name, loosest in _TOLERANCES[solver.name].items():
        for option, value in options_among(solver, name).items():
            if exceeds(value, loosest):
                return f"the option {option} = {value} loosens a tolerance beyond {loosest:g}."
    for option, value in options_among(solver, _INEXACT[solver.name]).items():
        if value != "off" and value is not False:
            return f"the option {option} makes its search inexact."
    return None


def undoing_option(solver: SolverChoice, safe: Mapping[str, Option]) -> str | None:
    """Why the solver's bounds do not count, if an option undoes one of these settings."""
    for name, needed in safe.items():
        names = _CBC_UNDONE_BY[name] if solver.name == "cbc" else _plain(solver, name)
        for option, value in options_among(solver, names).items():
            if not _is_as_safe(value, needed):
                return (
                    f"the option {option} = {option_text(value)} undoes the setting "
                    f"{name} = {needed}, without which {solver.name} has given false proofs on "
                    "such models. Remove the option to get a proof."
                )
    return None


def _is_as_safe(value: Option, needed: Option) -> bool:
    if isinstance(needed, float):  # a tolerance, which may also be too tight
        return not exceeds(value, needed) and float(value) == needed
    return option_text(value).lower() == option_text(needed)


def options_among(solver: SolverChoice, names: str) -> dict[str, Option]:
    """The options that the user gave for any of these names, however they are spelt."""
    wanted = tuple(names.split())
    words = {option: _plain(solver, option) for option in solver.options}
    return {
        option: solver.options[option]
        for option, word in words.items()
        if word in wanted or (solver.name == "cbc" and word.startswith(wanted))
    }


def left_to_us(solver: SolverChoice, settings: Mapping[str, Option]) -> dict[str, Option]:
    """Those of the settings that the user's options do not name. Not for CBC's short names."""
    return {
        name: value
        for name, value in settings.items()
        if not options_among(solver, _plain(solver, name))
    }


def option_text(value: Option) -> str:
    """As CBC and HiGHS take it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value)


def exceeds(value: Option, limit: float) -> bool:
    """Whether an option's value may be above the limit. YAML gives `1e-3` as text."""
    try:
        return float(value) > limit
    except ValueError:
        return True


def _plain(solver: SolverChoice, option: str) -> str:
    word = option.lower().lstrip("-")
    return word.replace("_", "") if solver.name == "gurobi" else word
