"""CBC as a process: the development build that pip brings, or any CBC 2.10."""

import os
import re
import shutil
import subprocess
import time
from importlib.metadata import version
from typing import TYPE_CHECKING

from batchlab.models.catalog import SolverChoice
from batchlab.models.errors import InputError, SolverError, SolverKilledError
from batchlab.models.solvers.cbc import process, solution
from batchlab.models.solvers.cbc.log import Log
from batchlab.models.solvers.tolerances import ABSOLUTE_GAP

if TYPE_CHECKING:
    from batchlab.models.solvers.problem import Problem

_COMPLAINT = re.compile(
    r"no match for|possible options|unknown (?:param|command|option)|unrecogni[sz]ed|illegal|"
    r"was provided for|invalid|multiple matches|short match|ambiguous",
    re.IGNORECASE,
)


def check(choice: SolverChoice) -> None:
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


def solve(problem: "Problem", choice: SolverChoice, threads: int) -> None:
    progress = problem.progress
    text, binary = problem.path.with_suffix(".sol"), problem.path.with_suffix(".bin")
    seconds = _own_limit(progress.remaining)
    command = [_executable(choice), str(problem.path), *_options(choice)]
    command += ["-timeMode", "elapsed", "-sec", f"{seconds:.3f}"]
    command += ["-ratioGap", "0", "-allowableGap", str(ABSOLUTE_GAP)]
    command += ["-threads", str(threads)] if threads > 1 else []
    command += ["-solve", "-solution", str(text), "-saveSolution", str(binary)]
    log = Log(problem, suffix="" if choice.executable else f", cbcbox {version('cbcbox')}")
    started = time.monotonic()
    ended = process.run(command, progress.deadline, log.read)
    late = time.monotonic() - started >= seconds
    if not ended or (late and not text.exists()):
        return progress.ran_out_of_time()
    if not text.exists():
        raise SolverError(f"CBC ended without writing a solution. It said: {log.tail}")
    _conclude(problem, log, solution.read(text, binary), late)


def _conclude(problem: "Problem", log: Log, found: solution.Solution, late: bool) -> None:
    out_of_time = late or log.hit_time_limit
    if log.interrupted and not out_of_time:
        raise SolverKilledError("CBC was interrupted from outside.")
    if found.is_integer and not problem.relax:
        problem.offer(found.values)
    # Past its limit CBC abandons LPs, and can take the nodes that they belong to for infeasible.
    if found.is_optimal and (problem.relax or not late):
        problem.solved(found.objective)
    elif found.is_stopped or out_of_time:
        problem.saw(bound=log.closing_bound)
        if out_of_time:
            problem.progress.ran_out_of_time()
    else:
        raise SolverError(
            f"CBC says {found.header!r}, but every instance has a schedule. Check the model; "
            "if it is right, try the CBC option `preprocess: off` or another solver."
        )


def _own_limit(remaining: float) -> float:
    """CBC hands its incumbent over only on exit, and looks at its clock rarely: ask early."""
    return max(0.01, min(remaining - min(0.05 * remaining, 5.0), 1e8))


def _executable(choice: SolverChoice) -> str:
    if choice.executable is None:
        import cbcbox

        return str(cbcbox.cbc_bin_path())
    if path := shutil.which(os.path.expanduser(choice.executable)):
        return path
    raise InputError(
        f"Solver {choice.label}: {choice.executable!r} is not an executable file. "
        "Correct the path, or remove `executable` to use the bundled CBC."
    )


def _options(choice: SolverChoice) -> list[str]:
    words = []
    for name, value in choice.options.items():
        text = ("on" if value else "off") if isinstance(value, bool) else str(value)
        words += [f"-{name.lstrip('-')}", text]
    return words
