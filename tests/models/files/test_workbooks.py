import datetime
import io

import pytest
from openpyxl import Workbook

from batchlab.basics.errors import InputError


def workbook(*rows, change=lambda book: None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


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
        (workbook(["s", "p"], [1, 2], ["=A2", "=B2"]), "sheet 'Sheet', row 3: the size is '=A2'"),
        (workbook(["s", "p"], [1, datetime.time(1, 30)]), "clock time"),
        (workbook(["s", "p"], [True, 2]), "the size is 'True'"),
        (workbook(["s", "length"], [1, 2]), "is the processing time"),
        (workbook(["s", "p"], [1, 2])[:500], "cannot be read as an xlsx"),
        (workbook(["s", "p"], change=lambda b: b.copy_worksheet(b.active)), "'Sheet Copy'"),
    ],
    ids=["uncomputed", "clock", "boolean", "column", "cut short", "two tables"],
)
def test_a_bad_workbook_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "jobs.xlsx", capacity=5)


def test_a_date_or_a_duration_names_a_job_as_in_stored_schedules(read):
    ids = datetime.date(2026, 3, 16), datetime.timedelta(hours=26)
    content = workbook(["id", "s", "p"], *([each, 1, 2] for each in ids))
    _, jobs = read(content, "jobs.xlsx", capacity=5)
    assert [name for name, _, _ in jobs] == ["2026-03-16 00:00:00", "1 day, 2:00:00"]
