"""The options of an instance, as flags of a command."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from batchlab.models.files.readers.options import INSTANCE_OPTIONS

Action = TypeVar("Action", bound=Callable[..., None])


def with_instance_flags(command: Action) -> Action:
    """Give a command a flag for each option, in place of its `**keywords`.

    In `--help` they come before the command's own flags, but for those of a file's notation,
    which are seldom needed. These come before its last flag.
    """
    own = inspect.signature(command).parameters.values()
    arguments = [each for each in own if each.kind is each.POSITIONAL_OR_KEYWORD]
    own_flags = [each for each in own if each.kind is each.KEYWORD_ONLY]
    notation = [name for name, option in INSTANCE_OPTIONS.items() if option.kind == "notation"]
    leading = [_flag(name) for name in INSTANCE_OPTIONS if name not in notation]
    trailing = [_flag(name) for name in notation]
    parameters = [*arguments, *leading, *own_flags[:-1], *trailing, own_flags[-1]]
    seen_by_typer: Any = command
    seen_by_typer.__signature__ = inspect.Signature(parameters)
    return command


def _flag(name: str) -> inspect.Parameter:
    option = INSTANCE_OPTIONS[name]
    annotation = Annotated[str | None, typer.Option(metavar=option.metavar, help=option.help)]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=None, annotation=annotation)
