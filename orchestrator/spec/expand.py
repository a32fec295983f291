"""From a spec to its instances and tasks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from operator import attrgetter
from typing import TypeVar

from batchlab.basics.errors import InputError
from batchlab.models.catalog import written
from batchlab.models.files.drawn import DrawnSource, Interval
from batchlab.models.files.source import Source
from batchlab.models.methods.declarations import refuse_unhandled

from .checks import too_many_tasks
from .contenders import Contender, contenders_of
from .limits import MAX_TASKS
from .ranges import Range
from .schema import FILE_OPTIONS, Grid, SourceEntry, Spec
from .task import Task
from .where import OF_INSTANCES, PARAMS, Condition, FieldValue, parse_condition

T = TypeVar("T")


def expand(spec: Spec, where: Sequence[str] = ()) -> list[Task]:
    """Every task that meets all of `where`: instance by instance, small instances first."""
    models = [choice for entry in spec.models for choice in entry.choices()]
    solvers = [choice for entry in spec.solvers for choice in entry.choices()]
    settings = [*(m.params for m in models), *(s.options for s in solvers)]
    conditions = [parse_condition(text, {n for s in settings for n in s}) for text in where]
    sources, contenders = _sources(spec), list(contenders_of(models, solvers, spec.seeds))
    if len(sources) * len(contenders) > MAX_TASKS:
        raise InputError(too_many_tasks(len(sources), len(contenders)))
    for condition in conditions:
        if condition.field in OF_INSTANCES:
            field = "name" if condition.field == "instance" else condition.field
            sources = _keep(sources, condition, attrgetter(field))
        else:
            contenders = _keep(contenders, condition, partial(_value, condition.field))
    for features, source in {source.features: source for source in reversed(sources)}.items():
        for model in {contender.model.label: contender.model for contender in contenders}.values():
            refuse_unhandled(model, features, source.name)
    return [
        Task(source, model, solver, spec.time_limit, spec.memory_limit, spec.threads, seed)
        for source in sources
        for model, solver, seed in contenders
    ]


def _value(field: str, contender: Contender) -> FieldValue:
    model, solver, seed = contender
    if not field.startswith(PARAMS):
        labels = {"model": model.label, "solver": solver.label if solver else None}
        return seed if field == "seed" else labels[field]
    value = {**(solver.options if solver else {}), **model.params}.get(field.removeprefix(PARAMS))
    return written(value) if isinstance(value, bool) else value


def _keep(items: list[T], condition: Condition, value: Callable[[T], FieldValue]) -> list[T]:
    kept = condition.select(set(map(value, items)))
    return [item for item in items if value(item) in kept]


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
    from batchlab.models.files.instance_files import find_sources

    assert entry.files is not None
    return find_sources(entry.files, **{key: getattr(entry, key) for key in FILE_OPTIONS})


def _drawn(grid: Grid) -> Iterator[Source]:
    for jobs, capacity, p, s in product(grid.jobs, grid.capacity, grid.processing, grid.size):
        times = grid.processing[p].resolve(jobs, capacity)
        sizes = grid.size[s].resolve(jobs, capacity)
        cell = partial(DrawnSource.of, jobs=jobs, capacity=capacity, times=times, sizes=sizes)
        plain = [cell(seed=grid.seed, replicate=r + 1, type=p + s) for r in range(grid.replicates)]
        releases, dues = (_intervals(ranges, jobs, capacity) for ranges in (grid.release, grid.due))
        for r, d, machines, families in product(releases, dues, grid.machines, grid.families):
            for source in plain:
                yield source.variant(machines, families, releases[r], dues[d], p + s + r + d)


def _intervals(
    ranges: dict[str, Range] | None, jobs: int, capacity: int
) -> dict[str, Interval | None]:
    if not ranges:
        return {"": None}
    return {name: span.resolve(jobs, capacity) for name, span in ranges.items()}
