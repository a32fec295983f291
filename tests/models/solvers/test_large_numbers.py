"""On large numbers a solver's proof is right, or it is withheld with the reason."""

import csv
import json
import time
from pathlib import Path

import pytest

from batchlab.basics.errors import SolverError
from batchlab.models.catalog import ModelChoice
from batchlab.models.formulations import flow, milp1_plus
from batchlab.models.methods import run_method
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from benchmarks.false_proofs import draw_run, outcome_of
from tests.enumeration import optimum
from tests.solvers import FREE_SOLVERS, SOLVERS, assignment, drawn, installed, solve

CASES = Path(__file__).resolve().parents[4] / "shared" / "cases" / "proofs"
DELICATE = Instance.from_jobs(3, [(1, 30_001), (2, 20_003), (2, 30_000), (3, 10_002)], machines=2)
SAFE = {
    "cbc": {"integerTolerance": 1e-7, "cuts": "off", "preprocess": "off"},
    "highs": {"mip_feasibility_tolerance": 1e-6, "presolve": "off"},
    "gurobi": {"IntFeasTol": 1e-7},
    "cplex": {"mip.tolerances.integrality": 1e-7},
}


def solved(instance, model, solver, seed=None, **choices):
    progress = Progress(instance, time.monotonic() + 60)
    run_method(progress, ModelChoice(model, model, **choices), solver, seed=seed)
    return progress


@pytest.mark.parametrize(
    ("name", "capacity", "machines", "model", "solver", "seed", "best"),
    [
        ("a", 5, 2, "flow+", "cbc", None, 1_000_131),
        ("b", 3, 2, "flow+", "cbc", None, 800_004),
        ("g", 5, 2, "flow+", "cbc", None, 1_200_105),
        ("e", 3, 2, "flow", "cbc", None, 1_600_000),
        ("c", 3, 2, "milp1+", "highs", None, 1_701_800_004),
        ("d", 3, 1, "milp1+", "highs", 1, 1_600_284),
        ("f", 1, 2, "flow+", "highs", None, 10**15),
    ],
)
def test_the_known_false_proofs_are_gone(name, capacity, machines, model, solver, seed, best):
    if not CASES.is_dir():
        pytest.skip(f"{CASES} is missing")
    rows = list(csv.DictReader((CASES / f"{name}.csv").read_text().splitlines()))
    columns = {title: [int(row[title]) for row in rows] for title in rows[0]}
    instance = Instance.from_arrays(
        capacity,
        columns["size"],
        columns["processing_time"],
        machines=machines,
        families=columns.get("family"),
        releases=columns.get("release"),
    )
    progress = solved(instance, model, installed(solver), seed)
    assert progress.value == best
    assert progress.proved or (progress.bound is None and "No bound" in progress.facts["message"])


@pytest.mark.parametrize("runs", [12, pytest.param(150, marks=pytest.mark.slow)])
def test_drawn_runs_have_no_false_bound_and_no_error(runs):
    for seed in range(10**6, 10**6 + runs):
        outcome, remark = outcome_of(draw_run(seed, ["cbc", "highs"]), as_own=False)
        assert outcome in ("proved", "unproved"), (seed, remark)


@pytest.mark.parametrize("solver", FREE_SOLVERS)
@pytest.mark.parametrize("dates", ["releases", "dues"])
def test_whole_minutes_in_milliseconds_with_timestamps_are_proved(solver, dates):
    times = [60_000 * minutes for minutes in (95, 240, 30, 480, 61)]
    moments = [1_700_000_000_000 + offset for offset in (7, 9_123_456, 9_123_999, 20_000_001, 0)]
    instance = Instance.from_arrays(9000, [3000, 6000] * 2 + [9000], times, **{dates: moments})
    progress = solved(instance, "milp1+", solver, start=ModelChoice("bestfit", "bestfit"))
    assert progress.bound == progress.value == optimum(instance)


@pytest.mark.parametrize("dates", ["releases", "dues"])
@pytest.mark.parametrize(("origin", "is_proved"), [(10**6, True), (1_700_000_000, False)])
def test_an_own_model_with_timestamps_gets_no_bound(dates, origin, is_proved):
    moments = [origin, origin + 50, origin + 70]
    instance = Instance.from_arrays(3, [1, 2, 2], [40, 31, 25], **{dates: moments})
    progress = solve(milp1_plus.build, instance, installed("highs"))
    assert progress.value == optimum(instance)
    assert progress.bound == (progress.value if is_proved else None)
    assert is_proved or "a date far from 0" in progress.facts["message"]


