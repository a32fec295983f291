"""A plant and its jobs' columns as a user would write them, and in whole units for programs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..problem.instance import Instance
from ..problem.job import machines_in
from ..problem.plant import Machine, Plant, Setups, Stretch
from .cell_text import as_text, in_units
from .legend import Legend
from .readers.shifts import DAY_MINUTES, shift_text


def plant_cells(instance: Instance) -> dict[str, Callable[[int], str]]:
    """For each of the three columns that the instance has, how a job's number is written."""
    machines = instance.full_plant.machines if instance.eligibles is not None else ()

    def stay(time: int) -> str:
        return in_units(time, instance.time_scale) if time else ""

    def eligible(bits: int) -> str:
        return as_text(", ".join(machines[number].name for number in machines_in(bits)))

    def priority(weight: int) -> str:
        return in_units(weight, instance.priority_scale)

    cells = {"priority": priority, "max_duration": stay, "eligible": eligible}
    return {name: cell for name, cell in cells.items() if name in instance.features}


def in_whole_units(plant: Plant) -> dict[str, Any]:
    """Fingerprints are made of this, so its form must never change."""

    def setups(each: Setups) -> dict[str, Any]:
        listed = [[*pair, int(amount)] for pair, amount in sorted(each.listed.items())]
        return {"each_change": each.each_change, "listed": listed}

    keys = "name", "capacity", "family", "shifts", "period", "available", "down", "unattended"
    return {
        "machines": [{key: getattr(machine, key) for key in keys} for machine in plant.machines],
        "setup_times": setups(plant.setup_times),
        "setup_costs": setups(plant.setup_costs),
        "cost_scale": plant.cost_scale,
    }


def as_written(instance: Instance, legend: Legend) -> dict[str, Any]:
    """What a plant's file would hold, for the same instance to be read."""
    plant = instance.full_plant
    duration = partial(in_units, scale=instance.time_scale)
    cost = partial(in_units, scale=plant.cost_scale)
    return {
        "machines": [_machine(machine, instance, legend) for machine in plant.machines],
        "setup_time": _setups(plant.setup_times, duration, legend),
        "setup_cost": _setups(plant.setup_costs, cost, legend),
    }


def _machine(machine: Machine, instance: Instance, legend: Legend) -> dict[str, Any]:
    def spans(intervals: tuple[Stretch, ...]) -> list[list[str]]:
        return [[legend.date(end, instance.time_scale) for end in each] for each in intervals]

    def minute_of_week(time: int) -> int:
        assert legend.calendar
        moment = legend.calendar.moment(time, instance.time_scale)
        return DAY_MINUTES * moment.weekday() + 60 * moment.hour + moment.minute

    entry = {
        "name": machine.name,
        "capacity": in_units(machine.capacity, instance.size_scale),
        "family": None if machine.family is None else legend.family(machine.family),
        "shifts": [shift_text(*map(minute_of_week, shift)) for shift in machine.shifts] or None,
        "available": None if machine.available is None else spans(machine.available),
        "down": spans(machine.down) or None,
        "unattended": machine.unattended or None,
    }
    return {key: value for key, value in entry.items() if value is not None}


def _setups(setups: Setups, written: Callable[[int], str], legend: Legend) -> object:
    if not setups.listed:
        return written(setups.each_change)
    table: dict[str, dict[str, str]] = {}
    for (before, after), amount in setups.listed.items():
        table.setdefault(legend.family(before), {})[legend.family(after)] = written(amount)
    return table
