"""The models of the catalog."""

from importlib import import_module
from types import ModuleType

from ..catalog import MODELS, Builtin
from ..problem.features import DATES, Features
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
    """Builds a Pyomo model."""

    def run(self, progress: Progress, settings: Settings) -> None:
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
        if not features:
            return super().module(features)
        package = "dated" if features & DATES else "undated"
        return import_module(f"batchlab.models.searches.{package}.{self.model.name}")

    def run(self, progress: Progress, settings: Settings) -> None:
        seeded = {"seed": settings.seed} if self.entry.takes_seed and settings.seed else {}
        with progress.phase("solve_time"):
            self.module(progress.instance.features).run(progress, **seeded, **self.model.params)
