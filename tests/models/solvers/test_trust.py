"""A solver's word is taken only on a model that it can be trusted with."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

from batchlab.basics.errors import InvalidScheduleError, SolverError
from batchlab.models.formulations import flow, flow_plus, milp1, milp1_plus
from batchlab.models.formulations.formulation import Formulation
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers.problem import Problem
from batchlab.models.solvers.trust import WIDEST_SPAN
from tests.brute_force import optimum
from tests.solvers import SOLVERS, assignment, big_m, drawn, installed, solve

SMALL = drawn(1, 4, 10, (2, 7), (1, 20))
TWO = Instance.from_jobs(10, [(6, 9), (6, 8)])


def chained(*factors):
    def row(m, length, time, x):
        slack = 1 - x
        for factor in factors[:-1]:
            link = m.extra.add()
            m.rows.add(link <= factor * slack)
            slack = link
        return length >= time - factors[-1] * slack

    return partial(assignment, length_row=row)


def with_row(row):
    return partial(assignment, length_row=lambda m, *terms: row(*terms))


def with_objective(objective):
    return partial(assignment, objective=objective)


def problem_of(build, tmp_path, instance=SMALL, relax=False):
    path = tmp_path / "m.lp"
    highs = installed("highs")
    return Problem(build(instance), relax, path, Progress(instance), "m", highs)


DOUBTFUL = {
    "M = 1e9": (big_m(10**9), "rows[3]"),
    "M = 1e7": (big_m(10**7), "rows[3]"),
    "scaled down": (with_row(lambda c, t, x: 1e-5 * c >= 1e-5 * t - 100 * (1 - x)), "rows[3]"),
    "two links": (chained(10**4, 10**4), "span a factor of 1e+08"),
    "nine links": (chained(*[10] * 9), "span a factor of 1e+09"),
    "through the objective": (
        partial(big_m(10**4), objective=lambda m, total: 1000 * total),
        "leading to the objective",
    ),
    "bounds": (partial(assignment, bounds=(0, 10**12)), "length[0] is bounded by 1e+12"),
    "side": (
        with_objective(lambda m, total: (m.rows.add(total <= 10**12), total)[1]),
        "rows[19] is bounded by 1e+12",
    ),
    "constant": (
        with_objective(lambda m, total: total + 10**8 * (1 - m.x[0, 0])),
        "the objective holds the number 1e+08",
    ),
}


@pytest.mark.parametrize(("build", "reason"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_no_claim_is_taken_on_a_doubtful_model(build, reason, tmp_path):
    problem = problem_of(build, tmp_path)
    problem.saw(bound=20)
    problem.solved(35)
    assert problem.progress.bound is None
    assert reason in problem.progress.facts["message"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("factor", [10**7, 10**9])
def test_a_big_m_keeps_its_schedule_and_gets_no_proof(solver, factor):
    progress = solve(big_m(factor), SMALL, solver)
    assert progress.bound is None
    assert progress.makespan >= optimum(SMALL)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("share", [0.0002, 0.999])
def test_a_smaller_m_is_proved_right(solver, share):
    factor = round(share * WIDEST_SPAN[solver.name])
    for seed in range(4):
        instance = drawn(seed, 5, 10, (2, 7), (1, 20))
        progress = solve(big_m(factor), instance, solver)
        assert progress.bound == progress.makespan == optimum(instance)


def test_a_weak_early_bound_casts_no_blame_on_a_large_instance(tmp_path):
    problem = problem_of(flow.build, tmp_path, Instance.from_arrays(10, [5], [3], [10**8]))
    problem.saw(bound=0)
    assert "message" not in problem.progress.facts
    problem.saw(bound=10**8)
    assert problem.progress.bound == 10**8


def test_a_circle_of_rows_is_no_chain(tmp_path):
    def row(m, length, time, x):
        opened = m.extra.add()
        m.rows.add(opened >= x)
        m.rows.add(length <= 40 * opened)
        return length >= time * opened

    assert problem_of(partial(assignment, length_row=row), tmp_path).trust.doubt(30) is None


@pytest.mark.parametrize("model", [flow, flow_plus])
def test_the_flows_of_a_billion_jobs_raise_no_doubt(model):
    instance = Instance.from_arrays(10, [5, 2], [3, 1], [4 * 10**8, 6 * 10**8])
    progress = solve(model.build, instance, installed("highs"))
    assert progress.bound == progress.makespan == 3 * 2 * 10**8 + 12 * 10**7


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [10**7, 3 * 10**9])
def test_long_times_are_proved_only_while_solvers_tell_them_apart(solver, unit):
    instance = drawn(2, 8, 10, (2, 7), (unit, unit + 3))
    progress = solve(milp1_plus.build, instance, solver)
    assert 0.999 * optimum(instance) < progress.bound <= optimum(instance)
    assert progress.proved == (unit == 10**7)


def test_a_claim_of_optimality_is_worth_only_the_bound_beside_it(tmp_path):
    problem = problem_of(assignment, tmp_path)
    problem.solved(35, bound=20.5)
    assert problem.progress.bound == 21


def test_a_bound_says_nothing_beyond_the_solvers_incumbent(tmp_path):
    problem = problem_of(assignment, tmp_path)
    problem.saw(incumbent=30, bound=33)
    assert problem.progress.bound == 30


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_relaxation_with_large_numbers_stands_where_its_duals_bear_it_out(solver):
    instance = Instance.from_jobs(2, [(1, 5 * 10**6)] * 3)
    progress = solve(milp1.build, instance, solver, relax=True)
    assert progress.facts["bound"] == pytest.approx(5 * 10**6)


@pytest.mark.parametrize("fault", ["above the optimum", "not feasible"])
def test_a_relaxation_that_its_numbers_do_not_bear_out_is_refused(fault, tmp_path):
    problem = problem_of(big_m(10**9), tmp_path, TWO, relax=True)
    true = {"x[0,0]": 1, "x[1,0]": 0.5, "x[1,1]": 0.5, "length[0]": 9}
    value = 20 if fault == "above the optimum" else 0
    true["length[0]"] = value
    file = problem.file
    values = {f"x{label}": true.get(file.column_name(c), 0) for c, label in enumerate(file.labels)}
    with pytest.raises(SolverError, match="does not check out"):
        problem.relaxed(value, values, np.zeros(len(file.matrix.sides)))
    assert "bound" not in problem.progress.facts


def with_sos(instance, domain=pyo.Binary):
    made = milp1_plus.build(instance)
    made.model.x.domain = domain
    made.model.sets = pyo.SOSConstraint(rule=lambda m: [m.x[0, 0], m.x[0, 1]], sos=1)
    return made


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("domain", [pyo.Binary, pyo.UnitInterval])
def test_a_relaxation_drops_sos_sets(solver, domain):
    build = partial(with_sos, domain=domain)
    assert solve(build, TWO, solver, relax=True).facts["bound"] == pytest.approx(35 / 3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_sos_sets_work_or_are_named(solver):
    if solver.name == "highs":
        with pytest.raises(SolverError, match="HiGHS takes no SOS"):
            solve(with_sos, TWO, solver)
    else:
        assert solve(with_sos, TWO, solver).bound == 17


def with_gaps(instance):
    made = assignment(instance)
    made.model.length[0].domain = pyo.Set(initialize=[0, 9, 20])
    made.model.length[0].domain.construct()
    return made


def with_logic(instance):
    made = assignment(instance)
    made.model.b = pyo.BooleanVar()
    made.model.logic = pyo.LogicalConstraint(expr=~made.model.b)
    return made


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize(
    ("build", "message"),
    [
        (with_row(lambda c, t, x: c >= t * x * x), r"rows\[3\]\) is not linear"),
        (with_row(lambda c, t, x: c >= pyo.exp(x)), r"rows\[3\]\) is not linear"),
        (with_objective(lambda m, total: total * m.x[0, 0]), r"makespan\) is not linear"),
        (with_row(lambda c, t, x: c >= float("nan") * x), "no number"),
        (with_gaps, r"length\[0\] has gaps"),
        (with_logic, "cannot be written.*logic"),
        (lambda _: Formulation(pyo.AbstractModel(), list), "create_instance"),
        (lambda _: Formulation(pmo.block(), list), "pyomo.kernel"),
        (lambda _: Formulation(None, list), "give a ConcreteModel"),
        (lambda _: Formulation(pyo.ConcreteModel(), list), "exactly one objective"),
        (lambda _: Formulation(pyo.ConcreteModel(), []), "must be functions"),
    ],
)
def test_what_is_no_linear_model_is_refused_by_name(build, message, relax):
    with pytest.raises(SolverError, match=message):
        solve(build, TWO, installed("highs"), relax)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("decode", "error", "message"),
    [
        (lambda: [TWO.expand()], InvalidScheduleError, "holds 12, above the capacity 10"),
        (lambda: None, SolverError, "decode returned None"),
        (lambda: {}["lost"], KeyError, "lost"),
    ],
)
def test_no_solver_hides_why_a_solution_failed(solver, decode, error, message):
    known = {}
    made = Formulation(assignment(TWO).model, decode)
    with pytest.raises(error, match=message):
        solve(lambda _: made, TWO, solver, listener=known.update)
    assert "message" not in known


def test_noise_above_a_whole_optimum_is_not_rounded_up(tmp_path):
    problem = problem_of(assignment, tmp_path)
    problem.solved(35.00001)
    assert problem.progress.bound == 35


@pytest.mark.parametrize(
    ("label", "line"), [("gurobi", "IntFeasTol to value 1e-07"), ("cbc", "-integerTolerance 1e-07")]
)
def test_only_large_coefficients_tighten_the_integrality_tolerance(label, line, capfd):
    for factor in 20, 10**5:
        solve(big_m(factor), TWO, installed(label))
        assert (line in capfd.readouterr().out) == (factor > 20)
