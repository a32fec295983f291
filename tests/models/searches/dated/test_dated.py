"""Each stage of the searches with dates, alone and together, against an independent optimum."""

import random
import time
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings

from batchlab.models.problem.checker import check
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.searches.dated import (
    annealing,
    auto,
    bestfit,
    branching,
    cores,
    dated_lp,
    prices,
    tree,
)
from batchlab.models.searches.dated.batch_cells import BatchCells
from batchlab.models.searches.dated.counting import window_bound
from batchlab.models.searches.dated.problem import Incumbent, Lineup
from tests import enumeration

DATED = [each for each in enumeration.COMBINATIONS if each & {"release", "due"}]
SEEDS = range(14)
every_combination = pytest.mark.parametrize("features", DATED, ids=lambda x: "+".join(sorted(x)))


@pytest.fixture(scope="module", autouse=True)
def compiled():
    auto.warm_up()


def least_value(instance):
    """For each set of jobs, the pairs of end and lateness that one machine can reach."""
    jobs = instance.expand()
    sets = range(1 << len(jobs))
    batches = {}
    for batch in sets[1:]:
        own = [job for k, job in enumerate(jobs) if batch >> k & 1]
        if sum(j.size for j in own) <= instance.capacity and len({j.family for j in own}) == 1:
            _, times, _, releases, dues = zip(*(job.fields for job in own), strict=True)
            batches[batch] = max(releases), max(times), min(dues)
    fronts = [[(0, -(2**70))]]
    for done in sets[1:]:
        pairs = []
        for batch, (release, length, due) in batches.items():
            if not batch & ~done:
                for free, late in fronts[done ^ batch]:
                    end = max(free, release) + length
                    pairs.append((end, max(late, end - due)))
        pairs.sort()
        fronts.append(pairs[:1])
        for pair in pairs:
            if pair[1] < fronts[-1][-1][1]:
                fronts[-1].append(pair)

    @cache
    def shared(left, machines):
        best = fronts[left][-1][1]
        part = (left - 1) & left
        while machines > 1 and part > left ^ part:
            best = min(best, max(fronts[part][-1][1], shared(left ^ part, machines - 1)))
            part = (part - 1) & left
        return best

    return shared(sets[-1], instance.machines)


