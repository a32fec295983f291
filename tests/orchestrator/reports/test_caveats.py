import pytest

from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.reports.run_table import run_table
from tests.orchestrator.reports.samples import experiment, record


def caveats(*records, pending=()):
    return " ".join(build_report([experiment(records, pending)], ["models"]).caveats)


def test_a_proof_under_a_limit_that_was_raised_later_needs_no_warning():
    assert not caveats(record(time_limit=10), record("flow", 2, 60, "time_limit"))


@pytest.mark.parametrize("status", ["time_limit", "feasible", "error"])
def test_a_task_that_counts_at_a_lower_limit_than_others_is_warned_of(status):
    text = caveats(record(status=status, time_limit=10), record("flow", 2, 30))
    assert "Time limits are mixed" in text
    assert "10 s (1 task)" in text


@pytest.mark.parametrize(
    ("field", "values", "words"),
    [
        ("cpu", ("Xeon", "M2"), "CPUs are mixed"),
        ("solver_version", ("2.10", "2.9"), "Versions of cbc are mixed"),
        ("threads", (1, 4), "Thread counts are mixed"),
        ("memory_limit", (10**9, 2 * 10**9), "Memory limits are mixed"),
    ],
)
def test_mixed_conditions_are_warned_of(field, values, words):
    first = record("a", status="memory_limit", **{field: values[0]})
    assert words in caveats(first, record("b", **{field: values[1]}))
    assert not caveats(first, record("b", **{field: values[0]}))


def test_two_solvers_may_have_two_versions():
    assert not caveats(record(solver_version="2.10"), record(solver="highs", solver_version="1.16"))


def test_a_run_in_progress_says_so():
    assert "1 task to go" in caveats(record(), pending=[record("flow", 2)])


def test_a_contradiction_is_found_in_a_repeat_that_the_tables_leave_out():
    report = build_report([experiment([record(makespan=span)]) for span in (50, 51)], ["models"])
    assert report.contradictions
    assert "1 result left out" in report.caveats[0]


def test_starved_tasks_get_the_command_that_runs_them_again():
    records = [record(time=3, cpu_wait=2), record("flow", 2, 3, cpu_wait=0.1)]
    [text] = build_report([experiment(records, name="my runs")], ["models"]).caveats
    assert text.startswith("1 task ran starved") and "waited 2.00 s of 3.00 s" in text
    assert text.endswith("`batchlab run 'my runs' --retry starved`")


def test_a_fair_run_counts_before_a_starved_one_in_another_folder():
    runs = record(time=1, finished_at=1), record(time=3, cpu_wait=2, finished_at=2)
    report = build_report([experiment([run]) for run in runs], ["models"])
    assert report.pivot.records == [runs[0]]
    assert "--retry" not in " ".join(report.caveats)


def test_after_a_budget_the_table_names_the_one_limit_of_the_unproved_tasks():
    budget = {"full_time_limit": 1800}
    records = [
        record("flow", 1, 0.5, time_limit=1, **budget),
        record("flow", 2, 5, time_limit=1800),
        record("flow", 3, 8, "time_limit", time_limit=8, **budget),
        record("flow", 4, 0.9, "memory_limit", time_limit=1, **budget),
    ]
    assert not caveats(*records)
    text = " ".join(run_table(records).split())
    assert "Tasks without a proof had a time limit of 8 s, where the spec has 1800 s." in text
    assert " 5.38 " in text  # (0.5 + 5 + 8 + 8) / 4


def test_unequal_limits_of_unproved_tasks_are_named_below_the_table():
    records = [record("flow", k, k, "time_limit", time_limit=k) for k in (4, 8)]
    assert "unequal time limits: 4 s (1 task), 8 s (1 task)" in " ".join(run_table(records).split())
