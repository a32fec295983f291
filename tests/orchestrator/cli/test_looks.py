"""Help and tables fit the terminal."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from batchlab.orchestrator.cli.app import COMMANDS, app
from tests.commands import batchlab

OVEN = Path(__file__).parents[3] / "experiments" / "heat_treatment.csv"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_reads_at_80_columns(command):
    words = [*command.split(), "--help"]
    page = CliRunner().invoke(app, words, prog_name="batchlab", terminal_width=78).output
    assert max(map(len, page.splitlines())) <= 80
    assert not re.search(r"[{}]|<(str|path|list|float|int)|x[<>]=|[a-z]\.\.\.$", page, re.M)


@pytest.mark.parametrize("width", [80, 100])
def test_a_plan_fits_the_terminal_and_loses_no_order(width):
    flags = "--machines 3 --family Recipe --release Ready --due Due --model bestfit"
    printed = batchlab("solve", OVEN, *flags.split(), COLUMNS=str(width)).stdout
    table = printed.split("\n\n")[1]
    assert max(map(len, table.splitlines())) <= width
    assert len(set(re.findall(r"A41\d\d", table))) == 36
