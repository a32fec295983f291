"""The keys of a spec. Once loaded, every path in it is absolute."""

from math import prod
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from batchlab.basics.errors import InputError
from batchlab.models.files.readers.options import ReadOptions
from batchlab.models.problem.limits import MAX_CAPACITY, MAX_JOBS, MAX_MACHINES
from batchlab.models.solvers import default_solver

from . import fields
from .entries import ModelEntry, SolverEntry
from .fields import DateRanges, Distinct, Name, Ranges, Section, Several, Word, whole
from .limits import MAX_FAMILIES, MAX_SEED, MAX_TASKS, MAX_THREADS
from .units import parse_bytes, parse_seconds

FILE_OPTIONS = tuple(ReadOptions.__annotations__)


def _column(value: object) -> str:
    if isinstance(value, list | dict):
        raise InputError("Beside 'files' this is one column's name. Ranges go under 'generate'.")
    return fields.text(value)


ColumnName = Annotated[str, BeforeValidator(_column)]


class Grid(Section):
    """What stands under `generate`."""

    jobs: Distinct[Annotated[int, whole(1, MAX_JOBS)]]
    capacity: Distinct[Annotated[int, whole(1, MAX_CAPACITY)]]
    processing: Annotated[Ranges, fields.named_after("p")]
    size: Annotated[Ranges, fields.named_after("s")]
    replicates: Annotated[int, whole(1, MAX_TASKS)] = 1
    seed: Annotated[int, whole(0, MAX_SEED)] = 1
    machines: Distinct[Annotated[int, whole(1, MAX_MACHINES)]] = Field([1])
    families: Distinct[Annotated[int, whole(1, MAX_FAMILIES)]] = Field([1])
    release: Annotated[DateRanges, fields.named_after("r", least=0)] | None = None
    due: Annotated[DateRanges, fields.named_after("d", least=0)] | None = None

    @property
    def instances(self) -> int:
        """Their number."""
        axes = self.jobs, self.capacity, self.processing, self.size, self.machines, self.families
        return self.replicates * prod(len(axis) for axis in (*axes, self.release, self.due) if axis)


class SourceEntry(Section):
    """One entry under `instances`."""

    generate: Grid | None = None
    files: fields.Location | None = None
    capacity: fields.Capacity | None = None
    encoding: Word | None = None
    decimal: Word | None = None
    format: Word | None = None
    machines: Distinct[Annotated[int, whole(1, MAX_MACHINES)]] | None = None
    family: ColumnName | None = None
    release: ColumnName | None = None
    due: ColumnName | None = None
    time_unit: Word | None = None
    date_order: Word | None = None
    start_at: Word | None = None
    prefix: Name | None = None

    @field_validator("encoding", "decimal", "format", "time_unit", "date_order")
    @classmethod
    def _readable(cls, value: str | None, info: ValidationInfo) -> str | None:
        """Checked here too, so that the message has a line."""
        option: dict[str, Any] = {str(info.field_name): value}
        ReadOptions(**option)
        return value

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if (self.generate is None) == (self.files is None):
            raise InputError(
                "A source has either 'generate' or 'files'. For both, make a list of two sources."
            )
        for key in FILE_OPTIONS:
            if self.generate and getattr(self, key) is not None:
                remedy = "indent it under 'generate'" if key in Grid.model_fields else "remove it"
                remedy = "put 'families: 3' under 'generate'" if key == "family" else remedy
                raise InputError(f"Here '{key}' goes with 'files' only: {remedy}.")
        return self


class Spec(Section):
    """The top level."""

    name: Name
    instances: Several[SourceEntry]
    models: Several[ModelEntry]
    solvers: Several[SolverEntry] = Field(
        default_factory=lambda: [SolverEntry(name=default_solver().name)]
    )
    seeds: Annotated[list[int], BeforeValidator(fields.seeds)] | None = None
    time_limit: Annotated[float, BeforeValidator(parse_seconds)] = 1800.0
    memory_limit: Annotated[int, BeforeValidator(parse_bytes)] | None = None
    threads: Annotated[int, whole(1, MAX_THREADS)] = 1

    @field_validator("name")
    @classmethod
    def _not_the_store(cls, name: str) -> str:
        if name.lower().startswith("mlflow.db"):
            raise InputError(f"'{name}' is kept for MLflow's store: choose another name.")
        return name
