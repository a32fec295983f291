"""The paper's figures, and which of our instances they may stand beside."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ...spec.bundled import BUNDLED
from .measures import PLAIN
from .pivot import Row

# The tables of relaxations and of large instances state neither of these.
_CAPACITY = 10
_REPLICATES = {"relaxations": 100, "large": 1}

RowName = tuple[int, float, str | None]  # jobs, capacity, type
Figures = dict[str, float | None]


class Counterpart(NamedTuple):
    """A row of the paper, and the fingerprints of our instances that answer to it."""

    grid: str  # the bundled spec
    models: dict[str, Figures]
    fingerprints: set[str]


def counterpart(row: Row, relax: bool, fingerprints: Iterable[str]) -> Counterpart | None:
    """Judged by content, as names survive a change of a spec's ranges or of a file's jobs."""
    cell = row.jobs, row.capacity, row.type
    ours = set(fingerprints)
    for grid in grids_with(row, relax):
        theirs = _authors() if row.origin == "authors" else _drawn(grid)
        shared = ours & theirs.get(cell, set())
        if shared:
            return Counterpart(grid, _published()[grid][cell], shared)
    return None


def grids_with(row: Row, relax: bool) -> list[str]:
    """The paper's grids that have a row by this name."""
    if row.variant != PLAIN:
        return []
    allowed = {"drawn": list(_published()), "authors": ["trindade2021"]}.get(row.origin, [])
    grids = (grid for grid in allowed if (grid == "relaxations") == relax)
    return [grid for grid in grids if (row.jobs, row.capacity, row.type) in _published()[grid]]


@cache
def _published() -> dict[str, dict[RowName, dict[str, Figures]]]:
    grids: dict[str, dict[RowName, dict[str, Figures]]] = defaultdict(dict)
    for name in "results", "relaxations", "large":
        for line in _read(name):
            grid = line.pop("set", name)
            model = line.pop("model", "flow")
            cell = _take_cell(line)
            figures: Figures = {"instances": _REPLICATES.get(name)}
            figures |= {column: float(text) if text else None for column, text in line.items()}
            grids[grid].setdefault(cell, {})[model] = figures
    return dict(grids)


@cache
def _authors() -> dict[RowName, set[str]]:
    cells = defaultdict(set)
    for line in _read("fingerprints"):
        cells[_take_cell(line)].add(line["fingerprint"])
    return cells


@cache
def _drawn(grid: str) -> dict[RowName, set[str]]:
    from ...spec.expand import expand
    from ...spec.load import load_spec

    cells = defaultdict(set)
    for task in expand(load_spec(BUNDLED / f"{grid}.yaml")):
        cells[task.source.jobs, task.source.capacity, task.source.type].add(task.source.fingerprint)
    return cells


def _read(name: str) -> list[dict[str, str]]:
    with (BUNDLED / "published" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _take_cell(line: dict[str, str]) -> RowName:
    return int(line.pop("jobs")), int(line.pop("capacity", _CAPACITY)), line.pop("type")
