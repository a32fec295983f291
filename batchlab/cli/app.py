"""The `batchlab` command."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from batchlab.models.errors import BatchlabError, InputError

COMMANDS = (
    "plan", "run", "submit", "status", "fetch", "cancel", "node", "export", "report", "compare",
    "ui", "sync", "solve", "generate",
)  # fmt: skip

app = typer.Typer(
    help="Run scheduling experiments for one batch-processing machine.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in COMMANDS:
    if find_spec(f"batchlab.cli.{name}"):
        app.command(name)(getattr(import_module(f"batchlab.cli.{name}"), name))


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app(prog_name="batchlab")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (BatchlabError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
