"""CBC's solution files: the verdict and the names are in its text, the values in its binary.

The text rounds values to 8 digits, which is too few for the flows of 100 million jobs.
"""

import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from batchlab.basics.errors import SolverError

_HEADER = re.compile(r"(?P<verdict>.+) - objective value \S+")


@dataclass(frozen=True)
class CbcSolution:
    """What CBC left when it ended. `values` lacks the zeros."""

    header: str
    objective: float
    values: dict[str, float]
    duals: tuple[float, ...]

    @property
    def is_optimal(self) -> bool:
        """Whether CBC says that it ended its search."""
        return self.header.startswith("Optimal")

    @property
    def is_stopped(self) -> bool:
        """Whether a limit or a signal ended the search."""
        return self.header.startswith("Stopped")

    @property
    def is_integer(self) -> bool:
        """With no incumbent CBC writes the LP's fractional point, and says so in the header."""
        return (self.is_optimal or self.is_stopped) and "no integer solution" not in self.header


def write_start(path: Path, values: Mapping[str, float]) -> None:
    """Write a solution for `-mipStart`, with its zeros: CBC would search for what is left out."""
    with path.open("w", encoding="ascii") as file:
        for index, (name, value) in enumerate(values.items()):
            file.write(f"{index} {name} {value!r}\n")


def read(text: Path, binary: Path) -> CbcSolution:
    """Read the files of `-solution` and `-saveSolution`."""
    first_line, *lines = text.read_text("utf-8", errors="replace").splitlines() or [""]
    unreadable = SolverError(
        f"CBC wrote a solution that cannot be read. It begins {first_line[:80]!r}."
    )
    header = _HEADER.fullmatch(first_line.strip())
    if not header:
        raise unreadable
    try:
        data = binary.read_bytes()
        # A head of 16 bytes, and then doubles: the rows' values, their duals, the columns' values.
        rows, columns, objective = struct.unpack_from("iid", data)
        duals = struct.unpack_from(f"{rows}d", data, 16 + 8 * rows)
        exact = struct.unpack_from(f"{columns}d", data, 16 + 16 * rows)
        entries = (line.removeprefix("**").split() for line in lines if line.strip())
        values = {name: exact[int(index)] for index, name, *_ in entries}
    except (OSError, ValueError, IndexError, struct.error):
        raise unreadable from None
    if math.isnan(objective):
        raise unreadable
    return CbcSolution(header["verdict"], objective, values, duals)