def draw(features, seed, jobs, unit=1, capacity=None):
    """Dates span from a fraction of the work to all of it, and few values make many ties."""
    rng = random.Random(f"{sorted(features)} {seed}")
    capacity = capacity or rng.choice([4, 10, 10, 1000])
    longest = rng.choice([3, 10, 100]) * unit
    machines = rng.randint(2, 3) if "machines" in features else 1
    span = int(rng.choice([0.1, 0.2, 0.4]) * jobs * longest / machines) + 1

    def values(least, most):
        return [rng.randint(least, most) for _ in range(jobs)]

    return Instance.from_arrays(
        capacity,
        values(1, capacity * rng.choice([2, 3, 4]) // 4),
        values(1, longest),
        machines=machines,
        families=values(1, 2) if "families" in features else None,
        releases=values(0, span) if "release" in features else None,
        dues=values(-longest, span) if "due" in features else None,
    )


@cache
def solved(features, seed, **options):
    instance = draw(features, seed, 8 + seed % 3, **options)
    return instance, least_value(instance)


def poor_start(instance):
    """Every job alone on one machine, the least urgent first, so that nothing hides a bound."""
    best = Incumbent(Progress(instance))
    best.offer(Lineup(np.arange(instance.jobs)[::-1], np.zeros(instance.jobs, np.int64)), "poor")
    return best


def least_span(best, value):
    return best.span - best.progress.value + value


@every_combination
def test_the_two_oracles_agree(features):
    for seed in range(3):
        instance = draw(features, seed, 5)
        assert least_value(instance) == enumeration.optimum(instance)


@every_combination
def test_auto_proves_the_smallest_instances(features):
    @settings(max_examples=15, deadline=None)
    @given(enumeration.instances_with(features))
    def holds(instance):
        progress = Progress(instance)
        auto.run(progress)
        assert progress.bound == check(instance, progress.schedule) == enumeration.optimum(instance)

    holds()


@every_combination
def test_auto_proves_small_instances_and_bestfit_encloses_them(features):
    for instance, value in (solved(features, seed) for seed in SEEDS):
        progress = Progress(instance)
        bestfit.run(progress)
        assert progress.bound <= value <= progress.value
        progress = Progress(instance)
        auto.run(progress)
        assert progress.bound == value == progress.value
        assert "out_of_time" not in progress.facts


@every_combination
def test_the_tree_finds_the_least_span_and_refutes_a_shorter(features):
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        span = least_span(best, value)
        assert cores.decide(best, best.problem, span, 10**8)[1].span(best.problem) == span
        assert cores.decide(best, best.problem, span - 1, 10**8) == (tree.NONE, None)
        cores.search_all(best, 10**8)
        assert best.progress.bound == best.progress.value == value


@every_combination
@pytest.mark.parametrize(
    ("name", "value", "effort"),
    [("MOST_EFFORT", 1, 10**6), ("MOST_SEEN", 1, 10**8), ("MOST_STEPS", 4, 10**8), ("", 0, 60)],
    ids=["paused", "forgetful", "too wide", "out of effort"],
)
def test_a_hampered_tree_never_refutes_the_least_span(monkeypatch, features, name, value, effort):
    if name:
        monkeypatch.setattr(cores, name, value)
    outcomes = set()
    for instance, least in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        outcomes.add(cores.decide(best, best.problem, least_span(best, least), effort)[0])
        cores.search_cores(best, cores.critical_window(best), effort)
        cores.search_all(best, effort)
        assert best.bound <= least_span(best, least)
    expected = {"MOST_STEPS": tree.TOO_WIDE, "": tree.PAUSED}.get(name, tree.FOUND)
    assert expected in outcomes <= {expected, tree.FOUND, tree.PAUSED if not name else expected}


@every_combination
def test_cores_raise_the_bound_no_higher_than_the_optimum(monkeypatch, features):
    monkeypatch.setattr(cores, "FIRST_CORE", 3)
    monkeypatch.setattr(tree, "MOST_JOBS", 8)
    raised = 0
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        bound, window = window_bound(best.problem)
        for each in window, cores.critical_window(best):
            cores.search_cores(best, each, 10**7)
        assert best.bound <= least_span(best, value)
        raised += best.bound > bound
    assert raised


@every_combination
@pytest.mark.parametrize("hampered", [False, True])
def test_branching_alone_keeps_below_the_optimum(monkeypatch, features, hampered):
    if hampered:  # sizes are rounded down, and rows and batches are dropped at every branch
        monkeypatch.setattr(prices, "MOST_STEPS", 700)
        monkeypatch.setattr(dated_lp, "MOST_BATCHES", 1)
        monkeypatch.setattr(dated_lp, "MOST_ROWS", 0)
    met = 0
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        to_the_end = best.problem.is_in_order and not hampered
        branching.Branching(best, best.span).run(np.inf if to_the_end else 25_000)
        assert best.progress.bound <= value
        met += best.progress.proved if best.problem.is_in_order else best.progress.bound == value
    assert met >= (1 if hampered or not best.problem.is_in_order else len(SEEDS) - 1)


@pytest.mark.parametrize("features", [each for each in DATED if {"release", "due"} <= each])
def test_an_aim_is_refuted_only_up_to_the_optimum(features):
    refuted = 0
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        span = least_span(best, value)
        for aim in span - 1, span + 1:
            branching.Branching(best, aim).run(10_000)
            assert best.bound <= min(aim, span)
            refuted += best.bound == aim
        best = poor_start(instance)
        branching.Aiming(best).run(20_000)
        assert 0 < best.bound <= span
    assert refuted


@every_combination
def test_any_prices_prove_only_what_is_true(features):
    """The LP's own prices are disturbed, and only lineups of the least span are let in."""
    rng = np.random.default_rng(0)
    tight = 0
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        span = least_span(best, value)
        seen = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(dated_lp, "judge", lambda *x, to=seen: to.append(x) or prices.judge(*x))
            lp = dated_lp.DatedLP(BatchCells(best.problem), 0)
            bound = max(lp.solve(span + 1, np.inf))
        assert bound <= span
        tight += bound == span
        cells, limits, of_job, of_row, *rest = seen[-1]
        for noise in 0.01, 0.3, 3:
            noisy = (x * rng.normal(1, noise, len(x)) for x in (of_job, of_row))
            assert prices.judge(cells, limits, *noisy, *rest).bound <= span
    assert tight


def test_a_branch_whose_lp_fails_keeps_the_bound_that_it_had(monkeypatch):
    solve = dated_lp.solve_lp
    for seed in SEEDS:
        instance, value = solved(frozenset(["due"]), seed)
        calls = count()
        monkeypatch.setattr(dated_lp, "solve_lp", lambda *x, n=calls: next(n) < 2 and solve(*x))
        best = poor_start(instance)
        branching.Branching(best, best.span).run(np.inf)
        assert best.bound <= least_span(best, value)


@every_combination
def test_times_and_sizes_near_their_limits(features):
    for seed in range(2):
        instance, value = solved(features, seed, unit=2**41 + 1, capacity=10**9)
        best = poor_start(instance)
        branching.Branching(best, best.span).run(30_000)
        assert best.bound <= least_span(best, value)
        progress = Progress(instance)
        auto.run(progress)
        assert progress.bound == progress.value == value


@pytest.mark.parametrize("features", [frozenset(["due"]), DATED[-1]], ids=["due", "all"])
@pytest.mark.parametrize("stage", ["all", "branching"])
def test_the_deadline_may_come_at_any_look_at_the_clock(monkeypatch, features, stage):
    monkeypatch.setattr(auto, "MOVES", 10)
    if stage == "branching":
        monkeypatch.setattr(tree, "MOST_JOBS", 0)
    cut = 0
    for seed in range(4):
        instance, value = solved(features, seed)
        for looks in [*range(0, 30, 2), *range(30, 120, 9)]:
            monkeypatch.setattr(time, "monotonic", count(1).__next__)
            progress = Progress(instance, looks)
            auto.run(progress)
            assert progress.bound <= value <= check(instance, progress.schedule)
            assert progress.proved or progress.facts["out_of_time"]
            cut += not progress.proved
    assert cut


@every_combination
def test_a_schedule_that_is_there_already_becomes_the_lineup(features):
    for instance, _ in (solved(features, seed) for seed in range(3)):
        progress = Progress(instance)
        bestfit.run(progress)
        best = Incumbent(progress)
        assert best.lineup.span(best.problem) == best.span
        again = Progress(instance)
        assert Incumbent(again).offer(best.lineup, "again")
        assert again.value == progress.value


@every_combination
def test_annealing_reaches_small_optima(features):
    reached = 0
    for instance, value in (solved(features, seed) for seed in SEEDS):
        best = poor_start(instance)
        annealing.anneal(best, 10_000, np.random.default_rng(0))
        reached += best.progress.value == value
    assert reached >= len(SEEDS) / 2


@every_combination
def test_slices_improve_a_lineup_and_never_lengthen_it(features):
    best = poor_start(draw(features, 0, 90))
    rng = np.random.default_rng(0)
    lineup = best.lineup
    for length in range(10, 70, 5):
        before = lineup
        lineup = annealing.cool_slice(best, lineup, length, 5000, rng)
        assert lineup.span(best.problem) <= before.span(best.problem)
        fresh = Incumbent(Progress(best.progress.instance))
        assert fresh.offer(lineup, "slices")
        assert fresh.span == lineup.span(best.problem)
    assert lineup.span(best.problem) < best.span


def in_rounds(instance, rounds, seed=0):
    """All that `auto` reports of values and bounds in so many rounds, with no deadline."""
    reports = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(auto, "count", lambda: range(rounds))
        auto.run(Progress(instance, listener=reports.append), seed=seed)
    return [(x.get("value"), x.get("bound")) for x in reports if {"value", "bound"} & set(x)]


def test_a_seed_gives_the_same_run():
    instance = draw(DATED[-1], 0, 70)
    assert in_rounds(instance, 2, seed=5) == in_rounds(instance, 2, seed=5)
    assert in_rounds(instance, 2, seed=5) != in_rounds(instance, 2, seed=6)


@pytest.mark.parametrize("others", [[], ["machines", "families"]])
def test_release_dates_that_mirror_due_dates_give_the_same_run(others):
    due = draw(frozenset(["due", *others]), 2, 40)
    last = due.latest_due + 7
    mirrored = replace(due, dues=None, releases=last - due.dues)
    shifted = [tuple(x if x is None else x - last for x in pair) for pair in in_rounds(mirrored, 2)]
    assert shifted == list(dict.fromkeys(in_rounds(due, 2)))  # a repeat only has fewer late jobs


def test_thousands_of_jobs_are_annealed_in_slices():
    reports = in_rounds(draw(DATED[-1], 0, 1500), 2)
    progress = Progress(draw(DATED[-1], 0, 1500))
    bestfit.run(progress)
    assert progress.bound <= min(value for value, _ in reports if value) < progress.value


@pytest.mark.parametrize(("capacity", "machines"), [(10**6, 1), (3, 10_000), (10**6, 500)])
def test_huge_batches_and_idle_machines(capacity, machines):
    rng = np.random.default_rng(0)
    sizes, times, releases, dues = rng.integers(1, [4, 50, 200, 200], (1300, 4)).T
    for jobs in 50, 1300:
        instance = Instance.from_arrays(
            capacity,
            sizes[:jobs],
            times[:jobs],
            machines=machines,
            releases=releases[:jobs],
            dues=dues[:jobs],
        )
        values, bounds = zip(*in_rounds(instance, 1), strict=True)
        alone = (releases + times - dues)[:jobs].max()
        assert alone <= max(x for x in bounds if x is not None) <= min(filter(None, values))
