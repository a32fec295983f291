"""An instance, as a count of jobs per kind."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from batchlab.basics.errors import InputError

from .features import DATES, FEATURES, OF_PLANTS, Features, in_words
from .job import TRAITS, Job
from .kinds import Integers, Reals, arrays_of, group, jobs_of, kinds_of, traits_of, whole
from .limits import (
    MAX_CAPACITY,
    MAX_MACHINES,
    MAX_NAMED_MACHINES,
    MAX_SETUP_FAMILIES,
    MAX_TOTAL_TIME,
    refuse_too_many_dated,
)
from .lone_jobs import refuse_impossible_jobs
from .objective import TERMS, default_objective, objective_text, weights_in
from .plant import Plant

__all__ = ["Instance", "Integers", "Job", "Reals", "families_of", "group", "jobs_of"]


@dataclass(frozen=True, eq=False)
class Instance:
    """`counts[k]` jobs have size `sizes[k]` and processing time `times[k]`.

    They also have the family `families[k]` and the dates `releases[k]` and `dues[k]`, unless those
    arrays are None. There are `machines` identical machines, each of which holds `capacity`.
    Jobs without a due date have the date `no_due`, which is too late ever to count.

    `priorities`, `max_durations` and `eligibles` may be None too. Bit m of `eligibles[k]` says
    that machine m may take the job, and 0 that all may. With a `plant`, the machines are its own,
    and `capacity` is that of the largest. `goal` is the chosen `objective`, if any.

    However it is made, an instance owns its arrays, and its kinds are distinct and sorted by
    falling time and then by falling size. All numbers are integers: the user's sizes multiplied by
    `size_scale`, their times and dates by `time_scale`, and their priorities by `priority_scale`.

    >>> Instance.from_jobs(8, [(2, 7), (4, 8), (2, 7)]).kinds
    {Job(size=4, time=8): 1, Job(size=2, time=7): 2}
    """

    capacity: int
    sizes: Integers
    times: Integers
    counts: Integers
    size_scale: int = 1
    time_scale: int = 1
    _: KW_ONLY
    machines: int = 1
    families: Integers | None = None
    releases: Integers | None = None
    dues: Integers | None = None
    no_due: int | None = None
    priorities: Integers | None = None
    max_durations: Integers | None = None
    eligibles: Integers | None = None
    priority_scale: int = 1
    plant: Plant | None = None
    goal: str | None = None

    def __post_init__(self) -> None:
        attributes = vars(self)  # the way to set them, as the class is frozen
        if self.plant:
            _require_a_sound_plant(self.plant)
            attributes.update(capacity=self.plant.capacity, machines=len(self.plant.machines))
        for name in "capacity", "size_scale", "time_scale", "priority_scale", "machines":
            attributes[name] = whole(name, attributes[name])
        names = "times", "sizes", *(trait.array for trait in TRAITS)
        given = {name: attributes[name] for name in names if attributes[name] is not None}
        attributes.update(kinds_of(given, self.counts))
        attributes["goal"] = self._goal_unless_default()
        self._require_numbers_in_range()
        self._require_jobs_to_fit()
        if self.is_ordered:
            what = "dates" if self.is_dated else in_words(self.features & OF_PLANTS)
            refuse_too_many_dated(self.jobs, what)
        self._require_exact_total_time()
        if self.features & OF_PLANTS:
            self._require_eligible_machines_to_exist()
            self._require_terms_to_count()
            self._require_families_for_setups()
            refuse_impossible_jobs(self)

    def _goal_unless_default(self) -> str | None:
        goal = None if self.goal is None else objective_text(self.goal)
        return None if goal == default_objective(self.dues is not None) else goal

    def _require_eligible_machines_to_exist(self) -> None:
        if self.eligibles is None:
            return
        if self.machines > MAX_NAMED_MACHINES:
            raise InputError(
                f"There are {self.machines} machines, and with eligible machines the limit is "
                f"{MAX_NAMED_MACHINES}: plan a part of the plant at a time."
            )
        last = int(self.eligibles.max()).bit_length() - 1
        if last >= self.machines:
            raise InputError(
                f"A job is eligible for the machine {last}: use 0 to {self.machines - 1}."
            )

    def _require_terms_to_count(self) -> None:
        for name in weights_in(self.objective):
            if TERMS[name].needs_dues and self.dues is None:
                raise InputError(
                    f"The objective has {name}, but the jobs have no due dates: give them "
                    "(`due`), or choose another objective."
                )
            if TERMS[name].is_money and not self.plant:
                raise InputError(
                    f"The objective has {name}, but there are no set-ups: give a `plant` with "
                    "setup_cost, or choose another objective."
                )

    def _require_families_for_setups(self) -> None:
        if not self.plant or not self.plant.has_setups:
            return
        families = len(np.unique(self.trait("families")))
        if families > MAX_SETUP_FAMILIES:
            raise InputError(
                f"There are {families:,} families, and with set-ups the limit is "
                f"{MAX_SETUP_FAMILIES:,}: join those that need no set-up between them."
            )

    def _require_numbers_in_range(self) -> None:
        if not 1 <= self.capacity <= MAX_CAPACITY:
            raise InputError(f"The capacity is {self.capacity}: use 1 to {MAX_CAPACITY:,}.")
        if not 1 <= self.machines <= MAX_MACHINES:
            raise InputError(f"There are {self.machines} machines: use 1 to {MAX_MACHINES:,}.")
        scale = min(self.size_scale, self.time_scale, self.priority_scale)
        if scale < 1:
            raise InputError(f"A scale is {scale}: use a whole number above 0.")

    def _require_jobs_to_fit(self) -> None:
        largest = int(self.sizes.max())
        if largest > self.capacity:
            raise InputError(
                f"A job's size is {self.user_size(largest)}, above the capacity "
                f"{self.user_size(self.capacity)}: raise the capacity or leave the job out."
            )

    def _require_exact_total_time(self) -> None:
        dates = [values for values in (self.releases, self.dues) if values is not None]
        total = (self.times * self.counts.astype(float)).sum()
        total += sum(float(abs(values).max()) for values in dates)
        if self.plant and total < MAX_TOTAL_TIME:
            total = max(total, self.latest_end)
        if total >= MAX_TOTAL_TIME:
            raise InputError(
                f"The processing times {'and the dates ' if dates else ''}add up to {total:.3g} "
                f"steps, and above {MAX_TOTAL_TIME:.3g} solvers cannot count exactly: use a "
                "coarser unit or fewer decimals."
            )

    @classmethod
    def from_jobs(
        cls,
        capacity: int,
        jobs: Iterable[tuple[int, int]],
        machines: int = 1,
        *,
        plant: Plant | None = None,
        objective: str | Mapping[str, float] | None = None,
    ) -> Self:
        """From one job at a time.

        Args:
            capacity: The most that the sizes in a batch may add up to.
            jobs: A (size, processing time) pair or a `Job` each. A family or a kind of date counts
                if some job's is not 0.
            machines: Their number.
            plant: Takes the place of `capacity` and `machines`.
            objective: A term such as "tardiness", or weights by their terms.
        """
        arrays = arrays_of(jobs)
        return cls.from_arrays(
            capacity, machines=machines, plant=plant, objective=objective, **arrays
        )

    @classmethod
    def from_arrays(
        cls,
        capacity: int,
        sizes: ArrayLike,
        times: ArrayLike,
        counts: ArrayLike | None = None,
        size_scale: int = 1,
        time_scale: int = 1,
        *,
        machines: int = 1,
        families: ArrayLike | None = None,
        releases: ArrayLike | None = None,
        dues: ArrayLike | None = None,
        no_due: int | None = None,
        priorities: ArrayLike | None = None,
        max_durations: ArrayLike | None = None,
        eligibles: ArrayLike | None = None,
        priority_scale: int = 1,
        plant: Plant | None = None,
        objective: str | Mapping[str, float] | None = None,
    ) -> Self:
        """From parallel arrays, in any order. Equal jobs are merged.

        Each argument is the attribute of that name. Without `counts`, each entry is one job.

        >>> Instance.from_arrays(8, sizes=[2, 4], times=[7, 8], counts=[10, 5]).jobs
        15
        """
        # The constructor turns whatever is like an array into the type of its attribute.
        arrays: dict[str, Any] = {
            "sizes": sizes,
            "times": times,
            "counts": counts,
            "families": families,
            "releases": releases,
            "dues": dues,
            "priorities": priorities,
            "max_durations": max_durations,
            "eligibles": eligibles,
            "goal": objective,
        }
        return cls(
            capacity,
            size_scale=size_scale,
            time_scale=time_scale,
            machines=machines,
            no_due=no_due,
            priority_scale=priority_scale,
            plant=plant,
            **arrays,
        )

    def copy(self) -> Self:
        """An equal instance that shares nothing with this one, and is checked afresh."""
        return replace(self)

    @cached_property
    def features(self) -> Features:
        """What it has beyond one machine's sizes and times, by the names that `handles` takes."""
        has = {trait.feature: getattr(self, trait.array) is not None for trait in TRAITS}
        has["machines"] = self.machines > 1
        has["plant"] = self.plant is not None
        has["objective"] = self.goal is not None
        return frozenset(feature for feature in FEATURES if has[feature])

    @property
    def is_dated(self) -> bool:
        """Whether it has release or due dates."""
        return bool(self.features & DATES)

    @property
    def is_ordered(self) -> bool:
        """Whether the order of the batches may count."""
        return bool(self.features & (DATES | OF_PLANTS))

    @cached_property
    def full_plant(self) -> Plant:
        """Its `plant`, or else its identical machines as one."""
        return self.plant or Plant.of_equal_machines(self.machines, self.capacity)

    @property
    def latest_end(self) -> int:
        """A time by which every valid schedule has ended."""
        ready = int(self.trait("releases").max())
        return self.full_plant.latest_end(ready, int(self.times @ self.counts), self.jobs)

    def trait(self, array: str) -> Integers:
        """The `array` of this name, such as "dues". If it is None, each kind's default."""
        values = getattr(self, array)
        default = next(trait.default for trait in TRAITS if trait.array == array)
        return np.full_like(self.sizes, default) if values is None else values

    @property
    def objective(self) -> str:
        """What is minimised, such as "tardiness" or "late_jobs=3000,machine_time=24".

        The default is "makespan", or with due dates the maximum "lateness".
        """
        return self.goal or default_objective(self.dues is not None)

    @cached_property
    def weights(self) -> dict[str, int]:
        """A schedule's value is the sum of these times its terms, all in whole units."""
        return {name: int(weight * self.value_scale) for name, weight in self._rates.items()}

    @cached_property
    def value_scale(self) -> int:
        """A schedule's value is the user's, multiplied by this."""
        if self.goal in TERMS:
            return self.term_scale(self.objective)
        return math.lcm(*(rate.denominator for rate in self._rates.values()))

    @property
    def value_offset(self) -> int:
        """Gaps are divided by the value plus this. It is for a lateness, which may be negative."""
        return self.weights.get("lateness", 0) * self.latest_due

    def term_scale(self, name: str) -> int:
        """The term of this `name` is the user's, multiplied by this."""
        term = TERMS[name]
        time_scale = self.time_scale if term.is_time else 1
        priority_scale = self.priority_scale if term.is_weighted else 1
        cost_scale = self.plant.cost_scale if term.is_money and self.plant else 1
        return time_scale * priority_scale * cost_scale

    @property
    def _rates(self) -> dict[str, Fraction]:
        """What one whole unit of each term adds to the user's value."""
        weights = weights_in(self.objective)
        return {name: weight / self.term_scale(name) for name, weight in weights.items()}

    @property
    def latest_due(self) -> int:
        """The latest due date, or 0. A lateness plus this is above 0."""
        if self.dues is None:
            return 0
        return int(self.dues.max(where=self.dues != self.no_due, initial=-MAX_TOTAL_TIME))

    def due_of(self, job: Job) -> int | None:
        """The job's due date, if it has one."""
        return None if self.dues is None or job.due == self.no_due else job.due

    @cached_property
    def jobs(self) -> int:
        """The number of jobs."""
        return int(self.counts.sum())

    @cached_property
    def kinds(self) -> dict[Job, int]:
        """The number of jobs of each kind, longest first."""
        jobs = jobs_of(self.sizes, self.times, **traits_of(self))
        return dict(zip(jobs, self.counts.tolist(), strict=True))

    def expand(self) -> list[Job]:
        """Every job on its own, longest first."""
        return [job for job, count in self.kinds.items() for _ in range(count)]

    def user_size(self, size: int) -> float:
        """A size in the units of the instance's file."""
        return size if self.size_scale == 1 else size / self.size_scale

    def user_time(self, time: float) -> float:
        """A time in the units of the instance's file."""
        return time if self.time_scale == 1 else time / self.time_scale

    def user_value(self, value: float) -> float:
        """A value of the objective in the units of the instance's file."""
        return value if self.value_scale == 1 else value / self.value_scale


def _require_a_sound_plant(plant: Plant) -> None:
    if not plant.machines:
        raise InputError("The plant has no machines: give at least one.")
    for machine in plant.machines:
        begin_in_time = all(0 <= start < machine.period for start, _ in machine.shifts)
        end_in_time = all(
            start < until <= start + machine.period for start, until in machine.shifts
        )
        if not (begin_in_time and end_in_time):
            raise InputError(
                f"The machine {machine.name} has the shifts {machine.shifts}: let each begin "
                f"within the first period of {machine.period}, and last no longer than one."
            )
    for setups in plant.setup_times, plant.setup_costs:
        for amount in setups.each_change, *setups.listed.values():
            if not 0 <= whole("set-up", amount) < MAX_TOTAL_TIME:
                raise InputError(f"A set-up is {amount}: use 0 to {MAX_TOTAL_TIME:.3g}.")


def families_of(instance: Instance) -> Integers:
    """Each kind's family, which is 0 where the instance has none."""
    return instance.trait("families")
