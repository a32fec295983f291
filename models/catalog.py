"""The models and solvers that can be asked for. Importing this loads none of them."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import PurePath

from .problem.features import DATES, FEATURES, PLAIN, UNDATED, Features

Option = str | int | float | bool
Modules = tuple[tuple[str, bytes], ...]  # each file's path from the model's folder, and its content


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What a method takes. It is known without running the method, when a spec is read."""

    parameters: Mapping[str, range | None] = field(default_factory=dict)  # None: of any value
    required: frozenset[str] = frozenset()  # those without a default, and perhaps "seed"
    integer_parameters: frozenset[str] = frozenset()  # by their annotation, or else their default
    takes_any_parameter: bool = False
    takes_seed: bool = False  # by itself, and not only through a solver
    may_formulate: bool = False
    handles: tuple[Features, ...] = (PLAIN,)  # each of these sets of features, and its subsets
    libraries: frozenset[str] = frozenset()  # of the user's choice, which `warm_up` imports


@dataclass(frozen=True)
class Builtin(Declaration):
    """A formulation's module has `build(instance)`; a search's has `run(progress)`."""

    module: str
    constructs: bool = False  # `construct(instance)` makes the second argument of `build`
    warms_up: bool = False  # `warm_up()` compiles its kernels
    takes_smaller_numbers: bool = True  # a formulation's, from `small_numbers.py`


_EVERYTHING = (frozenset(FEATURES),)
_ONE_DATE = tuple(UNDATED | {date} for date in DATES)
_formulation = partial(Builtin, may_formulate=True)
_seeded = partial(Builtin, warms_up=True, takes_seed=True)
MODELS = {
    "flow": _formulation("formulations.flow", constructs=True, handles=(UNDATED,)),
    "flow+": _formulation(
        "formulations.flow_plus", constructs=True, warms_up=True, handles=(UNDATED,)
    ),
    "milp1": _formulation("formulations.milp1"),
    "milp1+": _formulation("formulations.milp1_plus", handles=_ONE_DATE),
    "positions": _formulation(
        "formulations.positions", takes_smaller_numbers=False, handles=_EVERYTHING
    ),
    "dispatch": Builtin("searches.plant.dispatch", handles=_EVERYTHING),
    "bestfit": Builtin("searches.plain.bestfit", handles=_EVERYTHING),
    "beam": _seeded("searches.plain.beam", parameters={"width": range(1, 10**6 + 1)}),
    "auto": _seeded("searches.plain.auto", handles=_EVERYTHING),
}
SOLVERS = ("cbc", "highs", "gurobi", "cplex")


@dataclass(frozen=True)
class Command:
    """A program and its arguments, to be run in `folder`, and the files that it consists of."""

    words: tuple[str, ...]
    folder: str
    files: Modules = ()
    format: str = "pairs"  # of the file behind `{instance}`
    installed: str | None = None  # without `files`: the hash of the program on the path
    interpreter: str | None = None  # runs in place of the first word, which names an environment's
    typed: tuple[str, ...] = ()  # the spec's `command` and `files`, as they were written
    listed: tuple[str, ...] = ()

    @cached_property
    def identity(self) -> list[object]:
        """The same wherever its files are kept."""
        names = {name: PurePath(name).name for name, _ in self.files}
        digests = sorted((names[name], digest) for name, digest in _digests(self.files))
        words = [names.get(word, word) for word in self.words]
        return [words, digests, self.format, self.installed]


@dataclass(frozen=True)
class ModelChoice:
    """A `name` in `MODELS`, a user's `file.py:function` with that file's `code`, or a `command`.

    `label` is what tables call it. With `relax`, only a formulation's LP is solved.
    """

    name: str
    label: str
    relax: bool = False
    code: str | None = None
    path: str | None = None  # where `code` was read: for tracebacks and for imports beside it
    modules: Modules = ()  # what `code` imports from there
    params: Mapping[str, Option] = field(default_factory=dict, hash=False)
    start: "ModelChoice | None" = None  # the solver starts from this model's schedule
    command: Command | None = None
    handles: Features = PLAIN  # what the spec says of a user's model
    files: Modules = ()  # that the spec lists for a function
    folder: str | None = None  # in which a function runs, if not in the present one
    extras: Modules = ()  # that it may read. They travel with it, and are no part of its identity.
    watch: bool = True  # whether to note the files that it opens
    known_as: list[object] | None = field(default=None, hash=False)  # in place of its identity

    @cached_property
    def module_digests(self) -> list[tuple[str, str]]:
        return _digests((*self.modules, *self.files))

    @property
    def is_builtin(self) -> bool:
        return self.code is None and self.command is None

    @property
    def runs_own_code(self) -> bool:
        """Whether it, or the model that it starts from, is a user's."""
        if not self.is_builtin:
            return True
        return self.start is not None and self.start.runs_own_code

    @property
    def own_parts(self) -> list["ModelChoice"]:
        """Those of it and its start that are a user's."""
        return [part for part in (self, self.start) if part and not part.is_builtin]

    @property
    def home(self) -> str | None:
        """The folder from which the names of a user's files count."""
        if self.command:
            return self.command.folder
        return os.path.dirname(self.path) if self.path else None

    @property
    def own_home(self) -> str | None:
        """Its own, or else its start's."""
        return self.home or (self.start.home if self.start else None)

    @property
    def own_files(self) -> Modules:
        """All that its identity holds, but for a function's `code`."""
        return self.command.files if self.command else (*self.modules, *self.files)

    @property
    def paths(self) -> set[str]:
        """Of the files in its identity, without its start's."""
        names = (os.path.join(self.home or "", name) for name, _ in self.own_files)
        return {*map(os.path.normpath, names), *([self.path] if self.path else [])}

    @property
    def own_paths(self) -> set[str]:
        """The same, with its start's."""
        return {path for part in self.own_parts for path in part.paths}

    @property
    def uses_solver(self) -> bool:
        """A user's function is taken to use one, since only running it would tell."""
        if self.is_builtin:
            return MODELS[self.name].may_formulate
        return self.code is not None

    @property
    def identity(self) -> list[object]:
        """All that decides its results. Tasks' keys are made of it, so it must never change."""
        if self.known_as:
            return self.known_as
        source: object = self.command.identity if self.command else self.name
        if self.code is not None:
            function = self.name.rpartition(":")[2]
            source = [function, self.code, *self.module_digests]
        if self.params or self.start:
            start = self.start.identity if self.start else None
            source = [source, sorted(self.params.items()), start]
        return [source, self.relax]


@dataclass(frozen=True)
class SolverChoice:
    """A `name` in `SOLVERS`. `options` go to the solver under its own names for them.

    `label` is what tables call it, and `executable` a CBC in place of the bundled one.
    """

    name: str = "cbc"
    label: str = "cbc"
    executable: str | None = None
    options: Mapping[str, Option] = field(default_factory=dict)

    @property
    def identity(self) -> list[object]:
        """All that decides its results. Tasks' keys are made of it, so it must never change."""
        return [self.name, self.executable, sorted(self.options.items())]


def written(value: Option) -> str:
    """As in a spec."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _digests(files: Modules) -> list[tuple[str, str]]:
    return [(name, hashlib.sha256(data).hexdigest()) for name, data in files]
