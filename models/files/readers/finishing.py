"""From the cells that a format's reader found to a checked instance."""

import re
from dataclasses import replace

import numpy as np

from batchlab.basics.errors import InputError, located
from batchlab.basics.wording import count

from ...problem.instance import Instance, Integers
from ...problem.kinds import traits_of
from ...problem.limits import refuse_too_many_dated
from ...problem.lone_jobs import ImpossibleJobError
from ...problem.objective import counts_priorities, objective_in_words
from ...problem.plant import Plant
from ..legend import NUMBERS, Legend
from ..source import JobList
from .cells import single
from .dates import (
    Aligned,
    Dates,
    align,
    refined,
    refuse_past_the_calendar,
    shown_exactly,
    sort_out,
    with_no_due,
)
from .draft import Content, Draft, Ids
from .families import read_families
from .faults import Faults
from .number_columns import ScaledTimes, number_columns, read_counts, read_sizes, read_times
from .options import ReadOptions, flag, option
from .plant_columns import read_eligible, read_priorities
from .plants import PlantFamilies, PlantTimes, whole_plant


def finish(draft: Draft, options: ReadOptions) -> Content:
    """An option wins over what the file states."""
    if draft.features:
        draft = _without_unused_rows(draft)
    if not len(draft.sizes.cells):
        raise InputError(f"{draft.path} has no jobs: add one row per job.")
    draft = _with_options(draft, options)
    notes = draft.reading.notes
    stated_machines = 1 if draft.machines is None else draft.machines
    machines = options.machines or stated_machines
    families = eligibles = priorities = None
    family_names = NUMBERS.families
    with Faults(draft.path) as faults:
        dates = _dates(draft, options, faults)
        if "family" in draft.features:
            families, family_names = read_families(draft.features["family"], faults, notes)
        if "eligible" in draft.features:
            eligibles = read_eligible(draft.features["eligible"], _names(draft, machines), faults)
        columns = number_columns(draft, options, dates)
        counts = read_counts(columns, faults, notes)
        times = read_times(draft, options, columns, counts, faults)
        sizes = read_sizes(draft, options, columns, counts, faults)
        if columns.priorities:
            priorities = read_priorities(columns.priorities, columns.marks, faults, notes)
        del columns  # as large as the numbers that were made of them
    timing = _timing(draft, options, times, dates)
    plant = None
    if draft.plant:
        known = _plant_families(draft, families, family_names)
        plant_times = PlantTimes(times.unit, timing.calendar, options.date_order)
        timing = refined(timing, None, plant_times.denominator(draft.plant))
        plant = whole_plant(draft.plant, sizes.capacities, plant_times, timing.scale, known)
        timing = shown_exactly(timing, plant)
        family_names = known.names
    if "due" in dates:
        timing = with_no_due(timing, dates["due"].rows, counts, plant)
    jobs = replace(
        _job_list(draft, sizes.values, timing, counts, families, family_names),
        priorities=priorities.values if priorities else None,
        eligibles=eligibles,
    )
    scales = {
        "size_scale": sizes.scale,
        "time_scale": timing.scale,
        "priority_scale": priorities.scale if priorities else 1,
    }
    instance = _instance(draft, jobs, max(sizes.capacities), machines, plant, timing, scales)
    draft.reading.jobs = instance.jobs
    _note_counts(draft, len(jobs.sizes))
    _note_priorities(draft, options, instance)
    stated_families = None if options.family else draft.families
    return Content(
        instance, jobs, draft.type, draft.replicate, draft.reading, stated_families,
        instance.machines if plant else stated_machines,
    )  # fmt: skip


def _with_options(draft: Draft, options: ReadOptions) -> Draft:
    """With the plant and the objective that count."""
    for name in "machines", "capacity":
        if draft.plant and getattr(options, name) is not None:
            raise InputError(
                f"{draft.path} brings its own plant: leave out {option(name, 'N')}, or give "
                f"another with {flag('plant', 'FILE')}."
            )
    plant = options.plant or draft.plant
    return replace(draft, plant=plant, objective=options.objective or draft.objective)


def _names(draft: Draft, machines: int) -> list[str]:
    """Of the machines."""
    if draft.plant:
        return [machine.name for machine in draft.plant.machines]
    return [str(number + 1) for number in range(machines)]


