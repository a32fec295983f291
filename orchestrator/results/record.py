"""The result of one task, under the same names in the journal, in `export` and in MLflow."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Self

STATUSES = ("optimal", "feasible", "relaxed", "time_limit", "memory_limit", "error")
_NOTICEABLE_WAIT = 0.05  # seconds


@dataclass(slots=True, kw_only=True)
class Record:
    """A task's result, in the user's units. What is unknown is None. See docs/results.md."""

    instance: str
    jobs: int
    capacity: float
    type: str | None = None
    replicate: int | None = None
    model: str  # the label
    solver: str | None = None  # the label; None for a model that uses no solver of the spec's
    time_limit: float
    status: str
    makespan: float | None = None
    bound: float | None = None
    gap: float | None = None
    nodes: int | None = None
    iterations: int | None = None
    variables: int | None = None
    constraints: int | None = None
    construction_time: float | None = None
    build_time: float | None = None
    solve_time: float | None = None
    wall_time: float | None = None
    peak_memory: int | None = None
    host: str | None = None
    message: str | None = None

    batches: int | None = None
    schedule_method: str | None = None
    bound_method: str | None = None
    model_name: str = ""  # behind the label: "flow", or "my_model.py:build"
    relax: bool = False
    solver_options: str | None = None  # JSON
    threads: int = 1
    memory_limit: int | None = None
    origin: str = "drawn"  # or "authors", or "file"
    fingerprint: str = ""  # of the instance's content
    solver_version: str | None = None
    batchlab_version: str | None = None
    python_version: str | None = None
    cpu: str | None = None
    finished_at: float | None = None  # seconds since 1970
    key: str = ""  # of the task
    method_key: str = ""  # of its model and solver, with their options and code
    id: str = ""  # of this record: a task that runs again gets a new one
    log_file: str | None = None  # these two are relative to the experiment's folder
    schedule_file: str | None = None
    cpu_time: float | None = None  # children included
    cpu_wait: float | None = None  # seconds of `wall_time` that went to other programs
    seed: int | None = None  # None where the spec has no seeds, or the method takes none
    params: str | None = None  # JSON: the model's parameters
    start: str | None = None  # the model whose schedule the solver started from
    full_time_limit: float | None = None  # the spec's, where --budget gave the task less
    machines: int = 1
    families: int = 1
    objective: str = "makespan"  # or another term, or such as "late_jobs=3000,machine_time=24"
    value: float | None = None  # of the objective; `bound`, `gap` and `trace` refer to it
    dates: str | None = None  # "release", "due" or "release+due"
    latest_due: float | None = None  # added to `value`, it gives what a gap divides by
    solver_settings: str | None = None  # JSON: the options that batchlab chose for the model
    later_error: str | None = None  # why a later try failed, which left this result standing
    reads_file: str | None = None  # lists the files that a user's model read and wrote
    changed_files: str | None = None  # those of them whose change made the task run again
    rules: str | None = None  # those of plants that the instance has, such as "priority+plant"
    late: int | None = None  # the number of jobs that end after their due date
    terms: str | None = None  # JSON: the value of each term of a weighted sum
    # (seconds, incumbent, bound) as they improved, thinned
    trace: list[tuple[float, float | None, float | None]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.objective == "makespan":  # also for records from before there was another
            self.value = self.makespan

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        """From `values` by their fields' names. Other names are passed over."""
        return cls(**{name: values[name] for name in FIELDS if name in values})

    def to_dict(self) -> dict[str, Any]:
        """Every field by its name."""
        return {name: getattr(self, name) for name in FIELDS}

    @property
    def title(self) -> str:
        may_be_heuristic = self.is_function and self.solver_version is None
        solver = f" on {self.solver}" if self.solver and not may_be_heuristic else ""
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{self.instance} with {self.model}{solver}{seed}"

    @property
    def is_function(self) -> bool:
        """Whether the model is a user's function."""
        return ".py:" in self.model_name

    @property
    def starved(self) -> bool:
        """Did waiting for a CPU make the time unfair: half as long again, and noticeably so?"""
        return (self.cpu_wait or 0) > max((self.wall_time or 0) / 3, _NOTICEABLE_WAIT)


FIELDS = tuple(member.name for member in fields(Record))
COLUMNS = tuple(name for name in FIELDS if name != "trace")


def new_id() -> str:
    return secrets.token_hex(8)


def in_table_order(records: Iterable[Record]) -> list[Record]:
    """An order that does not depend on which worker finished first."""

    def place(record: Record) -> tuple[Any, ...]:
        return (
            record.origin,
            record.jobs,
            record.capacity,
            record.type or "",
            record.machines,
            record.families,
            record.dates or "",
            record.rules or "",
            record.objective,
            record.replicate or 0,
            record.instance,
            record.model,
            record.solver or "",
            record.seed or 0,
        )

    return sorted(records, key=place)
