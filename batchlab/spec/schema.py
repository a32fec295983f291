"""The keys of a spec. Once loaded, every path in it is absolute."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.errors import InputError
from batchlab.models.instance import MAX_CAPACITY, MAX_JOBS
from batchlab.models.instances.readers.options import ReadOptions
from batchlab.spec import fields
from batchlab.spec.choices import model_choice, relaxed, solver_choice
from batchlab.spec.fields import Label, Name, RangeValue, Several, Word, named_ranges, whole
from batchlab.spec.limits import MAX_SEED, MAX_TASKS, MAX_THREADS
from batchlab.spec.units import parse_bytes, parse_seconds

FILE_OPTIONS = ("capacity", "encoding", "decimal", "format")

Ranges = dict[Name, RangeValue]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Grid(Section):
    jobs: Several[Annotated[int, whole(1, MAX_JOBS)]]
    capacity: Several[Annotated[int, whole(1, MAX_CAPACITY)]]
    processing: Annotated[Ranges, BeforeValidator(partial(named_ranges, letter="p"))]
    size: Annotated[Ranges, BeforeValidator(partial(named_ranges, letter="s"))]
    replicates: Annotated[int, whole(1, MAX_TASKS)] = 1
    seed: Annotated[int, whole(0, MAX_SEED)] = 1

    @field_validator("jobs", "capacity")
    @classmethod
    def _without_repeats(cls, values: list[int]) -> list[int]:
        seen = set()
        for value in values:
            if value in seen:
                raise InputError(f"{value} is listed twice: correct or remove one.")
            seen.add(value)
        return values

    @property
    def instances(self) -> int:
        cells = len(self.jobs) * len(self.capacity) * len(self.processing) * len(self.size)
        return cells * self.replicates


class SourceEntry(Section):
    generate: Grid | None = None
    files: fields.Location | None = None
    capacity: fields.Capacity | None = None
    encoding: Word | None = None
    decimal: Word | None = None
    format: Word | None = None
    prefix: Name | None = None

    @field_validator("encoding", "decimal", "format")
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
                remedy = "indent it under 'generate'" if key == "capacity" else "remove it"
                raise InputError(f"Here '{key}' goes with 'files' only: {remedy}.")
        return self


class NamedEntry(Section):
    """A mapping, for which its name alone may stand."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value


class ModelEntry(NamedEntry):
    name: str  # a built-in model, or "/path/file.py:function"
    relax: fields.Switch = False
    label: Label | None = None

    @field_validator("name", mode="before")
    @classmethod
    def _known(cls, value: object) -> str:
        model = model_choice(fields.text(value), fields.base_of(value))
        return f"{model.path}:{model.name.rpartition(':')[2]}" if model.path else model.name

    def choice(self) -> ModelChoice:
        model = model_choice(self.name, Path())
        model = relaxed(model) if self.relax else model
        return replace(model, label=self.label or model.label)


class SolverEntry(NamedEntry):
    name: str
    executable: fields.Executable | None = None
    options: dict[Word, fields.OptionValue] = {}
    label: Label | None = None

    @field_validator("name", mode="before")
    @classmethod
    def _known(cls, value: object) -> str:
        return solver_choice(fields.text(value)).name

    def choice(self) -> SolverChoice:
        return SolverChoice(self.name, self.label or self.name, self.executable, self.options)


class Spec(Section):
    name: Name
    instances: Several[SourceEntry]
    models: Several[ModelEntry]
    solvers: Several[SolverEntry] = Field(default_factory=lambda: [SolverEntry(name="cbc")])
    time_limit: Annotated[float, BeforeValidator(parse_seconds)] = 1800.0
    memory_limit: Annotated[int, BeforeValidator(parse_bytes)] | None = None
    threads: Annotated[int, whole(1, MAX_THREADS)] = 1

    @field_validator("name")
    @classmethod
    def _not_the_store(cls, name: str) -> str:
        if name.lower().startswith("mlflow.db"):
            raise InputError(f"'{name}' is kept for MLflow's store: choose another name.")
        return name
