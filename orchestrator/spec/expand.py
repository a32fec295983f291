"""From a spec to its instances and tasks."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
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
from .entries import choices_of
from .limits import MAX_TASKS
from .ranges import Range
from .schema import FILE_OPTIONS, Grid, SourceEntry, Spec
from .task import Task, TaskName
from .where import OF_INSTANCES, PARAMS, Condition, FieldValue, parse_condition

T = TypeVar("T")
_LIFT = "To lift it, add --where all."


def expand(
    spec: Spec,
    where: Sequence[str] = (),
    if_new: Sequence[str] = (),
    held: Container[TaskName] = (),
) -> list[Task]:
    """Every task that meets all of `where`: instance by instance, small instances first.

    A task that is not among the `held` must also meet all of `if_new`.
    """
    models = [choice for choices in choices_of(spec.models) for choice in choices]
    solvers = [choice for entry in spec.solvers for choice in entry.choices()]
    settings = [model.params for model in models] + [solver.options for solver in solvers]
    parameters = {name for setting in settings for name in setting}
    conditions = [parse_condition(text, parameters) for text in where]
    sources = _sources(spec)
    contenders = list(contenders_of(models, solvers, spec.seeds))
    if len(sources) * len(contenders) > MAX_TASKS:
        raise InputError(too_many_tasks(len(sources), len(contenders)))
    tasks = _tasks(spec, sources, contenders, conditions)
    for text in if_new:
        try:
            meeting = _tasks(spec, sources, contenders, [parse_condition(text, parameters)])
        except InputError as error:
            raise InputError(f"{error} The folder remembers this condition. {_LIFT}") from None
        allowed = {task.name for task in meeting}
        tasks = [task for task in tasks if task.name in allowed or task.name in held]
    if not tasks:
        raise InputError(
            f"--where {' and '.join(where)}: no task is left under the folder's remembered --where "
            f"{' and '.join(if_new)}. {_LIFT}"
        )
    _refuse_unhandled_features(tasks)
    return tasks


def _tasks(
    spec: Spec, sources: list[Source], contenders: list[Contender], conditions: list[Condition]
) -> list[Task]:
    for condition in conditions:
        if condition.field in OF_INSTANCES:
            field = "name" if condition.field == "instance" else condition.field
            sources = _keep(sources, condition, attrgetter(field))
        else:
            contenders = _keep(contenders, condition, partial(_value, condition.field))
    return [
        Task(source, model, solver, spec.time_limit, spec.memory_limit, spec.threads, seed)
        for source in sources
        for model, solver, seed in contenders
    ]


def _refuse_unhandled_features(tasks: list[Task]) -> None:
    firsts = {(task.source.features, task.model.label): task for task in reversed(tasks)}
    for task in reversed(firsts.values()):
        refuse_unhandled(task.model, task.source.features, task.source.name)


def _value(field: str, contender: Contender) -> FieldValue:
    model, solver, seed = contender
    if field == "seed":
        return seed
    if field == "model":
        return model.label
    if field == "solver":
        return solver.label if solver else None
    options = solver.options if solver else {}
    settings = {**options, **model.params}
    value = settings.get(field.removeprefix(PARAMS))
    return None if value is None else written(value)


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
    cells = product(grid.jobs, grid.capacity, grid.processing, grid.size)
    for jobs, capacity, time_range, size_range in cells:
        plain_type = time_range + size_range
        draw = partial(
            DrawnSource.of,
            jobs=jobs,
            capacity=capacity,
            times=grid.processing[time_range].resolve(jobs, capacity),
            sizes=grid.size[size_range].resolve(jobs, capacity),
            seed=grid.seed,
            type=plain_type,
        )
        plain = [draw(replicate=replicate) for replicate in range(1, grid.replicates + 1)]
        releases = _intervals(grid.release, jobs, capacity)
        dues = _intervals(grid.due, jobs, capacity)
        priorities = _intervals(grid.priority, jobs, capacity)
        variants = product(releases, dues, priorities, grid.machines, grid.families)
        for release_range, due_range, priority_range, machines, families in variants:
            for source in plain:
                yield source.variant(
                    machines,
                    families,
                    releases[release_range],
                    dues[due_range],
                    type=plain_type + release_range + due_range + priority_range,
                    priority=priorities[priority_range],
                    objective=grid.objective,
                )


def _intervals(
    ranges: dict[str, Range] | None, jobs: int, capacity: int
) -> dict[str, Interval | None]:
    if not ranges:
        return {"": None}
    return {name: span.resolve(jobs, capacity) for name, span in ranges.items()}
