"""Sizes, capacities and durations in the units that planners write."""

from datetime import time, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import batchlab
from batchlab.basics.errors import InputError
from batchlab.models.files.instance_files import find_sources
from batchlab.models.files.readers.durations import seconds_in
from batchlab.models.files.saving import save_instances
from batchlab.orchestrator.results.verification import verify_folder
from tests.sheets import Formatted, workbook
from tests.without_ray import fill

TONNES = "Order,Weight (t),Duration (min)\nA1,0.9,90\nA2,0.8,120\nA3,0.3,60\nA4,1.1,60\n"


@pytest.mark.parametrize(
    ("title", "capacity"),
    [
        ("Capacity (kg),1200", None),
        ("Furnace 2 capacity: 1 200 kg", None),
        ("Oven:,F1,Max. load:,1200,kg", None),
        ("Capacity (kg),1200", 1200),
        ("Capacity (kg),1200", "1.2"),
        ("Capacity (kg),9999", "1200 kg"),
        ("Week 12", "1200000g"),
    ],
)
def test_tonnes_do_not_go_into_an_oven_as_kilograms(sheet, title, capacity):
    path = sheet(f"{title}\n{TONNES}", capacity).path
    solution = batchlab.solve(path, capacity=capacity, model="bestfit")
    assert (solution.record.capacity, solution.record.makespan) == (1.2, 270)
    assert solution.reading.capacity.endswith("1.2 t")


def test_a_bare_capacity_beside_two_units_is_asked_about(sheet):
    with pytest.raises(InputError, match=r"--capacity 1500kg or --capacity 1500t"):
        sheet(f"Capacity (kg),1200\n{TONNES}", 1500)


def test_a_bare_capacity_that_dwarfs_the_sizes_is_pointed_out(sheet):
    assert "--capacity 1200kg" in sheet(TONNES, 1200).said


def test_the_option_wins_over_the_files_capacity(sheet):
    found = sheet("s,p,capacity\n1,2,12\n1,2,broken\n", 10)
    assert found.source.capacity == 10
    assert "not the file's 12" in sheet("s,p,capacity\n1,2,12\n", 10).said


def test_an_option_in_another_unit_than_the_files_capacity_is_converted(sheet):
    assert sheet("Capacity (kg),1200\ns,p\n400,2\n", "1.5 t").source.capacity == 1500


@pytest.mark.parametrize("title", ["Capacity plan 2026", "Free capacity,40", "Capacity per day,90"])
def test_other_figures_are_no_capacity(sheet, title):
    with pytest.raises(InputError, match="does not say what the capacity is"):
        sheet(f"{title}\n{TONNES}", None)


def test_pounds_fit_exactly_what_fits_in_kilograms(sheet):
    # 1200 kg are 2645.547 lb.
    assert sheet("Weight (lb),p\n2645.5,1\n", "1200 kg").source.capacity == 2645.5
    with pytest.raises(InputError, match=r"above the capacity 2645\.5 lb"):
        sheet("Weight (lb),p\n2645.6,1\n", "1200 kg")


@pytest.mark.parametrize(
    ("header", "cells", "options", "sizes"),
    [
        ("Weight (kg)", ["380 kg", "0,5 t", "120", "250000g"], {}, [380, 500, 120, 250]),
        ("Weight", ["380 kg", "400"], {}, [380, 400]),
        ("Weight", ["380 kg", "1 t"], {"capacity": "1200kg"}, [380, 1000]),
        ("Weight", ["1.2 t", "400"], {"size_unit": "kg"}, [1200, 400]),
        ("Weight (t)", ["400"], {"size_unit": "kg", "capacity": "1.2t"}, [400]),
        ("Area (cm²)", ["0.05 m2", "20 sq cm"], {}, [500, 20]),
    ],
)
def test_sizes_with_units_in_their_cells(sheet, header, cells, options, sizes):
    found = sheet("\n".join([f"{header};p", *(f"{cell};1" for cell in cells)]), **options)
    assert [size for _, size, _ in found.jobs] == sizes


