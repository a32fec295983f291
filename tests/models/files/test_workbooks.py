import datetime

import pytest

from batchlab.basics.errors import InputError
from tests.sheets import FORMS, Formatted, workbook


def test_a_sheet_with_a_title_gaps_and_float_noise_reads_exactly(read):
    content = workbook(
        ["Week 12"],
        [None, "Capacity", 1.5],
        [],
        [None, "Job", "Processing Time", "Size"],
        [None, "1e5", 1.234, 0.1 + 0.2],
        [None, None, None, None, None, "a remark"],
        [None, 7, "2,5", 1.1 - 1.0],
        [None, "Total", "=SUM(C5:C7)", "=SUM(D5:D7)"],
        change=lambda book: setattr(book.active["B7"], "number_format", "000"),
    )
    assert read(content, "jobs.xlsx") == (1.5, [("1e5", 0.3, 1.234), ("007", 0.1, 2.5)])


def test_the_table_is_found_behind_a_cover_sheet(read):
    content = workbook(["s", "p"], [1, 2], change=lambda book: book.create_sheet("Cover", 0))
    assert read(content, "jobs.xlsx", capacity=5) == (5, [(None, 1, 2)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            workbook(["s", "p"], [1, 2], ["=A2", "=B2"]),
            "Sheet!A3: the size is '=A2'.*never computed",
        ),
        (workbook(["s", "p"], [datetime.time(1, 30), 1]), "clock time"),
        (workbook(["s", "p"], [True, 2]), "the size is 'True'"),
        (workbook(["s", "length"], [1, 2]), "row 1: .* is the duration.*--duration"),
        (workbook(["s", "p"], [1, 2])[:500], "cannot be read as an xlsx"),
        (workbook(["s", "p"], change=lambda book: book.active.cell(10**6, 999, 1)), "ALK1000000"),
    ],
    ids=["uncomputed", "clock", "boolean", "column", "cut short", "far corner"],
)
def test_a_bad_workbook_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "jobs.xlsx", capacity=5)


def test_a_date_or_a_duration_names_a_job_as_in_stored_schedules(read):
    ids = datetime.date(2026, 3, 16), datetime.timedelta(hours=26)
    content = workbook(["id", "s", "p"], *([each, 1, 2] for each in ids))
    _, jobs = read(content, "jobs.xlsx", capacity=5)
    assert [name for name, _, _ in jobs] == ["2026-03-16 00:00:00", "1 day, 2:00:00"]


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_workbook_gives_the_same_facts(sheet, form):
    morning = datetime.datetime(2026, 3, 16, 6)
    content = FORMS[form](
        ["Order", "Weight", "Duration", "Ready", "Due"],
        [Formatted(7, "000", "007"), 400, datetime.time(1, 30), morning, morning.date()],
        ["=1+1 ", Formatted(380, '0 "kg"', "380 kg"), datetime.timedelta(hours=26), None, None],
        ["done", 1, datetime.time(1), morning, morning],
        merged=["D2:D3"],
        hidden=[4],
    )
    found = sheet(content, release="Ready", due="Due", hidden_rows="skip")
    assert found.jobs == [
        ("007", 400, 90, "2026-03-16 06:00", "2026-03-17 00:00"),
        ("=1+1", 380, 1560, "2026-03-16 06:00", None),
    ]
    assert found.reading.column("size").unit == "kg"


@pytest.mark.parametrize("form", FORMS)
def test_an_error_is_not_taken_for_an_empty_cell(sheet, form):
    content = FORMS[form](["s", "p", "r"], [1, 2, 3], [1, 2, "#N/A"])
    with pytest.raises(InputError, match="Sheet!C3: the release date is '#N/A'"):
        sheet(content, release="r")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("share", [0.02, 0.3, 0.6])
def test_a_damaged_workbook_is_refused_with_a_remedy(sheet, form, share):
    content = FORMS[form](["s", "p"], [1, 2])
    with pytest.raises(InputError, match="save it again"):
        sheet(content[: int(share * len(content))])
