import time
from dataclasses import replace

import pytest

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.files.instance_files import read_file
from batchlab.models.methods import run_method
from batchlab.models.problem.progress import Progress
from batchlab.models.solvers.cbc import builds
from batchlab.orchestrator.spec.choices import model_choice
from tests.processes import alive, wait_until
from tests.solvers import FREE_SOLVERS
from tests.tasks import custom, fake_solver, make_task

OFFER = "from batchlab import Schedule\nprogress.offer(Schedule.from_batches(alone), 'x')\n"


def many_jobs(n):
    rows = (f"{4 + j * j % 5},{1 + j * 37 % 101},20\n" for j in range(n))
    return "size,processing_time,capacity\n" + "".join(rows)


def test_a_record_has_the_result_the_times_and_the_provenance(sandbox, tmp_path):
    attempt, log = sandbox.run(make_task(tmp_path))
    record = attempt.record()
    assert (record.status, record.makespan, record.bound, record.gap) == ("optimal", 12, 12, 0)
    assert 0 < record.construction_time + record.build_time + record.solve_time <= record.wall_time
    assert record.peak_memory > 10**7
    assert record.trace[-1][1:] == (12, 12)
    assert all([record.variables, record.constraints, record.host, record.cpu])
    assert "Optimal solution found" in log


def test_results_come_back_in_the_users_units(sandbox, tmp_path):
    text = "size,processing_time,capacity\n0.2,0.75,0.8\n0.7,0.1,0.8\n"
    record = sandbox.run(make_task(tmp_path, text=text))[0].record()
    assert (record.status, record.makespan, record.capacity) == ("optimal", 0.85, 0.8)


def test_a_stuck_task_ends_on_time_with_its_schedule_and_bound(sandbox, tmp_path):
    pid = tmp_path / "pid"
    model = custom(
        f"{OFFER}progress.prove(9, 'x')\n"
        "child = subprocess.Popen(['sleep', '100'], start_new_session=True)\n"
        f"open({str(pid)!r}, 'w').write(str(child.pid))\n"
        "sum(range(10**15))"
    )
    record = sandbox.run(make_task(tmp_path, model, time_limit=1))[0].record()
    assert (record.status, record.makespan, record.bound) == ("time_limit", 19, 9)
    assert 1 < record.wall_time < 2
    wait_until(lambda: not alive(int(pid.read_text())), 5)
    assert sandbox.run(make_task(tmp_path))[0].record().status == "optimal"


@pytest.mark.parametrize("solver", FREE_SOLVERS)
def test_a_real_solver_is_held_to_the_limit_and_keeps_its_log(sandbox, tmp_path, solver):
    attempt, log = sandbox.run(make_task(tmp_path, "milp1+", solver, 3, many_jobs(200)))
    record = attempt.record()
    assert record.status == "time_limit"
    assert record.wall_time < 4
    assert solver.name in log.lower()


@pytest.mark.parametrize("on_interrupt", ["", "exit 0"], ids=["deaf", "leaves empty-handed"])
def test_a_solver_that_hangs_hits_the_limit_and_its_bound_is_kept(sandbox, tmp_path, on_interrupt):
    script = (
        "echo 'Continuous objective value is 10.25 - 0.00 seconds'\n"
        f"trap '{on_interrupt}' INT; while :; do sleep 0.05; done"
    )
    task = make_task(tmp_path, solver=fake_solver(tmp_path, script), time_limit=1)
    record = sandbox.run(task)[0].record()
    assert (record.status, record.makespan, record.bound) == ("time_limit", None, 11)
    assert record.wall_time < 2


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("kill -SEGV $$", "Segmentation fault"),
        ("exit 3", "exit code 3"),
        ("echo no licence", "without writing a solution. It said: no licence"),
        ("head -c 999 /dev/urandom | tee $SOLUTION", "cannot be read"),
        ("echo 'Optimal - objective value 1' > $SOLUTION", "cannot be read"),
        (
            "echo 'Optimal - objective value 0' > $SOLUTION; head -c 16 /dev/zero > $last",
            "Invalid schedule",
        ),
        (
            "echo 'Infeasible - objective value 0' > $SOLUTION; head -c 16 /dev/zero > $last",
            "every instance has a schedule",
        ),
    ],
)
def test_a_solver_that_crashes_or_writes_rubbish_is_an_error(sandbox, tmp_path, script, message):
    attempt, _ = sandbox.run(make_task(tmp_path, solver=fake_solver(tmp_path, script)))
    record = attempt.record()
    assert (record.status, record.makespan) == ("error", None)
    assert message in record.message
    assert not attempt.crashed


