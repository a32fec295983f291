import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.reports.compare.listing import compare_experiments
from batchlab.orchestrator.reports.compare.verdicts import Tolerance, compare_pairs, pair_up
from tests.orchestrator.reports.samples import experiment, record, seeded


def timeout(makespan=50, limit=60):
    return record(time=limit, status="time_limit", makespan=makespan, time_limit=limit)


def found(before, after):
    return [change[:2] for change in compare_pairs([([before], [after])], Tolerance()).changes]


@pytest.mark.parametrize(
    ("good", "bad", "reason"),
    [
        (record(), timeout(), "status"),
        (record(), record(time=0.01, status="error"), "status"),
        (timeout(), record(status="memory_limit"), "status"),
        (record(time=2), record(time=4), "time"),
        (timeout(100), timeout(102), "makespan"),
        (timeout(), timeout(None), "makespan"),
        (
            record(status="feasible", makespan=1000),
            record(status="feasible", makespan=1001),
            "makespan",
        ),
        (record(status="relaxed", bound=45), record(status="relaxed", bound=44.9), "bound"),
    ],
)
def test_a_regression_one_way_is_an_improvement_the_other(good, bad, reason):
    assert found(good, bad) == [("regression", reason)]
    assert found(bad, good) == [("improvement", reason)]


@pytest.mark.parametrize(
    ("before", "after", "verdicts"),
    [
        (record(time=0.1), record(time=0.9), []),
        (record(time=40), record(time=50), []),
        (record(time=55), timeout(), [("noise", "status")]),
        (timeout(1000), timeout(1005), [("noise", "makespan")]),
        (record(time=30), timeout(90, limit=10), [("limits", "status")]),
        (timeout(50), timeout(90, limit=10), [("limits", "makespan")]),
    ],
)
def test_noise_and_other_limits_are_set_apart(before, after, verdicts):
    assert found(before, after) == found(after, before) == verdicts


def test_a_lower_limit_does_not_excuse_what_used_to_take_far_less():
    assert found(record(time=1), timeout(limit=10)) == [("regression", "status")]


def test_a_quicker_heuristic_with_a_worse_schedule_has_regressed():
    before = record(time=9, status="feasible")
    after = record(status="feasible", makespan=55)
    assert found(before, after) == [("regression", "makespan")]


def test_many_small_slowdowns_add_up_to_a_regression():
    pairs = [([record("flow", k, 0.1)], [record("flow", k, 0.5)]) for k in range(20)]
    comparison = compare_pairs(pairs, Tolerance())
    assert (comparison.changes, comparison.regressions) == ([], 1)


def test_tasks_pair_up_across_an_edit_of_the_model_or_a_change_of_solver():
    before = [record("a"), record("b"), record("c")]
    after = [record("a", key="edited"), record("b", solver="highs"), record("d")]
    assert [(a.model, b.solver) for [a], [b] in pair_up(before, after)] == [
        ("a", "cbc"),
        ("b", "highs"),
    ]


def test_instances_that_share_only_a_name_are_not_compared():
    before = experiment([record()])
    after = experiment([record(fingerprint="other jobs")])
    with pytest.raises(InputError, match="no finished task in common"):
        compare_experiments(before, after, Tolerance())


def between(before, after):
    pairs = pair_up(seeded("ga", 1, before), seeded("ga", 1, after))
    return [change[:2] for change in compare_pairs(pairs, Tolerance()).changes]


@pytest.mark.parametrize(
    ("after", "verdicts"),
    [
        ([58, 50, 54], []),
        ([50, 54, 58, 99], []),  # only B has the fourth seed
        ([57, 52, 56], [("noise", "makespan")]),
        # Student's t for two degrees of freedom is 9.92 at 1%. Here t is 8.66, and then 10.39.
        ([54, 59, 64], [("noise", "makespan")]),
        ([55, 60, 65], [("regression", "makespan")]),
        ([49, 53, 57], [("improvement", "makespan")]),
    ],
)
def test_the_mean_over_seeds_is_compared_and_their_spread_is_noise(after, verdicts):
    assert between([50, 54, 58], after) == verdicts


def test_one_more_seed_that_errs_is_a_regression_and_another_seed_is_not():
    def runs(*statuses):
        return experiment(record(status=status, seed=seed) for seed, status in enumerate(statuses))

    before = runs("optimal", "optimal", "error")
    listing = compare_experiments(before, runs("error", "optimal", "error"), Tolerance())
    assert listing.regressions == 1 and "2 error, 1 optimal" in listing.text
    assert not compare_experiments(
        before, runs("error", "optimal", "optimal"), Tolerance()
    ).regressions


def test_starved_tasks_are_warned_of_and_the_limits_of_proofs_are_not():
    before = experiment([record(time=2, time_limit=5)], name="old")
    after = experiment([record(time=9, cpu_wait=7)], name="new")
    text = compare_experiments(before, after, Tolerance()).text
    assert "`batchlab run new --retry starved`" in text
    assert "run old" not in text and "limits differ" not in text