def _plant_families(
    draft: Draft, families: Integers | None, names: tuple[str, ...]
) -> PlantFamilies:
    plant = draft.plant
    assert plant
    if families is None and any(
        setups not in ((), "0") for setups in (plant.setup_time, plant.setup_cost)
    ):
        raise InputError(
            f"{draft.path}: the plant has set-ups between families, but the jobs have none: give "
            f"{option('family', 'COLUMN')}."
        )
    known = PlantFamilies(set() if families is None else set(families.tolist()), names, plant)
    if draft.reading.format != "osp":  # whose tables list every family
        draft.reading.notes += known.note()
    return known


def _instance(
    draft: Draft,
    jobs: JobList,
    capacity: int,
    machines: int,
    plant: Plant | None,
    timing: Aligned,
    scales: dict[str, int],
) -> Instance:
    try:
        instance = Instance.from_arrays(
            capacity,
            jobs.sizes,
            jobs.times,
            jobs.counts,
            machines=machines,
            no_due=timing.no_due,
            plant=plant,
            objective=draft.objective,
            **scales,
            **traits_of(jobs),
        )
        if timing.calendar:
            refuse_past_the_calendar(instance, timing.calendar)
    except ImpossibleJobError as error:
        assert error.job
        row = jobs.row_of(error.job)
        raise InputError(f"{draft.sizes.place(row)}: {error.naming(jobs.name_of(row))}") from None
    except InputError as error:
        raise InputError(f"{draft.path}: {error}") from None
    return instance


def _note_priorities(draft: Draft, options: ReadOptions, instance: Instance) -> None:
    """In many a plant, priority 1 is the most urgent."""
    if not options.priority:
        return
    note = "a priority is a weight: a job with 3 counts three times as much as one with 1."
    if not counts_priorities(instance.objective):
        note = (
            f"the {objective_in_words(instance.objective)} ignores priorities. For them to count, "
            "give --objective tardiness, late_jobs or completion."
        )
    draft.reading.notes.append(note)


def _without_unused_rows(draft: Draft) -> Draft:
    """A row with the count 0 must not set time 0, or add a family."""
    if not draft.counts:
        return draft
    texts, codes = draft.counts.cells.distinct()
    is_zero = [bool(re.fullmatch(r"0+([.,]0*)?", text)) for text in texts]
    return draft.take(np.flatnonzero(~np.array(is_zero)[codes])) if any(is_zero) else draft


def _dates(draft: Draft, options: ReadOptions, faults: Faults) -> dict[str, Dates]:
    columns = {name: draft.features[name] for name in ("release", "due") if name in draft.features}
    if columns or options.start_at or draft.start_at:
        counts = draft.counts.cells.integers() if draft.counts else None
        with located(draft.path):  # before the dates are read, which is slow
            refuse_too_many_dated(len(draft.sizes.cells) if counts is None else int(counts.sum()))
    notes = draft.reading.notes
    return {name: sort_out(name, column, faults, notes) for name, column in columns.items()}


def _timing(
    draft: Draft, options: ReadOptions, times: ScaledTimes, dates: dict[str, Dates]
) -> Aligned:
    start = options.start_at or draft.start_at
    if not dates and not start:
        return refined(
            Aligned(times.durations.values, {}, times.durations.scale, None), times.stays, 1
        )
    place = f"the start_at option for {draft.path}" if options.start_at else str(draft.path)
    start_at = single("start", start, place) if start else None
    unit = times.unit.name if times.unit else None
    notes = draft.reading.notes
    timing = align(times.durations, dates, times.dates, start_at, unit, options.date_order, notes)
    return refined(timing, times.stays, 1)


def _job_list(
    draft: Draft,
    sizes: Integers,
    timing: Aligned,
    counts: Integers | None,
    families: Integers | None,
    family_names: tuple[str, ...],
) -> JobList:
    times = timing.times
    if counts is not None and not counts.all():
        rows = np.flatnonzero(counts)
        sizes = sizes[rows]
        times = times[rows]
        counts = counts[rows]
        draft = draft.take(rows)
    return JobList(
        sizes,
        times,
        counts,
        ids=None if draft.ids is None else Ids(draft.ids),
        families=families,
        releases=timing.dates.get("release"),
        dues=timing.dates.get("due"),
        max_durations=timing.dates.get("max_duration"),
        legend=Legend(family_names, timing.calendar),
        sheet=draft.sheet,
    )


def _note_counts(draft: Draft, rows: int) -> None:
    """A quantity often stands beside the weight of the whole order."""
    reading = draft.reading
    column = reading.column("count")
    if column and not column.is_given and column.name != "count" and reading.jobs != rows:
        reading.notes.append(
            f"{column.name!r} makes {count(reading.jobs, 'job')} of {count(rows, 'row')}, each "
            f"with its row's size. If that is the size of the whole row, give --count none."
        )
