"""One instance under the same limits and checker as a grid, but without Ray or MLflow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import say
from batchlab.models.files.readers.options import INSTANCE_OPTIONS, OptionKind
from batchlab.models.files.readers.plant_sheet import plant_sheet
from batchlab.models.methods.declarations import refuse_unhandled
from batchlab.models.problem.limits import MAX_MACHINES
from batchlab.models.problem.objective import objective_text
from batchlab.models.solvers import default_solver

from ..execution.preflight import check_solvers
from ..execution.resources import Placement
from ..execution.sandbox.supervisor import Sandbox
from ..spec.choices import model_choice, solver_choice
from ..spec.contenders import contenders_of
from ..spec.parameters import check_parameters
from ..spec.task import Task
from ..spec.units import parse_bytes, parse_capacity, parse_seconds, parse_whole

if TYPE_CHECKING:
    from batchlab.models.problem.instance import Instance

    from .solution import Solution

T = TypeVar("T")

_FOR_JOBS_IN_MEMORY = ("capacity", "machines", "objective", "plant")  # as `in_memory` takes them
_IN_MEMORY = (*_FOR_JOBS_IN_MEMORY, "encoding", "decimal", "format")  # the last three do nothing
_RAN_UNCOMPILED = "The search ran uncompiled. For its true speed, run `batchlab compile` once."


def solve(
    instance: str | PathLike[str] | Instance | Iterable[tuple[int, int]],
    *,
    capacity: float | str | None = None,
    model: str = "auto",
    solver: str | None = None,
    time_limit: float | str = 60,
    memory_limit: int | str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    format: str | None = None,
    machines: int | str | None = None,
    family: str | None = None,
    release: str | None = None,
    due: str | None = None,
    time_unit: str | None = None,
    size_unit: str | None = None,
    date_order: str | None = None,
    start_at: datetime | str | None = None,
    sheet: str | int | None = None,
    rows: str | None = None,
    hidden_rows: str | None = None,
    size: str | None = None,
    duration: str | None = None,
    id: str | None = None,
    count: str | None = None,
    plant: str | PathLike[str] | Mapping[str, Any] | None = None,
    objective: str | Mapping[str, float] | None = None,
    priority: str | None = None,
    eligible: str | None = None,
    max_duration: str | None = None,
    keep_on_interrupt: bool = False,
) -> Solution:
    """Solve one instance under strict limits, in a process of its own.

    Args:
        instance: A file's path, an `Instance`, or one (size, processing time) pair per job.
            In place of a pair, a `Job` can carry a family, dates, a priority and more.
        capacity: A number, or for a file also text with a unit, such as "1.2 t".
        model: A built-in model, or "file.py:function".
        solver: For a formulation: "cbc", "highs", "gurobi" or "cplex". The default is CBC, and
            HiGHS where there is no CBC.
        time_limit: Seconds, or text such as "30m".
        memory_limit: Bytes, or text such as "4GB". The default is most of the machine's.
        encoding: The file's, such as "cp1250", where it is not Unicode.
        decimal: The file's decimal mark, where its numbers have two readings.
        format: "table", "authors", "bpplib", "pairs", "daste", "chiang", "queiroga" or "osp",
            where the file fits several.
        machines: The number of identical machines. The default is the instance's, or 1.
        family: The file's column of families. A batch holds jobs of one family.
        release: The file's column of release dates, before which a job cannot start.
            "Day+Time" joins two columns.
        due: The file's column of due dates. The default objective is then the maximum lateness.
        time_unit: "s", "min", "h" or "d": that of the processing times. The default is the
            file's, and minutes for durations such as 1:30.
        size_unit: That of the sizes, such as "kg". The default is the file's.
        date_order: "dmy", "mdy" or "ymd", where the file's dates have two readings.
        start_at: The date at which the machines are free. The default is the first release date.
        sheet: The name or number of the workbook's sheet that has the jobs.
        rows: The rows that are jobs, as the spreadsheet numbers them: "7-42", or "7-20,22-".
        hidden_rows: "keep" (the default) or "skip" the rows that a workbook hides.
        size: The file's column of sizes. This and the next three are guessed by default.
        duration: The file's column of processing times.
        id: The file's column that names the jobs, or "none".
        count: The file's column that says how many equal jobs a row stands for, or "none".
        plant: A YAML file with the machines, their hours and their set-ups, or what it would hold.
            It takes the place of `machines` and `capacity`.
        objective: "makespan", "lateness", "tardiness", "late_jobs", "completion", "machine_time" or
            "setup_cost", or weights such as {"late_jobs": 3000, "machine_time": 24}.
        priority: The file's column of the jobs' weights in the objective.
        eligible: The file's column that names the machines that may take each job.
        max_duration: The file's column of the longest that each job may stay in.
        keep_on_interrupt: On Ctrl-C, return the best schedule so far in place of raising.

    How a file was read is logged before it is solved, and kept in the solution's `reading`.

    Raises:
        InputError: For bad input. A model that fails gives a record with the status `error`.

    >>> solution = solve([(2, 7), (6, 1), (4, 8), (4, 3)], capacity=8)
    >>> solution.record.status, solution.record.makespan
    ('optimal', 12)
    """
    arguments = dict(locals())
    return solve_with(
        instance,
        instance_options(arguments),
        model=model,
        solver=solver,
        time_limit=time_limit,
        memory_limit=memory_limit,
        keep_on_interrupt=keep_on_interrupt,
    )


def solve_with(
    instance: str | PathLike[str] | Instance | Iterable[tuple[int, int]],
    options: dict[str, Any],
    *,
    model: str,
    solver: str | None,
    time_limit: float | str,
    memory_limit: int | str | None,
    keep_on_interrupt: bool,
    before_solving: Callable[[Instance], None] | None = None,
) -> Solution:
    """`solve`, with its `instance_options`. `before_solving` may refuse what was read."""
    chosen = _parsed("model", partial(model_choice, base=Path.cwd()), model)
    check_parameters(chosen)
    named = default_solver() if solver is None else _parsed("solver", solver_choice, solver)
    [contender] = contenders_of([chosen], [named], None)
    seconds = _parsed("time limit", parse_seconds, time_limit)
    memory = Placement(workers=1).local_memory(threads=1)
    if memory_limit is not None:
        memory = _parsed("memory limit", parse_bytes, memory_limit)
    with Sandbox(keep_on_interrupt=keep_on_interrupt, is_lazy=True) as sandbox:
        sandbox.warm_up(chosen, contender.solver)
        # These, and NumPy with them, are imported while the sandbox's process starts.
        from batchlab.models.files.in_memory import in_memory
        from batchlab.models.files.instance_files import read_file
        from batchlab.models.files.schedule_rows import by_machine

        from .solution import Solution

        if isinstance(instance, str | PathLike):
            source, loaded, jobs = read_file(Path(instance), **options)
        else:
            _refuse_options_of_files(options)
            source, loaded, jobs = in_memory(instance, *map(options.get, _FOR_JOBS_IN_MEMORY))
        refuse_unhandled(chosen, source.features, source.name)
        if before_solving:
            before_solving(loaded)
        task = Task(source, chosen, contender.solver, seconds, memory, seed=contender.seed)
        check_solvers([task])
        attempt, log = sandbox.run(task)
    if attempt.lacks and attempt.cause == "done":
        say(_RAN_UNCOMPILED)
    schedule = by_machine(attempt.schedule) if attempt.schedule else None
    interrupted = attempt.cause == "interrupted"
    return Solution(attempt.record(), loaded, schedule, jobs, log, interrupted, source.reading)


def instance_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of the arguments that were given, as the readers take them."""
    return {
        name: _read_option(option.kind, arguments[name])
        for name, option in INSTANCE_OPTIONS.items()
        if arguments[name] is not None
    }


def _read_option(kind: OptionKind, value: object) -> object:
    if kind == "capacity":
        return _parsed("capacity", parse_capacity, value)
    if kind == "machines":
        parse_count = partial(parse_whole, least=1, most=MAX_MACHINES)
        return _parsed("number of machines", parse_count, value)
    if kind == "objective":
        return objective_text(value)
    return plant_sheet(value) if kind == "plant" else str(value)


def _refuse_options_of_files(options: dict[str, Any]) -> None:
    for name, value in options.items():
        has_unit = name == "capacity" and isinstance(value, str)
        if has_unit or name not in _IN_MEMORY:
            raise InputError(
                f"`{name}` is for a file. In memory, give each job its own values, "
                "like Job(2, 7, family=1, release=0, due=30)."
            )


def _parsed(name: str, parse: Callable[[str], T], value: object) -> T:
    with located(f"The {name}"):
        return parse(str(value))