def test_a_unit_that_only_the_cells_format_shows_is_converted(sheet):
    rows = [Formatted(1, '0 "t"'), 5], [Formatted(1, "0\\ \\k\\g"), Formatted(2, '0" h"')]
    found = sheet(workbook(["Weight (kg)", "Time (min)"], *rows))
    assert found.jobs == [(1, 1000, 5), (2, 1, 120)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Weight,p\n1.2 t,1\n400,1", {}, "other cells have no unit.*--size-unit"),
        ("Weight,p\n1 t,1\n400 kg,1", {}, "the capacity has no unit"),
        ("Weight (kg),p\n3 m2,1", {}, "does not convert to kg"),
        ("Weight (kg),p\n3,1", {"capacity": "4 m3"}, "in m3, but the sizes are in kg"),
        ("Weight (lb),p\n3,1", {"capacity": "4 tons"}, "in tons, but the sizes are in lb"),
        ("s,p\n1,1:30\n1,2", {}, "other cells have no unit.*--time-unit min"),
        ("s,p\n1,2 h\n1,90", {}, "--time-unit"),
        ("s,p\n1,1:75", {}, "'1:75'"),
    ],
)
def test_a_unit_is_never_made_up(sheet, content, options, message):
    with pytest.raises(InputError, match=message):
        sheet(content, **options)


@pytest.mark.parametrize(
    "cell",
    ["1:30", "01:30:00", "1:30 h", "1h30", "1 h 30 min", "0 days 01:30:00", "PT1H30M", "90 min"],
)
def test_a_duration_is_read_in_minutes_unless_the_option_says_otherwise(sheet, cell):
    content = f"s;Duration\n1;{cell}\n"
    assert sheet(content).jobs == [(1, 1, 90)]
    assert sheet(content, time_unit="h").jobs == [(1, 1, 1.5)]


@pytest.mark.parametrize(
    ("header", "options", "times"),
    [
        ("Duration (h)", {}, [Fraction(4, 3), 2]),
        ("Duration (h:mm)", {"time_unit": "h"}, [Fraction(4, 3), 2]),
        ("Duration (mm:ss)", {"time_unit": "s"}, [80, 2]),
        ("Duration (min)", {}, [80, 2]),
    ],
)
def test_the_header_gives_the_unit_of_bare_numbers_beside_clocks(sheet, header, options, times):
    assert [job[2] for job in sheet(f"s,{header}\n1,1:20\n1,2\n", **options).jobs] == times


def test_excels_durations_are_not_days(sheet):
    cells = (
        time(1, 30),
        timedelta(hours=26),
        Formatted(25 / 24, "h:mm"),
        Formatted(1 / 960, "mm:ss"),
    )
    found = sheet(workbook(["s", "Duration"], *([1, cell] for cell in cells)))
    assert [job[2] for job in found.jobs] == [90, 1560, 1500, 1.5]
    assert "in min, converted from h:mm" in found.said


@given(st.integers(0, 9999), st.integers(0, 59), st.integers(0, 59))
def test_any_duration_is_read_to_the_second(hours, minutes, seconds):
    span = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    for text in str(span), f"{hours}:{minutes:02}:{seconds:02}", f"{hours}h {minutes}m {seconds}s":
        assert seconds_in(text) == span.total_seconds()


def test_the_time_unit_wins_over_the_header_and_dates_convert_to_it(sheet):
    found = sheet("s,p (min),Lag (min)\n1,2,30\n", time_unit="h", release="Lag")
    assert found.jobs == [(1, 1, 2, "0.5")]
    assert "not in min as in their header" in found.said


def test_endless_decimals_are_the_fraction_that_they_stand_for(sheet, tmp_path, monkeypatch):
    found = sheet("id,s,p\nA,0.333333333333333,1.33333333333333\nB,0.5,2.5\n", 1)
    assert found.jobs == [("A", Fraction(1, 3), Fraction(4, 3)), ("B", 0.5, 2.5)]
    save_instances([found.source], tmp_path / "saved")
    assert find_sources(tmp_path / "saved")[0].fingerprint == found.source.fingerprint
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text("instances: {files: orders, capacity: 1}\nmodels: bestfit")
    findings = verify_folder(fill("a.yaml").folder, None, None)
    assert (findings.verified, findings.faults) == (1, [])


def test_other_endless_decimals_are_rounded_up_and_said_to_be(sheet):
    found = sheet("s,p\n78.5398163397448,0.0123456789012\n")
    assert found.jobs == [(1, Fraction("78.54"), Fraction("0.01235"))]
    assert "'78.5398163397448' counts as 78.54" in found.said
