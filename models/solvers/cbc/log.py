"""Read CBC's log as it comes, in the format of 2.10 and in that of the development branch."""

import re
from collections import deque
from typing import TYPE_CHECKING

from ...catalog import SolverChoice
from ..options import exceeds, options_among
from ..tolerances import least_value

if TYPE_CHECKING:
    from ..problem import Problem

_N = r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?"
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        # 2.10
        r"^Version: (?P<version>\S+)",
        rf"^(?P<first_lp>Continuous objective value) is (?P<bound>{_N}) - ",
        rf"^Cbc00(?:04|12|16)I Integer solution of (?P<incumbent>{_N}) found",
        rf"^Cbc0010I After (?P<nodes>\d+) nodes, \d+ on tree, (?P<incumbent>{_N}) best solution, "
        rf"best possible (?P<bound>{_N})",
        rf"^Optimal objective {_N} - (?P<iterations>\d+) iterations",
        # the development branch
        r"^CBC (?P<version>\S+(?: \(git:\w+\))?) ",
        rf"(?P<first_lp>LP Optimal) .* Obj: (?P<bound>{_N}) ",
        rf"^\S+ Optimal \S+ Obj: {_N}\s+Iters: (?P<iterations>\d+) ",
        rf"^\W*(?P<nodes>\d+)\s+\d+\s+\d+\s+(?P<incumbent>{_N})\s+(?:[A-Za-z]\D*\s)?"
        rf"(?P<bound>{_N})\s+{_N}%\s+\S+$",
        # the closing block of both
        rf"^Lower bound:\s+(?P<closing_bound>{_N})$",
        r"^Enumerated nodes:\s+(?P<nodes>\d+)$",
        r"^Total iterations:\s+(?P<iterations>\d+)$",
    )
]
_RUNNING_DIGITS = 8  # the node table pads them with zeros


def shows_other_trees(choice: SolverChoice) -> bool:
    """Whether CBC may log its heuristics' own searches, in the very form of the main one."""
    talkative = any(exceeds(level, 1) for level in options_among(choice, "log").values())
    return talkative or bool(options_among(choice, "proximity dw multiple"))


class CbcLog:
    """Passes on CBC's figures. Without `follow_tree`, only the root LP and the end give bounds."""

    def __init__(self, problem: "Problem", suffix: str = "", follow_tree: bool = True) -> None:
        self.closing_bound: float | None = None
        self.result = ""  # why CBC ended, in its words
        self._follow_tree = follow_tree
        self._problem = problem
        self._suffix = suffix
        self._last: deque[str] = deque(maxlen=3)

    @property
    def tail(self) -> str:
        """The last lines, for a message."""
        return " | ".join(self._last) or "nothing"

    @property
    def interrupted(self) -> bool:
        """Whether a signal ended the search."""
        return self.result.startswith("User ctrl-c")

    def read(self, line: str) -> None:
        """Take the next line."""
        line = _COLOUR.sub("", line)
        if line.strip():
            self._last.append(line.strip()[:200])
        if line.startswith("Result - "):
            self.result = line.removeprefix("Result - ")
        for pattern in _PATTERNS:
            match = pattern.search(line)
            if match:
                self._take(match.groupdict())
                return

    def _take(self, found: dict[str, str]) -> None:
        if "incumbent" in found and not self._follow_tree:
            return
        progress = self._problem.progress
        if "version" in found:
            progress.note(solver_version=f"CBC {found['version']}{self._suffix}")
        if "first_lp" in found:
            self._problem.solved_first_lp()
        if "closing_bound" in found:
            self.closing_bound = least_value(found["closing_bound"])
        if "nodes" in found:
            progress.note(nodes=int(found["nodes"]))
        if "iterations" in found:
            progress.note(iterations=int(found["iterations"]))
        self._problem.saw(
            incumbent=float(found["incumbent"]) if "incumbent" in found else None,
            bound=least_value(found["bound"], _RUNNING_DIGITS) if "bound" in found else None,
        )
