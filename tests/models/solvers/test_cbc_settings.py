import json
import random
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from batchlab.basics.errors import InputError
from batchlab.models.catalog import SolverChoice
from batchlab.models.formulations import flow, flow_plus, milp1, milp1_plus
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers import load_solver
from batchlab.models.solvers.cbc import builds, settings
from batchlab.models.solvers.cbc.builds import Build
from batchlab.models.solvers.cbc.conflicts import Conflicts
from batchlab.models.solvers.matrix import Matrix
from batchlab.models.solvers.problem import Problem
from tests.brute_force import optimum
from tests.solvers import CBCS, drawn, installed, solve

DEVELOPMENT = Build.DEVELOPMENT
COSTS_FIRST = settings.COSTS_FIRST[DEVELOPMENT]
LEAN = settings.LEAN[DEVELOPMENT]
EVERY_SETTING = [
    ("cbc", COSTS_FIRST),
    ("cbc", COSTS_FIRST | settings.DIVING),
    ("cbc", COSTS_FIRST | settings.DIVING | LEAN),
    ("cbc", COSTS_FIRST | LEAN | settings.DUAL_SIMPLEX | {"scout": "on"}),
    ("cbc", COSTS_FIRST | settings.LIGHT),
    ("cbc", COSTS_FIRST | settings.DIVING | settings.LIGHT),
    ("2.10", settings.COSTS_FIRST[Build.RELEASE_2_10] | settings.DIVING),
    ("2.10", settings.COSTS_FIRST[Build.RELEASE_2_10] | settings.LEAN[Build.RELEASE_2_10]),
    ("2.10", {"scout": "on"}),
]


def chosen(build, instance, tmp_path, seconds=60, options=None, cbc=DEVELOPMENT):
    choice = SolverChoice(options=options or {})
    progress = Progress(instance, time.monotonic() + 600)
    problem = Problem(build(instance), False, tmp_path / "model.lp", progress, "model", choice)
    progress.deadline = time.monotonic() + seconds
    return settings.choose(problem, choice, cbc)


def settings_that_ran(progress):
    return json.loads(progress.facts.get("solver_settings", "{}"))


