"""Release and due dates as people type them."""

import io
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.models.files.instance_files import read_file
from batchlab.models.files.readers.cells import single
from batchlab.models.files.readers.moments import read_moments
from batchlab.models.files.schedule_rows import batch_rows, write_schedule
from batchlab.models.problem.schedule import Schedule


@pytest.fixture
def load(tmp_path):
    """A table with these (release, due) cells. A column of None is not named."""

    def load(*rows, time="p (min)", **options):
        lines = [f"id;s;{time};r;d"]
        lines += [f"j{k};1;90;{r or ''};{d or ''}" for k, (r, d) in enumerate(rows)]
        path = tmp_path / "jobs.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        named = {"release": "r"} if rows[0][0] is not None else {}
        named |= {"due": "d"} if rows[0][1] is not None else {}
        return read_file(path, 1, **named | options)

    return load


def dates(loaded):
    _, instance, jobs = loaded
    return [
        [Fraction(int(value), instance.time_scale) for value in values]
        for values in (jobs.releases, jobs.dues)
        if values is not None
    ]


def alone(instance):
    return Schedule.from_batches(
        [job] for job in sorted(instance.expand(), key=lambda j: j.release)
    )


@pytest.mark.parametrize(
    "cell",
    [
        "2026-12-24 14:30", "2026-12-24T14:30:00", "2026-12-24 14:29:59.9997", "2026/12/24 14:30",
        "20261224T143000", "24.12.2026 14:30", "24.12.26 14:30", "24. 12. 2026, 14.30 Uhr",
        "12/24/2026 2:30 PM", "12/24/26 2:30\u202fp.m.", "24/12/2026 14h30", "24-12-2026 14:30",
        "24-Dec-26 14:30", "Dec 24, 2026 2:30pm", "Thursday, December 24th, 2026 at 2:30 PM",
        "Do, 24. Dezember 2026 14:30", "24 déc. 2026 à 14:30", "24 de diciembre de 2026 14:30",
        "24DEC2026 14:30", "2026年12月24日 14:30", "2026. 12. 24. 14:30",
    ],
)  # fmt: skip
def test_one_moment_in_many_spellings(load, cell):
    loaded = load(("2026-12-24 06:00", None), (cell, None))
    assert dates(loaded) == [[0, 510]]


@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y", "%d %b %Y", "%B %d, %Y", "%Y-%m-%d"]),
    st.sampled_from(["%H:%M:%S", "%I:%M:%S %p"]),
)
def test_what_strftime_writes_is_read_back(moment, day, clock):
    [[read]] = read_moments([single("date", moment.strftime(f"{day} {clock}"), "here")], "dmy")
    assert datetime.combine(read.day, time()) + read.clock == moment.replace(microsecond=0)


@pytest.mark.parametrize("mark", "/.-")
def test_a_day_and_month_that_could_be_swapped_are_refused_until_settled(load, mark):
    first, second, telling = (
        mark.join([*x, "2026"]) for x in (("01", "02"), ("02", "02"), ("13", "02"))
    )
    with pytest.raises(InputError, match=r"line 2.*--date-order dmy.*1 February.*mdy.*2 January"):
        load((first, None), (second, None))
    assert dates(load((first, None), (second, None), date_order="dmy")) == [[0, 1440]]
    assert dates(load((first, None), (second, None), date_order="mdy")) == [[0, 31 * 1440]]
    assert dates(load((first, telling), (second, telling)))[0] == [0, 1440]


def test_a_day_alone_is_its_beginning_for_a_release_and_its_end_for_a_due_date(load, caplog):
    assert dates(load(("2026-12-24", "2026-12-24"))) == [[0], [1440]]
    assert "the end of that day" in caplog.text


def test_zones_are_taken_into_account_and_the_schedule_is_in_one_of_them(load):
    loaded = load(("2026-03-29T01:00+01:00", "2026-03-29T04:00+02:00"), ("2026-03-29 00:30Z",) * 2)
    assert dates(loaded) == [[0, 30], [120, 30]]
    assert loaded[2].legend.date(90, 1) == "2026-03-29 02:30+01:00"


def test_time_0_is_the_first_release_or_the_start_that_is_given(load):
    rows = ("2026-12-24 08:00", "2026-12-24 09:00"), ("", "2026-12-24 12:00")
    assert dates(load(*rows)) == [[0, 0], [60, 240]]
    assert dates(load(*rows, start_at="2026-12-24 07:00")) == [[60, 0], [120, 300]]
    assert dates(load(*rows, start_at="24.12.2026 10:00")) == [[0, 0], [-60, 120]]
    assert dates(load((None, "2026-12-24 09:00"), start_at="2026-12-24")) == [[540]]
    assert dates(load(("30", "2026-12-24 09:00"), start_at="2026-12-24")) == [[30], [540]]


