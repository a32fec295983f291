"""The entries of a spec's `models` and `solvers`, and the choices that each stands for."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from batchlab.basics.document import Text
from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.catalog import MODELS, ModelChoice, SolverChoice, written
from batchlab.models.methods.declarations import declared_by
from batchlab.models.problem.features import Feature, in_words

from . import fields
from .choices import model_choice, relaxed, solver_choice
from .commands import command_choice
from .fields import Label, Section, Several, Word
from .former import former_label
from .listed import contents_of, listed_files
from .parameters import check_parameters, labelled, points, varied
from .values import OptionValues, ParameterValues, Values, in_label, read_parameters

_FORMATS = ("pairs", "table")


class NamedEntry(Section):
    """A mapping, for which its name alone may stand."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value


class ModelEntry(NamedEntry):
    """A built-in model, a function or a command, with a grid of parameters."""

    name: str | None = None  # a built-in model, or "/path/file.py:function"
    relax: fields.Switch = False
    label: Label | None = None
    params: dict[Word, ParameterValues] = Field(default_factory=dict)
    start: "ModelEntry | None" = None
    command: Annotated[list[str], BeforeValidator(fields.command_words)] | None = None
    folder: fields.Location | None = None  # in which it runs
    files: Several[Word] | None = None  # that it consists of, from there
    watch: fields.Switch | None = None
    interpreter: fields.Location | None = None  # to run in place of the command's first word
    format: Word | None = None
    handles: Several[Annotated[Feature, BeforeValidator(fields.feature)]] | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_context(cls, entry: Any) -> Any:
        """The folder is by default the one in which the command or the files were written."""
        if not isinstance(entry, dict):
            return entry
        words = entry.get("command") or entry.get("files")
        if words:
            first = words[0] if isinstance(words, list) else words
            return {"folder": Text.at(".", "", fields.base_of(first)), **entry}
        return entry

    @field_validator("name", mode="before")
    @classmethod
    def _known(cls, value: object) -> str:
        model = model_choice(fields.text(value), fields.base_of(value))
        if not model.path:
            return model.name
        _, _, function = model.name.rpartition(":")
        return f"{model.path}:{function}"

    @field_validator("params")
    @classmethod
    def _as_the_model_gets_them(cls, params: dict[str, Values], entry: ValidationInfo) -> object:
        return read_parameters(params, entry.data.get("name"))

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if self.name is None and self.command is None:
            raise InputError("'name' is missing. Add, for example, name: flow, or a command.")
        if self.name and self.command:
            raise InputError("A model has either 'name' or 'command': call a command by 'label'.")
        for key in "format", "interpreter":
            if self.name and getattr(self, key):
                raise InputError(f"Here '{key}' goes with 'command' only: remove it.")
        for key in "files", "folder", "watch":
            if self.name in MODELS and getattr(self, key) is not None:
                raise InputError(f"Here '{key}' goes with a model of your own only: remove it.")
        if self.format not in (None, *_FORMATS):
            raise InputError(f"A command cannot get {shown(self.format)}: use pairs or table.")
        return self

    def choices(self, plain: ModelChoice | None = None) -> list[ModelChoice]:
        """One for each point of the grid. A label of the user's gains only what varies."""
        plain = plain or self.plain()
        model = relaxed(plain) if self.relax else plain
        named = varied(self.params) if self.label else list(self.params)
        spell = written if self.command else in_label
        found = []
        for point in points(self.params):
            choice = replace(model, params=point)
            check_parameters(choice)
            label = labelled(self.label or model.label, point, named, spell)
            starts = self._starts(model)
            shows_start = not self.label or len(starts) > 1
            for start in starts:
                suffix = f" from {start.label}" if start and shows_start else ""
                found.append(replace(choice, label=label + suffix, start=start))
        return found

    @property
    def is_users(self) -> bool:
        """Whether it or its start is a function or a command."""
        is_own = self.name not in MODELS
        return is_own or (self.start is not None and self.start.is_users)

    def plain(self) -> ModelChoice:
        """With its files as they are now, but without parameters and start."""
        handles = frozenset(self.handles or ())
        if self.command and self.folder:
            if handles and self.format == "pairs":
                raise InputError(
                    f"The format pairs has no room for {in_words(handles)}: use table."
                )
            default_format = "table" if handles else "pairs"
            format = self.format or default_format
            files = self.files or ()
            model = command_choice(self.command, self.folder, files, format, self.interpreter)
        else:
            model = model_choice(self.name or "", Path())
            if model.is_builtin and handles:
                raise InputError(f"What {model.name} handles is known: remove 'handles'.")
            model = self._with_files(model)
        return replace(model, handles=model.handles | handles, watch=self.watch is not False)

    def _with_files(self, function: ModelChoice) -> ModelChoice:
        if not self.folder:
            return function
        if not self.folder.is_dir():
            raise InputError(f"There is no folder {self.folder}. Correct 'folder'.")
        paths = listed_files(self.files or (), self.folder) - set(map(Path, function.paths))
        contents = contents_of(paths).items()
        files = sorted((os.path.relpath(path, function.home), data) for path, data in contents)
        return replace(function, files=tuple(files), folder=str(self.folder))

    def _starts(self, model: ModelChoice) -> list[ModelChoice] | list[None]:
        if not self.start:
            return [None]
        if self.relax or not declared_by(model).may_formulate:
            raise InputError(
                f"Only a formulation's solver takes a start, and {model.label} is "
                f"{'a relaxation' if self.relax else 'no formulation'}: remove 'start'."
            )
        if self.start.relax or self.start.start:
            raise InputError("A start must give a schedule by itself: use one such as bestfit.")
        return self.start.choices()


def choices_of(entries: Sequence[ModelEntry]) -> Iterator[list[ModelChoice]]:
    """Those of each entry. Programs that would share a label are called after a file of theirs."""
    programs = Counter(entry.command[0] for entry in entries if entry.command and not entry.label)
    for entry in entries:
        plain = entry.plain()
        if entry.command and programs[entry.command[0]] > 1:
            plain = replace(plain, label=former_label(plain))
        yield entry.choices(plain)


class SolverEntry(NamedEntry):
    """A solver, with a grid of options."""

    name: str
    executable: fields.Executable | None = None
    options: dict[Word, OptionValues] = Field(default_factory=dict)
    label: Label | None = None

    @field_validator("name", mode="before")
    @classmethod
    def _known(cls, value: object) -> str:
        return solver_choice(fields.text(value)).name

    def choices(self) -> list[SolverChoice]:
        """One for each point of the grid."""
        label = self.label or self.name
        named = varied(self.options)
        return [
            SolverChoice(self.name, labelled(label, point, named), self.executable, point)
            for point in points(self.options)
        ]
