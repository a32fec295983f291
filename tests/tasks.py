"""Small tasks and records for tests of execution and results."""

import textwrap

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.files.instance_files import read_file
from batchlab.orchestrator.spec.task import Task

FOUR_JOBS = "size,processing_time,capacity\n2,7,8\n6,1,8\n4,8,8\n4,3,8\n"  # optimum 12, alone 19


def custom(body):
    code = "import os, signal, subprocess, time\ndef build(instance, progress):\n"
    code += "    alone = [[job] for job in instance.expand()]\n"
    code += textwrap.indent(textwrap.dedent(body), "    ")
    return ModelChoice("mine.py:build", "mine", code=code)


def make_task(folder, model="flow", solver=None, time_limit=30.0, text=FOUR_JOBS, **more):
    path = folder / "jobs.csv"
    path.write_text(text)
    choice = ModelChoice(model, model) if isinstance(model, str) else model
    return Task(read_file(path)[0], choice, solver or SolverChoice(), time_limit, **more)


def fake_solver(folder, script):
    """A CBC of the test's own. In the script, $SOLUTION is the text file that it should write."""
    path = folder / "fake-cbc"
    prelude = 'for word; do [ "$last" = -solution ] && SOLUTION=$word; last=$word; done'
    no_banner = '[ "$*" = -quit ] && exit'
    path.write_text(f"#!/bin/sh\n{no_banner}\n{prelude}\n{script}\n")
    path.chmod(0o755)
    return SolverChoice("cbc", "cbc", str(path))
