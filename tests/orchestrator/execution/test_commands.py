"""A program as a model: what it is given, and what becomes of what it prints."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from batchlab.models.catalog import ModelChoice
from batchlab.models.files.drawn import DrawnSource
from batchlab.orchestrator.spec.commands import command_choice
from tests.tasks import make_task

# The jobs are listed longest first: (4, 8), (2, 7), (4, 3), (6, 1), for a capacity of 8.
BEST = "batches: 1 2 | 3 | 4"
ALONE = "batches: 1 | 2 | 3 | 4"


@pytest.fixture
def task(tmp_path):
    def make(script, *arguments, format="pairs", params=None, **more):
        (tmp_path / "ga").write_text(script if script[:2] == "#!" else f"#!/bin/sh\n{script}\n")
        (tmp_path / "ga").chmod(0o755)
        model = replace(
            command_choice(["./ga", *arguments], tmp_path, [], format), params=params or {}
        )
        return replace(make_task(tmp_path, model, **more), solver=None)

    return make


@pytest.fixture
def run(sandbox, task):
    def go(*arguments, **more):
        attempt, log = sandbox.run(task(*arguments, **more))
        return attempt.record(), log

    return go


def test_each_schedule_and_bound_is_checked_and_timed_and_all_else_is_the_log(run):
    record, log = run(
        f"echo '{ALONE}'; echo 'Batches: 4'; echo 'bound: 9'; sleep 0.2; echo oops >&2\n"
        f"printf '{BEST}\\r\\n{ALONE}\\nbound: 12'"
    )
    assert (record.status, record.makespan, record.bound, record.batches) == ("optimal", 12, 12, 3)
    assert [point[1:] for point in record.trace] == [(19, None), (19, 9), (12, 9), (12, 12)]
    assert record.trace[2][0] >= 0.2
    assert sorted(log.splitlines()) == ["Batches: 4", "oops"]


def test_placeholders_are_filled_and_no_shell_reads_them(run):
    words = "{seed}", "-t{time_limit}", "{threads}", "{mode}", "{fast}", "{{seed}}", "{a,b}"
    params = {"mode": "$HOME; x", "fast": True}
    record, log = run(f'printf "%s\\n" "$@" "{BEST}"', *words, params=params, seed=7)
    assert log.splitlines() == ["7", "-t30", "1", "$HOME; x", "true", "{seed}", "{a,b}"]
    assert (record.status, record.seed) == ("feasible", 7)
    assert record.params == '{"mode": "$HOME; x", "fast": true}'


@pytest.mark.parametrize("arguments", [["{instance}"], []], ids=["by name", "on standard input"])
@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("pairs", "2 8\n75 2\n10 7\n"),
        ("table", "id,size,processing_time,capacity\n1,2,75,8\n2,7,10,8\n"),
    ],
)
def test_it_gets_whole_numbers_and_results_come_back_in_the_users(run, format, text, arguments):
    jobs = "size,processing_time,capacity\n0.7,0.1,0.8\n0.2,0.75,0.8\n"
    script = "cat \"$@\"; echo 'batches: 2 | 1'; echo 'bound: 85'"
    record, log = run(script, *arguments, format=format, text=jobs)
    assert (log, record.status, record.makespan) == (text, "optimal", 0.85)


@pytest.mark.parametrize(
    ("script", "makespan", "message"),
    [
        ("echo 'batches: 1 4 | 2 3'", None, "batch 1 holds 10, above the capacity 8"),
        ("echo 'batches: 0 1 | 2 | 3'", None, "There is no job 0: count from 1 to 4"),
        ("echo 'batches: 1 2 | 3'", None, "job 4 0 times"),
        ("echo 'batches: 1 2 | 3 | 4 2'", None, "job 2 2 times"),
        ("echo 'batches: 1,2 | 3 | 4'", None, "',2' is no job's number"),
        ("echo 'batches:'", None, "job 1 0 times"),
        ("echo 'bound: nan'", None, "printed 'bound: nan'. That is no number"),
        (f"echo '{BEST}'; echo 'bound: 13'", 12, "bound 13 lies above"),
        (f"echo '{ALONE}'; kill -SEGV $$", 19, "ga died of the signal: Segmentation fault"),
        (f"echo '{ALONE}'; printf '{BEST}'; exit 3", 19, "ga ended with the exit code 3"),
        (f"echo '{BEST}' >&2", None, "ended without a schedule"),
        ("#!/no/such/interpreter", None, "./ga cannot be started"),
    ],
)
def test_a_crash_or_a_wrong_line_gives_a_clear_record(run, script, makespan, message):
    record, _ = run(script)
    assert (record.status, record.makespan, record.bound) == ("error", makespan, None)
    assert message in record.message


@pytest.mark.parametrize(
    "script",
    [
        f"#!{sys.executable} -SE\nprint('{BEST}')\nwhile True: pass",
        f"trap '' TERM; echo '{BEST}'; printf 'batches: 1 2 3'; sleep 100",
        f"trap \"echo '{BEST}'; exit 1\" TERM; sleep 100 & wait",
        f"echo '{BEST}'; yes flood & yes more >&2",
        f"echo '{BEST}'; cat /dev/zero",
    ],
    ids=["buffered", "deaf", "prints when asked to stop", "floods", "one endless line"],
)
def test_at_the_limit_its_best_schedule_is_kept(run, script):
    record, log = run(script, time_limit=0.6, memory_limit=300_000_000)
    assert (record.status, record.makespan) == ("time_limit", 12)
    assert len(log) < 2_100_000


LATE = f"""
import signal, sys, time
def answer(*_):
    time.sleep(0.1)
    print({BEST!r})
    sys.exit()
