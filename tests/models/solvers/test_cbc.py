import io
import os
import re
import sys
import time
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.formulations import flow, milp1, milp1_plus
from batchlab.models.methods import run_method
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers import cbc, default_solver, fallback_notice, load_solver
from batchlab.models.solvers.cbc.log import CbcLog, shows_other_trees
from batchlab.models.solvers.tolerances import integer_bound, least_value
from tests.brute_force import MORE_BATCHES_IS_SHORTER
from tests.solvers import CBCS, OLD_CBC, drawn, installed, solve

needs_old = pytest.mark.skipif(not OLD_CBC, reason="CBC 2.10 is not installed")
HARD = Instance.from_jobs(20, [(4 + j * j % 5, 1 + j * 37 % 101) for j in range(70)])


def _listening_problem(saw):
    return SimpleNamespace(progress=Progress(HARD), saw=saw, solved_first_lp=lambda: None)


@given(st.floats(1, 1e12), st.sampled_from(["%g", "%.8g", "%.3f", "%.10g"]))
def test_a_printed_bound_is_never_read_as_more_than_it_was(bound, style):
    printed = style % bound
    if len(printed.replace(".", "")) >= 6 or "g" in style:
        assert bound * (1 - 1e-5) <= least_value(printed) <= bound * (1 + 1e-15)


@pytest.mark.parametrize(("bound", "whole"), [(38.0000001, 38), (38.01, 39), (3e8 + 0.1, 3e8)])
def test_a_bound_is_rounded_up_but_not_across_noise(bound, whole):
    assert integer_bound(bound) == whole


@pytest.mark.parametrize(
    ("line", "incumbent", "bound"),
    [
        ("Continuous objective value is 7.35029e+07 - 0.00 seconds", None, 73502850),
        (
            "Cbc0010I After 9 nodes, 1 on tree, 1384 best solution, best possible 1260.2352 (2 s)",
            1384,
            1260.23515,
        ),
        (" ★   0   1   0   1428 DiveCoefficient   1259.3330   11.81%   2.38", 1428, 1259.33295),
        ("   7   1   0   314996822   314996820.0000   0.00%   2.5", 314996822, 314996815),
        ("✔ LP Stopped — Frac: 0/2485 (0.0%)   Obj: 103   Time: 0.032s", None, None),
        ("    15     1910       84    209      36.95          1259.33     2.30", None, None),
    ],
)
def test_running_figures_are_read_from_both_log_formats(line, incumbent, bound):
    seen = {"incumbent": None, "bound": None}
    CbcLog(_listening_problem(seen.update)).read(line)
    assert seen == {"incumbent": incumbent, "bound": bound and pytest.approx(bound, abs=1e-6)}


@pytest.mark.parametrize("solver", CBCS)
def test_the_lp_point_of_a_stop_without_incumbent_is_not_taken_for_a_schedule(solver):
    options = {"maxNodes": 0, "heuristicsOnOff": "off", "cuts": "off", "strongBranching": 0}
    progress = Progress(HARD, time.monotonic() + 60)
    choice = SolverChoice("cbc", "x", solver.executable, options)
    run_method(progress, ModelChoice("milp1+", "m"), choice)
    volume = sum(job.size * job.time for job in HARD.expand()) / HARD.capacity
    assert progress.schedule is None
    assert progress.bound >= volume - 1
    assert progress.facts["first_lp_solved"]


@pytest.mark.parametrize("solver", CBCS)
def test_the_record_says_which_cbc_ran(solver):
    progress = Progress(Instance.from_jobs(5, [(3, 4)]))
    run_method(progress, ModelChoice("flow", "m"), solver)
    assert ("CBC 2.10" if solver.executable else "cbcbox") in progress.facts["solver_version"]


