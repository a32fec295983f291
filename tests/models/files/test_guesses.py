"""Which sheet, rows and columns of a planner's file count, and the options that overrule that."""

import io
from datetime import date, datetime, time

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.models.files.readers import delimited
from batchlab.models.files.readers.guesses import rows as row_guesses
from batchlab.models.files.readers.options import ReadOptions
from batchlab.models.files.readers.reading import parse
from tests.sheets import DATED, Formatted, workbook

HEADER = ["Order", "Weight (kg)", "Duration (min)", "Recipe", "Ready", "Due"]
MONDAY = datetime(2026, 3, 16, 6)
ORDERS = [
    ["A1", 400, 90, "anneal", MONDAY, date(2026, 3, 17)],
    ["A2", 500, 120, "anneal", MONDAY, date(2026, 3, 17)],
    ["A3", 700, 150, "harden", datetime(2026, 3, 17, 8), date(2026, 3, 18)],
    ["A4", 300, 60, "harden", datetime(2026, 3, 17, 8), date(2026, 3, 18)],
]
IDS = ["A1", "A2", "A3", "A4"]


def as_csv(*rows):
    width = max(map(len, rows))
    padded = ([*row, *[None] * (width - len(row))] for row in rows)
    return "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in padded)


either_file = pytest.mark.parametrize("saved", [workbook, as_csv])


@either_file
@pytest.mark.parametrize(
    "below",
    [
        [["Total week 12", 1900, 420]],
        [[None, 1900, 420]],
        [[None, 1900]],
        [[None, 1900, 150]],
        [["Week 12", 1900, 420]],
        [[], ["Σ", 1900, None, "4 orders"]],
        [["Summe:", "1900 kg", "7:00"]],
        [["Total", 1900, 420], ["Average", 475, 105], ["Largest", 700, 150]],
        [[], ["Notes:"], ["Furnace 2 down Friday for maintenance"]],
        [["Approved by:", "day shift"], ["Printed", date(2026, 3, 13), "Page 1 of 1"]],
        [["Furnaces needed", 2]],
    ],
)
@pytest.mark.parametrize("options", [{}, DATED])
def test_sums_and_footers_are_no_jobs_and_are_announced(sheet, saved, below, options):
    found = sheet(saved(HEADER, *ORDERS, *below), 2400, **options)
    assert found.ids == IDS
    assert found.reading.left_out_rows and "left out" in found.said


@either_file
def test_headings_subtotals_and_the_header_again_between_the_jobs(sheet, saved):
    rows = [
        ["Grand total", 1900, 420],
        ["Annealing furnace"],
        *ORDERS[:2],
        ["anneal Total", 900, 210],
        HEADER,
        *ORDERS[2:],
        [None, 1000, 210],
    ]
    found = sheet(saved(HEADER, *rows), 2400)
    assert found.ids == IDS
    assert found.reading.left_out_rows == {
        "sums": "2, 6, 10",
        "remarks": "3",
        "the header again": "7",
    }


def test_a_sum_under_a_long_table_is_found(sheet, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    monkeypatch.setattr(row_guesses, "_MOST_ROWS_BY_HAND", 10)
    jobs = "".join(f"j{number},2,3\n" for number in range(50))
    found = sheet(f"id,s,p\n{jobs}\n,100,150\n\n")
    assert (found.instance.jobs, found.reading.left_out_rows) == (50, {"sums": "53"})


@pytest.mark.parametrize(
    "row",
    [
        ["A5", 1900, 420, "temper", MONDAY, MONDAY],
        ["Total-5", 100, 60, "temper", MONDAY, MONDAY],
        [None, 100, 60, "temper", MONDAY, MONDAY],
    ],
)
def test_an_order_that_only_resembles_a_sum_stays(sheet, row):
    orders = [["Batch-1", *ORDERS[0][1:]], *ORDERS[1:]]
    assert sheet(workbook(HEADER, *orders, row), 2400).instance.jobs == 5


@pytest.mark.parametrize("row", [["A5"], ["A5", None, None, "temper"], ["A5", "tbd", "open"]])
def test_an_order_without_its_numbers_is_faulty_and_no_remark(sheet, row):
    with pytest.raises(InputError, match=r"(?s)Sheet!B6: the size.*Sheet!C6: the processing time"):
        sheet(workbook(HEADER, *ORDERS, row))


@given(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3)), min_size=1, max_size=6))
def test_no_job_of_a_table_in_our_own_form_is_ever_left_out(tmp_path_factory, jobs):
    jobs.append(tuple(map(sum, zip(*jobs, strict=True))))
    for header, start in ("size,processing_time", ""), ("id,size,processing_time", "{},"):
        lines = (f"{start.format(row)}{s},{p}" for row, (s, p) in enumerate(jobs))
        data = "\n".join([header, *lines]).encode()
        content = parse((tmp_path_factory.getbasetemp(),), (data,), ReadOptions(99))
        assert content.instance.jobs == len(jobs)


