import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batchlab.basics.errors import InputError
from batchlab.orchestrator.cluster.slurm.script import (
    Allocation,
    batch_script,
    parse_memory,
    parse_minutes,
)

awkward = st.text(" '\"$`\\%#;&|*()<>!~{}=-aé", min_size=1, max_size=12)


def directives(script):
    lines = (line for line in script.splitlines() if line.startswith("#SBATCH "))
    words = (shlex.split(line.removeprefix("#SBATCH "), comments=True) for line in lines)
    return {word.partition("=")[0]: word.partition("=")[2] for (word,) in words}


@settings(max_examples=25)
@given(awkward)
def test_whatever_is_typed_stays_text(text):
    allocation = Allocation(partition=text, account=text, extra=[f"comment={text}"])
    script = batch_script(text, Path("/results", text), "checksum", allocation)
    options = directives(script)
    assert options["--partition"] == options["--account"] == options["--comment"] == text
    assert options["--job-name"] == f"batchlab-{text}"
    echo = script.replace(f"exec {shlex.quote(sys.executable)}", "printf '%s\\n'")
    printed = subprocess.run(["sh", "-c", echo], capture_output=True, text=True, check=True)
    assert printed.stdout.splitlines()[-2:] == [f"/results/{text}", "checksum"]


@pytest.mark.parametrize(
    "allocation",
    [
        Allocation(partition="a\ntouch x"),
        Allocation(extra=["qos=a\rb"]),
        Allocation(extra=["a\nb"]),
    ],
)
def test_a_line_break_cannot_start_a_new_line_of_the_script(allocation):
    with pytest.raises(InputError):
        batch_script("x", Path("/r"), "checksum", allocation)


def test_every_option_reaches_slurm():
    allocation = Allocation(3, 8, 2**34, 1501, "long", "or", ["--qos=high", "no-requeue"])
    options = directives(batch_script("x", Path("/r/100%"), "checksum", allocation))
    expected = {
        "--nodes": "3", "--cpus-per-task": "8", "--mem": "16384M", "--time": "25:01:00",
        "--partition": "long", "--account": "or", "--qos": "high", "--no-requeue": "",
        "--output": "/r/100%%/slurm.log",
    }  # fmt: skip
    assert {name: options[name] for name in expected} == expected
    assert "--exclusive" not in options


def test_without_cpus_the_job_takes_whole_nodes():
    assert "--exclusive" in directives(batch_script("x", Path("/r"), "checksum", Allocation()))


@pytest.mark.parametrize("option", ["array=1-9", "--ntasks=64", "-p long", "qos long", ""])
def test_an_sbatch_option_that_would_break_the_job_is_refused(option):
    with pytest.raises(InputError, match="--sbatch"):
        batch_script("x", Path("/r"), "checksum", Allocation(extra=[option]))


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("90", 90), ("90:30", 91), ("12:00:00", 720), ("2-00", 2880), ("1-2:30", 1590),
        ("1-02:30:01", 1591), ("12h", 720), ("90s", 2), ("2d", 2880),
    ],
)  # fmt: skip
def test_a_time_means_what_it_means_to_slurm(text, minutes):
    assert parse_minutes(text) == minutes


@pytest.mark.parametrize(("text", "size"), [("4000", 4000 << 20), ("4G", 4 << 30), ("0", 0)])
def test_memory_means_what_it_means_to_slurm(text, size):
    assert parse_memory(text) == size


@pytest.mark.parametrize("parse", [parse_minutes, parse_memory])
@pytest.mark.parametrize("text", ["", "-1", "lots", "1:2:3:4", "²"])
def test_a_bad_amount_is_quoted_back(parse, text):
    with pytest.raises(InputError, match=repr(text)):
        parse(text)