@pytest.mark.parametrize(
    ("name", "executable", "options", "message"),
    [
        ("cbc", None, {"ratio": 0.01}, "sets the option 'ratio' itself"),
        ("cbc", None, {"sec": 5}, "sets the option 'sec' itself"),
        ("highs", None, {"mip_rel_gap": 0.01}, "sets the option"),
        ("cbc", None, {"cutz": "off"}, "does not take"),
        ("cbc", None, {"cuts": "maybe"}, "does not take"),
        pytest.param("cbc", OLD_CBC, {"cutz": "off"}, "does not take", marks=needs_old),
        pytest.param("cbc", OLD_CBC, {"cuts": "maybe"}, "does not take", marks=needs_old),
        ("highs", None, {"presolv": "off"}, "does not take"),
        ("cbc", "/no/such/cbc", {}, "not an executable file"),
        ("highs", "highs", {}, "only cbc takes an executable"),
    ],
)
def test_a_solver_that_would_not_do_as_asked_is_refused(name, executable, options, message):
    choice = SolverChoice(name, name, executable, options)
    with pytest.raises(InputError, match=message):
        load_solver(choice).check(choice)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cbc", {"cuts": False, "randomCbcSeed": 3}),
        ("highs", {"presolve": False, "random_seed": 3, "mip_detect_symmetry": False}),
    ],
)
def test_good_options_reach_the_solver(name, options, capfd):
    choice = SolverChoice(name, name, None, options)
    load_solver(choice).check(choice)
    progress = Progress(Instance.from_jobs(5, [(3, 4), (2, 1)]))
    run_method(progress, ModelChoice("flow", "m"), choice)
    assert progress.proved
    log = capfd.readouterr().out
    assert "-cuts off" in log if name == "cbc" else "Presolve is switched off" in log


@pytest.mark.parametrize("options", [{"log": 2}, {"logLevel": "3"}, {"proximity": "on"}])
def test_the_bound_of_a_heuristics_own_tree_is_not_taken(options):
    bounds = []
    problem = _listening_problem(lambda **seen: bounds.append(seen["bound"]))
    log = CbcLog(problem, follow_tree=not shows_other_trees(SolverChoice(options=options)))
    log.read("Continuous objective value is 254.645 - 0.00 seconds")
    log.read("Cbc0010I After 0 nodes, 1 on tree, 319 best solution, best possible 295.16667 (0 s)")
    assert bounds == [pytest.approx(254.6445)]


def test_a_talkative_cbc_gives_only_valid_bounds():
    solver = installed("2.10", {"log": 2, "maxNodes": 1})
    assert 254 < solve(milp1_plus.build, drawn(3, 24), solver).bound <= 273


@pytest.mark.parametrize("encoding", ["ascii", "latin-1"])
def test_the_log_is_passed_on_in_any_encoding(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert solve(flow.build, MORE_BATCHES_IS_SHORTER, SolverChoice()).bound == 12
    assert b"Objective value" in sys.stdout.buffer.getvalue()


@needs_old
def test_without_cbcbox_the_cbc_on_the_path_runs_and_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cbcbox", None)
    monkeypatch.setenv("PATH", os.path.dirname(OLD_CBC))
    version = solve(flow.build, MORE_BATCHES_IS_SHORTER, default_solver()).facts["solver_version"]
    assert re.fullmatch(r"CBC 2\.10\.\d+", version)
    assert OLD_CBC in fallback_notice()


def test_without_any_cbc_the_default_is_highs(monkeypatch, tmp_path):
    assert (default_solver(), fallback_notice()) == (SolverChoice(), None)
    monkeypatch.setitem(sys.modules, "cbcbox", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert default_solver() == SolverChoice("highs", "highs")
    assert "HiGHS" in fallback_notice()
    with pytest.raises(InputError, match="Use the solver highs"):
        load_solver(SolverChoice()).check(SolverChoice())


def test_a_late_claim_of_optimality_is_not_taken(monkeypatch):
    clock = iter([0, 1000])  # before CBC runs, and after
    monkeypatch.setattr(cbc, "time", SimpleNamespace(monotonic=lambda: next(clock), time=time.time))
    progress = solve(milp1.build, MORE_BATCHES_IS_SHORTER, installed("cbc", {"log": 0}))
    assert progress.makespan == 12
    assert not progress.proved
    assert progress.facts["out_of_time"]
