"""The models of the catalog."""

from importlib import import_module
from types import ModuleType

from ..catalog import MODELS, Builtin
from ..formulations.small_numbers import exact_stand_in, rounded_stand_in
from ..problem.features import DATES, OF_PLANTS, Features
from ..problem.progress import Progress
from ..solvers.solving import no_garbage_collection
from .interface import Method, Settings


class _InCatalog(Method):
    @property
    def entry(self) -> Builtin:
        return MODELS[self.model.name]

    def module(self, features: Features) -> ModuleType:
        return import_module(f"batchlab.models.{self.entry.module}")

    def warm_up(self, features: Features) -> None:
        module = self.module(features)
        if self.entry.warms_up:
            module.warm_up()


class BuiltinFormulation(_InCatalog):
    """Builds a Pyomo model, of the smallest numbers that say the same."""

    def run(self, progress: Progress, settings: Settings) -> None:
        # Smaller numbers can make an LP stronger than the published one.
        if self.model.relax or not self.entry.takes_smaller_numbers:
            self._build_and_solve(progress, settings)
            return
        with progress.phase("construction_time"):
            exact = exact_stand_in(progress.instance)
        if exact.differs:
            print("batchlab: the model has smaller numbers than the instance, and so has this log.")
        on_exact = exact.progress_for(progress)
        start = settings.start and exact.translated(settings.start)
        if start:
            on_exact.offer(start, "start")
        self._build_and_solve(on_exact, settings._replace(start=start))
        if on_exact.facts.get("numbers_too_large") and not on_exact.schedule:
            self._solve_rounded(on_exact, settings)

    def _solve_rounded(self, progress: Progress, settings: Settings) -> None:
        """Where large numbers have kept the solver from any schedule."""
        rounded = rounded_stand_in(progress.instance)
        reason = progress.facts.get("message", "")
        if rounded.differs and progress.remaining > 0:
            self._build_and_solve(rounded.progress_for(progress), settings)
            progress.note(message=f"{reason} The solver then got the model with rounded numbers.")

    def _build_and_solve(self, progress: Progress, settings: Settings) -> None:
        module = self.module(progress.instance.features)
        with progress.phase("construction_time"):
            constructed = [module.construct(progress.instance)] if self.entry.constructs else []
        with progress.phase("build_time"), no_garbage_collection():
            formulation = module.build(progress.instance, *constructed)
        self.solve(formulation, progress, settings)


class BuiltinSearch(_InCatalog):
    """Finds schedules and bounds by itself, on one thread."""

    def module(self, features: Features) -> ModuleType:
        """Instances with features have searches of their own, which build on the plain ones."""
        if not features or not self.entry.module.startswith("searches.plain."):
            return super().module(features)
        package = "plant" if features & OF_PLANTS else "dated" if features & DATES else "undated"
        return import_module(f"batchlab.models.searches.{package}.{self.model.name}")

    def run(self, progress: Progress, settings: Settings) -> None:
        seeded = {"seed": settings.seed} if self.entry.takes_seed and settings.seed else {}
        with progress.phase("solve_time"):
            self.module(progress.instance.features).run(progress, **seeded, **self.model.params)
