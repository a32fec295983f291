import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.spec.units import parse_bytes, parse_seconds


@pytest.mark.parametrize(
    ("seconds", "spellings"),
    [
        (1800, ["1800", 1800, 1800.0, "1_800", "1.8e3", "30m", "30 Min", "0.5h", "0:30:00"]),
        (5400, ["1h30m", "1 hour 30 minutes", "1:30:00", " 5400 s "]),
        (0.125, ["0.125", ".125", "125ms"]),
        (10, ["010"]),
        (172800, ["2d"]),
    ],
)
def test_durations_are_read_however_they_are_spelt(seconds, spellings):
    assert {parse_seconds(text) for text in spellings} == {seconds}


@pytest.mark.parametrize(
    "text", ["", "0", "-1", "inf", "nan", "1e999", "1e-999", "1,5", "5 GB", "1h30", "1:30", "1.800"]
)
def test_an_unclear_or_impossible_duration_is_refused_by_name(text):
    with pytest.raises(InputError, match=f"'{text}'"):
        parse_seconds(text)


@pytest.mark.parametrize(
    ("amount", "spellings"),
    [
        (4 * 10**9, ["4GB", "4 GB", "4gb", "4000MB", "4e9", 4_000_000_000]),
        (3 * 2**29, ["1.5GiB", "1.5G", "1.5Gi", "1536M"]),
    ],
)
def test_memory_is_read_in_decimal_and_binary_units(amount, spellings):
    assert {parse_bytes(text) for text in spellings} == {amount}


@pytest.mark.parametrize("text", ["4", "4096", "0GB", "-1GB", "1,5GB", "lots", "4 GBs", "1e999"])
def test_an_unclear_or_impossible_amount_of_memory_is_refused(text):
    with pytest.raises(InputError):
        parse_bytes(text)
