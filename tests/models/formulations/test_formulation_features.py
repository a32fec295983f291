"""The formulations with machines, families and dates."""

import time
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batchlab.models.catalog import MODELS, ModelChoice
from batchlab.models.formulations import flow, flow_plus, milp1_plus
from batchlab.models.formulations.formulation import Start
from batchlab.models.formulations.model_size import most_variables
from batchlab.models.methods import run_method
from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance, Job
from batchlab.models.problem.progress import Progress
from batchlab.models.problem.schedule import Pattern, Schedule
from tests.enumeration import COMBINATIONS, instances_with, optimum
from tests.solvers import SOLVERS, installed, solve

MODULES = {"flow": flow, "flow+": flow_plus, "milp1+": milp1_plus}
HANDLED = [
    pytest.param(name, features, id=f"{name}-{'+'.join(sorted(features))}")
    for name in MODULES
    for features in COMBINATIONS
    if features and any(features <= handled for handled in MODELS[name].handles)
]


def any_schedule(instance, draw):
    batches = []
    for job in draw(st.permutations(instance.expand())):
        roomy = [b for b in batches if sum(j.size for j in b) + job.size <= instance.capacity]
        fitting = [batch for batch in roomy if batch[0].family == job.family]
        batch = draw(st.sampled_from([*fitting, None]))
        if batch is None:
            batch = []
            batches.append(batch)
        batch.append(job)
    machines = [[] for _ in range(instance.machines)]
    for batch in batches:
        machines[draw(st.integers(0, instance.machines - 1))].append(batch)
    return Schedule.of(machines if instance.machines > 1 else machines[0], instance.machines)


@pytest.mark.parametrize(("name", "features"), HANDLED)
@settings(max_examples=15)
@given(data=st.data())
def test_each_model_proves_the_enumerated_optimum_from_any_start(name, features, data):
    instance = data.draw(instances_with(features, max_jobs=5))
    build = MODULES[name].build
    highs = installed("highs")
    best = optimum(instance)
    start = any_schedule(instance, data.draw) if data.draw(st.booleans()) else None
    progress = solve(build, instance, highs, start=start)
    assert progress.value == progress.bound == best
    assert solve(build, instance, highs, relax=True).facts["bound"] <= best + 1e-6
    source = SimpleNamespace(
        jobs=instance.jobs,
        capacity=instance.capacity,
        distinct_sizes=len(set(instance.sizes)),
        distinct_times=len(set(instance.times)),
        machines=instance.machines,
        families=1 if instance.families is None else len(set(instance.families)),
        features=features,
        dates=instance.is_dated,
    )
    assert name != "milp1+" or progress.facts["variables"] <= most_variables(name, source)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lateness", [-50, 0, 7])
@pytest.mark.parametrize("origin", [0, 10**8])
def test_a_lateness_of_any_sign_is_proved(solver, lateness, origin):
    # The two large jobs end at 4 and 9 at best. A third, due much later, sets the dates' size.
    jobs = [Job(6, 4, due=5 - lateness), Job(6, 5, due=9 - lateness), Job(5, 2, due=origin + 99)]
    progress = Progress(Instance.from_jobs(10, jobs), time.monotonic() + 60)
    run_method(progress, ModelChoice("milp1+", "milp1+"), solver)
    assert progress.value == progress.bound == lateness


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", [flow, flow_plus])
def test_families_and_machines_work_at_100_million_jobs(model, solver):
    n = 5 * 10**7 + 1
    instance = Instance.from_arrays(10, [5, 5], [3, 2], [n, n], machines=3, families=[1, 2])
    alone = (Pattern(((job, 1),), n) for job in instance.kinds)
    progress = solve(model.build, instance, solver, start=Schedule(tuple(alone), (0, 2)))
    assert progress.value == progress.bound == -(-5 * (n + 1) // 2 // 3)


def test_a_start_has_the_shape_that_decode_returns():
    a = Job(2, 7)
    b = Job(6, 1)
    schedule = Schedule.from_machines([[[a, b]], [], [[b]]])
    start = Start(schedule.patterns, schedule.machines, 3)
    assert [[sorted(batch) for batch in own] for own in start] == [[[a, b]], [], [[b]]]
    assert start.positions([a, b, b]) == [[[0, 1]], [], [[2]]]
    assert check(Instance.from_jobs(8, [a, b, b], machines=3), list(start)) == 7
