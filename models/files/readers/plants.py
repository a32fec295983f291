"""From a plant as it was written to one in the units of its jobs."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from fractions import Fraction

from batchlab.basics.document import Text
from batchlab.basics.errors import InputError
from batchlab.basics.wording import listed, say, shown

from ...problem.plant import Machine, Plant, Setups, Stretch
from ..legend import ANY_DAY, Calendar
from .amounts import simple_fraction, split_unit
from .cells import single
from .dates import is_an_amount
from .families import tidied
from .moments import looks_like_moment, read_moments
from .options import option
from .plant_sheet import MachineSheet, PlantSheet, SetupSheet, Span
from .shifts import WEEK_MINUTES, weekly_intervals
from .units import TIME_UNITS, Unit

_NUMBER = re.compile(r"\d{1,15}(\.\d{0,20})?|\.\d{1,20}")
_FIRST_UNUSED_FAMILY = 10_000  # where families are numbers, above all that a job can have
_SECOND = timedelta(seconds=1)


class PlantFamilies:
    """The families that a plant names, among those of the jobs."""

    def __init__(self, numbers: set[int], names: tuple[str, ...], sheet: PlantSheet) -> None:
        """`names` are those of the jobs' families 1, 2, ..., unless their `numbers` are all."""
        self._numbers = {names[each - 1] if names else str(each): each for each in numbers}
        self._by_folded_name = {name.casefold(): name for name in sorted(self._numbers)}
        starts = {tidied(each.family) for each in sheet.machines if each.family}
        extra = sorted(name for name in starts if self.number(name) is None)
        self.unknown = [name for name in _named_families(sheet) if self.number(name) is None]
        self._unlisted = self._not_in_tables(sheet)
        first = len(names) + 1 if names else _FIRST_UNUSED_FAMILY
        self._numbers |= {name: first + place for place, name in enumerate(extra)}
        self.names = (*names, *extra) if names else ()

    def number(self, name: str) -> int | None:
        """None for one that no job has and no machine starts with."""
        name = tidied(name)
        if name not in self._numbers:
            name = self._by_folded_name.get(name.casefold(), name)
        return self._numbers.get(name)

    def note(self) -> Iterator[str]:
        """A slip of the pen would otherwise cost no set-up."""
        if self.unknown:
            yield (
                f"the plant names families that no job has: {listed(map(repr, self.unknown))}. If "
                "the jobs call them otherwise, spell them alike."
            )
        if self._unlisted:
            yield (
                f"no set-up of the plant names {listed(map(repr, self._unlisted))}, so there is "
                "none before or after. If the plant calls them otherwise, spell them alike."
            )

    def _not_in_tables(self, sheet: PlantSheet) -> list[str]:
        """The jobs' families that are in no table of set-ups, if there is any."""
        in_tables = set(map(self.number, _families_in_tables(sheet)))
        missing = (name for name, number in self._numbers.items() if number not in in_tables)
        return sorted(missing) if in_tables else []


