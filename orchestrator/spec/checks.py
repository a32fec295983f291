"""Faults that lie between the keys of a spec, found before any task is made."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

from batchlab.basics.errors import InputError
from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.problem.limits import MAX_TOTAL_TIME, refuse_too_many_dated
from batchlab.models.problem.objective import TERMS, default_objective, weights_in

from .contenders import contenders_of
from .entries import choices_of
from .faults import Fault, Keys
from .limits import MAX_TASKS
from .ranges import Range
from .schema import Grid, Spec


def find_faults(spec: Spec) -> Iterator[Fault]:
    models: list[tuple[int, ModelChoice]] = []
    solvers: list[tuple[int, SolverChoice]] = []
    try:
        choices = choices_of(spec.models)
        for index in range(len(spec.models)):
            keys = "models", index
            models += [(index, choice) for choice in next(choices)]
        for index, solver in enumerate(spec.solvers):
            keys = "solvers", index
            solvers += [(index, choice) for choice in solver.choices()]
    except InputError as error:
        yield Fault(keys, str(error))
        return
    yield from _repeats("models", models)
    yield from _repeats("solvers", solvers)
    grids = {index: entry.generate for index, entry in enumerate(spec.instances) if entry.generate}
    all_contenders = contenders_of(
        [model for _, model in models], [solver for _, solver in solvers], spec.seeds
    )
    contenders = sum(1 for _ in islice(all_contenders, MAX_TASKS + 1))
    file_sources = len(spec.instances) - len(grids)  # each has at least one instance
    instances = sum(grid.instances for grid in grids.values()) + file_sources
    if instances * contenders > MAX_TASKS:
        yield Fault(("instances",), too_many_tasks(instances, contenders))
        return
    for index, grid in grids.items():
        yield from _bad_ranges(grid, ("instances", index, "generate"))
        try:
            _check_objective(grid)
        except InputError as error:
            yield Fault(("instances", index, "generate", "objective"), str(error))


def too_many_tasks(instances: int, contenders: int) -> str:
    return (
        f"There would be {instances * contenders:,} tasks ({instances:,} instances × "
        f"{contenders:,}), and the limit is {MAX_TASKS:,}: use fewer, or split the spec."
    )


def _repeats(
    key: str, choices: Sequence[tuple[int, ModelChoice | SolverChoice]]
) -> Iterator[Fault]:
    """Choices that share their tasks or their label. Each comes with the index of its entry."""
    label_by_identity: dict[str, str] = {}
    taken_labels = set()
    for index, choice in choices:
        label = choice.label
        identity = repr((choice.identity, _places(choice)))
        if identity in label_by_identity:
            earlier = label_by_identity[identity]
            message = f"'{label}' runs the same tasks as '{earlier}' before it: remove one."
            yield Fault((key, index), message)
        elif label.casefold() in taken_labels:
            yield Fault((key, index), f"Two entries are called '{label}': give one a 'label'.")
        label_by_identity.setdefault(identity, label)
        taken_labels.add(label.casefold())


def _places(choice: ModelChoice | SolverChoice) -> list[object]:
    """The same command or function may find other files in another folder."""
    parts = choice.own_parts if isinstance(choice, ModelChoice) else []
    return [(part.home, part.folder) for part in parts]


def _bad_ranges(grid: Grid, keys: Keys) -> Iterator[Fault]:
    for key, ranges, check in [
        ("processing", grid.processing, _check_times),
        ("size", grid.size, _check_sizes),
        ("release", grid.release or {}, _check_dates),
        ("due", grid.due or {}, _check_dates),
        ("priority", grid.priority or {}, _check_priorities),
    ]:
        for name, span in ranges.items():
            try:
                for jobs, capacity in product(grid.jobs, grid.capacity):
                    check(span, jobs, capacity)
            except InputError as error:
                yield Fault((*keys, key, name), str(error))


def _check_sizes(span: Range, jobs: int, capacity: int) -> None:
    _, largest = span.resolve(jobs, capacity)
    if largest > capacity:
        raise InputError(
            f"{span} gives sizes up to {largest}, above the capacity {capacity}: "
            "end it at B or below, or raise the capacity."
        )


def _check_dates(span: Range, jobs: int, capacity: int) -> None:
    refuse_too_many_dated(jobs)
    span.resolve(jobs, capacity)


def _check_priorities(span: Range, jobs: int, capacity: int) -> None:
    refuse_too_many_dated(jobs, "priorities")
    span.resolve(jobs, capacity)


def _check_objective(grid: Grid) -> None:
    if grid.objective in (None, default_objective(grid.due is not None)):
        return
    refuse_too_many_dated(max(grid.jobs), "a chosen objective")
    for name in weights_in(grid.objective):
        if TERMS[name].needs_dues and not grid.due:
            raise InputError(f"The term {name} needs due dates: add a range, like due: [0, 100].")
        if TERMS[name].is_money:
            raise InputError(f"The term {name} needs a plant, which goes with 'files': remove it.")


def _check_times(span: Range, jobs: int, capacity: int) -> None:
    shortest, longest = span.resolve(jobs, capacity)
    total = jobs * (shortest + longest) / 2
    if total >= MAX_TOTAL_TIME:
        raise InputError(
            f"{jobs:,} times from {span} add up to about {total:.3g}, and above "
            f"{MAX_TOTAL_TIME:.3g} solvers cannot count exactly: use a coarser unit."
        )
