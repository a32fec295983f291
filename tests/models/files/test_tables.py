import csv
import io
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.models.files.instance_files import read_file
from batchlab.models.files.readers import arrow_tables, delimited
from batchlab.models.files.readers.options import ReadOptions
from batchlab.models.files.readers.reading import parse

CLEAN = "id,size,processing_time,capacity\nTür,2.5,30,10\n007,4,12.25,10\n1e5,10,1200,10\n"
EXPECTED = (10, [("Tür", 2.5, 30), ("007", 4, 12.25), ("1e5", 10, 1200)])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(params=["small", "large"])
def either_reader(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "LARGE_BYTES", 0)


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "joined": CLEAN.replace("\n", "\n\ufeff"),
    "full width": CLEAN.replace("2.5", "２．５"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "german excel": GERMAN.replace("1200", "1.200").encode("cp1252"),
    "grouped": CLEAN.replace("1200", '"1,200"'),
    "grouped with a space": GERMAN.replace("1200", "1\xa0200"),
    "exponent": CLEAN.replace("1200", "1.2E+3"),
    "float noise": CLEAN.replace("2.5", "2.5000000000000004").replace(",4,", ",4.000,"),
    "title": 'sep=;\nOven 3; "week" 12\n;;;\n' + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "comments": CLEAN.replace("\n", "\n# checked, twice\n"),
    "padded": CLEAN.replace(",", " , "),
    "aligned": CLEAN.replace(",", "   "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "total": CLEAN + "Total,16.5,1242.25,\n",
    "capacity once": CLEAN.replace(",10\n", ",\n", 2),
    "capacity in the title": "Capacity: 10\njob,s,p\nTür,2.5,30\n007,4,12.25\n1e5,10,1200",
    "other names": ',B,"Duration\n(min)",Job ID,SIZE_kg\n0,10,30,Tür,2.5\n1,10,12.25,007,4\n'
    "2,10.0,1200,1e5,10\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, either_reader, form):
    assert read(SAVED[form]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("s,p\n", "has no jobs"),
        ("s,p,qty\n1,2,0\n", "has no jobs"),
        ("s,p\n1,2\n\n,3\n", "line 4: the size is empty"),
        ("s,p\n1,2\n#DIV/0!,\n", "line 3: the size is '#DIV/0!'"),
        ("id,s,p\na,1,2\n#7,,\n", "line 3: the size is empty"),
        ("s,p\n1,nan\n", "line 2: the processing time is 'nan'"),
        ("s,p\n1:30,1\n", "clock time"),
        ("s,p\n1,2\n-1,2\n", "line 3: the size is '-1': use a number above 0"),
        ("s,p\n1,0\n", "line 2: the processing time is '0'"),
        ("s,p\n1,1e999\n", "over 16 digits"),
        ("s,p\n1,99999999999999999999\n", "over 16 digits"),
        ("s,p\n0.000000001,1\n", "over 1,000,000,000 steps of 0.000000001"),
        ("s,p\n1,2\n10.5,2\n", "line 3: the size is '10.5', above the capacity 10:"),
        ("s,p,count\n1,2,1.5\n", "the count is '1.5': use a whole number"),
        ("s,p\n1,5,2\n", "line 2: the row has 3 cells and the header 2.*decimal comma"),
        ('s,p,note\n1,2,"a\n3,4,b\n', "line 2: a quote is not closed"),
        ('s,p,note\n1,2,"a\n3,4,"b\n', "line 2: a quote is not closed"),
        ("s;p\n1;1.234\n", "line 2: the processing time is '1.234'.*--decimal"),
        ("s\tp\n1\t1,234\n", "'1,234'.*--decimal"),
        ('s,p\n1,"1,234"\n', "'1,234'.*--decimal"),
        ("s;p\n1.5;2,5\n1;1,234\n", "line 3.*--decimal"),
        ("size,s,p\n1,2,3\n", "'size' and 's' could both be the size"),
        ("weight,volume,p\n1,2,3\n", "'weight' and 'volume' could both be the size"),
        ("sise;duration\n1;2\n", "none of the columns 'sise', 'duration' is the size"),
        ("1,2\n3,4\n", "no header"),
        ("id,s,p\na,1,2\nb,1,2\na,3,4\n", "line 4: the id is 'a', as on line 2"),
        ("id,s,p\na,3,4\nb,3,4\nSum,1,2\n", "line 4: the row is labelled 'Sum'"),
        ("id,s,p\nПечь,1,2\n".encode("cp1251"), "line 2 is not UTF-8.*'Печь'.*--encoding"),
        ("id,s,p\nCzęść,1,2\n".encode("cp1250"), "'Część' in cp1250.*--encoding"),
        ("id,s,p\nTür,1,2\n".encode() + b"L\xe9a,1,2\n", "line 3 is not UTF-8"),
        (b"\xd0\xcf\x11\xe0\0\0", "cannot be read as an xls workbook"),
        (b"\x1f\x8b\x08\0\0", "neither text nor a workbook"),
    ],
)
def test_a_bad_or_ambiguous_table_is_refused_with_its_place(read, either_reader, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content, capacity=10)
    assert "jobs.csv" in str(refusal.value)


def test_a_missing_capacity_names_the_option(read):
    with pytest.raises(InputError, match="--capacity"):
        read("s,p\n1,2\n")


@pytest.mark.parametrize(("mark", "time"), [(".", 1.234), (",", 1234)])
def test_the_decimal_option_settles_an_ambiguous_number(read, mark, time):
    assert read("s;p\n1;1.234\n", capacity=5, decimal=mark)[1] == [(None, 1, time)]


def test_a_number_against_the_decimal_option_is_refused(read):
    with pytest.raises(InputError, match="decimal mark is set to"):
        read("s;p\n1;2,5\n", capacity=5, decimal=".")


def test_a_point_is_a_decimal_point_between_commas(read):
    assert read("s,p\n1,1.234\n", capacity=5)[1] == [(None, 1, 1.234)]


def test_the_encoding_option_gives_the_ids_back(read):
    content = "id,s,p\nПечь,1,2\n".encode("cp1251")
    assert read(content, capacity=5, encoding="cp1251")[1] == [("Печь", 1, 2)]


@pytest.mark.parametrize("options", [{"encoding": "hex"}, {"decimal": ";"}, {"format": "xml"}])
def test_an_unknown_option_value_is_refused(read, options):
    with pytest.raises(InputError, match=repr(*options.values())):
        read(CLEAN, **options)


def test_a_code_page_that_touches_no_id_does_not_matter(read, caplog):
    assert read("Печь 3\nid,s,p\na,1,2\n".encode("cp1251"), capacity=5)[1] == [("a", 1, 2)]
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("id,s,p\nTür,1,2\n".encode("cp1252"), "'Tür' are read as cp1252"),
        ("s,p,quantitty\n1,2,3\n", "not used: 'quantitty'"),
        ("weight,p\n1,2\n", "size      weight (column A)"),
        ("id,s,p\na,1,2\nTotal,1,2\n", "left out: line 3 (sums)"),
        ("id,s,p\na,1,2\n# b,1,2\n", "line 3 starts with #"),
    ],
)
def test_a_reading_that_involves_a_choice_is_announced(read, caplog, content, note):
    read(content, capacity=5)
    assert note in caplog.text


