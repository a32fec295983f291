"""How much memory tasks need, and which of them will not fit, before any has run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from batchlab.basics.wording import count, gigabytes, tally
from batchlab.models.files.drawn import DrawnSource
from batchlab.models.formulations.model_memory import least_memory, likely_memory

from ..spec.task import Task


class Need(NamedTuple):
    """In bytes."""

    task: Task
    least: int  # sure, for the model alone
    likely: int  # with the solver

    def to_dict(self) -> dict[str, Any]:
        task = self.task
        return {
            "instance": task.source.name,
            "model": task.model.label,
            "solver": task.solver.label if task.solver else None,
            "seed": task.seed,
            "least": self.least,
            "likely": self.likely,
        }


@dataclass
class Forecast:
    """For the tasks of built-in formulations. Of other models nothing is known."""

    limit: int | None  # None if only the cluster knows it
    remedy: str  # the way to a higher one
    largest: dict[str, Need] = field(default_factory=dict)  # by the model's label
    too_large: list[Need] = field(default_factory=list)
    doubtful: list[Need] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return {
            "limit": self.limit,
            "largest": [need.to_dict() for need in self.largest.values()],
            "will_not_fit": [need.to_dict() for need in self.too_large],
            "may_not_fit": [need.to_dict() for need in self.doubtful],
        }

    def lines(self) -> list[str]:
        """The needs of the largest tasks, and then how they compare with the limit."""
        if not self.largest:
            return []
        lines = [
            f"Memory for {label}: about {_rough(need.likely)}, on {need.task.source.name}"
            for label, need in self.largest.items()
        ]
        if self.limit is None:
            unknown = "A task gets a share of its node, which is not known here."
            return [*lines, f"{unknown} Set memory_limit to see which tasks will not fit."]
        verdict = f"A task gets up to {gigabytes(self.limit)}."
        if not self.too_large and not self.doubtful:
            return [*lines, f"{verdict} All should fit."]
        lines.append(verdict)
        if self.too_large:
            lines.append(f"Will not fit, and end at once: {_named(self.too_large)}")
        if self.doubtful:
            lines.append(f"Probably will not fit: {_named(self.doubtful)}")
        return [*lines, self._advice()]

    def warning(self) -> str | None:
        """One line, if any task will not fit or probably will not."""
        counts = {"will not fit": len(self.too_large), "probably will not fit": len(self.doubtful)}
        parts = [f"{count(tasks, 'task')} {verdict}" for verdict, tasks in counts.items() if tasks]
        if not parts or self.limit is None:
            return None
        most = max(need.likely for need in self.too_large + self.doubtful)
        return (
            f"warning: in {gigabytes(self.limit)} of memory, {', and '.join(parts)}. "
            f"The largest needs about {_rough(most)}. {self._advice()}"
        )

    def _advice(self) -> str:
        return f"{self.remedy}, or leave them out with --where."


def forecast(tasks: Sequence[Task], share: int | None, for_a_larger_share: str) -> Forecast:
    """`share` is a task's limit where the spec sets none, and the sentence a way to raise it."""
    stated = tasks[0].memory_limit if tasks else None  # a spec's tasks share their limits
    result = Forecast(stated or share, "Raise memory_limit" if stated else for_a_larger_share)
    limit = result.limit
    known: dict[object, tuple[int, int]] = {}
    for task in tasks:
        key = _same_for_equal_needs(task)
        if key not in known:
            known[key] = _least_and_likely(task, limit)
        need = Need(task, *known[key])
        largest = result.largest.get(task.model.label)
        if need.likely > (largest.likely if largest else 0):
            result.largest[task.model.label] = need
        if limit and need.least > limit:
            result.too_large.append(need)
        elif limit and need.likely > limit:
            result.doubtful.append(need)
    return result


def _same_for_equal_needs(task: Task) -> object:
    """The replicates of a drawn instance are alike until they are drawn."""
    source = task.source
    model = task.model.name, task.model.relax
    if isinstance(source, DrawnSource):
        variant = source.machines, source.families, source.features
        return model, source.jobs, source.size_range, source.times, variant
    return model, source.fingerprint


def _least_and_likely(task: Task, limit: int | None) -> tuple[int, int]:
    """Nothing is drawn, since that needs NumPy. A file may be read again."""
    look_above = None if isinstance(task.source, DrawnSource) else limit
    least = least_memory(task.model, task.source, look_above)
    return least, max(least, likely_memory(task.model, task.source))


def _named(needs: list[Need]) -> str:
    models = tally(need.task.model.label for need in needs)
    smallest = min(needs, key=lambda need: need.likely)
    task = smallest.task
    return (
        f"{models}. The smallest is {task.source.name} with {task.model.label}, "
        f"at about {_rough(smallest.likely)}."
    )


def _rough(size: int) -> str:
    """Two digits are more than the estimate can promise."""
    return gigabytes(int(float(f"{size:.2g}")))
