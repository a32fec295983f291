"""The `batchlab` command."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from batchlab import __version__
from batchlab.basics.errors import BatchlabError, InputError
from batchlab.basics.wording import say

from .help_page import PlainCommand
from .streams import guard_streams

COMMANDS = (
    "solve", "plan", "run", "status", "report", "compare", "export", "verify", "ui", "sync",
    "submit", "fetch", "cancel", "node", "generate", "compile",
)  # fmt: skip

app = typer.Typer(
    help="Schedule batch-processing machines, such as ovens, and compare methods.",
    epilog="Start with `batchlab run quickstart`, or `batchlab solve FILE --check`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in COMMANDS:
    module = import_module(f"batchlab.orchestrator.cli.{name}")
    app.command(name, cls=PlainCommand)(getattr(module, name))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"batchlab {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command, and turn a failure into a message and an exit code."""
    gc.set_threshold(100_000)  # imports and records make many objects, and little garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # else NumPy starts a thread on every CPU
    guard_streams()
    try:
        app(prog_name="batchlab")
    except (BatchlabError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except UnicodeEncodeError as error:
        say(
            f"error: this locale ({error.encoding}) cannot spell {error.object!r} as a file's "
            "name or an argument. Set PYTHONUTF8=1, or use a UTF-8 locale."
        )
        sys.exit(2)
    finally:
        gc.freeze()  # or Python walks every object several times on its way out
