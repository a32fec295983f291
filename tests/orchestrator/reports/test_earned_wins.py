"""No model wins by failing, by rounding, or in a study that is too small."""

import csv
import io

import pytest

from batchlab.orchestrator.reports.compare.listing import compare_experiments
from batchlab.orchestrator.reports.compare.verdicts import Tolerance, compare_pairs, pair_up
from batchlab.orchestrator.reports.formats.render import render
from batchlab.orchestrator.reports.gather.pivot import build_pivot
from batchlab.orchestrator.reports.headline import headline
from batchlab.orchestrator.reports.plots import curves
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.reports.run_table import run_table
from batchlab.orchestrator.reports.tables.significance import paired_tests
from tests.orchestrator.reports.samples import cells, experiment, record, seeded, table

FAILURES = ["error", "time_limit", "memory_limit"]


def steady(instances=7, model="steady"):
    spans = [50, 60, 61]
    return [run for k in range(instances) for run in seeded(model, k, spans, solver=None)]


def flaky(status, instances=7, model="flaky"):
    """The same heuristic, which fails on all seeds but its best."""
    return [
        run
        if run.seed == 1
        else record(model, run.replicate, 0.01, status, None, seed=run.seed, solver=None)
        for run in steady(instances, model)
    ]


def paired(records):
    return paired_tests(build_pivot([experiment(records)]))


@pytest.mark.parametrize("status", FAILURES)
def test_failing_on_the_bad_seeds_loses_every_instance(status):
    records = flaky(status) + steady()
    [test] = paired(records)
    assert (test.first, test.first_better, test.second_better) == ("flaky", 0, 7)
    assert (test.p, test.winner) == (2 / 2**7, "steady")
    first, second, verdict = headline(build_pivot([experiment(records)]))
    assert first.startswith("steady") and "in the 7 with a schedule" in second
    assert verdict == "On makespan, steady is significantly better than flaky."


@pytest.mark.parametrize("status", FAILURES)
def test_failing_on_the_hard_instances_counts_as_the_largest_losses(status):
    records = [record("b", k, status="feasible", makespan=60 + k) for k in range(10)]
    records += [record("a", k, status="feasible", makespan=50) for k in range(7)]
    records += [record("a", k, status=status, makespan=None) for k in range(7, 10)]
    [test] = paired(records)
    # The losses have the ranks 8 to 10, which sum to 27, against 28.
    assert (test.pairs, test.first_better, test.second_better, test.p) == (10, 7, 3, 1)


@pytest.mark.parametrize("status", FAILURES)
def test_no_cell_of_a_failing_copy_is_best_and_its_means_are_marked(status):
    report = build_report([experiment(flaky(status) + steady())])
    rows = {made.name: cells(made) for made in report.tables}
    quality, _ = rows["quality"]
    assert (quality["mean dev %"], quality["schedules"]) == ("(0.00)", "7/21")
    # Of 60 s, a schedule at the best value after 1 s costs 1, and a task without one all 60.
    assert quality["integral"] == f"{(1 + 60 + 60) / 3:.2f}"
    own = [*quality.values(), *rows["summary"][0].values()]
    for name in "models", "seeds", "deviation":
        own += [text for header, text in rows[name][0].items() if header.startswith("flaky")]
    assert not [text for text in own if text.endswith("*")]


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
def test_documents_mark_and_explain_a_mean_that_leaves_tasks_out(format):
    text = render(build_report([experiment(flaky("error") + steady())], ["seeds"]), format)
    assert text.count("(50.00)") >= 2 and "( ) over fewer tasks" in text


def test_csv_marks_it_too():
    report = build_report([experiment(flaky("error") + steady())], ["quality"])
    row, _ = csv.DictReader(io.StringIO(render(report, "csv")))
    assert "mean dev % partial" in row["marks"]
    assert (row["schedules"], row["tasks"]) == ("7", "21")


def test_the_profile_of_quality_never_counts_a_task_without_a_schedule():
    pivot = build_pivot([experiment(flaky("error") + steady())])
    failing, whole = (curves.deviation_profile(pivot, pivot.sample(c)) for c in pivot.results)
    third = pytest.approx(100 / 3)
    assert failing == [(0, third)]
    assert whole == [(0, third), (20, pytest.approx(200 / 3)), (22, pytest.approx(100))]


