import time

import pytest
from hypothesis import example, given, settings

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.formulations import flow
from batchlab.models.methods import run_method
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from tests.brute_force import MORE_BATCHES_IS_SHORTER, optimum, small_instances
from tests.solvers import FREE_SOLVERS, SOLVERS

PUBLISHED = ["flow", "milp1+", "milp1"]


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


@pytest.mark.parametrize("solver", FREE_SOLVERS)
@pytest.mark.parametrize(("model", "unit"), [("milp1", 10**6), ("flow", 10**13)])
def test_no_proof_is_claimed_where_doubles_cannot_give_one(model, unit, solver):
    instance = Instance.from_jobs(8, [(2, unit + 7), (6, unit + 1), (4, unit + 8), (4, unit)])
    progress = solved(instance, model, solver)
    assert not progress.proved
    assert (progress.bound or 0) <= optimum(instance) <= progress.makespan
    assert "coarser units" in progress.facts["message"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_stops_at_the_deadline_by_itself(solver):
    instance = Instance.from_jobs(50, [(10 + j * j % 11, 50 + j * 37 % 101) for j in range(42)])
    progress = Progress(instance, time.monotonic() + 0.5)
    run_method(progress, ModelChoice("milp1+", "milp1+"), solver)
    assert progress.proved or progress.facts["out_of_time"]
    assert progress.remaining > -5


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
