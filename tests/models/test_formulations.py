import shutil
from importlib.util import find_spec

import pytest
from hypothesis import example, given, settings

from models.catalog import ModelChoice, SolverChoice
from models.formulations import flow
from models.instance import Instance
from models.methods import run_method
from models.progress import Progress
from tests.brute_force import MORE_BATCHES_IS_SHORTER, optimum, small_instances

PUBLISHED = ["flow", "milp1+", "milp1"]


def optional(solver, present):
    return pytest.param(
        solver, id=solver.label, marks=pytest.mark.skipif(not present, reason="not installed")
    )


SOLVERS = [
    optional(SolverChoice(), True),
    optional(SolverChoice("cbc", "cbc-2.10", "cbc"), shutil.which("cbc")),
    optional(SolverChoice("highs", "highs"), True),
    optional(SolverChoice("gurobi", "gurobi"), find_spec("gurobipy")),
    optional(SolverChoice("cplex", "cplex"), find_spec("cplex")),
]


def solved(instance, model, solver, relax=False):
    progress = Progress(instance)
    run_method(progress, ModelChoice(model, model, relax), solver)
    return progress


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", PUBLISHED)
@settings(max_examples=20)
@given(instance=small_instances(max_jobs=6))
@example(instance=Instance.from_jobs(5, [(3, 4)]))
@example(instance=Instance.from_jobs(10, [(6, 2), (5, 2), (4, 2), (5, 2), (1, 2)]))
@example(instance=Instance.from_jobs(7, [(7, 1), (7, 9), (7, 9)]))
@example(instance=MORE_BATCHES_IS_SHORTER)
def test_every_model_on_every_solver_proves_the_brute_force_optimum(model, solver, instance):
    progress = solved(instance, model, solver)
    assert progress.makespan == progress.bound == optimum(instance)


def test_more_batches_can_give_a_shorter_makespan():
    progress = solved(MORE_BATCHES_IS_SHORTER, "flow", SolverChoice())
    assert (progress.makespan, progress.schedule.batches) == (12, 3)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("model", "bound"), [("flow", 7.5), ("milp1+", 7.5), ("milp1", 5)])
def test_a_relaxation_gives_its_fractional_bound_and_no_schedule(model, bound, solver):
    # Three jobs of half the capacity fill 1.5 batches; MILP1 spreads each over all three.
    progress = solved(Instance.from_jobs(2, [(1, 5)] * 3), model, solver, relax=True)
    assert progress.facts["bound"] == pytest.approx(bound)
    assert progress.schedule is None


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_huge_objective_is_proved_to_the_last_unit(solver):
    # Flows have nine digits, and a relative gap of 1e-4 would be worth 100,000 units.
    n = 123_456_789
    instance = Instance.from_arrays(10, [5, 3, 4], [7, 3, 3], [2 * n + 1, 2 * n, n + 1])
    progress = solved(instance, "flow", solver)
    assert progress.makespan == progress.bound == 7 * (n + 1) + 3 * n


def test_rules_1_and_2_leave_only_reachable_arcs():
    graph = flow.construct(Instance.from_jobs(5, [(2, 1), (3, 1)]))
    assert graph.job_arcs == [(0, 2), (0, 3), (2, 4), (2, 5), (3, 5)]
    assert graph.loss_tails == [2, 3, 4]


def test_rules_3_and_4_bound_the_flows():
    model = flow.build(Instance.from_jobs(5, [(2, 1), (3, 4), (3, 4), (3, 4)])).model
    assert [model.v[t].ub for t in (0, 1)] == [1, 3]
    assert [model.f[0, 2, t].ub for t in (0, 1)] == [1, 1]
    assert [model.f[0, 3, t].ub for t in (0, 1)] == [0, 3]
    assert model.y[2, 1].ub == 3


@pytest.mark.parametrize(("model", "size"), [("milp1+", (10, 14)), ("milp1", (24, 40))])
def test_the_assignment_models_have_their_published_size(model, size):
    facts = solved(MORE_BATCHES_IS_SHORTER, model, SolverChoice()).facts
    assert (facts["variables"], facts["constraints"]) == size