@pytest.mark.parametrize("status", FAILURES)
def test_compare_calls_the_failing_copy_worse_from_either_side(status):
    def verdicts(before, after):
        changes = compare_pairs(pair_up(before, after), Tolerance()).changes
        return [change.verdict for change in changes]

    whole = seeded("ga", 1, [50, *[60] * 19], solver=None)
    failing = [record("ga", 1, 60, status, None, seed=n, solver=None) for n in range(2, 21)]
    failing.append(whole[0])
    assert verdicts(whole, failing) == ["regression"]
    assert verdicts(failing, whole) == ["improvement"]
    text = compare_experiments(experiment(whole), experiment(failing), Tolerance()).text
    assert "(50.00)" in text and "over fewer tasks" in text


def test_giving_up_under_a_lower_limit_wins_no_test_on_time():
    records = [record("a", status="time_limit", time_limit=1), record("b", time=30)]
    [test] = paired(records)
    assert (test.measure, test.first_better, test.second_better) == ("time", 0, 1)


@pytest.mark.parametrize("unit", [1, 0.1, 0.007])
@pytest.mark.parametrize("latest_due", [None, 30.3])
def test_equal_ratios_share_a_rank(unit, latest_due):
    def run(model, k, positive):
        value = round(positive * unit - (latest_due or 0), 9)
        dated = {"objective": "lateness", "value": value, "latest_due": latest_due}
        return record(
            model, k, status="feasible", makespan=value or 1, **dated if latest_due else {}
        )

    records = [run("a", k, (11 if k == 2 else 10) * k) for k in range(1, 11)]
    records += [run("b", k, (10 if k == 2 else 11) * k) for k in range(1, 11)]
    [test] = paired(records)
    assert test.p == 2 * (1 + 10) / 1024


def test_equal_ratios_of_times_share_a_rank():
    records = [record("a", k, (11 if k == 2 else 10) * k / 10 - 1) for k in range(1, 11)]
    records += [record("b", k, (10 if k == 2 else 11) * k / 10 - 1) for k in range(1, 11)]
    for run in records:
        run.wall_time = round(run.wall_time, 6)
    [test] = paired(records)
    assert test.p == 2 * (1 + 10) / 1024


def ladder(models, instances):
    """Each model beats the next on every instance."""
    return [
        record(f"m{m}", k, status="feasible", makespan=50 + m)
        for m in range(models)
        for k in range(instances)
    ]


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
def test_a_study_that_cannot_decide_names_the_size_that_can(format):
    small = experiment(ladder(5, 8))
    text = " ".join(render(build_report([small], ["tests"]), format).split())
    assert "too small to show a difference. With 10 tests, that takes at least 9 instances" in text
    assert "at least 9 instances" in headline(build_pivot([small]))[-1]
    enough = table("tests", experiment(ladder(5, 9)))
    assert "undecided" not in [row["better"] for row in cells(enough)]
    assert "at least" not in " ".join(enough.notes)


def test_ties_do_not_count_towards_the_size():
    records = [record("a", k, status="feasible", makespan=50 + (k < 3)) for k in range(30)]
    records += [record("b", k, status="feasible", makespan=50) for k in range(30)]
    assert "no pair here has more than 3" in table("tests", experiment(records)).notes[0]
    records += [record("c", k, status="feasible", makespan=70) for k in range(30)]
    note = table("tests", experiment(records)).notes[0]
    assert note.startswith("Too few instances to decide 1 of the 3 tests: that takes at least 6")
    assert "differ on 3 instances" in headline(build_pivot([experiment(records)]))[-1]


def test_a_runs_table_takes_best_known_values_and_optima_from_the_whole_folder():
    selected = [*seeded("ga", 1, [60, 62]), record("lp", status="relaxed", bound=40)]
    whole = [*selected, record("auto", makespan=50)]
    lines = run_table(selected, peers=whole).splitlines()
    _, seeds, relaxation = (line.split()[3:] for line in lines if "p1s1" in line)
    assert seeds == ["50.00", "60.00", "61.00", "1.41", "0/2"]
    assert relaxation[:4] == ["50.00", "1.00", "40.00", "20.00"]
