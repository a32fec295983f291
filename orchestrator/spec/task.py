"""One instance, one model and one solver under limits: the unit of work."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.files.source import Source

TaskName = tuple[str, str, str | None, int | None]  # instance, model, solver and seed


@dataclass(frozen=True)
class Task:
    source: Source
    model: ModelChoice
    solver: SolverChoice | None  # None for a model that uses no solver of the spec's
    time_limit: float
    memory_limit: int | None = None  # bytes; None is a fair share of the node
    threads: int = 1
    seed: int | None = None
    changed_files: str | None = None  # since its last result, which therefore must not stand

    @cached_property
    def key(self) -> str:
        """What the task is known by in the journal. Labels and limits are no part of it.

        Stored results are found by this value, so its recipe must never change.
        """
        seed = [] if self.seed is None else [{"seed": self.seed}]
        return digest_of([self.source.name, self.source.fingerprint, *self._method(), *seed])

    @property
    def name(self) -> TaskName:
        """What it is known by in tables, whatever its code and its instance's content."""
        solver = self.solver.label if self.solver else None
        return self.source.name, self.model.label, solver, self.seed

    @property
    def method_key(self) -> str:
        """The same without instance and seed, by which reports tell versions of a model apart."""
        return digest_of(self._method())

    def _method(self) -> list[object]:
        if self.solver:
            return [*self.model.identity, [*self.solver.identity, self.threads]]
        return [*self.model.identity, self.threads if self.model.command else None]


def digest_of(identity: list[object]) -> str:
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:20]


def solvers_of(tasks: Iterable[Task]) -> list[SolverChoice]:
    by_label = {task.solver.label: task.solver for task in tasks if task.solver}
    return list(by_label.values())