@pytest.mark.parametrize("name", ["KILL", "TERM"])
def test_a_solver_killed_from_outside_deserves_another_try(sandbox, tmp_path, name):
    task = make_task(tmp_path, solver=fake_solver(tmp_path, f"kill -{name} $$"))
    assert sandbox.run(task)[0].crashed


def test_cbc_is_not_believed_once_a_step_of_the_clock_has_ended_its_time(tmp_path, monkeypatch):
    stepped = tmp_path / "stepped"
    steady = time.time
    monkeypatch.setattr(time, "time", lambda: steady() + 3600 * stepped.exists())
    script = f"""case "$*" in *elapsed*)
        touch {stepped}; head -c 16 /dev/zero > $last
        echo 'Infeasible - objective value 0' > $SOLUTION; exit
    esac; exec {builds.executable(SolverChoice())} "$@"
    """
    progress = Progress(make_task(tmp_path).source.load(), time.monotonic() + 60)
    run_method(progress, ModelChoice("milp1", "milp1"), fake_solver(tmp_path, script))
    assert (stepped.exists(), progress.makespan, progress.bound) == (True, 12, 12)


def test_the_memory_limit_covers_what_the_task_starts(sandbox, tmp_path):
    hog = "import time; x = b'x' * 600_000_000; time.sleep(100)"
    model = custom(f"{OFFER}import sys; subprocess.run([sys.executable, '-c', {hog!r}])")
    record = sandbox.run(make_task(tmp_path, model, memory_limit=400_000_000))[0].record()
    assert (record.status, record.makespan) == ("memory_limit", 19)
    assert record.peak_memory > 400_000_000


def test_what_one_task_leaves_in_memory_does_not_count_against_the_next(sandbox, tmp_path):
    sandbox.run(make_task(tmp_path, custom("os.leak = b'x' * 400_000_000\nreturn alone")))
    assert sandbox.run(make_task(tmp_path))[0].record().peak_memory < 300_000_000


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("return alone", "feasible", ""),
        ("return alone[1:]", "error", "Invalid schedule: it has 0 job(s) of size 4 and time 8"),
        ("return 12", "error", "returned int"),
        ("1 / 0", "error", "ZeroDivisionError: division by zero (mine.py, line 4)"),
        ("raise SystemExit(0)", "error", "SystemExit"),
        ("os._exit(7)", "error", "exit code 7"),
    ],
)
def test_a_custom_model_is_checked(sandbox, tmp_path, body, status, message):
    record = sandbox.run(make_task(tmp_path, custom(body)))[0].record()
    assert record.status == status
    assert message in (record.message or "")


def test_the_modules_that_a_model_imports_count_as_its_source(sandbox, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import helper\ndef build(i):\n    print(helper.WORD)\n    return [[j] for j in i.expand()]"
    )
    tasks = []
    for word in "first", "second":
        (tmp_path / "helper.py").write_text(f"WORD = {word!r}")
        tasks.append(make_task(tmp_path, model_choice("mine.py", tmp_path)))
    assert tasks[0].key != tasks[1].key
    assert [sandbox.run(task)[1] for task in tasks] == ["first\n", "second\n"]


def test_a_proof_that_comes_after_the_limit_is_not_within_it(sandbox, tmp_path):
    model = custom(f"time.sleep(0.4)\n{OFFER}progress.prove(19, 'x')")
    assert (
        sandbox.run(make_task(tmp_path, model, time_limit=0.2))[0].record().status == "time_limit"
    )


@pytest.mark.parametrize(
    ("jobs", "limits", "status"),
    [
        (5000, {"time_limit": 3}, "time_limit"),
        (1000, {"time_limit": 300, "memory_limit": 350 * 10**6}, "memory_limit"),
    ],
)
def test_limits_hold_while_a_huge_model_is_built(
    sandbox, tmp_path, authors_instances, jobs, limits, status
):
    source = read_file(authors_instances / f"20B/{jobs}/size_p1s1_1.txt")[0]
    task = replace(make_task(tmp_path, ModelChoice("milp1+", "milp1+"), **limits), source=source)
    record = sandbox.run(task)[0].record()
    assert record.status == status
    assert record.build_time <= record.wall_time < task.time_limit + 1
