"""All of `auto` against the oracle, with tuning under which ten jobs reach every stage."""

import itertools
import re
import sys
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.searches.plain import auto, bestfit
from batchlab.models.searches.plain.reductions import solve_reduced
from batchlab.models.searches.plain.tuning import Tuning
from tests.brute_force import optimum

SMALL = Tuning(
    solves_core=False, few_jobs=0, few_sizes=0, first_width=1, warm_width=0, most_width=2
)
# Each with a stage that it must reach.
CASES = {
    "branching": replace(SMALL, few_levels=0, few_sizes=99),
    "repacking": SMALL,
    "windows": replace(SMALL, few_kinds=0, most_sizes=3),
    "LP rounding": replace(SMALL, few_kinds=0, most_simplex_kinds=0),
    "slices": replace(SMALL, most_searched_jobs=4, most_rooms=7),
    "filling": replace(SMALL, most_priced_kinds=0, most_sizes=6),
    "exact search": replace(SMALL, most_width=1000, most_moves=2, most_branched_levels=0),
    "beam": replace(SMALL, most_width=1000, most_cells=2, most_states=30, most_rooms=7),
    "core": replace(SMALL, solves_core=True, few_sizes=99),
    "pooling": replace(SMALL, few_levels=0, pooling_size=1.0),
    "MILP": replace(SMALL, most_branched_levels=0, most_arcs=25),
}


class Stubborn(Progress):
    """Keeps its first schedule, so that a later one cannot make a false proof come true."""

    def offer(self, schedule, method="own"):
        if self.schedule is None:
            return super().offer(schedule, method)
        Progress(self.instance).offer(schedule)
        return False


@cache
def hard(number, time_unit=1):
    """The instance of this number among those that best fit gets wrong, and its optimum."""
    for seed in itertools.count(1000 * number):
        random = np.random.default_rng(seed)
        sizes = random.integers(4, 13, 10)
        times = random.integers(1, (30, 4)[number % 2], 10)
        instance = Instance.from_arrays(23, sizes, times * time_unit + 1)
        first = Progress(instance)
        solve_reduced(first, bestfit.run)
        best = optimum(instance)
        if first.makespan > best:
            return instance, best


@pytest.fixture
def solved(monkeypatch):
    """Run on a clock that moves one tick at each look, so that time can end anywhere."""
    auto.warm_up()

    def run(instance, tuning, ticks, tick=1e-3, kind=Stubborn):
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", itertools.count(0.0, tick).__next__)
            patch.setattr("batchlab.models.searches.plain.reductions.Progress", kind)
            progress = kind(instance, ticks * tick)
            auto.solve(progress, np.random.default_rng(0), tuning)
        return progress

    return run


@pytest.mark.parametrize("stage", CASES)
def test_no_stage_proves_more_than_the_optimum(solved, capsys, stage):
    for instance, best in map(hard, range(6)):
        assert solved(instance, CASES[stage], 300).bound <= best
    assert re.search(f"^{stage}( at width|:)", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize("tick", [1e-3, 1e-9], ids=["between solves", "inside HiGHS"])
def test_time_may_end_anywhere(solved, tick):
    for ticks in range(0, 200, 5):
        instance, best = hard(ticks % 6)
        progress = solved(instance, SMALL, ticks, tick)
        assert progress.bound <= best < progress.makespan
        assert progress.facts["out_of_time"]


def test_narrow_stages_together_find_and_prove_the_optimum(solved):
    for instance, best in map(hard, range(6)):
        progress = solved(instance, SMALL, 10**4, kind=Progress)
        assert progress.makespan == progress.bound == best


@pytest.mark.parametrize(("time_unit", "trusted"), [(10**4, True), (10**6, False), (10**10, False)])
def test_the_milp_is_left_out_where_doubles_cannot_be_trusted(solved, capsys, time_unit, trusted):
    solved(hard(0, time_unit)[0], SMALL, 400)
    assert ("MILP" in capsys.readouterr().out) == trusted


def test_no_kernel_is_compiled_after_the_warm_up(solved):
    def compiled():
        modules = [m for name, m in sys.modules.items() if name.startswith("batchlab.models.")]
        members = [member for module in modules for member in vars(module).values()]
        return {(m, s) for m in members if hasattr(m, "py_func") for s in m.signatures}

    before = compiled()
    for tuning in CASES.values():
        solved(hard(1)[0], tuning, 300)
    assert compiled() == before