def test_a_label_that_sums_nothing_is_asked_about_and_rows_settles_it(sheet):
    content = workbook(HEADER, *ORDERS, ["Total week 12", 800, 100])
    with pytest.raises(InputError, match=r"--rows 2-5 to leave it out, or --rows 2-6"):
        sheet(content)
    assert sheet(content, rows="2-5").ids == IDS
    assert sheet(content, rows="2-").ids == [*IDS, "Total week 12"]
    assert sheet(content, rows="2,4-5").ids == ["A1", "A3", "A4"]


def test_rows_chooses_between_two_tables_on_a_sheet(sheet):
    content = as_csv(HEADER, *ORDERS, [], ["Time (h)", "Lot", "Weight (kg)"], [2, "B1", 70])
    assert sheet(content, rows="8").jobs == [("B1", 70, 2)]


def test_filtered_rows_are_announced_and_can_be_left_out(sheet):
    content = workbook(HEADER, *ORDERS, [None, 1000, 210], hidden=[2, 3])
    found = sheet(content)
    assert found.ids == IDS
    assert "rows 2-3. To leave them out, give --hidden-rows skip" in found.said
    assert sheet(content, hidden_rows="skip").ids == ["A3", "A4"]


def test_a_merged_cell_counts_for_each_of_its_rows(sheet):
    merged = workbook(HEADER, *ORDERS, merged=["D2:D3", "D4:D5", "E4:E5"])
    found = sheet(merged, **DATED)
    assert found.jobs[3] == ("A4", 300, 60, "harden", "2026-03-17 08:00", "2026-03-19 00:00")
    assert found.source.fingerprint == sheet(workbook(HEADER, *ORDERS), **DATED).source.fingerprint


def test_an_order_that_is_merged_over_two_rows_is_one_job(sheet):
    rows = ORDERS[0], [None, None, None, "fragile"], ORDERS[1]
    assert sheet(workbook(HEADER, *rows, merged=["A2:A3", "B2:B3", "C2:C3"])).ids == ["A1", "A2"]


@either_file
def test_a_title_block_gives_the_capacity(sheet, saved):
    title = [["Planner:", "Day shift", None, "Date:", MONDAY], ["Furnace capacity (kg):", 1100], []]
    found = sheet(saved(["Weight and time of week 12"], *title, HEADER, *ORDERS), None)
    assert (found.ids, found.source.capacity, found.reading.header_row) == (IDS, 1100, 5)


@pytest.mark.parametrize(
    "names",
    [
        "WO No.,Net Weight (kg),Soak Time (min)",
        "Work Order,Kg,Cure (min)",
        "Part,Area (cm2),Print time (h)",
        "Auftragsnummer,Gewicht [kg],Haltezeit [h]",
        "Commande,Poids net,Temps de cuisson",
    ],
)
def test_columns_are_found_by_a_planners_names(sheet, names):
    found = sheet(f"Customer,Setup time (min),{names}\nAcme,5,WO-771,200,90\n")
    assert found.jobs == [("WO-771", 200, 90)]


def test_a_german_sheet_in_windows_1252(sheet):
    content = "Auftrag;Gewicht (kg);Dauer (h);Rezept\nA1;400,5;1,5;Süßöl®\nA2;1.000;2;Härten\n"
    found = sheet(content.encode("cp1252"), family="Rezept")
    assert found.jobs == [("A1", 400.5, 1.5, "Süßöl®"), ("A2", 1000, 2, "Härten")]


