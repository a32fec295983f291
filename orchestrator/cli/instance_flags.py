"""The options of an instance, as flags of a command."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from batchlab.models.files.readers.options import INSTANCE_OPTIONS

Action = TypeVar("Action", bound=Callable[..., None])

_TITLES = {
    "layout": "Where the jobs stand (guessed, unless you say)",
    "notation": "How the file is written",
}
_SECTIONS = ("The problem", *_TITLES.values())


def with_instance_flags(command: Action) -> Action:
    """Give a command a flag for each option, in place of its `**keywords`.

    In `--help` they come before the command's own flags, in a section for each kind.
    """
    own = inspect.signature(command).parameters.values()
    arguments = [each for each in own if each.kind is each.POSITIONAL_OR_KEYWORD]
    own_flags = [each for each in own if each.kind is each.KEYWORD_ONLY]
    names = sorted(INSTANCE_OPTIONS, key=lambda name: _SECTIONS.index(_section(name)))
    parameters = [*arguments, *map(_flag, names), *own_flags]
    seen_by_typer: Any = command
    seen_by_typer.__signature__ = inspect.Signature(parameters)
    return command


def _section(name: str) -> str:
    return _TITLES.get(INSTANCE_OPTIONS[name].kind, _SECTIONS[0])


def _flag(name: str) -> inspect.Parameter:
    option = INSTANCE_OPTIONS[name]
    flag = typer.Option(metavar=option.metavar, help=option.help, rich_help_panel=_section(name))
    annotation = Annotated[str | None, flag]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)
