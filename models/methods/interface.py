"""The one interface of a formulation, a search, a user's function and a program."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from ..catalog import ModelChoice, SolverChoice
from ..formulations.formulation import Formulation
from ..problem.features import Features
from ..problem.progress import Progress
from ..problem.schedule import Schedule
from ..solvers.solving import solve_formulation


class Settings(NamedTuple):
    """What a method gets beside its instance and its parameters."""

    solver: SolverChoice
    threads: int
    seed: int | None
    time_limit: float  # as the spec gave it, of which `progress.remaining` is left
    start: Schedule | None = None


@dataclass(frozen=True)
class Method(ABC):
    """A way to solve instances."""

    model: ModelChoice

    @abstractmethod
    def warm_up(self, features: Features) -> None:
        """Load libraries and compile, but run none of a user's own code."""

    @abstractmethod
    def run(self, progress: Progress, settings: Settings) -> None:
        """Report all schedules and bounds to `progress`."""

    def solve(self, formulation: Formulation, progress: Progress, settings: Settings) -> None:
        """Leave the rest of `run` to the solver."""
        solve_formulation(
            formulation,
            progress,
            settings.solver,
            name=self.model.name,
            relax=self.model.relax,
            threads=settings.threads,
            seed=settings.seed,
            start=settings.start,
            disposable=self.model.code is None,  # a user's decode may read all of their model
        )
