"""A task is refused by the least size of its model, so that must never be too high."""

import random
import subprocess
import sys
from importlib import import_module

import pytest

from batchlab.models.catalog import MODELS, ModelChoice
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.files.in_memory import in_memory
from batchlab.models.files.instance_files import read_file
from batchlab.models.formulations import least_size
from batchlab.models.formulations.least_size import least_by_instance, least_by_source
from batchlab.models.formulations.model_memory import least_memory, likely_memory
from batchlab.models.formulations.model_size import likely_variables, most_variables
from batchlab.models.problem.instance import Instance, Job
from tests.solvers import installed, solve

NAMES = ["flow", "flow+", "milp1", "milp1+"]


def real_counts(name, instance):
    """As a record has them."""
    module = import_module(f"batchlab.models.{MODELS[name].module}")
    facts = solve(module.build, instance, installed("highs"), relax=True).facts
    return facts["variables"], facts["constraints"]


def odd_instance(name, seed):
    """With unreachable nodes, common factors, few values, and families of unequal size."""
    rng = random.Random(seed)
    capacity = rng.choice([5, 12, 30])
    factor = rng.choice([1, 1, 7, 1000])
    smallest = rng.randint(1, capacity)
    sizes = [factor * rng.randint(smallest, capacity) for _ in range(rng.randint(1, 8))]
    sizes += [factor * rng.randint(1, 4)] * rng.randint(0, 1)
    families = [0] if name == "milp1" else rng.choice([[0], [1, 2], [1, 1, 1, 1, 2, 3]])
    machines = 1 if name == "milp1" else rng.choice([1, 1, 3])
    latest = rng.choice([0, 9]) if name == "milp1+" else 0
    longest = rng.choice([1, 3, 30])
    jobs = [
        Job(
            rng.choice(sizes), rng.randint(1, longest), rng.choice(families), rng.randint(0, latest)
        )
        for _ in range(rng.randint(1, 20))
    ]
    return Instance.from_jobs(factor * capacity + rng.randrange(factor), jobs, machines)


@pytest.mark.parametrize("name", NAMES)
def test_the_least_counts_are_never_above_the_real_ones(name, monkeypatch):
    for seed in range(40):
        source, instance, _ = in_memory(odd_instance(name, seed), None, None)
        variables, rows = real_counts(name, instance)
        bounds = [least_by_source(name, source), least_by_instance(name, instance)]
        with monkeypatch.context() as patch:
            patch.setattr(least_size, "_MOST_STEPS", 9)
            bounds.append(least_by_instance(name, instance))
        for least in bounds:
            assert least.variables <= variables, seed
            assert least.rows <= rows, seed


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("sizes", [(1, 20), (4, 8), (8, 16)])
def test_the_counts_are_near_the_real_ones_on_the_papers_types(name, sizes):
    source = DrawnSource.of(jobs=40, capacity=20, times=(1, 20), sizes=sizes)
    instance = source.load()
    variables, _ = real_counts(name, instance)
    least = max(least_by_source(name, source), least_by_instance(name, instance))
    assert variables / 3 <= least.variables <= variables
    assert variables / 2 <= likely_variables(name, source) <= 2 * variables


def test_the_unit_of_the_sizes_changes_no_estimate(tmp_path):
    figures = set()
    for unit in 0.01, 1, 1000:
        rows = [f"{size * unit:g},{size % 7 + 1},{50 * unit:g}" for size in range(1, 41)]
        path = tmp_path / "jobs.csv"
        path.write_text("\n".join(["size,processing_time,capacity", *rows]))
        source, instance, _ = read_file(path)
        least = least_by_instance("flow", instance).variables
        assert least <= most_variables("flow", source)
        figures.add((least, likely_variables("flow", source)))
    assert len(figures) == 1


def test_a_sample_of_a_drawn_instance_is_a_part_of_it(monkeypatch):
    monkeypatch.setattr("batchlab.models.files.drawn._SAMPLE_JOBS", 30)
    plain = DrawnSource.of(jobs=40_000, capacity=900, times=(1, 900), sizes=(1, 900))
    source = plain.variant(1, 3, None, None, "t")
    sample = source.sample()
    assert sample.jobs == 30
    assert sample.kinds.keys() <= source.load().kinds.keys()


def test_other_models_have_no_figures():
    source = DrawnSource.of(jobs=10**6, capacity=20, times=(1, 20), sizes=(1, 20))
    for model in ModelChoice("auto", "milp1"), ModelChoice("milp1", "mine", code="..."):
        assert least_memory(model, source, 1) == likely_memory(model, source) == 0


MEASURE = """
import pathlib, sys, psutil
from importlib import import_module
from batchlab.models.catalog import MODELS, ModelChoice
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.formulations.model_memory import least_memory
from batchlab.models.solvers.lp_file import LpFile

name, jobs = sys.argv[1], int(sys.argv[2])
module = import_module("batchlab.models." + MODELS[name].module)
source = DrawnSource.of(jobs=jobs, capacity=40, times=(1, jobs), sizes=(1, 40))
instance = source.load()
constructed = [module.construct(instance)] if MODELS[name].constructs else []
before = psutil.Process().memory_info().rss
formulation = module.build(instance, *constructed)
file = LpFile(formulation.model, pathlib.Path(sys.argv[3]), relax=False)
taken = psutil.Process().memory_info().rss - before
model = ModelChoice(name, name)
print(least_memory(model, source, least_memory(model, source)), taken)
"""


@pytest.mark.parametrize(
    ("name", "jobs"),
    [
        ("flow", 100),
        ("milp1", 200),
        ("milp1+", 300),
        pytest.param("flow+", 300, marks=pytest.mark.slow),
    ],
)
def test_the_least_memory_is_below_what_a_real_model_takes(name, jobs, tmp_path):
    command = [sys.executable, "-c", MEASURE, name, str(jobs), tmp_path / "model.lp"]
    printed = subprocess.check_output(command, text=True)
    least, taken = map(int, printed.split())
    assert 0 < least < taken
