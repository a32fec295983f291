"""What a report says of empty rows, and of the solver's settings."""

import pytest

from batchlab.orchestrator.reports.compare.listing import compare_experiments
from batchlab.orchestrator.reports.compare.verdicts import Tolerance
from batchlab.orchestrator.reports.formats.render import render
from batchlab.orchestrator.reports.report import build_report
from batchlab.orchestrator.results.empty_rows import Reason, explanation
from tests.orchestrator.reports.samples import experiment, record

LEAN = '{"cuts": "off", "preprocess": "off"}'
LEAN_REORDERED = '{"preprocess": "off", "cuts": "off"}'
FULL = '{"cuts": "on"}'


def empty(reason, model="flow", **changes):
    message = explanation(reason, ["`start: bestfit`", "a higher time limit"])
    return record(model, status="time_limit", makespan=None, message=message, **changes)


def ran(replicate, settings, release="0.3.0", **changes):
    facts = {"solver_version": "CBC", "solve_time": 1.0, "batchlab_version": release} | changes
    return record(replicate=replicate, solver_settings=settings, **facts)


def words_of(text):
    return " ".join(text.split())


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_every_format_gives_each_reason_once_with_its_remedy(format):
    records = [
        record(replicate=2),
        empty(Reason.NOT_BUILT, jobs=5000),
        empty(Reason.NO_FIRST_LP, "milp1+"),
        empty(Reason.NO_RELAXATION, "lp", relax=True),
    ]
    text = words_of(render(build_report([experiment(records)], format=format), format))
    assert text.count("flow (1 task): the model was not built in time. Try") == 1
    assert text.count("milp1+ (1 task): the first LP was not solved in time. Try") == 1
    assert text.count("lp (1 task): the LP was not solved in time. Try") == 1
    assert "start: bestfit" in text


@pytest.mark.parametrize("name", ["models", "large", "deviation"])
def test_a_table_that_is_asked_for_alone_has_the_reasons(name):
    [table] = build_report([experiment([empty(Reason.NOT_FOUND)])], [name]).tables
    assert "no schedule was found in time" in table.notes[-1]


@pytest.mark.parametrize(
    ("other", "noted", "warned"),
    [
        (ran(2, LEAN_REORDERED), False, False),
        (ran(2, FULL), True, False),
        (ran(2, "{}"), True, False),
        (ran(2, None, "0.2.0"), True, True),
        (ran(2, None, "0.1.0"), True, True),
        (ran(2, None, "0.2.0", solve_time=None), False, False),
        (ran(2, None, "0.2.0", solver="highs"), False, False),
    ],
)
def test_unlike_settings_are_noted_and_those_of_an_earlier_release_warned_of(other, noted, warned):
    report = build_report([experiment([ran(1, LEAN), other])], ["summary", "models"])
    for table in report.tables:
        assert ("2 different settings" in " ".join(table.notes)) == noted
    warning = "flow (1 task) ran on its own defaults in an earlier release"
    assert (warning in " ".join(report.caveats)) == warned


def test_an_earlier_release_and_no_settings_are_alike():
    report = build_report([experiment([ran(1, "{}"), ran(2, None, "0.2.0")])])
    assert "settings" not in render(report, "text").lower()


def test_a_comparison_says_where_the_settings_changed():
    before = experiment([ran(1, None, "0.2.0"), ran(2, LEAN), ran(3, None, solve_time=None)])
    after = experiment([ran(1, FULL), ran(2, LEAN_REORDERED), ran(3, FULL)])
    text = words_of(compare_experiments(before, after, Tolerance()).text)
    assert "settings differ in 1 result" in text
    assert f"its own defaults -> {FULL}" in text
