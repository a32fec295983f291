"""Whatever a user's model does, its numbers are right and the next task is untouched."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from itertools import pairwise

import pytest

from batchlab.models.files.drawn import DrawnSource
from batchlab.orchestrator.execution.processes import descendants
from batchlab.orchestrator.execution.sandbox.log import Log
from batchlab.orchestrator.execution.sandbox.supervisor import Sandbox
from batchlab.orchestrator.execution.sandbox.trace import Trace
from batchlab.orchestrator.spec.choices import model_choice
from tests.processes import alive, wait_until
from tests.tasks import custom, make_task

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


@pytest.fixture
def record(sandbox, tmp_path):
    def run(body, **more):
        return sandbox.run(make_task(tmp_path, custom(body), **more))[0].record()

    return run


@pytest.fixture
def from_files(sandbox, tmp_path):
    def run(files, name="m.py", **more):
        for file, text in files.items():
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(text)
        attempt, log = sandbox.run(make_task(tmp_path, model_choice(name, tmp_path), **more))
        return attempt.record(), log

    return run


@pytest.mark.parametrize("jobs", [4, 200_001])
@pytest.mark.parametrize(
    "body",
    [
        "del instance.kinds[next(iter(instance.kinds))]\nreturn [[j] for j in instance.expand()]",
        "instance.times[:] = 1\nreturn [[j] for j in instance.copy().expand()]",
        "object.__setattr__(instance, 'capacity', 10**9)\nreturn [instance.expand()]",
        "import batchlab.models.problem.progress as p\n"
        "p.assess = p.assess and (lambda *_: (9, 9, {}, None))\n"
        "\nreturn alone[1:]",
    ],
    ids=["kinds", "arrays", "capacity", "checker"],
)
def test_a_model_that_edits_its_input_or_the_checker_is_caught(sandbox, tmp_path, jobs, body):
    source = DrawnSource.of(jobs=jobs, capacity=10, times=(2, 9), sizes=(9, 10))
    attempt, _ = sandbox.run(replace(make_task(tmp_path, custom(body)), source=source))
    record = attempt.record()
    assert (record.status, record.makespan, attempt.schedule) == ("error", None, None)
    assert "Invalid schedule" in record.message


def test_a_model_may_use_its_instance_as_a_to_do_list(record):
    found = record("""
        left, batches = instance.kinds, []
        for job in left:
            while left[job]:
                left[job] -= 1
                batches.append([job])
        return batches
    """)
    assert (found.status, found.makespan) == ("feasible", 19)


@pytest.mark.parametrize(
    "claim",
    [
        "progress.note(makespan=5, bound=5)",
        "progress.makespan = progress.bound = 19",
        "progress.note(bound=19, ended=True, anything=lambda: 0)",
        "progress.prove(18.9)",
    ],
)
def test_only_a_schedule_and_a_proof_make_an_optimum(record, claim):
    found = record(f"progress.offer(alone)\n{claim}")
    assert (found.status, found.makespan) == ("feasible", 19)
    assert all(incumbent == 19 for _, incumbent, _ in found.trace)


def test_a_proof_that_a_schedule_refutes_is_an_error_even_if_the_model_swallows_it(record):
    found = record("progress.offer(alone)\nprogress.note(whole_bound=20)")
    assert (found.status, found.makespan, found.bound) == ("error", 19, None)


def test_nothing_that_a_model_changes_reaches_the_next_task(sandbox, tmp_path):
    body = """
        import json, random, sys, tempfile, numpy
        print(os.getcwd(), os.environ.get("LEFT"), vars(json).get("left"), "left" in sys.path,
              random.random(), numpy.random.rand(), hash("text"), os.umask(0o777),
              "left" in os.listdir(tempfile.gettempdir()), signal.getsignal(signal.SIGUSR1))
        os.chdir(tempfile.gettempdir())
        os.environ["LEFT"] = json.left = "1"
        sys.path.append("left")
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        open("left", "w").close()
        sys.stdout = None
        return alone
    """
    task = make_task(tmp_path, custom(body))
    with Sandbox() as other:
        logs = [box.run(task)[1] for box in (sandbox, sandbox, other)]
    assert logs[0].startswith(f"{os.getcwd()} None None False ")
    assert logs == [logs[0]] * 3


def test_a_helper_module_starts_afresh_in_each_task(from_files):
    files = {
        "state.py": "import json\nCALLS = []",
        "m.py": "from state import CALLS\ndef build(i):\n"
        "    CALLS.append(1); print(len(CALLS)); return [[j] for j in i.expand()]",
    }
    assert [from_files(files)[1] for _ in range(2)] == ["1\n", "1\n"]


def test_libraries_are_loaded_off_the_clock_but_not_ahead_of_the_users_code(
    from_files, tmp_path, monkeypatch
):
    site = tmp_path / "site"
    site.mkdir()
    for name in "early", "late":
        (site / f"{name}.py").write_text("import os\nPID = os.getpid()")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    code = "import os, early\nos.environ['X'] = '1'\nimport late\ndef build(i):\n"
    code += "    print(early.PID == os.getpid(), late.PID == os.getpid())"
    assert from_files({"m.py": code})[1] == "False True\n"


@pytest.mark.parametrize(
    ("files", "statement"),
    [
        ({"models.py": "Job = tuple"}, "from models import Job"),
        ({"models/instance.py": "Job = tuple"}, "from models.instance import Job"),
        ({"experiments.py": "Job = tuple"}, "from experiments import Job"),
        ({"models.py": "1 / 0"}, "from models.instance import Job; Job = Job._make"),
        ({"models.py": "1 / 0"}, "pass\nfrom models.instance import Job; Job = Job._make"),
    ],
)
def test_a_model_imports_its_own_modules_or_ours_as_it_means_to(from_files, files, statement):
    code = f"{statement}\ndef build(i):\n    print(Job is tuple)\n"
    found, log = from_files(files | {"m.py": f"{code}    return [[Job(j)] for j in i.expand()]"})
    assert (found.status, found.makespan) == ("feasible", 19)
    assert log == f"{'_make' not in statement}\n"


@pytest.mark.parametrize(
    "pool",
    [
        "multiprocessing.get_context('spawn').Pool(1).map(alone, jobs)",
        "multiprocessing.get_context('forkserver').Pool(1).map(alone, jobs)",
        "list(concurrent.futures.ProcessPoolExecutor(2).map(alone, jobs))",
        "joblib.Parallel(2)(map(joblib.delayed(alone), jobs))",
    ],
)
def test_process_pools_work_inside_a_model(from_files, pool):
    library = (
        pool.removeprefix("list(").partition(".")[0].replace("concurrent", "concurrent.futures")
    )
    pytest.importorskip(library)
    code = f"import {library}, pathlib, helper\nassert pathlib.Path(__file__).name == 'm.py'\n"
    code += "def alone(job): return helper.wrap(job)\ndef build(i):\n    jobs = i.expand()\n"
    found, log = from_files(
        {"helper.py": "def wrap(x): return [x]", "m.py": f"{code}    return {pool}"}
    )
    assert (found.status, found.makespan) == ("feasible", 19), log


@linux
@pytest.mark.parametrize(
    ("touch", "status"), [("len(table)", "feasible"), ("table.fill(2)", "memory_limit")]
)
def test_shared_memory_counts_once(record, touch, status):
    body = f"""
        import numpy
        table = numpy.ones(12_000_000)
        for _ in range(4):
            if not os.fork():
                {touch}
                time.sleep({0.3 if status == "feasible" else 20})
                os._exit(0)
        for _ in range(4):
            os.wait()
        return alone
    """
    assert record(body, memory_limit=350_000_000).status == status


@linux
@pytest.mark.parametrize("end", ["return alone", "os._exit(1)", "time.sleep(100)"])
def test_a_daemon_that_a_model_starts_ends_with_its_task(record, tmp_path, end):
    script = f"trap '' TERM; sleep 100 & echo $! > {tmp_path}/pid"
    record(f"subprocess.run(['sh', '-c', {script!r}], start_new_session=True)\n{end}", time_limit=1)
    assert not alive(int((tmp_path / "pid").read_text()))


@linux
def test_a_daemon_ends_when_the_supervisor_is_killed(tmp_path):
    pid = tmp_path / "pid"
    (tmp_path / "m.py").write_text(
        "import subprocess, time\ndef build(i):\n"
        "    subprocess.run(['sh', '-c', 'sleep 100 & echo $! > pid'], start_new_session=True)\n"
        "    time.sleep(100)"
    )
    code = "import batchlab; batchlab.solve([(1, 1)], capacity=1, model='m.py')"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as supervisor:
        daemon = int(wait_until(lambda: pid.exists() and pid.read_text()))
        supervisor.kill()
    wait_until(lambda: not alive(daemon), 5)


BURN = "import time\nwhile time.process_time() < 0.3: pass"


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (f"exec({BURN!r})", 30),
        (f"import sys; subprocess.run([sys.executable, '-S', '-c', {BURN!r}])", 30),
        (
            f"import sys; code = {BURN!r} + '\\nprint(flush=True); time.sleep(99)'\n"
            "subprocess.Popen([sys.executable, '-S', '-c', code], stdout=-1).stdout.readline()",
            30,
        ),
        (f"exec({BURN!r}); time.sleep(99)", 1.5),
    ],
    ids=["own", "child", "child left running", "killed"],
)
def test_cpu_time_counts_children_and_no_sleep(record, body, limit):
    found = record(f"{body}\ntime.sleep(0.3)\nreturn alone", time_limit=limit)
    assert 0.27 < found.cpu_time < 0.5


@linux
def test_a_task_is_starved_by_busy_programs_and_not_by_its_own_sleep(record):
    cpu = min(os.sched_getaffinity(0))
    pinned = f"import os; os.sched_setaffinity(0, [{cpu}])"
    hog = [sys.executable, "-S", "-c", f"{pinned}; print(flush=True)\nwhile True: pass"]
    hogs = [subprocess.Popen(hog, stdout=subprocess.PIPE) for _ in range(3)]
    try:
        for each in hogs:
            each.stdout.readline()
        work = BURN.replace("0.3", "0.1")
        assert record(f"{pinned}; exec({work!r})\nreturn alone").starved
        child = f"import sys; subprocess.run([sys.executable, '-S', '-c', {work!r}])"
        assert record(f"{pinned}; {child}\nreturn alone").starved
    finally:
        for each in hogs:
            each.kill()
            each.communicate()
    assert not record("time.sleep(0.6)\nreturn alone").starved


def once(tmp_path):
    """Sleeps the first time, and is quick the second."""
    mark = str(tmp_path / "began")
    return f"""
        if not os.path.exists({mark!r}):
            open({mark!r}, "w").write(str(os.getpid()))
            time.sleep(100)
        return alone
    """


def test_a_task_that_was_stopped_runs_again(record, tmp_path):
    def stop():
        mark = tmp_path / "began"
        os.kill(int(wait_until(lambda: mark.exists() and mark.read_text())), signal.SIGSTOP)

    threading.Thread(target=stop).start()
    assert record(once(tmp_path)).status == "feasible"


def test_a_task_during_which_the_machine_slept_runs_again(record, tmp_path, monkeypatch):
    awake = time.clock_gettime  # sleep moves the time since boot on, and not the monotonic clock

    def with_sleep(clock):
        return awake(clock) + 3600 * (tmp_path / "began").exists()

    monkeypatch.setattr(time, "clock_gettime", with_sleep)
    assert record(once(tmp_path)).status == "feasible"


@pytest.mark.parametrize("step", [3600, -3600])
def test_a_wall_clock_that_steps_costs_no_task(record, tmp_path, monkeypatch, step):
    starts = tmp_path / "starts"
    starts.touch()
    steady = time.time
    monkeypatch.setattr(time, "time", lambda: steady() + step * starts.stat().st_size)
    body = f"time.sleep(0.1); open({str(starts)!r}, 'a').write('x'); time.sleep(0.1); return alone"
    assert (record(body).status, starts.read_text()) == ("feasible", "x")


def test_a_task_that_is_stopped_every_time_is_given_up(record):
    found = record("os.kill(os.getpid(), signal.SIGSTOP)")
    assert (found.status, "stopped" in found.message) == ("error", True)


def test_a_model_that_kills_the_keeper_harms_no_other_task(record):
    assert record("os.killpg(0, signal.SIGKILL)").status == "error"
    assert record("return alone").status == "feasible"


def test_closing_leaves_no_process(tmp_path):
    before = set(descendants(os.getpid()))
    with Sandbox() as box:
        box.run(make_task(tmp_path, "bestfit"))
        started = set(descendants(os.getpid())) - before
    assert len(started) == 2
    wait_until(lambda: not any(map(alive, started)), 5)


def test_a_flood_of_output_keeps_its_ends_and_fills_no_disk(tmp_path):
    log = Log(tmp_path / "log")
    with log.file:
        for letter in b"abc":
            log.file.write(bytes([letter]) * 21_000_000)
            log.trim()
            assert (tmp_path / "log").stat().st_size == 0
        log.file.write(b"end")
        assert (
            log.take() == "a" * 10**6 + "\n[61000003 bytes left out]\n" + "c" * (10**6 - 3) + "end"
        )
        log.file.write(b"next")
        assert log.take() == "next"


def test_a_long_trace_is_short_and_delays_no_improvement_by_over_two_percent():
    trace = Trace()
    steps = 100_000
    for step in range(1, steps + 1):
        trace.add(step / 100, 10**6 - step, None)
    points = trace.points(10**6 - steps)
    assert len(points) < 450
    kept = [10**6 - incumbent for _, incumbent, _ in points]
    assert (kept[0], kept[-1]) == (1, steps)
    assert all(later <= 1.02 * (step + 1) for step, later in pairwise(kept))
