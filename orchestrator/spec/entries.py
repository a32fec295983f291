"""The entries of a spec's `models` and `solvers`, and the choices that each stands for."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from batchlab.basics.errors import InputError
from batchlab.basics.wording import shown
from batchlab.models.catalog import ModelChoice, SolverChoice, written
from batchlab.models.methods.declarations import declared_by
from batchlab.models.methods.own_files import write_files
from batchlab.models.problem.features import Feature, in_words

from . import fields
from .choices import model_choice, relaxed, solver_choice
from .commands import command_choice
from .document import Text
from .fields import Label, Section, Several, Word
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
    folder: fields.Location | None = None  # in which the command runs
    files: Several[Word] | None = None  # that it needs, from there
    format: Word | None = None
    handles: Several[Annotated[Feature, BeforeValidator(fields.feature)]] | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_context(cls, entry: Any) -> Any:
        """A command's folder is by default the one in which it was written."""
        if not isinstance(entry, dict):
            return entry
        command = entry.get("command")
        if command:
            program = command[0] if isinstance(command, list) else command
            return {"folder": Text.at(".", "", fields.base_of(program)), **entry}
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
        for key in "folder", "files", "format":
            if self.name and getattr(self, key):
                raise InputError(f"Here '{key}' goes with 'command' only: remove it.")
        if self.format not in (None, *_FORMATS):
            raise InputError(f"A command cannot get {shown(self.format)}: use pairs or table.")
        return self

    def choices(self) -> list[ModelChoice]:
        """One for each point of the grid. A label of the user's gains only what varies."""
        model = relaxed(self._plain()) if self.relax else self._plain()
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

    def saved_in(self, target: Path) -> Self:
        """The same model, as a copy of its files that this writes under `target`."""
        model = self._plain()
        changes: dict[str, object] = {}
        command = model.command
        if command:
            folder = write_files(Path(command.folder), command.files, target)
            files = [name for name, _ in command.files] or None
            changes = {"command": list(command.words), "folder": folder, "files": files}
        elif model.path and model.code is not None:
            file, _, function = model.name.rpartition(":")
            own = (file, Path(model.path).read_bytes()), *model.modules
            folder = write_files(Path(model.path).parent, own, target)
            changes = {"name": f"{os.path.abspath(folder / file)}:{function}"}
        if self.start:
            changes["start"] = self.start.saved_in(target / "start")
        return self.model_copy(update=changes)

    def _plain(self) -> ModelChoice:
        handles = frozenset(self.handles or ())
        if self.command and self.folder:
            if handles and self.format == "pairs":
                raise InputError(
                    f"The format pairs has no room for {in_words(handles)}: use table."
                )
            default_format = "table" if handles else "pairs"
            format = self.format or default_format
            model = command_choice(self.command, self.folder, self.files or (), format)
        else:
            model = model_choice(self.name or "", Path())
            if model.is_builtin and handles:
                raise InputError(f"What {model.name} handles is known: remove 'handles'.")
        return replace(model, handles=model.handles | handles)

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
