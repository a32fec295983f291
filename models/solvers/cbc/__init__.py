"""CBC as a process: the development build that pip brings, or any CBC 2.10."""

import time
from typing import TYPE_CHECKING

from batchlab.basics.errors import InputError, SolverError, SolverKilledError

from ...catalog import SolverChoice
from ..options import option_text, options_among
from ..tolerances import ABSOLUTE_GAP
from . import builds, process, settings, solution_files
from .call import Call
from .log import CbcLog, shows_other_trees
from .process import Crash
from .scout import scout

if TYPE_CHECKING:
    from ..problem import Problem

_SEED_FOR_ZERO = 1_618_033_989  # for 0, CBC would take the time of day


class _ClockWasSetError(Exception):
    """CBC has taken its time for over, so it has stopped early and its verdict does not count."""


def check(choice: SolverChoice) -> None:
    """Raise `InputError` if there is no CBC, or it does not take the options."""
    settings.check_switches(choice)
    builds.build_of(choice)  # asked now, so that no task pays for it
    executable = builds.executable(choice)
    options = settings.for_cbc(dict(choice.options))
    # CBC 2.10 would go on to solve without an option that it does not know.
    complaint = builds.complaint(executable, options) if options else None
    if complaint:
        raise InputError(
            f"Solver {choice.label}: CBC does not take the options {options}. "
            f"It says: {complaint} (`{executable} -?` lists what it takes.)"
        )


def solve(problem: "Problem", choice: SolverChoice, threads: int, seed: int | None) -> None:
    """Report to `problem` all that CBC finds before the deadline."""
    executable = builds.executable(choice)
    build = builds.build_of(choice)
    chosen = settings.choose(problem, choice, build)
    problem.note_settings(chosen)
    users_options = builds.words_of(settings.for_cbc(dict(choice.options))) + _seeding(seed)
    wants_scout = option_text({**chosen, **choice.options}.get("scout", "off")) == "on"
    if wants_scout and not problem.relax:
        scout(problem, executable, build, users_options)

    call = Call(executable, problem.file.path, "model")
    options = builds.words_of(settings.for_cbc(chosen)) + users_options
    if problem.start:
        solution_files.write_start(call.file("start"), problem.start)
        options += ["-mipStart", call.argument(call.file("start"))]
    options += ["-ratioGap", "0", "-allowableGap", str(ABSOLUTE_GAP)]
    if threads > 1:
        options += ["-threads", str(threads)]
    try:
        _search(problem, choice, call, options)
    except _ClockWasSetError:
        problem.progress.note(message="The clock was set forward, so CBC had to start again.")
        _search(problem, choice, Call(executable, call.model, "again", threads), options)


def _seeding(seed: int | None) -> list[str]:
    if seed is None:
        return []
    text = str(seed or _SEED_FOR_ZERO)
    return ["-randomCbcSeed", text, "-randomSeed", text]


def _search(problem: "Problem", choice: SolverChoice, call: Call, options: list[str]) -> None:
    seconds = _own_limit(problem.progress.remaining)
    command = call.command(options, seconds)
    log = CbcLog(problem, builds.package_note(choice), follow_tree=not shows_other_trees(choice))
    started = time.monotonic()
    started_on_wall = time.time()
    try:
        ended = process.run(command, call.folder, problem.progress.deadline, log.read)
    except Crash as crash:
        problem.failed(str(crash))
        return
    late = time.monotonic() - started >= seconds
    late_on_wall = time.time() - started_on_wall >= seconds
    if ended and late_on_wall and not late and not call.cpu_threads:
        if call.has_solution and call.solution().is_integer:
            problem.offer(call.solution().values)
        raise _ClockWasSetError
    if not ended or (late and not call.has_solution):
        problem.timed_out()
        return
    if not call.has_solution:
        raise SolverError(f"CBC ended without writing a solution. It said: {log.tail}")
    _conclude(problem, choice, log, call.solution(), late)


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
        problem.failed(
            f"CBC says {found.header!r}, but every instance has a schedule. Check the model; "
            "if it is right, try the CBC option `preprocess: off` or another solver."
        )


def _own_limit(remaining: float) -> float:
    """CBC hands its incumbent over only on exit, and looks at its clock rarely: ask early."""
    margin = min(0.05 * remaining, 5.0)
    return max(0.01, min(remaining - margin, 1e8))