def test_hours_stay_exact_and_the_schedule_comes_back_in_dates(load):
    _, instance, jobs = loaded = load(("2026-12-24 06:00", "2026-12-27 23:40"), time="hours")
    assert dates(loaded) == [[0], [Fraction(269, 3)]]
    file = io.StringIO()
    write_schedule(file, instance, alone(instance), jobs)
    assert file.getvalue().splitlines() == [
        "job,batch,start,end,size,processing_time,release,due,lateness",
        "j0,1,2026-12-24 06:00,2026-12-28 00:00,1,90,2026-12-24 06:00,2026-12-27 23:40,0.333333",
    ]
    assert next(batch_rows(instance, alone(instance), jobs)).end == datetime(2026, 12, 28)


def test_clock_times_alone_go_on_past_midnight(load):
    _, instance, jobs = loaded = load(("11:00 PM", "25:00"), ("23:30", "26:00"))
    assert dates(loaded) == [[0, 30], [120, 180]]
    assert [row.end for row in batch_rows(instance, alone(instance), jobs)] == ["24:30", "26:00"]


def test_numbers_share_the_scale_of_the_times_and_day_numbers_are_noted(load, caplog):
    _, instance, _ = loaded = load(("0,25", "-1,5"), ("2", "1.200,5"), time="p")
    assert dates(loaded) == [[0.25, 2], [-1.5, 1200.5]]
    assert instance.times.tolist() == [9000, 9000]
    assert dates(load(("46380", None), time="p")) == [[46380]]
    assert "day numbers" in caplog.text


def test_the_unit_comes_from_the_header_a_row_of_units_or_the_option(load, tmp_path):
    rows = ("2026-12-24 06:00", None), ("2026-12-25 06:00", None)
    for name, day in ("Duration [h]", 24), ("time_sec", 86400), ("Dauer (Tage)", 1):
        assert dates(load(*rows, time=name)) == [[0, day]]
    assert dates(load(*rows, time="p", time_unit="hours")) == [[0, 24]]
    path = tmp_path / "units.csv"
    path.write_text("s,p,r\nkg,h,\n1,1,06:00\n1,1,08:00\n")
    assert dates(read_file(path, 1, release="r")) == [[0, 2]]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("2026-12-24", None)], {"time": "p"}, "need a unit: give --time-unit"),
        ([("2026-12-24", None)], {"time": "p (15 min)"}, "need a unit"),
        ([(None, "2026-12-24")], {}, "--start-at"),
        ([("5", "2026-12-24")], {}, "--start-at"),
        ([("2026-12-24", "46380")], {}, "other column holds numbers"),
        ([("2026-12-24", None), ("46380", None)], {}, "line 3.*'46380'"),
        ([("1", ""), ("1", "")], {}, "line 2: the due date is empty, like all others"),
        ([("46056.6041666667", None)], {}, "format the column as dates"),
        ([("-1", None)], {}, "0 or more"),
        ([("1", "soon")], {}, "'soon'"),
        ([("24/12/2026", "12/25/2026")], {}, "another order"),
        ([("24/12/2026", None)], {"date_order": "mdy"}, "another order"),
        ([("24.12.2026", "01/02/2027")], {}, "swapped"),
        ([("01/02/2027", None)], {"start_at": "24/12/2026"}, "swapped"),
        ([("26-12-24", None)], {}, "--date-order ymd"),
        ([("2026-02-30", None)], {}, "no such day"),
        ([("2026-12-24", "9999-12-31")], {}, "stand-in"),
        ([("2026-12-24 25:00", None)], {}, "no clock"),
        ([("24-Dec", None)], {}, "lacks its day or year"),
        ([("2026-12-24 08:00-12:00", None)], {}, "write a number, or a date"),
        ([("8:00-12:00", None)], {}, "write a number, or a date"),
        ([("2026-12-24 06:00", "14:00")], {}, "without a day"),
        ([("2026-12-24 06:00", "2026-12-24 14:00Z")], {}, "without a zone"),
        ([("2026-12-24 06:00", None)], {"start_at": "06:00"}, "write it like"),
        ([("22:00", "02:00")], {}, "next day"),
    ],
)
def test_what_has_no_single_meaning_is_refused_with_a_remedy(load, rows, options, message):
    with pytest.raises(InputError, match=message):
        load(*rows, **options)


def test_a_workbooks_date_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["s", "p (h)", "r", "d", "from", "to"])
    book.active.append([1, 1.5, datetime(2026, 2, 1, 6), date(2026, 2, 1), time(6), time(7, 30)])
    book.active.append([1, 1, date(2026, 2, 2), datetime(2026, 2, 3), time(9), timedelta(hours=26)])
    path = tmp_path / "jobs.xlsx"
    book.save(path)
    assert dates(read_file(path, 1, release="r", due="d")) == [[0, 18], [18, 42]]
    assert dates(read_file(path, 1, release="from", due="to")) == [[0, 3], [1.5, 20]]


def test_another_week_is_another_instance_and_another_spelling_is_not(load):
    cells = "2026-12-24", "24.12.2026 00:00", "2026-12-31"
    first, same, later = (load((cell, None))[0].fingerprint for cell in cells)
    assert first == same != later
