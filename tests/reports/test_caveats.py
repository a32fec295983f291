import pytest

from batchlab.reports.report import build_report
from tests.reports.samples import experiment, record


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