def test_a_count_repeats_its_row_and_zero_drops_it(read, either_reader):
    _, jobs = read("id,s,p,quantity\na,1,2,2\nb,99,4,0\nc,3,4,1\n", capacity=5)
    assert jobs == [("a", 1, 2), ("a", 1, 2), ("c", 3, 4)]


def test_names_may_repeat_and_ids_may_be_blank(read, either_reader):
    assert read("product,s,p\na,1,2\na,3,4\n", capacity=5)[1] == [("a", 1, 2), ("a", 3, 4)]
    assert [job[0] for job in read("id,s,p\n,1,2\n,1,2\n", capacity=5)[1]] == ["(job 1)", "(job 2)"]


def test_a_decimal_capacity_scales_the_sizes_exactly(tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text("s,p\n0.1,0.07\n0.2,1.1\n")
    source, instance, jobs = read_file(path, Decimal("0.305"))
    assert (instance.capacity, instance.size_scale, instance.time_scale) == (305, 1000, 100)
    assert (jobs.sizes.tolist(), jobs.times.tolist()) == ([100, 200], [7, 110])
    assert source.capacity == 0.305


def test_arrow_finds_a_repeated_id_across_its_blocks(read, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    monkeypatch.setattr(arrow_tables, "_BLOCK_BYTES", 64)
    rows = "".join(f"a-rather-long-name-{k},{k}.5,2\n" for k in range(50))
    assert len(read(f"id,s,p\nx,1,2\n{rows}", capacity=99)[1]) == 51
    with pytest.raises(InputError, match="line 53: the id is 'x', as on line 2"):
        read("id,s,p\nx,1,2\n" + rows + "x,1,2\n" + "y,1,2\n" * 20, capacity=99)


def outcome(data, large_bytes):
    with patch.object(delimited, "LARGE_BYTES", large_bytes):
        try:
            instance, jobs, *_ = parse((Path("x.csv"),), (data,), ReadOptions(100))
        except InputError as error:
            return str(error)
    return list(jobs.ids), jobs.sizes.tolist(), jobs.times.tolist(), instance.time_scale


amounts = st.decimals("0.01", "100", places=2)


@given(
    st.lists(st.tuples(st.text('ab0ü,;"\n .', max_size=4), amounts, amounts), min_size=1),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
)
def test_any_written_table_reads_back_exactly(rows, delimiter, mark):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["name", "s", "p"])
    writer.writerows((f"j{n}", *(str(x).replace(".", mark) for x in xs)) for n, *xs in rows)
    for large_bytes in 0, 10**9:
        ids, _, times, scale = outcome(text.getvalue().encode(), large_bytes)
        assert ids == [f"j{name}".strip() for name, _, _ in rows]
        assert [Decimal(time) / scale for time in times] == [time for _, _, time in rows]


cells = st.sampled_from(["1", "2", "07", " 3", "1.5", "", "", "a", "#", '"4"', '"2,5"', "\xa0"])


@given(st.lists(st.lists(cells, min_size=3, max_size=3), max_size=3))
def test_both_readers_agree_on_any_cells(rows):
    data = "\n".join(["id,s,p", *map(",".join, rows)]).encode()
    assert outcome(data, 0) == outcome(data, 10**9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("B = 10\ns,p,capacity\n1,2,12\n", "Two capacities differ.*'10'.*'12'"),
        ("s,p,capacity\n1,2,10\n1,2,10.0\n1,2,11\n", "line 4: the capacity is '11'"),
    ],
)
def test_a_file_states_one_capacity(read, either_reader, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("units", ["-,m2,min,m2", ",m²,Min.,", "text,[trays],(shifts),[trays]"])
def test_a_row_of_units_is_passed_over_with_a_note(read, either_reader, caplog, units):
    rows = f"id,size,processing_time,capacity\n{units}\na,3,40,10\nb,8,25,10\n"
    assert read(rows) == (10, [("a", 3, 40), ("b", 8, 25)])
    assert "line 2 names units" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,n/a,tbd,10\na,3,40,10", "line 2"),
        ("x,3,min,10\na,3,40,10", "line 2"),
        ("a,3,40,10\n-,m2,min,", "line 3"),
        ("-,m2,min,m2\na,3,40,10\nb,x,40,10", "line 4"),
        ("-,kg,min,m2\na,3,40,10", "in m2, but the sizes are in kg"),
        ("-,[racks],min,[boxes]\na,3,40,10", "in boxes, but the sizes are in racks"),
    ],
)
def test_a_faulty_job_is_not_taken_for_units(read, either_reader, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"id,size,processing_time,capacity\n{rows}\n")