@either_file
def test_a_name_in_the_upper_of_two_header_rows_keeps_the_order_numbers(sheet, saved):
    header = ["Order", "Load", None, "Plan"], [None, *HEADER[1:]]
    assert sheet(saved(*header, *ORDERS), **DATED).ids == IDS


@pytest.mark.parametrize("merged", [[], ["A1:A2", "B1:B2", "C1:C2", "D1:E1"]])
def test_a_date_and_a_time_under_one_name(sheet, merged):
    header = [*HEADER[:3], "Ready"], [None, None, None, "Date", "Time"]
    content = workbook(*header, ["A1", 1, 2, MONDAY.date(), time(14)], merged=merged)
    assert sheet(content, release="Ready").jobs == [("A1", 1, 2, "2026-03-16 14:00")]


@either_file
@pytest.mark.parametrize(
    ("release", "ready"),
    [
        ("Ready date+Ready time", "14:00"),
        ("E + D", "14:00"),
        ("Ready date", "14:00"),
        ("Ready time", "14:00"),
        ("Ready date+none", "00:00"),
    ],
)
def test_a_date_and_a_time_in_two_columns(sheet, saved, release, ready):
    header = [*HEADER[:3], "Ready date", "Ready time"]
    rows = ["A1", 1, 2, MONDAY.date(), time(14)], ["A2", 1, 2, MONDAY.date(), None]
    found = sheet(saved(header, *rows), release=release)
    assert [job[3] for job in found.jobs] == [f"2026-03-16 {ready}", "2026-03-16 00:00"]


@pytest.mark.parametrize("release", ["none+none", "+", "Ready+Other"])
def test_a_join_of_columns_that_are_not_there_is_refused(sheet, release):
    with pytest.raises(InputError, match="there is no column"):
        sheet("s,p,Ready\n1,2,3\n", release=release)


def test_a_weight_that_may_be_a_priority_is_asked_about(sheet):
    content = "Job,Kg,Duration (min),Weight\nA1,900,90,1\nA2,800,120,3\n"
    with pytest.raises(InputError, match=r"'Kg' and 'Weight'.*--size Kg or --size Weight"):
        sheet(content)
    assert [job[1] for job in sheet(content, size="kg").jobs] == [900, 800]
    assert [job[1] for job in sheet(content, size="Weight").jobs] == [1, 3]


def test_a_time_that_may_be_the_time_of_day_is_asked_about(sheet):
    with pytest.raises(InputError, match="--duration Time or --duration 'Soak time'"):
        sheet("Weight,Time,Soak time\n5,06:00,1:30\n")


def test_a_column_of_words_is_no_size_and_no_count(sheet):
    assert sheet("Area,Net weight,Units,p\nNorth,5,kg,1\n").jobs == [(1, 5, 1)]


def test_a_remark_may_stand_beside_a_csvs_table_but_a_split_number_may_not(sheet):
    assert sheet("s,p,\n1,5,rush\n").jobs == [(1, 1, 5)]
    for content in "s,p,\n1,5,2\n", "Shop,Week,Planner\ns,p\n1,5,2\n":
        with pytest.raises(InputError, match="decimal comma"):
            sheet(content)


def test_two_readings_that_give_the_same_plan_need_no_question(sheet):
    assert sheet("Net weight,Gross weight,p\n5,5,1\n").jobs == [(1, 5, 1)]


def test_a_quantity_is_announced_and_can_be_turned_off(sheet):
    content = "Order,Qty,Weight (kg),Duration (min)\nA1,200,400,90\nA2,50,500,120\n"
    assert "250 jobs of 2 rows" in sheet(content).said and "--count none" in sheet(content).said
    assert sheet(content, count="none").instance.jobs == 2
    assert sheet(content, size="Qty").jobs == [("A1", 200, 90), ("A2", 50, 120)]


def test_columns_of_any_name_can_be_given(sheet):
    content = "Ticket,Baskets,Firing,Sets\nx,2,30,3\nx,4,45,1\n"
    with pytest.raises(InputError, match=r"'Baskets', 'Firing'.*--size COLUMN.*--duration COLUMN"):
        sheet(content)
    found = sheet(content, size="baskets", duration="C", id="Ticket", count="Sets")
    assert (found.jobs, found.instance.jobs) == ([("x", 2, 30), ("x", 4, 45)], 4)
    assert sheet("id,s,p\nx,1,2\nx,1,2\n", id="none").ids == [1, 2]


