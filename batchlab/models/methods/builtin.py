"""The models of the catalog."""

from importlib import import_module
from types import ModuleType

from batchlab.models.catalog import MODELS, Builtin
from batchlab.models.methods.base import Declaration, Method, Settings
from batchlab.models.progress import Progress
from batchlab.models.solvers.solving import no_garbage_collection


class _InCatalog(Method):
    @property
    def entry(self) -> Builtin:
        return MODELS[self.model.name]

    @property
    def module(self) -> ModuleType:
        return import_module(f"batchlab.models.{self.entry.module}")

    @property
    def declared(self) -> Declaration:
        entry = self.entry
        return Declaration(
            entry.parameters, takes_seed=entry.is_random, may_formulate=entry.is_formulation
        )

    def warm_up(self) -> None:
        module = self.module
        if self.entry.warms_up:
            module.warm_up()


class BuiltinFormulation(_InCatalog):
    """Builds a Pyomo model."""

    def run(self, progress: Progress, settings: Settings) -> None:
        with progress.phase("construction_time"):
            graph = [self.module.construct(progress.instance)] if self.entry.constructs else []
        with progress.phase("build_time"), no_garbage_collection():
            formulation = self.module.build(progress.instance, *graph)
        self.solve(formulation, progress, settings)


class BuiltinSearch(_InCatalog):
    """Finds schedules and bounds by itself, on one thread."""

    def run(self, progress: Progress, settings: Settings) -> None:
        seeded = {"seed": settings.seed} if self.entry.is_random and settings.seed else {}
        with progress.phase("solve_time"):
            self.module.run(progress, **seeded, **self.model.params)
