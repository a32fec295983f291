"""A short first call of CBC that asks for any solution at all.

CBC starts its heuristics only after the first LP, which on a large model can take the whole limit.
Without the objective that LP is easy. Nothing that the scout says of bounds is taken.
"""

import time
from contextlib import suppress
from typing import TYPE_CHECKING

from batchlab.basics.errors import InvalidScheduleError

from . import process
from .builds import Build, words_of
from .call import Call
from .settings import LEAN, CbcOptions

if TYPE_CHECKING:
    from ..problem import Problem

_SHARE_OF_TIME = 0.6
_ANY_SOLUTION: CbcOptions = {"reallyObjectiveScale": 0, "cuts": "off", "maxSolutions": 1}
_JUMP_AT_ONCE: CbcOptions = {
    "lpMethod": "primal",
    "feasibilityJumpAfterFPump": 1,
    "jumpRootPlaces": "L",
}


def scout(problem: "Problem", executable: str, build: Build, users_options: list[str]) -> None:
    """Offer `problem` the first solution that CBC finds at the root, if it finds one."""
    settings = LEAN.get(build, {}) | _ANY_SOLUTION
    if build == Build.DEVELOPMENT:
        settings |= _JUMP_AT_ONCE
    options = [*words_of(settings), *users_options, "-maxNodes", "0"]
    seconds = max(0.01, _SHARE_OF_TIME * problem.progress.remaining)
    call = Call(executable, problem.file.path, "scout")
    print("batchlab: CBC first looks for any solution, without the objective.", flush=True)
    deadline = time.monotonic() + seconds
    ended = process.run(call.command(options, seconds), call.folder, deadline)
    if ended and call.has_solution:
        found = call.solution()
        if found.is_integer:
            with suppress(InvalidScheduleError):  # a model may rely on its objective for a rule
                problem.offer(found.values)
    print("batchlab: CBC now solves the model itself.", flush=True)