class PlantTimes:
    """Reads a plant's durations and points in time as fractions of the jobs' unit."""

    def __init__(self, unit: Unit | None, calendar: Calendar | None, order: str | None) -> None:
        self._unit = unit
        self._calendar = calendar
        self._order = order

    def denominator(self, sheet: PlantSheet) -> int:
        """The least scale at which all the plant's times are whole."""
        values = list(map(self.duration, _amounts(sheet.setup_time)))
        for machine in sheet.machines:
            spans = *(machine.available or ()), *machine.down
            values += [end for span in spans for end in self.interval(span)]
            values += [end for interval in self.shifts(machine) for end in interval]
            values += [self.week] if machine.shifts else []
        return math.lcm(*(value.denominator for value in values))

    def duration(self, text: Text) -> Fraction:
        """A bare number is in the unit of the processing times."""
        numeral, unit = split_unit(text, TIME_UNITS)
        value = _number(numeral, text, "30, 1.5 or 2h")
        if unit is None:
            return value
        if self._unit is None:
            raise InputError(
                f"{text.place}: {shown(text)} has a unit, and the processing times have none: "
                f"give {option('time_unit', 'min')} with s, min, h or d."
            )
        return value * unit.factor / self._unit.factor

    def interval(self, span: Span) -> tuple[Fraction, Fraction]:
        """A day without a clock time counts whole, at either end."""
        start = self._point(span[0], timedelta())
        until = self._point(span[1], timedelta(days=1))
        if until < start:
            raise InputError(
                f"{span[1].place}: the interval from {shown(span[0])} to {shown(span[1])} ends "
                "before it begins: correct one of the two."
            )
        return start, until

    @property
    def week(self) -> Fraction:
        """Its length. Only for a plant whose shifts have been read."""
        assert self._calendar
        return Fraction(60 * WEEK_MINUTES, self._calendar.unit_seconds)

    def shifts(self, machine: MachineSheet) -> list[tuple[Fraction, Fraction]]:
        """Those that begin in the first week from time 0."""
        if not machine.shifts:
            return []
        calendar = self._needed_calendar(machine.shifts[0], has_day=True)
        start = calendar.start
        monday = datetime.combine(start.date() - timedelta(start.weekday()), time(), start.tzinfo)
        since_monday = (start - monday) // _SECOND
        found = set()
        for shift in machine.shifts:
            for begin, until in weekly_intervals(shift):
                first = Fraction(60 * begin - since_monday, calendar.unit_seconds) % self.week
                found.add((first, first + Fraction(60 * (until - begin), calendar.unit_seconds)))
        return sorted(found)

    def _point(self, text: Text, clock: timedelta) -> Fraction:
        if not looks_like_moment(text) or is_an_amount(text):
            return self.duration(text)
        [[moment]] = read_moments([single("time", text, text.place)], self._order)
        calendar = self._needed_calendar(text, has_day=bool(moment.day))
        if bool(moment.zone) > bool(calendar.start.tzinfo) or calendar.has_days > bool(moment.day):
            raise InputError(
                f"{text.place}: the time is {shown(text)}: write it like the jobs' dates, such as "
                f"{calendar.text(0, 1)}."
            )
        zone = moment.zone or calendar.start.tzinfo
        midnight = datetime.combine(moment.day or ANY_DAY, time(), zone)
        point = midnight + (clock if moment.clock is None else moment.clock)
        return Fraction(max(0, (point - calendar.start) // _SECOND), calendar.unit_seconds)

    def _needed_calendar(self, text: Text, has_day: bool) -> Calendar:
        if self._calendar is None or has_day > self._calendar.has_days:
            raise InputError(
                f"{text.place}: {shown(text)} needs a calendar, and the jobs have no dates: give "
                f"{option('start_at', '2026-12-24 06:00')}."
            )
        return self._calendar


def whole_plant(
    sheet: PlantSheet, capacities: list[int], times: PlantTimes, scale: int, families: PlantFamilies
) -> Plant:
    """`scale` steps make one unit of time, and `capacities` are those of the machines."""

    def whole(intervals: Iterable[tuple[Fraction, Fraction]]) -> tuple[Stretch, ...]:
        steps = ((int(start * scale), int(until * scale)) for start, until in intervals)
        return tuple(sorted({(start, until) for start, until in steps if start < until}))

    machines = tuple(
        Machine(
            name=str(each.name),
            capacity=capacity,
            family=families.number(each.family) if each.family else None,
            shifts=whole(times.shifts(each)),
            period=int(times.week * scale) if each.shifts else 0,
            available=None
            if each.available is None
            else whole(map(times.interval, each.available)),
            down=whole(map(times.interval, each.down)),
            unattended=each.unattended,
        )
        for each, capacity in zip(sheet.machines, capacities, strict=True)
    )
    durations = {text: times.duration(text) * scale for text in _amounts(sheet.setup_time)}
    costs = {text: _number(text, text, "5 or 2.5") for text in _amounts(sheet.setup_cost)}
    cost_scale = math.lcm(*(cost.denominator for cost in costs.values()))
    whole_costs = {text: cost * cost_scale for text, cost in costs.items()}
    return Plant(
        machines,
        _setups(sheet.setup_time, durations, families),
        _setups(sheet.setup_cost, whole_costs, families),
        cost_scale,
    )


def plant_in_whole_units(sheet: PlantSheet, families: Iterable[int]) -> Plant:
    """For jobs in memory, which have these families, and neither units nor a calendar."""
    times = PlantTimes(None, None, None)
    capacities = [_number(each.capacity, each.capacity, "8") for each in sheet.machines]
    if math.lcm(times.denominator(sheet), *(each.denominator for each in capacities)) > 1:
        raise InputError("With jobs in memory, a plant's sizes and times must be whole numbers.")
    known = PlantFamilies(set(families) or {0}, (), sheet)
    for note in known.note():
        say(f"note: {note}")
    return whole_plant(sheet, list(map(int, capacities)), times, 1, known)


def _setups(sheet: SetupSheet, amounts: dict[Text, Fraction], families: PlantFamilies) -> Setups:
    if isinstance(sheet, Text):
        return Setups(each_change=int(amounts[sheet]))
    table = {}
    for before, after, amount in sheet:
        one = families.number(before)
        other = families.number(after)
        if one is not None and other is not None and amounts[amount]:
            table[one, other] = int(amounts[amount])
    return Setups(dict(sorted(table.items())))


def _amounts(sheet: SetupSheet) -> list[Text]:
    return [sheet] if isinstance(sheet, Text) else [each.amount for each in sheet]


def _named_families(sheet: PlantSheet) -> list[str]:
    firsts = [machine.family for machine in sheet.machines if machine.family]
    return list(dict.fromkeys(map(tidied, [*firsts, *_families_in_tables(sheet)])))


def _families_in_tables(sheet: PlantSheet) -> list[Text]:
    tables = (each for each in (sheet.setup_time, sheet.setup_cost) if not isinstance(each, Text))
    return [name for table in tables for each in table for name in (each.before, each.after)]


def _number(numeral: str, text: Text, examples: str) -> Fraction:
    """Endless decimals, as `generate` writes a third of an hour, stand for their fraction."""
    if _NUMBER.fullmatch(numeral):
        value = Fraction(numeral)
        simple = simple_fraction((value.numerator, value.denominator))
        if 10**9 % value.denominator == 0:
            return value
        if simple:
            return Fraction(*simple)
    raise InputError(
        f"{text.place}: the value is {shown(text)}: use a number of 0 or more with up to nine "
        f"decimals, such as {examples}."
    )