def test_the_counts_of_a_billion_jobs_on_machines_are_not_taken_for_dates():
    instance = Instance.from_arrays(10, [5, 2], [3, 1], [4 * 10**8, 6 * 10**8], machines=2)
    assert solved(instance, "flow", installed("cbc")).bound == 360_000_000


def test_a_relaxation_keeps_the_published_models_numbers():
    instance = Instance.from_jobs(11, [(4, 60), (4, 120), (6, 180), (2, 240)])
    published = solve(milp1_plus.build, instance, installed("highs"), relax=True).facts["bound"]
    assert solved(instance, "milp1+", installed("highs"), relax=True).facts["bound"] == published
    smaller = Instance.from_jobs(10, instance.expand())
    assert solve(milp1_plus.build, smaller, installed("highs"), True).facts["bound"] > published


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solvers_safe_settings_are_in_the_record(solver):
    progress = solved(DELICATE, "flow", solver)
    assert progress.bound == progress.value == optimum(DELICATE)
    settings = json.loads(progress.facts["solver_settings"])
    assert settings.items() >= SAFE[solver.name].items()


@pytest.mark.parametrize(
    ("label", "options", "keeps_proof"),
    [
        ("cbc", {"cuts": "on"}, False),
        ("cbc", {"gomory": "root"}, False),
        ("cbc", {"-PROBINGcuts": True}, False),
        ("cbc", {"preprocess": "on"}, False),
        ("cbc", {"integerT": 1e-6}, False),
        ("cbc", {"cuts": False, "gomoryCuts": "off", "integerTolerance": "1e-7"}, True),
        ("cbc", {"settings": "default"}, True),
        ("highs", {"presolve": "on"}, False),
        ("highs", {"mip_feasibility_tolerance": 1e-7}, False),
        ("highs", {"presolve": False}, True),
        ("gurobi", {"int_feas_tol": 1e-5}, False),
        ("cplex", {"mip.tolerances.integrality": 1e-5}, False),
    ],
)
def test_an_option_that_undoes_a_safe_setting_costs_the_proof(label, options, keeps_proof):
    progress = solved(DELICATE, "flow", installed(label, options))
    assert progress.schedule
    if keeps_proof:
        assert progress.proved
    else:
        assert progress.bound is None
        assert f"the option {next(iter(options))} = " in progress.facts["message"]


def test_on_small_numbers_such_an_option_costs_nothing_but_after_a_start():
    solver = installed("cbc", {"cuts": "on", "preprocess": "on"})
    instance = drawn(1, 5)
    assert solved(instance, "flow", solver).proved
    assert solved(instance, "flow", solver, start=ModelChoice("bestfit", "bestfit")).bound is None


def test_numbers_that_a_solver_cannot_read_are_rounded_for_a_schedule():
    instance = Instance.from_jobs(1, [(1, 2 * 10**15), (1, 7)], machines=2)
    progress = solved(instance, "flow", installed("highs"))
    assert (progress.value, progress.bound) == (2 * 10**15, None)
    assert "rounded numbers" in progress.facts["message"]


def test_an_own_model_that_a_solver_cannot_read_is_told_why():
    progress = solve(assignment, Instance.from_jobs(1, [(1, 2 * 10**15)]), installed("highs"))
    assert progress.schedule is None
    assert "span a factor of 2e+15" in progress.facts["message"]


def test_an_infeasible_model_with_small_numbers_is_still_an_error():
    def infeasible(instance):
        return assignment(instance, bounds=(0, 0))

    with pytest.raises(SolverError, match="check the model"):
        solve(infeasible, drawn(1, 3), installed("highs"))


def test_cplex_keeps_its_proof_after_a_start_where_costs_have_a_common_divisor():
    solver = installed("cplex")
    for seed in range(25):
        few = drawn(seed, 6, 10, (2, 7), (1, 20))
        instance = Instance.from_arrays(10, few.sizes, 10 * few.times, few.counts)
        start = solved(instance, "bestfit", None).schedule
        for model in flow, milp1_plus:
            progress = solve(model.build, instance, solver, start=start)
            assert progress.bound == optimum(instance), seed
