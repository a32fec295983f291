"""An option of an instance is declared once, and reaches every place where a user can give it."""

import inspect
from pathlib import Path

import pytest
import typer.main

import batchlab
from batchlab.models.files.readers.options import INSTANCE_OPTIONS
from batchlab.orchestrator.cli.app import app
from batchlab.orchestrator.spec.schema import SourceEntry

DOCS = Path(__file__).parents[3] / "docs"
OF_THE_TASK = {"instance", "model", "solver", "time_limit", "memory_limit", "keep_on_interrupt"}


def test_the_signature_of_solve_repeats_the_declaration():
    parameters = inspect.signature(batchlab.solve).parameters
    assert set(parameters) - OF_THE_TASK == set(INSTANCE_OPTIONS)
    assert {parameters[name].default for name in INSTANCE_OPTIONS} == {None}


@pytest.mark.parametrize("name", INSTANCE_OPTIONS)
def test_an_option_is_a_flag_a_key_and_explained(name):
    command = typer.main.get_command(app).commands["solve"]
    helps = {parameter.opts[0]: parameter.help for parameter in command.params}
    assert helps["--" + name.replace("_", "-")] == INSTANCE_OPTIONS[name].help
    assert name in SourceEntry.model_fields
    assert f"\n    {name}: " in inspect.getdoc(batchlab.solve)
    assert f"`{name}`" in (DOCS / "specs.md").read_text() + (DOCS / "files.md").read_text()
    assert f"`{name}`" in (DOCS / "python.md").read_text()
