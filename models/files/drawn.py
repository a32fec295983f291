"""Instances drawn from a seed, by a recipe that no platform or library version can change.

docs/specs.md states the recipe. Stored results depend on it, so it must never change.
"""

import hashlib
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from batchlab.basics.errors import InputError

from ..problem.features import FEATURES
from ..problem.objective import default_objective
from .source import JobList, SizeRange, Source

if TYPE_CHECKING:  # planning a run needs no NumPy
    from ..problem.instance import Instance
    from .drawing import Draw

Interval = tuple[int, int]  # both ends included

MAX_DRAWN_VALUE = 10**9  # so that a size and a time together fit one 64-bit word
_SAMPLE_JOBS = 200_000


@dataclass(frozen=True, kw_only=True)
class DrawnSource(Source):
    """Jobs with independent, uniform sizes and times. Make one with `of`."""

    times: Interval
    sizes: Interval
    recipe: str  # of the sizes and times, which no added feature changes
    release: Interval | None = None
    due: Interval | None = None
    priority: Interval | None = None

    @classmethod
    def of(
        cls,
        *,
        jobs: int,
        capacity: int,
        times: Interval,
        sizes: Interval,
        seed: int = 1,
        replicate: int = 1,
        type: str | None = None,
    ) -> Self:
        """Name the instance and fix its content. Nothing is drawn until it is loaded."""
        if jobs < 1:
            raise InputError(f"Cannot draw {jobs} jobs: ask for at least one.")
        for low, high in times, sizes:
            if not 1 <= low <= high <= MAX_DRAWN_VALUE:
                raise InputError(
                    f"Cannot draw from [{low}, {high}]: use a rising range "
                    f"within 1 to {MAX_DRAWN_VALUE:,}."
                )
        p = _written(times)
        s = _written(sizes)
        recipe = f"draw1 seed={seed} n={jobs} B={capacity} p={p} s={s} r={replicate}"
        type = type or f"p{p}s{s}"
        return cls(
            name=f"n{jobs}-B{capacity}-{type}-r{replicate}",
            jobs=jobs,
            capacity=capacity,
            type=type,
            replicate=replicate,
            origin="drawn",
            fingerprint=_digest(recipe),
            recipe=recipe,
            distinct_sizes=min(jobs, len(_values(sizes))),
            distinct_times=min(jobs, len(_values(times))),
            size_range=SizeRange(*sizes, capacity),
            times=times,
            sizes=sizes,
        )

    def variant(
        self,
        machines: int,
        families: int,
        release: Interval | None,
        due: Interval | None,
        type: str,
        priority: Interval | None = None,
        objective: str | None = None,
    ) -> Self:
        """The same sizes and times with features added, under the name of this `type`."""
        goal = None if objective == default_objective(due is not None) else objective
        if machines == families == 1 and not (release or due or priority or goal):
            return self
        ranges: dict[str, Any] = {"release": release, "due": due, "priority": priority}
        variant = replace(self, machines=machines, families=families, goal=goal, **ranges)
        added = {"machines": f"machines={machines}"} if machines > 1 else {}
        added |= {feature: word for feature, (word, _) in variant._added.items()}
        counts = f"-m{machines}" if machines > 1 else ""
        if families > 1:
            counts += f"-f{families}"
        if goal:
            added["objective"] = f"objective={goal}"
            counts += "-" + re.sub(r"\W", "_", goal)
        return replace(
            variant,
            name=f"n{self.jobs}-B{self.capacity}-{type}{counts}-r{self.replicate}",
            type=type,
            fingerprint=_digest(" ".join([self.recipe, *added.values()])),
            features=frozenset(feature for feature in FEATURES if feature in added),
        )

    def load(self) -> "Instance":
        return self._draw().instance()

    def job_list(self) -> JobList:
        return self._draw().job_list()

    def sample(self) -> "Instance":
        return replace(self, jobs=min(self.jobs, _SAMPLE_JOBS)).load()

    def warm_up(self) -> None:
        self._draw()

    def _draw(self) -> "Draw":
        from .drawing import Draw

        added = {
            feature: (_digest(f"{self.recipe} {word}"), _values(interval))
            for feature, (word, interval) in self._added.items()
        }
        return Draw(
            jobs=self.jobs,
            capacity=int(self.capacity),
            machines=self.machines,
            families=self.families,
            times=_values(self.times),
            sizes=_values(self.sizes),
            digest=_digest(self.recipe),
            added=added,
            objective=self.goal,
        )

    @property
    def _added(self) -> dict[str, tuple[str, Interval]]:
        """What is drawn for each job beside its size and time: the recipe's word, and the range."""
        families = (1, self.families) if self.families > 1 else None
        intervals = {
            "families": families,
            "release": self.release,
            "due": self.due,
            "priority": self.priority,
        }
        return {
            feature: (f"{feature}={_written(interval)}", interval)
            for feature, interval in intervals.items()
            if interval
        }


def _written(interval: Interval) -> str:
    return f"{interval[0]}-{interval[1]}"


def _values(interval: Interval) -> range:
    return range(interval[0], interval[1] + 1)


def _digest(recipe: str) -> str:
    return hashlib.sha256(recipe.encode()).hexdigest()[:16]
