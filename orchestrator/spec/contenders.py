"""What is run on each instance: every model, with each solver and seed that it takes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.methods.declarations import declared_by


class Contender(NamedTuple):
    """A task, but for its instance and its limits."""

    model: ModelChoice
    solver: SolverChoice | None
    seed: int | None


def contenders_of(
    models: Sequence[ModelChoice], solvers: Sequence[SolverChoice], seeds: Sequence[int] | None
) -> Iterator[Contender]:
    """In the order of the spec."""
    for model in models:
        own_seeds = _seeds_of(model, seeds)
        for solver in solvers if model.uses_solver else [None]:
            yield from (Contender(model, solver, seed) for seed in own_seeds)


def _seeds_of(model: ModelChoice, seeds: Sequence[int] | None) -> Sequence[int | None]:
    """The spec's seeds, if the model takes them. Else seed 1 if it needs a seed, or no seed."""
    parts = [declared_by(part) for part in (model, model.start) if part]
    if seeds and any(part.takes_seed or part.may_formulate for part in parts):
        return seeds
    needs_seed = any("seed" in part.required for part in parts)
    return [1] if needs_seed else [None]
