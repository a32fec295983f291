"""A user's own model as a command: any program that prints schedules."""

import json
import os
import re
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from batchlab.basics.errors import SolverError
from batchlab.basics.terminal import Terminal

from ..catalog import Option, written
from ..files.plant_text import in_whole_units
from ..problem.features import OF_PLANTS, Features
from ..problem.instance import Instance, Integers
from ..problem.job import machines_in
from ..problem.progress import Progress
from .declarations import PLACEHOLDER, placeholders
from .interface import Method, Settings
from .own_files import folder_holding
from .program_output import Output
from .stopping import ask_to_stop

# Seconds past the limit. The program's own clock starts a little after the task's.
_ASKED_TO_STOP = 0.3
_KILLED = 0.55


class Program(Method):
    """It gets the instance as a file, and prints what it finds."""

    def warm_up(self, features: Features) -> None:
        """A program's start is part of its time."""

    def run(self, progress: Progress, settings: Settings) -> None:
        command = self.model.command
        instance = progress.instance
        assert command
        with tempfile.TemporaryDirectory(prefix="batchlab-") as scratch:
            with progress.phase("construction_time"):
                folder = folder_holding(self.model, Path(scratch, "copy"))
                file = Path(scratch, "jobs.csv" if command.format == "table" else "jobs.txt")
                kinds = np.repeat(np.arange(len(instance.counts)), instance.counts)
                _write_instance(file, instance, kinds, command.format)
                environment = _environment(Path(scratch, "problem.json"), instance)
            values: dict[str, Option] = {
                **self.model.params,
                "instance": str(file),
                "seed": settings.seed or 0,
                "threads": settings.threads,
                "time_limit": _seconds(settings.time_limit),
            }
            words = [PLACEHOLDER.sub(partial(_filled, values), word) for word in command.words]
            if command.interpreter and os.path.exists(command.interpreter):
                words[0] = command.interpreter
            elif command.interpreter:  # on a node that lacks that environment
                words[0] = _stand_in_for(command.interpreter)
            stdin = os.devnull if "instance" in placeholders(command) else file
            with progress.phase("solve_time"):
                output = Output(progress, kinds, self.model.name)
                self._follow(words, stdin, output, cwd=folder, env=environment)

    def _follow(self, words: list[str], stdin: Path | str, output: Output, **place: object) -> None:
        name = self.model.name
        progress = output.progress
        try:
            with open(stdin, "rb") as given:
                terminal = Terminal(words, output.read, output.longest, stdin=given, **place)
        except OSError as error:
            raise SolverError(
                f"{words[0]} cannot be started: {error.strerror}. It must be a program for this "
                "machine, or a script whose first line names an installed interpreter after #!."
            ) from None
        with closing(terminal):
            if not terminal.follow(progress.deadline + _ASKED_TO_STOP):
                progress.ran_out_of_time()
                ask_to_stop(terminal)
                terminal.follow_all(progress.deadline + _KILLED)
                return
        terminal.raise_if_failed(name)
        if not progress.schedule and progress.remaining > 0:
            raise SolverError(
                f"{name} ended without a schedule. Have it print a line like 'batches: 1 4 | 2 3' "
                "on standard output."
            )


def _stand_in_for(interpreter: str) -> str:
    name = Path(interpreter).name
    return sys.executable if name.startswith("python") else name


def _filled(values: dict[str, Option], match: re.Match[str]) -> str:
    escaped, name = match.groups()
    if escaped:
        return "{" + escaped + "}"
    return written(values[name])


def _seconds(limit: float) -> Option:
    """Whole where it can be, for programs that read an integer."""
    limit = round(min(limit, 1e9), 3)
    return limit if limit % 1 else int(limit)


def _environment(file: Path, instance: Instance) -> dict[str, str] | None:
    """It names a file with the objective and the plant, where the instance has more than dates."""
    if not instance.features & OF_PLANTS:
        return None
    problem = {"weights": instance.weights, "no_due": instance.no_due}
    file.write_text(json.dumps(problem | in_whole_units(instance.full_plant), default=int))
    return os.environ | {"BATCHLAB_PROBLEM": str(file)}


def _eligible_cells(instance: Instance) -> np.ndarray | None:
    """The machines' numbers from 1, with spaces between them."""
    if instance.eligibles is None:
        return None
    sets = map(machines_in, instance.eligibles.tolist())
    return np.array([" ".join(str(machine + 1) for machine in machines) for machines in sets])


def _write_instance(file: Path, instance: Instance, kinds: Integers, format: str) -> None:
    """The jobs in the order of `Instance.expand`, in whole units."""
    if format == "pairs":
        head = f"{len(kinds)} {instance.capacity}"
        separator = " "
        columns = [instance.times[kinds], instance.sizes[kinds]]
    else:
        ones = np.ones_like(instance.sizes)
        named = {
            "size": instance.sizes,
            "processing_time": instance.times,
            "capacity": instance.capacity * ones,
            "machines": instance.machines * ones if instance.machines > 1 else None,
            "family": instance.families,
            "release": instance.releases,
            "due": instance.dues,
            "priority": instance.priorities,
            "max_duration": instance.max_durations,
            "eligible": _eligible_cells(instance),
        }
        present = {name: values[kinds] for name, values in named.items() if values is not None}
        head = ",".join(["id", *present])
        separator = ","
        columns = [np.arange(1, len(kinds) + 1), *present.values()]
    rows = zip(*(values.tolist() for values in columns), strict=True)
    with file.open("w", encoding="ascii") as text:
        text.write(f"{head}\n")
        text.writelines(f"{separator.join(map(str, row))}\n" for row in rows)