@pytest.mark.parametrize(("label", "options"), EVERY_SETTING)
@pytest.mark.parametrize("instances", [1, pytest.param(12, marks=pytest.mark.slow)])
def test_every_setting_proves_the_true_optimum(label, options, instances):
    solver = installed(label, {**options, "settings": "default"})
    load_solver(solver).check(solver)
    draw = random.Random(instances)
    for seed in range(instances):
        capacity = draw.choice([6, 10, 23])
        times = (1, draw.choice([3, 20, 1000]))
        jobs = draw.randint(5, 8)
        for model in (flow, flow_plus, milp1, milp1_plus):
            # MILP1's symmetry can make a proof for 6 jobs take half a minute.
            size = 4 if model is milp1 else jobs
            instance = drawn(seed, size, capacity, (1, capacity * 2 // 3), times)
            best = optimum(instance)
            progress = solve(model.build, instance, solver)
            assert (progress.makespan, progress.bound) == (best, best), (seed, model.__name__)


@pytest.mark.parametrize("solver", CBCS)
def test_the_record_has_the_settings_that_reached_cbc(solver, capfd):
    ran = settings_that_ran(solve(flow.build, drawn(1, 8), solver))
    assert "priorities" in ran.values()
    assert " ".join(builds.words_of(ran)) in capfd.readouterr().out


@pytest.mark.parametrize("solver", CBCS)
def test_one_option_gives_cbcs_own_defaults_back(solver, capfd):
    progress = solve(flow.build, drawn(1, 8), replace(solver, options={"settings": "default"}))
    assert progress.proved
    assert settings_that_ran(progress) == {}
    assert "passCuts 8" not in capfd.readouterr().out


@pytest.mark.parametrize("name", ["passCuts", "passc", "-PASSCUTS"])
def test_a_users_option_wins_however_it_is_spelt(name, capfd):
    progress = solve(flow.build, drawn(1, 8), installed("cbc", {name: 3}))
    ran = settings_that_ran(progress)
    assert "passCuts" not in ran
    assert "branchPriorities" in ran
    assert "-passCuts 8" not in capfd.readouterr().out


@pytest.mark.parametrize(("name", "remedy"), [("settings", "auto or default"), ("scout", "on or")])
def test_a_wrong_value_of_a_switch_is_refused(name, remedy):
    choice = SolverChoice(options={name: "lean"})
    with pytest.raises(InputError, match=f"{name} is 'lean'. Give {remedy}"):
        load_solver(choice).check(choice)


def test_a_cbc_that_is_not_known_keeps_its_defaults(tmp_path):
    other = tmp_path / "cbc"
    other.write_text("#!/bin/sh\necho 'CBC devel (git:0000000)'\n")
    other.chmod(0o755)
    assert builds.build_of(SolverChoice(executable=str(other))) == Build.UNKNOWN
    assert chosen(flow.build, drawn(1, 8), tmp_path, cbc=Build.UNKNOWN) == {}
    bundled_by_path = SolverChoice(executable=builds.executable(SolverChoice()))
    assert builds.build_of(bundled_by_path) == DEVELOPMENT


@pytest.mark.slow
def test_mixed_sizes_get_no_graph_of_conflicts_and_a_scout(tmp_path):
    instance = drawn(1, 300, 30, (1, 30))
    expected = COSTS_FIRST | LEAN | settings.DUAL_SIMPLEX | {"scout": "on"}
    assert chosen(milp1_plus.build, instance, tmp_path) == expected


@pytest.mark.parametrize(("seconds", "expected"), [(60, {}), (1, LEAN | settings.DUAL_SIMPLEX)])
def test_large_jobs_keep_the_graph_where_there_is_time_for_it(seconds, expected, tmp_path):
    instance = drawn(1, 200, 30, (12, 24))
    assert chosen(milp1_plus.build, instance, tmp_path, seconds) == COSTS_FIRST | expected


def test_the_scout_gives_a_schedule_and_no_bound():
    instance = drawn(2, 25)
    said = []
    solver = installed("cbc", {"scout": "on", "maxNodes": 0, "cuts": "off"})
    progress = solve(milp1_plus.build, instance, solver, listener=said.append, seconds=10)
    kinds = [kind for update in said for kind in ("schedule", "first_lp_solved") if kind in update]
    assert kinds[0] == "schedule"
    assert 0 < progress.bound <= progress.makespan


@pytest.mark.parametrize("seed", range(30))
def test_conflicts_are_counted_as_by_trying_each_pair(seed):
    draw = random.Random(seed)
    room = draw.randint(5, 30)
    weights = [draw.randint(1, 25) for _ in range(draw.randint(2, 12))]
    signs = np.array([draw.choice([1, -1]) for _ in weights])
    sense = draw.choice([1, -1])
    values = signs * np.array(weights, float)
    side = room + values[values < 0].sum()
    size = len(weights)
    zeros = np.zeros(size)
    rows = np.zeros(size, int)
    row = (-sense * values, np.array([sense]), np.array([-sense * side]))
    matrix = Matrix(zeros, rows, np.arange(size), *row, zeros, zeros + 1, zeros == 0)

    free = [weight for weight in weights if weight <= room]
    large = [weight for weight in free if 2 * weight > room]
    assert all(one + other > room for one, other in combinations(large, 2))
    rivals = [sum(small + x > room for x in large) for small in free if 2 * small <= room]
    cliques = [len(large), *(count + 1 for count in rivals if count)]
    entries = sum(clique * (clique - 1) for clique in cliques)
    assert Conflicts.of(matrix) == Conflicts(size - len(free), len(free), entries)
