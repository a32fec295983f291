"""From a spec to its instances and tasks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from operator import attrgetter
from typing import NamedTuple, TypeVar

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.errors import InputError
from batchlab.models.instances.drawn import DrawnSource
from batchlab.models.instances.source import Source
from batchlab.spec.checks import too_many_tasks
from batchlab.spec.limits import MAX_TASKS
from batchlab.spec.schema import Grid, SourceEntry, Spec
from batchlab.spec.task import Task
from batchlab.spec.where import Condition, Value, parse_condition

T = TypeVar("T")


class _Run(NamedTuple):
    model: ModelChoice
    solver: SolverChoice | None


def expand(spec: Spec, where: Sequence[str] = ()) -> list[Task]:
    """Every task that meets all of `where`: instance by instance, small instances first."""
    conditions = [parse_condition(text) for text in where]
    sources, runs = _sources(spec), _runs(spec)
    if len(sources) * len(runs) > MAX_TASKS:
        raise InputError(too_many_tasks(len(sources), len(runs)))
    for condition in conditions:
        if condition.field == "model":
            runs = _keep(runs, condition, lambda run: run.model.label)
        elif condition.field == "solver":
            runs = _keep(runs, condition, lambda run: run.solver.label if run.solver else None)
        else:
            field = "name" if condition.field == "instance" else condition.field
            sources = _keep(sources, condition, attrgetter(field))
    return [
        Task(source, model, solver, spec.time_limit, spec.memory_limit, spec.threads)
        for source in sources
        for model, solver in runs
    ]


def _keep(items: list[T], condition: Condition, value: Callable[[T], Value]) -> list[T]:
    kept = condition.select(set(map(value, items)))
    return [item for item in items if value(item) in kept]


def _runs(spec: Spec) -> list[_Run]:
    solvers = [entry.choice() for entry in spec.solvers]
    models = [entry.choice() for entry in spec.models]
    return [
        _Run(model, solver)
        for model in models
        for solver in (solvers if model.uses_solver else [None])
    ]


def _sources(spec: Spec) -> list[Source]:
    union: dict[str, tuple[int, Source]] = {}
    for number, entry in enumerate(spec.instances, 1):
        for source in _entry_sources(entry):
            if entry.prefix:
                source = replace(source, name=f"{entry.prefix}-{source.name}")
            first, known = union.setdefault(source.name, (number, source))
            if known.fingerprint != source.fingerprint:
                raise InputError(_clash(source.name, first, number))
    return sorted((source for _, source in union.values()), key=attrgetter("jobs", "capacity"))


def _clash(name: str, first: int, second: int) -> str:
    if first == second:
        return f"Source {first} has two different instances called {name}: rename a range or file."
    return (
        f"Sources {first} and {second} both have an instance called {name}, with different jobs: "
        "give one of the sources a 'prefix', such as prefix: second."
    )


def _entry_sources(entry: SourceEntry) -> Iterable[Source]:
    if entry.generate:
        return _drawn(entry.generate)
    # The file readers are slow to import, and a drawn grid needs none of them.
    from batchlab.models.instances.files import find_sources

    assert entry.files is not None
    return find_sources(entry.files, entry.capacity, entry.encoding, entry.decimal, entry.format)


def _drawn(grid: Grid) -> Iterator[Source]:
    for jobs, capacity, p, s in product(grid.jobs, grid.capacity, grid.processing, grid.size):
        times = grid.processing[p].resolve(jobs, capacity)
        sizes = grid.size[s].resolve(jobs, capacity)
        for replicate in range(1, grid.replicates + 1):
            yield DrawnSource.of(
                jobs=jobs,
                capacity=capacity,
                times=times,
                sizes=sizes,
                seed=grid.seed,
                replicate=replicate,
                type=p + s,
            )
