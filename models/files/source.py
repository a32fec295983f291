"""An instance that is known by name, and loaded where and when it is solved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

from batchlab.basics.wording import printable

from ..problem.features import DATES, FEATURES, OF_PLANTS, PLAIN, Features
from ..problem.job import TRAITS, Job
from ..problem.objective import default_objective
from .how_read import Reading
from .legend import NUMBERS, Legend
from .own_sheet import OwnSheet

if TYPE_CHECKING:  # planning a run needs no NumPy
    from ..problem.instance import Instance, Integers


@dataclass(frozen=True)
class JobList:
    """The jobs in the user's order, in the instance's integer units.

    Row i stands for `counts[i]` jobs (one, where `counts` is None). Without `ids`, jobs are
    numbered from 1.
    """

    sizes: Integers
    times: Integers
    counts: Integers | None = None
    ids: Sequence[str] | None = None
    families: Integers | None = None
    releases: Integers | None = None
    dues: Integers | None = None
    legend: Legend = NUMBERS
    sheet: OwnSheet | None = None  # the table that they come from
    priorities: Integers | None = None
    max_durations: Integers | None = None
    eligibles: Integers | None = None

    @classmethod
    def of(cls, instance: Instance, legend: Legend = NUMBERS) -> Self:
        """One row for each kind of job."""
        traits = {trait.array: getattr(instance, trait.array) for trait in TRAITS}
        return cls(instance.sizes, instance.times, instance.counts, legend=legend, **traits)

    def row_of(self, job: Job) -> int:
        """The first with a job of this kind."""
        from ..problem.kinds import jobs_of, traits_of  # NumPy must not delay planning

        return list(jobs_of(self.sizes, self.times, **traits_of(self))).index(job)

    def name_of(self, row: int) -> str:
        """For a message."""
        return printable(self.ids[row]) if self.ids else str(row + 1)


class SizeRange(NamedTuple):
    """The jobs' sizes and the capacity, in the largest unit in which all sizes are whole."""

    smallest: int
    largest: int
    capacity: int


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """Small and picklable: a grid holds tens of thousands of these."""

    name: str
    jobs: int
    capacity: float  # in the user's units; an int wherever it is whole
    type: str | None = None
    replicate: int | None = None
    origin: str = "file"  # "drawn", "authors" (their pair of files) or "file"
    fingerprint: str  # changes exactly when the jobs or the machines do
    distinct_sizes: int  # these two may be upper estimates: they size the models in a plan
    distinct_times: int
    size_range: SizeRange | None = None  # None: it may be all from 1 to the capacity
    machines: int = 1
    families: int = 1  # their number
    features: Features = PLAIN  # those of the instance that `load` gives
    goal: str | None = None  # as in that instance
    legend: Legend = NUMBERS  # that of `job_list`
    reading: Reading | None = field(default=None, compare=False, repr=False)  # of its file

    @property
    def dates(self) -> str | None:
        """As in a record: "release", "due" or "release+due"."""
        return "+".join(sorted(self.features & DATES, reverse=True)) or None

    @property
    def rules(self) -> str | None:
        """As in a record, such as "priority+plant"."""
        rules = self.features & OF_PLANTS - {"objective"}
        return "+".join(feature for feature in FEATURES if feature in rules) or None

    @property
    def objective(self) -> str:
        """As in a record."""
        return self.goal or default_objective("due" in self.features)

    @abstractmethod
    def load(self) -> Instance:
        """Read or draw the jobs, and count them."""

    @abstractmethod
    def job_list(self) -> JobList:
        """Every job with its id, for writing a schedule out."""

    def sample(self) -> Instance:
        """All of the jobs, or a part of them where that is much cheaper."""
        return self.load()

    def warm_up(self) -> None:  # noqa: B027
        """Import what `load` needs, so that no task is charged for it."""

    def portable(self) -> Self:
        """The same source, able to load on a machine that does not see this one's files."""
        return self
