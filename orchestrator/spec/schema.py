"""The keys of a spec. Once loaded, every path in it is absolute."""

from math import prod
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    create_model,
    field_validator,
    model_validator,
)

from batchlab.basics.errors import InputError
from batchlab.models.files.readers.options import INSTANCE_OPTIONS, InstanceOption, OptionKind
from batchlab.models.problem.limits import MAX_CAPACITY, MAX_JOBS, MAX_MACHINES
from batchlab.models.solvers import default_solver

from . import fields
from .entries import ModelEntry, SolverEntry
from .fields import DateRanges, Distinct, Name, Ranges, Section, Several, Word, whole
from .limits import MAX_FAMILIES, MAX_SEED, MAX_TASKS, MAX_THREADS
from .units import parse_bytes, parse_seconds

FILE_OPTIONS = tuple(INSTANCE_OPTIONS)


def _column(value: object) -> str:
    if isinstance(value, list | dict):
        raise InputError("Beside 'files' this is one column's name. Ranges go under 'generate'.")
    return fields.text(value)


ColumnName = Annotated[str, BeforeValidator(_column)]
MachineCounts = Distinct[Annotated[int, whole(1, MAX_MACHINES)]]


class Grid(Section):
    """What stands under `generate`."""

    jobs: Distinct[Annotated[int, whole(1, MAX_JOBS)]]
    capacity: Distinct[Annotated[int, whole(1, MAX_CAPACITY)]]
    processing: Annotated[Ranges, fields.named_after("p")]
    size: Annotated[Ranges, fields.named_after("s")]
    replicates: Annotated[int, whole(1, MAX_TASKS)] = 1
    seed: Annotated[int, whole(0, MAX_SEED)] = 1
    machines: MachineCounts = Field([1])
    families: Distinct[Annotated[int, whole(1, MAX_FAMILIES)]] = Field([1])
    release: Annotated[DateRanges, fields.named_after("r", least=0)] | None = None
    due: Annotated[DateRanges, fields.named_after("d", least=0)] | None = None
    priority: Annotated[Ranges, fields.named_after("w")] | None = None
    objective: fields.Objective | None = None

    @property
    def instances(self) -> int:
        """Their number."""
        axes = self.jobs, self.capacity, self.processing, self.size, self.machines, self.families
        added = [ranges for ranges in (self.release, self.due, self.priority) if ranges]
        return self.replicates * prod(len(axis) for axis in (*axes, *added))


class _Origin(Section):
    generate: Grid | None = None
    files: fields.Location | None = None


def _key_for(option: InstanceOption) -> Any:
    """The type and default of an option's key."""
    own_types: dict[OptionKind, Any] = {
        "capacity": fields.FileCapacity,
        "machines": MachineCounts,  # a spec may list several, for a variant each
        "column": ColumnName,
        "plant": fields.PlantEntry,
        "objective": fields.Objective,
    }
    if option.kind in own_types:
        return own_types[option.kind] | None, None

    def checked(word: str) -> str:
        """`ReadOptions` checks it too, but its message would have no line."""
        if option.check:
            option.check(word)
        return word

    return Annotated[Word, AfterValidator(checked)] | None, None


_OriginWithOptions: Any = create_model(
    "_OriginWithOptions",
    __base__=_Origin,
    **{name: _key_for(option) for name, option in INSTANCE_OPTIONS.items()},
)


class SourceEntry(_OriginWithOptions):
    """One entry under `instances`: `generate`, or `files` with the options of an instance."""

    prefix: Name | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if (self.generate is None) == (self.files is None):
            raise InputError(
                "A source has either 'generate' or 'files'. For both, make a list of two sources."
            )
        for key in FILE_OPTIONS:
            if self.generate and getattr(self, key) is not None:
                raise InputError(f"Here '{key}' goes with 'files' only: {_remedy_for(key)}.")
        return self


def _remedy_for(key: str) -> str:
    """What to do with an option of files that stands beside `generate`."""
    if key == "family":
        return "put 'families: 3' under 'generate'"
    if key in Grid.model_fields:
        return "indent it under 'generate'"
    return "remove it"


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
