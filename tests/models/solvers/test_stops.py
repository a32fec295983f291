"""However a solver stops, its schedule is kept under a true status."""

import os
import signal
import tempfile
from contextlib import suppress

import psutil
import pytest

from batchlab.basics.errors import SolverKilledError
from batchlab.models.formulations import flow, milp1_plus
from batchlab.models.searches.plain.bestfit import best_fit
from tests.brute_force import MORE_BATCHES_IS_SHORTER
from tests.solvers import SOLVERS, drawn, installed, solve

HARD = drawn(3, 24)
OPTIMUM = 273


@pytest.mark.parametrize(
    ("label", "options", "reason"),
    [
        ("gurobi", {"BestObjStop": 400}, "USER_OBJ_LIMIT"),
        ("gurobi", {"BestBdStop": 100}, "USER_OBJ_LIMIT"),
        ("gurobi", {"SoftMemLimit": 1e-4}, "MEM_LIMIT"),
        ("gurobi", {"MemLimit": 2e-3}, "MemLimit"),
        ("gurobi", {"WorkLimit": 0.005}, "WORK_LIMIT"),
        ("cplex", {"mip.limits.lowerobjstop": 400}, "lowerobjstop"),
        ("cplex", {"dettimelimit": 10}, "deterministic time limit"),
        ("cplex", {"mip.limits.solutions": 1}, "solution limit"),
        ("cplex", {"simplex.limits.iterations": 5}, "subproblem"),
        ("highs", {"objective_target": 400}, "Target"),
        ("highs", {"mip_max_improving_sols": 1}, "Solution limit"),
        ("cbc", {"secnifs": 0.1}, "secnifs"),
        ("cbc", {"maxNNIFS": 2}, "maxNNIFS"),
        ("cbc", {"maxMemory": "1M"}, "memory limit"),
        ("cbc", {"maxSolutions": 1}, "solution limit"),
        ("2.10", {"maxSolutions": 1, "printingOptions": "all"}, "solution limit"),
    ],
)
def test_a_stop_that_an_option_asks_for_is_no_error_and_no_timeout(label, options, reason):
    progress = solve(milp1_plus.build, HARD, installed(label, options))
    assert (progress.bound or 0) < OPTIMUM <= progress.makespan
    assert reason in progress.facts["message"]
    assert "out_of_time" not in progress.facts


@pytest.mark.parametrize(
    ("label", "option", "value", "proves"),
    [
        ("gurobi", "Int_Feas_Tol", 0.1, False),
        ("gurobi", "IntFeasTol", 1e-8, True),
        ("cplex", "mip.tolerances.integrality", 0.001, False),
        ("highs", "mip_feasibility_tolerance", "1e-1", False),
        ("highs", "mip_feasibility_tolerance", "1e-8", True),
        ("cbc", "integerT", 0.3, False),
        ("cbc", "zero", "off", True),
        ("2.10", "fixOnDj", 50, False),
        ("2.10", "localTreeSearch", False, True),
    ],
)
def test_an_option_that_makes_the_search_inexact_costs_the_proof(label, option, value, proves):
    progress = solve(flow.build, MORE_BATCHES_IS_SHORTER, installed(label, {option: value}))
    assert progress.makespan >= 12
    assert progress.bound == (12 if proves else None)
    assert proves or option in progress.facts["message"]


def test_an_overfull_batch_that_a_loose_tolerance_let_through_is_passed_over():
    progress = solve(milp1_plus.build, HARD, installed("highs", {"mip_feasibility_tolerance": 0.3}))
    assert progress.makespan >= OPTIMUM
    assert "above the capacity" in progress.facts["message"]


@pytest.mark.parametrize("label", ["gurobi", "cplex", "highs"])
def test_a_solver_that_is_killed_has_reported_a_schedule_and_a_bound(label):
    class Killed(Exception):
        pass

    known = {}

    def listener(report):
        known.update(report)
        if known.keys() >= {"makespan", "bound"}:
            raise Killed

    with pytest.raises(Killed):
        solve(milp1_plus.build, HARD, installed(label), listener=listener)
    assert known["bound"] < OPTIMUM <= known["makespan"]


@pytest.mark.parametrize("label", ["gurobi", "cplex", "cbc", "2.10"])
def test_an_interrupted_solver_keeps_its_schedule_and_its_bound(label):
    known = {}
    sent = []
    me = psutil.Process()
    before = me.children()

    def listener(report):
        known.update(report)
        if "bound" in known and ("makespan" in known or "incumbent" in known) and not sent:
            sent.extend([child for child in me.children() if child not in before] or [me])
            sent[0].send_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SolverKilledError, match="interrupted"):
            solve(milp1_plus.build, drawn(3, 40), installed(label), listener=listener)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert known["bound"] < known["makespan"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", [b"a=b c", "Zoë".encode(), b"Zo\xeb"])
def test_the_temporary_folder_may_have_any_name(solver, name, tmp_path, monkeypatch):
    folder = tmp_path / os.fsdecode(name)
    with suppress(OSError):
        folder.mkdir()
    if not folder.exists():
        pytest.skip("the file system takes no such name")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    start = best_fit(MORE_BATCHES_IS_SHORTER)
    assert solve(flow.build, MORE_BATCHES_IS_SHORTER, solver, start=start).bound == 12
