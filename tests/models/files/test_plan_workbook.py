"""`--output plan.xlsx`."""

import os
from datetime import datetime, time, timedelta

import pytest
from openpyxl import load_workbook

import batchlab
from batchlab.basics.errors import InputError
from batchlab.models.files.readers.workbook import read_sheets
from tests.sheets import DATED, FORMS, Formatted, planned_week

MONDAY = datetime(2026, 3, 16, 6)


@pytest.fixture
def written(tmp_path):
    def written(content, **options):
        (tmp_path / "orders").write_bytes(content.encode() if isinstance(content, str) else content)
        solution = batchlab.solve(tmp_path / "orders", capacity=1200, model="bestfit", **options)
        solution.write(tmp_path / "plan.xlsx")
        return load_workbook(tmp_path / "plan.xlsx")

    return written


def values(sheet):
    return [list(row) for row in sheet.iter_rows(values_only=True)]


@pytest.mark.parametrize("form", FORMS)
def test_their_rows_stay_in_place_with_the_plan_beside_them(written, form):
    content = FORMS[form](
        ["Week 12"],
        [],
        ["Order", "Weight (kg)", "Duration", "Recipe", "Ready", "Due", "Remark"],
        ["007", 900, time(1, 30), "anneal", MONDAY, MONDAY.replace(hour=7), "=1+1 "],
        [Formatted(8, "000", "008"), 900, time(2), "anneal", MONDAY, None, 2.5],
        ["Total", 1800],
    )
    orders = written(content, **DATED).worksheets[0]
    title, _, header, first, second, total = values(orders)
    assert (title[0], total[:3]) == ("Week 12", ["Total", 1800, None])
    assert header[6:] == ["Remark", "Machine", "Batch", "Start", "End", "Lateness (min)"]
    assert first[:3] == ["007", 900, timedelta(minutes=90)]
    assert first[6:] == ["=1+1", 1, 1, MONDAY, datetime(2026, 3, 16, 7, 30), 30]
    assert second[6:] == [
        2.5,
        1,
        2,
        datetime(2026, 3, 16, 7, 30),
        datetime(2026, 3, 16, 9, 30),
        None,
    ]
    assert (orders["G4"].data_type, orders["A5"].number_format) == ("s", "000")


def test_the_text_of_a_csv_stays_text_and_its_numbers_are_numbers(written, tmp_path):
    texts = ["007", "=1+1", "+49 30", "1e5", "1.10", "#N/A", "@x", "a\x07b", "_x0041_", "<b>&"]
    rows = (f"{text};2,5;1;{text};{number}" for number, text in enumerate(texts))
    book = written("\n".join(["name;s;p;remark;lot", *rows]))
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n"}
    assert [row[4] for row in values(book["Orders"])[1:]] == list(range(len(texts)))
    assert book["Orders"]["B2"].value == 2.5
    # This reader undoes the escapes of control characters, as a spreadsheet does.
    orders, _ = read_sheets((tmp_path / "plan.xlsx").read_bytes(), tmp_path, "xlsx")
    assert [(cells[0], cells[3]) for _, cells in orders.rows[1:]] == [(t, t) for t in texts]


def test_a_row_that_is_spread_over_batches_stands_once_for_each(written):
    book = written("id,s,p,count,Start\nunused,1,1,0,x\na,500,10,3,y\nb,1200,5,1,z\n")
    assert [row[:1] + row[4:] for row in values(book["Orders"])] == [
        ["id", "Start", "Machine", "Batch", "Plan: Start", "End", "In this batch"],
        ["unused", "x", None, None, None, None, None],
        ["a", "y", 1, 1, 0, 10, 2],
        ["a", "y", 1, 2, 10, 20, 1],
        ["b", "z", 1, 3, 20, 25, 1],
    ]


def test_each_machine_has_a_loading_list_that_prints_on_a_page(tmp_path):
    solution = planned_week(tmp_path, 60, 3)
    solution.write(tmp_path / "plan.xlsx")
    _, *lists = load_workbook(tmp_path / "plan.xlsx")
    assert [sheet.title for sheet in lists] == ["Machine 1", "Machine 2", "Machine 3"]
    for machine, sheet in enumerate(lists, 1):
        header, *rows = values(sheet)[3:]
        listed = {(row[0], row[header.index("Order")], row[-1]) for row in rows}
        own = [row for row in solution.rows() if row.machine == machine]
        assert listed == {(row.batch, row.job, row.lateness) for row in own}
        assert [row[1] for row in rows if row[1]] == sorted({row.start for row in own})
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 1)


def test_clock_times_and_zones(written):
    book = written("s,p (h),r\n1,3,23:00\n", release="r")
    assert values(book["Orders"])[1][-1] == timedelta(hours=26)
    header, row = values(written("s,p (h),r\n1,3,2026-03-16T06:00+01:00\n", release="r")["Orders"])
    assert (header[-2], row[-2]) == ("Start (UTC+01:00)", MONDAY)


def test_jobs_from_no_table_get_rows_of_ours(tmp_path):
    batchlab.solve([(2, 7), (6, 1)], capacity=7, model="bestfit").write(tmp_path / "plan.xlsx")
    assert values(load_workbook(tmp_path / "plan.xlsx")["Orders"])[1:] == [
        ["1", 2, 7, 1, 1, 0, 7],
        ["2", 6, 1, 1, 2, 7, 8],
    ]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_their_own_file_is_never_overwritten(tmp_path, link):
    own = tmp_path / "orders.xlsx"
    content = FORMS["xlsx"](["s", "p"], [1, 2])
    own.write_bytes(content)
    link(own, tmp_path / "plan.xlsx")
    solution = batchlab.solve(own, capacity=5, model="bestfit")
    for target in own, tmp_path / "plan.xlsx":
        with pytest.raises(InputError, match="the instance itself"):
            solution.write(target)
    assert own.read_bytes() == content
