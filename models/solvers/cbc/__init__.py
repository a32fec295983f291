"""CBC as a process: the development build that pip brings, or any CBC 2.10."""

import os
import re
import shutil
import subprocess
import time
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from batchlab.basics.errors import InputError, SolverError, SolverKilledError

from ...catalog import SolverChoice
from ..options import option_text, options_among
from ..tolerances import ABSOLUTE_GAP, TIGHT_INTEGRALITY
from . import process, solution_files
from .log import CbcLog, shows_other_trees

if TYPE_CHECKING:
    from ..problem import Problem

_COMPLAINT = re.compile(
    r"no match for|possible options|unknown (?:param|command|option)|unrecogni[sz]ed|illegal|"
    r"was provided for|invalid|multiple matches|short match|ambiguous",
    re.IGNORECASE,
)
_SEED_FOR_ZERO = 1_618_033_989  # for 0, CBC would take the time of day


def check(choice: SolverChoice) -> None:
    """Raise `InputError` if there is no CBC, or it does not take the options."""
    command = [_executable(choice), *_options(choice), "-quit"]
    if not choice.options:
        return
    try:  # CBC 2.10 would go on to solve without an option that it does not know
        said = subprocess.run(command, input=b"", capture_output=True, timeout=10).stdout
    except subprocess.TimeoutExpired:
        return
    for line in said.decode(errors="replace").splitlines():
        if _COMPLAINT.search(line):
            raise InputError(
                f"Solver {choice.label}: CBC does not take the options {dict(choice.options)}. "
                f"It says: {line.strip()} (`{command[0]} -?` lists what it takes.)"
            )


def solve(problem: "Problem", choice: SolverChoice, threads: int, seed: int | None) -> None:
    """Report to `problem` all that CBC finds before the deadline."""
    model = problem.file.path
    text = model.with_suffix(".sol")
    binary = model.with_suffix(".bin")
    start = model.with_suffix(".start")
    # CBC splits an argument at `=`. Otherwise it stays in our folder, for paths in its options.
    folder = model.parent if "=" in str(model) else None

    def argument(path: Path) -> str:
        return path.name if folder else str(path)

    command = [_executable(choice), argument(model)]
    if problem.trust.is_delicate:
        command += ["-integerTolerance", str(TIGHT_INTEGRALITY)]
    if problem.start:
        # With a start and preprocessing, CBC has called a schedule optimal that was not.
        command += ["-preprocess", "off"]
    command += _options(choice)
    if seed is not None:
        seed = seed or _SEED_FOR_ZERO
        command += ["-randomCbcSeed", str(seed), "-randomSeed", str(seed)]
    if problem.start:
        solution_files.write_start(start, problem.start)
        command += ["-mipStart", argument(start)]
    seconds = _own_limit(problem.progress.remaining)
    command += ["-timeMode", "elapsed", "-sec", f"{seconds:.3f}"]
    command += ["-ratioGap", "0", "-allowableGap", str(ABSOLUTE_GAP)]
    if threads > 1:
        command += ["-threads", str(threads)]
    command += ["-solve", "-printingOptions", "normal", "-solution", argument(text)]
    command += ["-saveSolution", argument(binary)]
    suffix = f", cbcbox {_bundled()[1]}" if _is_bundled(choice) else ""
    log = CbcLog(problem, suffix, follow_tree=not shows_other_trees(choice))
    started = time.monotonic()
    ended = process.run(command, folder, problem.progress.deadline, log.read)
    late = time.monotonic() - started >= seconds
    if not ended or (late and not text.exists()):
        problem.timed_out()
        return
    if not text.exists():
        raise SolverError(f"CBC ended without writing a solution. It said: {log.tail}")
    _conclude(problem, choice, log, solution_files.read(text, binary), late)


def _conclude(
    problem: "Problem",
    choice: SolverChoice,
    log: CbcLog,
    found: solution_files.CbcSolution,
    late: bool,
) -> None:
    if found.is_integer:
        problem.offer(found.values)
    on_time = found.header.startswith("Stopped on time")
    # CBC reports these two limits in the words for its time limit and for an interruption.
    stall_limits = options_among(choice, "secni maxnni")
    if found.is_optimal and problem.relax:
        problem.relaxed(found.objective, found.values, found.duals)
    # Past its limit CBC abandons LPs, and can take the nodes that they belong to for infeasible.
    elif late or (on_time and not stall_limits):
        problem.timed_out(log.closing_bound)
    elif stall_limits and (on_time or log.interrupted):
        problem.stopped(f"CBC has reached {' or '.join(stall_limits)}", log.closing_bound)
    elif log.interrupted:
        raise SolverKilledError("CBC was interrupted from outside.")
    elif found.is_optimal:
        problem.solved(found.objective)
    elif found.is_stopped:
        problem.stopped(f"CBC says {log.result or found.header!r}", log.closing_bound)
    else:
        raise SolverError(
            f"CBC says {found.header!r}, but every instance has a schedule. Check the model; "
            "if it is right, try the CBC option `preprocess: off` or another solver."
        )


def _own_limit(remaining: float) -> float:
    """CBC hands its incumbent over only on exit, and looks at its clock rarely: ask early."""
    margin = min(0.05 * remaining, 5.0)
    return max(0.01, min(remaining - margin, 1e8))


@cache
def _bundled() -> tuple[str, str]:
    """The path of the CBC that pip brings, and the version of its package."""
    import cbcbox

    return str(cbcbox.cbc_bin_path()), version("cbcbox")


def _is_bundled(choice: SolverChoice) -> bool:
    return choice.executable is None and find_spec("cbcbox") is not None


def _executable(choice: SolverChoice) -> str:
    if _is_bundled(choice):
        return _bundled()[0]
    path = shutil.which(os.path.expanduser(choice.executable or "cbc"))
    if path:
        return os.path.abspath(path)
    if choice.executable is None:
        raise InputError(
            f"Solver {choice.label}: the bundled CBC (cbcbox) is not installed here, and there is "
            "no `cbc` on the PATH. Use the solver highs, or install CBC (`brew install cbc`, "
            "`apt install coinor-cbc`)."
        )
    raise InputError(
        f"Solver {choice.label}: {choice.executable!r} is not an executable file. "
        "Correct the path, or remove `executable` to use the bundled CBC."
    )


def _options(choice: SolverChoice) -> list[str]:
    words = []
    for name, value in choice.options.items():
        words += [f"-{name.lstrip('-')}", option_text(value)]
    return words
