"""Each expected value is worked out by hand, or by other means than the code under test."""

import csv
import io
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.orchestrator.reports.formats.render import render
from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.headline import headline
from batchlab.orchestrator.reports.plots import curves
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.reports.run_table import run_table
from batchlab.orchestrator.reports.tables.significance import paired_tests
from tests.orchestrator.reports.samples import cells, experiment, record, seeded, summarise, table

STUDY = [
    *seeded("ga", 1, [50, 52, 57]),
    *seeded("ga", 2, [110, 110, 110]),
    record("beam", 1, status="feasible", makespan=55),
    record("beam", 2, status="feasible", makespan=100),
]


def test_best_mean_and_spread_are_taken_per_instance_and_then_averaged():
    [row] = cells(table("seeds", experiment(STUDY)))
    assert row["best known"] == "75.00"
    # The first instance's variance is (9 + 1 + 16) / 2, and the second's 0.
    assert [row[f"ga {h}"] for h in ("best", "mean", "sd")] == ["80.00", "81.50", "1.80"]
    assert [row[f"beam {h}"] for h in ("best", "mean", "sd")] == ["77.50*", "77.50*", "-"]
    assert (row["ga reached"], row["beam reached"]) == ("1/6", "1/2*")
    assert "81.50" in run_table(STUDY) and "1/6" in run_table(STUDY)


def test_the_deviation_is_a_mean_of_ratios_to_the_best_of_all_folders():
    beam, ga = cells(table("quality", experiment(STUDY[:6]), experiment(STUDY[6:])))
    # ga deviates by 0, 4 and 14% on the first instance, and by 10% on the second.
    assert [ga[f"{h} dev %"] for h in ("best", "mean", "sd")] == ["5.00", "8.00", "3.61"]
    assert (beam["seeds"], beam["mean dev %"]) == ("1", "5.00*")


def test_a_repeat_that_the_tables_leave_out_still_sets_the_best_known_value():
    runs = [record(status="feasible", makespan=m, finished_at=m) for m in (50, 60)]
    [line] = summarise([experiment([run]) for run in runs])
    assert (line.mean_deviation, line.reached) == (20, 0)


@given(st.lists(st.lists(st.integers(41, 60), min_size=2, max_size=4), min_size=1, max_size=4))
def test_the_figures_over_seeds_are_those_of_the_standard_library(spans):
    records = [run for k, own in enumerate(spans) for run in seeded("ga", k, own)]
    [[_, values]] = table("seeds", experiment(records)).rows
    expected = [statistics.mean(map(f, spans)) for f in (min, statistics.mean, statistics.stdev)]
    expected.append(sum(own.count(min(own)) for own in spans))
    assert [value.number for value in values] == pytest.approx(expected)
    assert values[1].partial == (len(set(map(len, spans))) > 1)


def test_more_seeds_win_no_count_and_lengthen_no_total():
    records = [record("a", time=2, seed=seed) for seed in (1, 2, 3)] + [record("b", time=3)]
    a, b = cells(table("summary", experiment(records)))
    assert [(row["proved"], row["total time"]) for row in (a, b)] == [
        ("3/3", "2.00*"),
        ("1/1", "3.00"),
    ]
    assert "3 of 3 tasks (3 seeds per instance)" in headline(build_pivot([experiment(records)]))[0]
    report = build_report([experiment(records)], ["models"])
    [row] = csv.DictReader(io.StringIO(render(report, "csv")))
    assert (row["a proved"], row["a instances"], row["a tasks"]) == ("3", "1", "3")


@pytest.mark.parametrize("lost", [{"status": "error"}, {"status": "time_limit", "makespan": None}])
def test_a_mean_that_lacks_a_seed_is_marked_and_never_wins(lost):
    records = [*seeded("a", 1, [50]), record("a", seed=2, **lost), *seeded("b", 1, [60, 62])]
    [row] = cells(table("seeds", experiment(records)))
    assert (row["a mean"], row["b mean"]) == ("(50.00)", "61.00*")


def test_seeds_that_are_still_to_run_count_in_the_size():
    first, *rest = seeded("a", 1, [50, 50, 50])
    [row] = cells(table("seeds", experiment([first], rest)))
    assert (row["a mean"], row["a reached"]) == ("(50.00)", "(1/3)")


def test_folders_pool_their_seeds_and_count_a_repeated_one_once():
    runs = seeded("a", 1, [50, 52, 57])
    report = build_report([experiment(runs[:2]), experiment(runs[1:])], ["seeds"])
    assert cells(report.tables[0])[0]["a mean"] == "53.00"
    assert "1 result left out" in report.caveats[0]


