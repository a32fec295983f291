"""The Oven Scheduling Problem of Lackner et al., as MiniZinc data. It counts from 1."""

import re
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import InputError, located

from ...problem.objective import objective_text
from ..how_read import Reading
from .cells import FileColumn, ListCells
from .draft import Draft
from .plant_sheet import PlantSheet, plant_sheet

_WEIGHTS = {
    "machine_time": "mult_factor_total_runtime",
    "late_jobs": "mult_factor_finished_toolate",
    "setup_cost": "mult_factor_total_setupcosts",
}
_ZERO_ONLY = {
    "min_cap": "least loads",
    "mult_factor_total_setuptimes": "set-up times in the objective",
}
_WHOLE = re.compile(r"-?[0-9]{1,15}")


def looks_like_osp(data: bytes) -> bool:
    """Whether its top gives a value to a name that only these files have."""
    return bool(re.search(rb"\b(setup_costs|max_cap|eligible_machine)\s*=\s*\[", data[:100_000]))


def read_osp(data: bytes, path: Path) -> Draft:
    """With its plant and its objective."""
    values = _Assignments(data.decode(), path)
    jobs = values.count("n")
    for name, what in _ZERO_ONLY.items():
        values.require_zeros(name, what)
    weights = {term: values.numbers(name, 1)[0] for term, name in _WEIGHTS.items()}
    with located(path):
        objective = objective_text(weights)

    def column(label: str, name: str) -> FileColumn:
        return values.column(label, name, values.numbers(name, jobs))

    eligible = values.sets("eligible_machine", jobs)
    return Draft(
        path,
        Reading(path, "osp"),
        sizes=column("size", "size"),
        times=column("processing time", "min_time"),
        features={
            "family": column("family", "attribute"),
            "release": column("release date", "earliest_start"),
            "due": column("due date", "latest_end"),
            "max_duration": column("longest stay", "max_time"),
            "eligible": values.column("eligible machines", "eligible_machine", eligible),
        },
        objective=objective,
        plant=_plant(values, path),
    )


class _Value(NamedTuple):
    line: int
    text: str


class _Assignments:
    """The `name = value;` of a file."""

    def __init__(self, text: str, path: Path) -> None:
        self._path = path
        self._values: dict[str, _Value] = {}
        line = 1
        for statement in re.sub("%.*", "", text).split(";"):
            name, _, value = statement.partition("=")
            place = line + name.rstrip().count("\n")
            if name.strip() in self._values and value:
                raise InputError(f"{path}, line {place}: {name.strip()} is given twice: keep one.")
            self._values[name.strip()] = _Value(place, value)
            line += statement.count("\n")

    def count(self, name: str) -> int:
        """A single number above 0."""
        [number] = map(int, self.numbers(name, 1))
        if number < 1:
            raise self._fault(name, f"is {number}: use a number above 0")
        return number

    def numbers(self, name: str, length: int) -> list[str]:
        """A list, or a table row by row."""
        return self._counted(name, self._all_numbers(name, self._text(name)), length)

    def rows(self, name: str, height: int, width: int) -> list[list[str]]:
        """A table."""
        cells = self.numbers(name, height * width)
        return [cells[row * width : (row + 1) * width] for row in range(height)]

    def sets(self, name: str, length: int) -> list[str]:
        """A list of sets, each as numbers with commas between them."""
        found = re.findall(r"\{([^{}]*)\}", self._text(name))
        sets = [",".join(self._all_numbers(name, members)) for members in found]
        if "" in sets:
            job = sets.index("") + 1
            raise self._fault(name, f"is empty for job {job}, so no plan exists: name a machine")
        return self._counted(name, sets, length)

    def column(self, label: str, name: str, cells: list[str]) -> FileColumn:
        """With the places of its cells."""
        return FileColumn(
            label, ListCells(cells), lambda row: f"{self._path}, {name} of job {row + 1}"
        )

    def require_zeros(self, name: str, what: str) -> None:
        """For what the format has room for, and batchlab has not."""
        if name in self._values and any(map(int, self._all_numbers(name, self._text(name)))):
            raise self._fault(name, f"is not 0, and batchlab has no {what}: set it to 0")

    def _text(self, name: str) -> str:
        if name not in self._values:
            raise InputError(f"{self._path} gives no value to {name}: add '{name} = ...;'.")
        return self._values[name].text

    def _all_numbers(self, name: str, text: str) -> list[str]:
        words = re.findall(r"[^\s,|\[\]]+", text)
        for word in words:
            if not _WHOLE.fullmatch(word):
                raise self._fault(
                    name, f"holds {word[:40]!r}: use whole numbers, and end it with ;"
                )
        return words

    def _counted(self, name: str, values: list[str], length: int) -> list[str]:
        if len(values) != length:
            raise self._fault(name, f"has {len(values)} values: give {length}")
        return values

    def _fault(self, name: str, problem: str) -> InputError:
        return InputError(f"{self._path}, line {self._values[name].line}: {name} {problem}.")


def _plant(values: _Assignments, path: Path) -> PlantSheet:
    machines = values.count("m")
    families = values.count("a")
    intervals = values.count("s")
    capacities = values.numbers("max_cap", machines)
    first_families = values.numbers("initState", machines)
    starts = values.rows("m_a_s", machines, intervals)
    ends = values.rows("m_a_e", machines, intervals)

    def table(name: str) -> dict[int, dict[int, str]]:
        *rows, _padding = values.rows(name, families + 1, families)
        return {before: dict(enumerate(row, 1)) for before, row in enumerate(rows, 1)}

    entries = [
        {
            "capacity": capacities[number],
            "family": first_families[number],
            "available": list(zip(starts[number], ends[number], strict=True)),
        }
        for number in range(machines)
    ]
    setups = {"setup_time": table("setup_times"), "setup_cost": table("setup_costs")}
    return plant_sheet({"machines": entries, **setups}, str(path))