def weeks(second):
    def add(book):
        book.active.title = "Week 12"
        other = book.create_sheet("Week 13")
        for row in HEADER, *second:
            other.append(row)

    return workbook(HEADER, *ORDERS, change=add)


def test_several_sheets_are_asked_about_unless_they_are_equal(sheet):
    with pytest.raises(InputError, match="--sheet 'Week 12' or --sheet 'Week 13'"):
        sheet(weeks(ORDERS[:1]))
    for name in "week 13", "2":
        found = sheet(weeks(ORDERS[:1]), sheet=name)
        assert (found.ids, found.source.name) == (["A1"], "orders-week_13")
    with pytest.raises(InputError, match=r"no sheet 'May'.*'Week 12', 'Week 13'"):
        sheet(weeks(ORDERS), sheet="May")
    assert "--sheet 'Week 13'" in sheet(weeks(ORDERS)).said
    assert sheet(weeks([])).ids == IDS


@pytest.mark.parametrize(
    ("cells", "releases"),
    [
        ([Formatted(20 / 24, "h:mm"), Formatted(25 / 24, "h:mm")], ["20:00", "25:00"]),
        ([Formatted(46097.25, "h:mm")], ["2026-03-16 06:00"]),
    ],
)
def test_clock_times_go_on_past_midnight(sheet, cells, releases):
    content = workbook(["s", "p (min)", "r"], *([1, 2, cell] for cell in cells))
    assert [job[3] for job in sheet(content, release="r").jobs] == releases


def by_xlsxwriter(write):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        page = book.add_worksheet("Orders")
        page.write_row(0, 0, ["s", "p (min)", "count", "r"])
        for row in 1, 2:
            page.write_row(row, 0, [1, 2, 1, 0])
            write(book, page, row)
    return data.getvalue()


def test_a_date_in_a_built_in_east_asian_format_is_a_date(sheet):
    def write(book, page, row):
        page.write(row, 3, 46096 + row, book.add_format({"num_format": 31}))

    found = sheet(by_xlsxwriter(write), release="r")
    assert [job[3] for job in found.jobs] == ["2026-03-16 00:00", "2026-03-17 00:00"]


@pytest.mark.parametrize(
    ("column", "cell"), [(2, "Orders!C3: the count"), (3, "Orders!D3: the re")]
)
def test_a_formula_that_was_saved_as_0_is_refused(sheet, column, cell):
    content = by_xlsxwriter(lambda _, page, row: page.write_formula(row, column, f"={row}*3"))
    with pytest.raises(InputError, match=f"{cell}.*never computed: open the file"):
        sheet(content, release="r")


def test_formulas_with_their_values_count_and_unused_ones_do_not_matter(sheet):
    def write(_, page, row):
        page.write_formula(row, 3, f"={row - 1}*3", None, 3 * (row - 1))
        page.write_formula(row, 4, "=1+1")

    assert [job[3] for job in sheet(by_xlsxwriter(write), release="r").jobs] == ["0", "3"]


def test_all_faulty_cells_are_listed_at_once_by_their_names(sheet):
    rows = [
        ["A1", "heavy", 90, "anneal", MONDAY, "soon"],
        ["A2", 1300, 0, None, MONDAY, MONDAY],
        ["A3", 700, None, "harden", "30.02.2026", "#REF!"],
    ]
    content = workbook(HEADER, *rows, change=lambda book: setattr(book.active, "title", "Week 12"))
    with pytest.raises(InputError, match="has 8 faulty cells") as refusal:
        sheet(content, **DATED)
    places = [line.split(":")[0].strip() for line in str(refusal.value).splitlines()[1:]]
    cells = ["B2", "F2", "B3", "C3", "D3", "C4", "E4", "F4"]
    assert places == [f"'Week 12'!{cell}" for cell in cells]


def test_a_long_list_of_faults_ends_with_their_number(sheet):
    with pytest.raises(InputError, match=r"(?s)has 250 faulty cells.*line 101:.*and 150 more"):
        sheet("s,p\n" + "1,x\n" * 250)