signal.signal(signal.SIGTERM, answer)
print({ALONE!r}, flush=True)
time.sleep(100)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who handles a signal")
@pytest.mark.parametrize(
    "wrapper",
    [
        "LATE; echo finished",
        "LATE | tee log.txt",
        'said=$(LATE); echo "$said"',
        "timeout 100 LATE; echo finished",
        "trap 'exit 1' TERM; LATE & wait",
    ],
)
def test_behind_a_wrapper_it_has_its_time_to_answer(run, tmp_path, wrapper):
    (tmp_path / "late.py").write_text(LATE)
    record, _ = run(wrapper.replace("LATE", f"{sys.executable} -SE late.py"), time_limit=0.5)
    assert (record.status, record.makespan) == ("time_limit", 12)


@pytest.mark.parametrize(
    "printed",
    [
        r"batches: \033[33m1\033[39m \033[38;5;2m2\033[m | 3 | 4\n",
        rf"\033[32mimproved\n\033[0m{BEST}\n",
        rf"\033[?1h\033=\033]0;title\007\033(B{BEST}\033[K\r\n",
        rf"\357\273\277{BEST}\n",
        rf"iteration 10\r{BEST}\n",
        rf"\riteration 9\riteration 10{BEST}\n",
        rf"[12:00:01] {BEST}\n",
        rf"{BEST}\rworking",
        rf"batches: 7 so far\rbound: none yet\r{BEST}\n",
        "working 99\\r" * 2000 + rf"{BEST}\n",
    ],
    ids=range(10),
)
def test_colours_and_progress_lines_hide_no_schedule(run, printed):
    record, log = run(f"echo '{ALONE}'; printf '{printed}'")
    assert (record.status, record.makespan) == ("feasible", 12)
    assert "\033" not in log


@pytest.mark.parametrize(
    ("printed", "bound"),
    [
        (r"50 of 90\r\033[2Kbound: \033[1m11\033[0m", 11),
        (r"|\b/\bbound: 11", 11),
        (r"working\033[1Gbound: 11", 11),
        (r"\rupper bound: 11", None),
        ("number of batches: 3", None),
    ],
)
def test_a_bound_counts_only_at_the_start_of_a_line(run, printed, bound):
    record, _ = run(f"echo '{ALONE}'; printf '{printed}\\n'")
    assert (record.status, record.bound) == ("feasible", bound)


def test_as_a_start_it_is_told_a_whole_limit(sandbox, task, tmp_path):
    start = task(f"echo \"limit $1.\"; echo '{BEST}'", "{time_limit}").model
    model = ModelChoice("milp1+", "milp1+", start=start)
    assert "limit 7." in sandbox.run(make_task(tmp_path, model, time_limit=30))[1].splitlines()


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_c_program_that_never_flushes_keeps_its_schedule(sandbox, tmp_path):
    source = f'#include <stdio.h>\nint main(void) {{ puts("{BEST}"); for (;;) {{}} }}'
    subprocess.run(["cc", "-xc", "-o", tmp_path / "ga", "-"], input=source.encode(), check=True)
    model = command_choice(["./ga"], tmp_path, [], "pairs")
    record = sandbox.run(make_task(tmp_path, model, time_limit=0.5))[0].record()
    assert (record.status, record.makespan) == ("time_limit", 12)


def test_the_program_that_runs_is_the_one_that_the_task_is_known_by(sandbox, task, tmp_path):
    first = task(f"echo '{BEST}'; pwd")
    second = task(f"echo '{ALONE}'; pwd")
    assert first.key != second.key
    old, copy = sandbox.run(first)
    new, place = sandbox.run(second)
    assert (old.record().makespan, new.record().makespan) == (12, 19)
    assert place == f"{tmp_path}\n" != copy


def test_it_gets_all_features_in_a_table_and_parts_machines_by_semicolons(sandbox, task):
    plain = DrawnSource.of(jobs=3, capacity=9, times=(5, 5), sizes=(6, 6))
    source = plain.variant(2, 2, (1, 1), (20, 20), "t")
    made = task("cat; echo 'batches: 1 | 3 ; 2'; echo 'bound: -12'", format="table")
    attempt, log = sandbox.run(
        replace(made, source=source, model=replace(made.model, handles=source.features))
    )
    record = attempt.record()
    assert log.startswith(
        "id,size,processing_time,capacity,machines,family,release,due\n1,6,5,9,2,"
    )
    assert (record.status, record.objective, record.latest_due) == ("feasible", "lateness", 20)
    assert (record.makespan, record.value, record.bound) == (11, -9, -12)
    assert record.gap == pytest.approx(100 * 3 / 11)
    assert [point[1:] for point in record.trace] == [(-9, None), (-9, -12)]
