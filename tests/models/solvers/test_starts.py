"""Warm starts and seeds."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batchlab.basics.errors import InputError, SolverError
from batchlab.models.formulations import flow, flow_plus, milp1, milp1_plus
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.problem.schedule import Schedule
from batchlab.models.searches.plain.bestfit import best_fit
from batchlab.models.solvers.problem import Problem
from experiments import my_model
from tests.brute_force import optimum, small_instances
from tests.solvers import CBCS, SOLVERS, assignment, drawn, installed, solve

MODELS = [flow, flow_plus, milp1, milp1_plus, my_model]
SMALL = drawn(5, 8, 10, (2, 7), (1, 20))


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=25)
@given(instance=small_instances(), data=st.data())
def test_any_schedule_becomes_a_solution_of_the_same_value(model, tmp_path_factory, instance, data):
    batches = []
    for job in data.draw(st.permutations(instance.expand())):
        fitting = [b for b in batches if sum(j.size for j in b) + job.size <= instance.capacity]
        batch = data.draw(st.sampled_from([*fitting, None]))
        if batch is None:
            batch = []
            batches.append(batch)
        batch.append(job)
    makespan = sum(max(job.time for job in batch) for batch in batches)
    progress = Progress(instance)
    path = tmp_path_factory.getbasetemp() / "start.lp"
    start = Schedule.from_batches(batches)
    highs = installed("highs")
    problem = Problem(model.build(instance), False, path, progress, "m", highs, start)
    assert problem.file.matrix.costs @ problem.start.point == makespan
    problem.offer(problem.start)
    assert progress.makespan <= makespan


ACCEPTED = {
    "cbc": r"MIPStart .* Solution with cost (\d+)",
    "2.10": r"Integer solution of (\d+) found by Reduced search",
    "highs": r"Primal bound +(\d+)",
    "gurobi": r"(?:Loaded user MIP start|User MIP start produced solution) with objective (\d+)",
    "cplex": r"defined initial solution with objective (\d+)",
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", MODELS[:4])
def test_every_solver_accepts_the_start(model, solver, capfd):
    instance = drawn(1, 9, 10, (2, 7), (1, 20))
    # HiGHS names its incumbent only at the end, so it must not get to a better one.
    at_once = {"highs": {"mip_max_nodes": 0}, "cbc": {"maxNodes": 0, "cuts": "off"}}
    solver = replace(solver, options=at_once.get(solver.name, {}))
    solve(model.build, instance, solver, start=best_fit(instance))
    accepted = re.search(ACCEPTED[solver.label], capfd.readouterr().out)
    assert int(accepted[1]) == check(instance, best_fit(instance))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_goes_on_from_a_poor_start_to_the_optimum(solver):
    alone = Schedule.from_batches([job] for job in SMALL.expand())
    progress = solve(flow.build, SMALL, solver, start=alone)
    assert progress.bound == progress.makespan == optimum(SMALL)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", [flow, flow_plus])
def test_a_start_of_100_million_jobs_stays_small(model, solver):
    instance = Instance.from_arrays(10, [5, 2], [3, 1], [4 * 10**7, 6 * 10**7])
    progress = solve(model.build, instance, solver, start=best_fit(instance))
    assert progress.bound == progress.makespan == 72 * 10**6


@pytest.mark.parametrize("seed", [None, 3])
def test_cbc_does_not_cut_off_the_optimum_after_a_start(seed):
    instance = drawn(5, 6, 10, (2, 7), (1, 20))  # with preprocessing, its bound passes 38
    alone = Schedule.from_batches([job] for job in instance.expand())
    assert solve(milp1.build, instance, installed("cbc"), start=alone, seed=seed).bound == 38


def starting(with_start):
    def build(instance):
        made = assignment(instance)
        return replace(made, start=lambda batches: with_start(made.model))

    return build


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (assignment, r"cannot take a start: return Formulation\(model, decode, start\)"),
        (starting(lambda m: None), r"breaks 8 of the model's rows, the first being rows\[1\]"),
        (starting(lambda m: m.x[1, 0].set_value(0.5)), r"gives x\[1,0\] the value 0.5"),
        (starting(lambda m: m.length[2].set_value(-1)), r"gives length\[2\] the value -1"),
    ],
)
def test_a_start_that_the_solver_would_drop_is_refused(build, message):
    with pytest.raises(SolverError, match=message):
        solve(build, SMALL, installed("highs"), start=best_fit(SMALL))


SEEDED = {
    "cbc": r"-randomCbcSeed (\d+)",
    "highs": r"random_seed\D+(\d+)",
    "gurobi": r"Seed to value (\d+)",
    "cplex": r"RandomSeed\s+(\d+)",
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", [7, 2**31 - 1])
def test_a_seed_reaches_the_solver(solver, seed, capfd, monkeypatch):
    if solver.name == "highs":  # its log does not name the seed
        from highspy import Highs

        run = Highs.run
        monkeypatch.setattr(
            Highs, "run", lambda h: (print("random_seed", h.getOptions().random_seed), run(h))
        )
    assert solve(flow.build, SMALL, solver, seed=seed).bound == optimum(SMALL)
    seeds = {"gurobi": 2_000_000_001, "cplex": 2_100_000_001}.get(solver.name, 2**31)
    assert int(re.search(SEEDED[solver.name], capfd.readouterr().out)[1]) == seed % seeds


@pytest.mark.parametrize("solver", CBCS)
def test_the_seed_0_is_not_cbcs_time_of_day(solver, capfd):
    solve(flow.build, SMALL, solver, seed=0)
    assert int(re.search(SEEDED["cbc"], capfd.readouterr().out)[1]) > 0


@pytest.mark.parametrize(
    ("label", "option"),
    [("cbc", "randomC"), ("highs", "random_seed"), ("gurobi", "Seed"), ("cplex", "randomseed")],
)
def test_a_seed_in_the_options_clashes_with_the_specs(label, option):
    with pytest.raises(InputError, match="both set the solver's seed"):
        solve(flow.build, SMALL, installed(label, {option: 3}), seed=1)