def test_a_run_without_a_seed_is_not_pooled_with_the_seeds():
    folders = experiment([record("a")], name="x"), experiment(seeded("a", 1, [52, 54]), name="y")
    [row] = cells(table("models", *folders))
    assert (row["a [x] makespan"], row["a [y] makespan"]) == ("50.00*", "53.00")


def test_uneven_numbers_of_seeds_are_warned_of():
    report = build_report([experiment(seeded("a", 1, [50, 51]) + seeded("a", 2, [50]))], ["seeds"])
    assert report.caveats == ["a has 2 seeds on some instances, 1 on others."]


def test_twenty_seeds_on_three_instances_are_three_pairs():
    spans = {"a": [50] * 19 + [69], "b": [52] * 20}
    records = [run for model in spans for k in range(3) for run in seeded(model, k, spans[model])]
    [test] = paired_tests(build_pivot([experiment(records)]))
    assert (test.pairs, test.first_better, test.p, test.winner) == (3, 3, 0.25, None)


def test_equal_decimal_means_tie_and_a_seed_without_a_schedule_loses():
    records = seeded("a", 1, [0.2, 0.4]) + seeded("b", 1, [0.3])
    assert paired_tests(build_pivot([experiment(records)])) == []
    records.append(record("a", status="time_limit", makespan=None, seed=9))
    [test] = paired_tests(build_pivot([experiment(records)]))
    assert (test.first_better, test.second_better) == (0, 1)


def test_the_plots_count_an_instance_as_proved_if_all_its_seeds_are():
    records = [record("a", 1, 1, seed=1), record("a", 1, 3, seed=2), record("a", 2, seed=1)]
    records += [record("a", 2, 60, "time_limit", seed=2), record("b", 1, 4), record("b", 2, 4)]
    pivot = build_pivot([experiment(records)])
    assert list(curves.performance_ratios(pivot, pivot.columns(False)).values()) == [[1], [1, 2]]


def integral(trace, **changes):
    run = record("a", **{"status": "feasible", "makespan": 100, "time": 5} | changes)
    run.trace = trace
    run.time_limit = 10
    return summarise([experiment([run, record("b", makespan=80, time_limit=10)])])[
        0
    ].primal_integral


@pytest.mark.parametrize(
    ("trace", "changes", "expected"),
    [
        ([(0.5, None, 40), (1, 160, 40), (2, 160, 50), (3, 100, 50)], {}, 1 + 2 * 0.5 + 7 * 0.2),
        ([], {}, 5 + 5 * 0.2),  # the schedule counts from the task's end
        ([(1, 160, None)], {}, 1 + 4 * 0.5 + 5 * 0.2),
        ([(1, 90, None)], {}, 1 + 9 * 0.2),  # never better than what was verified
        ([(1, 160, None), (11, 100, None)], {"status": "time_limit"}, 1 + 9 * 0.5),
        ([(1, 90, None)], {"status": "time_limit", "makespan": None}, 10),
        ([(1, 90, None)], {"status": "error"}, 10),
    ],
)
def test_the_primal_integral_is_the_area_under_the_primal_gap(trace, changes, expected):
    assert integral(trace, **changes) == pytest.approx(expected)


@given(st.dictionaries(st.integers(0, 12), st.integers(100, 200), max_size=6))
def test_the_primal_integral_is_a_sum_over_the_seconds(found):
    found |= {13: 100}
    bests = [min((v for t, v in found.items() if t <= now), default=None) for now in range(10)]
    expected = sum(1 if value is None else 1 - 80 / value for value in bests)
    assert integral([(t, found[t], None) for t in sorted(found)]) == pytest.approx(expected)


def test_deviation_over_time_weighs_instances_alike_and_begins_when_all_have_a_schedule():
    records = seeded("a", 1, [100, 110]) + seeded("a", 2, [50])
    records[0].trace = [(1, 140, None), (4, 100, None)]
    records[1].trace = [(2, 110, None)]
    records[2].trace = [(0.5, 60, None), (3, 50, None)]
    pivot = build_pivot([experiment(records)])
    sample = pivot.sample(pivot.columns(False)[0])
    times, levels = zip(*curves.deviation_over_time(pivot, sample), strict=True)
    assert (times, levels) == ((2, 3, 4), pytest.approx((22.5, 12.5, 2.5)))
    assert curves.deviation_range(pivot, sample) == pytest.approx([0, 2.5, 5])
