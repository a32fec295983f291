"""The batch script of a Slurm job. Whatever the user typed stays text in it."""

import math
import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from batchlab.basics.errors import InputError

from ...spec.units import parse_bytes, parse_seconds

LOG = "slurm.log"
_WARNING_SECONDS = 60
_CLOCK = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?")
_OURS = {
    "--array": "one job runs the whole grid; use --nodes",
    "--ntasks": "the job runs one task a node; use --nodes and --cpus",
    "--ntasks-per-node": "the job runs one task a node; use --nodes and --cpus",
    "--nodes": "use --nodes",
    "--cpus-per-task": "use --cpus",
    "--time": "use --time",
    "--output": f"the log is {LOG} in the experiment's folder",
    "--error": f"the log is {LOG} in the experiment's folder",
    "--signal": "the job uses it to stop before its time runs out",
    "--wrap": "batchlab writes the script",
}


@dataclass(frozen=True)
class Allocation:
    """What to ask Slurm for. What is None is left to the site's defaults."""

    nodes: int = 1
    cpus: int | None = None  # on each node; None takes whole nodes
    memory: int | None = None  # bytes on each node; 0 is all
    minutes: int | None = None
    partition: str | None = None
    account: str | None = None
    extra: Sequence[str] = ()  # further options of sbatch, as "--name=value"

    @property
    def extra_memory(self) -> list[str]:
        """Those of the further options that ask for memory."""
        return [_extra(option) for option in self.extra if is_memory_option(option)]

    @property
    def names_memory(self) -> bool:
        return self.memory is not None or bool(self.extra_memory)

    @property
    def size(self) -> str:
        """All that decides a task's share of memory, to tell one request from another."""
        return " ".join(map(str, [self.cpus, self.memory, self.partition, *self.extra_memory]))

    @property
    def warning_seconds(self) -> int:
        """How long before the end of its time the job is told to stop."""
        return min(_WARNING_SECONDS, 10 * self.minutes) if self.minutes else _WARNING_SECONDS

    def passed_on(self, name: str) -> str | None:
        """The value of one of the further options. The last counts, as in sbatch."""
        parts = (_extra(option).partition("=") for option in self.extra)
        return {key: value for key, _, value in parts}.get(name)


def is_memory_option(option: str) -> bool:
    return bool(re.match("--mem(=|-per-)", _extra(option)))


def parse_minutes(text: str) -> int:
    """A time as Slurm writes it (where a bare number is minutes), or with a unit."""
    clock = _CLOCK.fullmatch(text)
    if clock:
        seconds = _clock_seconds(clock)
    else:
        try:
            seconds = parse_seconds(text)
        except ValueError:
            seconds = 0
    if seconds <= 0:
        raise InputError(f"--time {text!r} is not a length of time. Write 12h, 12:00:00 or 2-00.")
    return math.ceil(seconds / 60)


def _clock_seconds(clock: re.Match[str]) -> float:
    """Slurm's forms are M, M:S, H:M:S, D-H, D-H:M and D-H:M:S."""
    days, *parts = clock.groups()
    numbers = [int(part) for part in parts if part is not None]
    begins_with_hours = days is not None or len(numbers) == 3
    units = (3600, 60, 1) if begins_with_hours else (60, 1)
    seconds = sum(number * unit for number, unit in zip(numbers, units, strict=False))
    return 86400.0 * int(days or 0) + seconds


def parse_memory(text: str) -> int:
    """A size as Slurm writes it (a bare number is MiB, and 0 is all), or as a spec does."""
    if text == "0":
        return 0
    try:
        return parse_bytes(f"{text}M" if text.isdigit() else text)
    except ValueError:
        raise InputError(f"--memory {text!r} is not an amount of memory. Write 64G.") from None


def sbatch_options(name: str, folder: Path, allocation: Allocation) -> list[str]:
    """For sbatch's command line. There they beat the shell's variables; in a script they do not."""
    options = {
        "--job-name": f"batchlab-{name}",
        "--nodes": allocation.nodes,
        "--ntasks-per-node": 1,
        "--cpus-per-task": allocation.cpus,
        "--mem": None if allocation.memory is None else memory_text(allocation.memory),
        "--time": _time_text(allocation.minutes),
        "--partition": allocation.partition,
        "--account": allocation.account,
        "--output": _literal_pattern(str(folder / LOG)),
        "--open-mode": "append",
        "--signal": f"B:USR1@{allocation.warning_seconds}",
    }
    words = [f"{key}={value}" for key, value in options.items() if value is not None]
    words.append("--requeue")
    if allocation.cpus is None:
        words.append("--exclusive")
    return words + list(map(_extra, allocation.extra))


def batch_script(name: str, folder: Path, checksum: str, allocation: Allocation) -> str:
    """It repeats `sbatch_options`, so that it shows all that was asked for."""
    directives = map(_directive, sbatch_options(name, folder, allocation))
    command = [
        sys.executable,
        "-P",
        "-m",
        "batchlab.orchestrator.cluster.slurm.job",
        str(folder),
        checksum,
    ]
    if allocation.cpus:
        command.append(str(allocation.cpus))  # Slurm may add CPUs for the sake of their memory
    lines = ["#!/bin/sh", *(f"#SBATCH {directive}" for directive in directives)]
    return "\n".join([*lines, "", f"exec {shlex.join(command)}", ""])


def memory_text(memory: int) -> str:
    return f"{math.ceil(memory / 2**20)}M" if memory else "0"


def _time_text(minutes: int | None) -> str | None:
    if minutes is None:
        return None
    return f"{minutes // 60}:{minutes % 60:02}:00"


def _extra(option: str) -> str:
    name, equals, value = option.partition("=")
    name = "--" + name.removeprefix("--")
    if not re.fullmatch(r"--[a-z][a-z0-9-]+", name):
        raise InputError(
            f"--sbatch {option!r} is not one long option of sbatch. "
            "Write --sbatch qos=long, once for each option."
        )
    if name in _OURS:
        raise InputError(f"--sbatch {option!r} cannot be passed on: {_OURS[name]}.")
    return name + equals + value


def _directive(option: str) -> str:
    """sbatch reads these lines itself: it knows quotes and backslashes, and expands nothing."""
    name, equals, value = option.partition("=")
    if re.search(r"[\x00-\x1f\x7f]", value):
        raise InputError(
            f"Slurm's {name} cannot be {value!r}: remove the line break or control character."
        )
    if not equals or re.fullmatch(r"[\w@%+=:,./-]+", value):
        return option
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return f'{name}="{escaped}"'


def _literal_pattern(path: str) -> str:
    """Slurm expands %j and the like in a log's name, unless the name has a backslash."""
    return path.replace("\\", "\\\\") if "\\" in path else path.replace("%", "%%")
