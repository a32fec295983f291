"""Put processing times, release dates and due dates on one scale, which starts at time 0."""

import math
import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Instance, Integers
from ...problem.limits import MAX_TOTAL_TIME
from ...problem.plant import Plant
from ..legend import ANY_DAY, Calendar
from .amounts import CLOCK, Scaled, split_unit
from .cells import Exact, FileColumn, ListCells, Uncomputed, first_row
from .faults import Faults
from .moments import Moment, find_faults, looks_like_moment, read_moments
from .options import option
from .units import TIME_UNITS

_DAY = timedelta(days=1)
_SERIAL_DAYS = range(36526, 73051)  # a spreadsheet's numbers for the years 2000 to 2099
# Too many decimals for a number, and no mere noise of binary rounding.
_ENDLESS_SERIAL = r"[3-7]\d{4}[.,](?!\d*(0{5}|9{5}))\d{10,}"
_NO_DATE = ("", "-", "--", "–", "—", "n/a", "none")
_START = option("start_at", "2026-12-24 06:00")


class Dates(NamedTuple):
    """The filled cells of a column of release or due dates."""

    column: FileColumn
    rows: Integers  # the jobs that they belong to
    are_numbers: bool

    def unsigned(self) -> FileColumn:
        """For reading them as numbers."""
        texts = map(self.column.cells.at, range(len(self.rows)))
        return self.column._replace(cells=ListCells(map(_without_sign, texts)))


class Aligned(NamedTuple):
    """All in whole units, of which `scale` make one of the user's."""

    times: Integers
    dates: dict[str, Integers]  # under "release", "due" and "max_duration"
    scale: int
    calendar: Calendar | None
    no_due: int | None = None  # as in `Instance`


class _Fractions(NamedTuple):
    numerators: list[int]
    denominator: int


class _Placed(NamedTuple):
    """A file's dates as points in time."""

    start: datetime  # time 0
    has_days: bool
    moments: dict[str, list[datetime]]  # under "release" and "due"


def sort_out(feature: str, column: FileColumn, faults: Faults, notes: list[str]) -> Dates:
    """Tell numbers from dates. An empty release date is time 0, and an empty due date is none."""
    texts, codes = column.cells.distinct()
    blank = np.array(list(map(is_blank, texts)))[codes]
    if feature == "due" and blank.all():
        raise InputError(
            f"{column.describe(0)}, like all others: fill some in, or leave out "
            f"{option('due', 'COLUMN')}."
        )
    if blank.any():
        meaning = "are never late" if feature == "due" else "are there from the start"
        notes.append(f"jobs without a {column.label} ({blank.sum()}) {meaning}.")
    rows = np.flatnonzero(~blank)
    filled = column.take(rows)
    typed = (text for text in texts if not isinstance(text, Exact | Uncomputed))
    dated = any(looks_like_moment(text) and not is_an_amount(text) for text in typed)
    if dated:
        find_faults(filled, faults)
    else:
        _refuse_day_numbers(column, texts, codes)
    return Dates(filled, rows, are_numbers=not dated)


def is_blank(text: str) -> bool:
    """Whether a cell says that there is no value."""
    return text.casefold() in _NO_DATE


def is_an_amount(text: str) -> bool:
    """Such as `90 min`. But `14 h` and `14h30` may be times of day."""
    _, unit = split_unit(text, TIME_UNITS)
    return unit is not None and unit.name not in ("h", CLOCK.name)


def align(
    times: Scaled,
    columns: dict[str, Dates],
    numbers: dict[str, Scaled],
    start_at: FileColumn | None,
    unit: str | None,
    order: str | None,
    notes: list[str],
) -> Aligned:
    """`numbers` has the unsigned values of those columns that hold numbers."""
    found = {name: _signed(name, columns[name], number, notes) for name, number in numbers.items()}
    typed = {name: dates for name, dates in columns.items() if not dates.are_numbers}
    calendar = None
    if typed or start_at:
        example = next((dates.column for dates in typed.values()), start_at)  # for messages
        assert example
        start, has_days, moments = _place(typed, start_at, order, notes)
        if not start_at and any(len(columns[name].rows) for name in numbers):
            raise InputError(
                f"{example.describe(0)}, but the other column holds numbers: write dates in both, "
                f"or say from when the numbers count with {_START}."
            )
        if unit is None:
            raise InputError(
                f"{example.describe(0)}, so the processing times need a unit: give "
                f"{option('time_unit', 'min')} with s, min, h or d, or put it in their header, "
                "like `processing_time (min)`."
            )
        calendar = Calendar(start, unit, has_days)
        for name, points in moments.items():
            found[name] = _since_start(name, points, calendar)
        found = {name: _reduced(fractions) for name, fractions in found.items()}
    scale = math.lcm(times.scale, *(fractions.denominator for fractions in found.values()))
    whole_times = _whole(_Fractions(times.values.tolist(), times.scale), scale)
    dates = {name: np.zeros_like(whole_times) for name in found}
    for name, fractions in found.items():
        dates[name][columns[name].rows] = _whole(fractions, scale)
    if calendar:
        calendar = calendar._replace(timespec=_timespec(calendar, whole_times, dates, scale))
    return Aligned(whole_times, dates, scale, calendar)


def refined(timing: Aligned, stays: Scaled | None, denominator: int) -> Aligned:
    """With the longest stays, and on a scale at which `1 / denominator` is whole."""
    if stays is None and denominator == 1:
        return timing
    scale = math.lcm(timing.scale, stays.scale if stays else 1, denominator)
    times = _whole(_Fractions(timing.times.tolist(), timing.scale), scale)
    found = {
        name: _Fractions(values.tolist(), timing.scale) for name, values in timing.dates.items()
    }
    if stays:
        found["max_duration"] = _Fractions(stays.values.tolist(), stays.scale)
    dates = {name: _whole(fractions, scale) for name, fractions in found.items()}
    return Aligned(times, dates, scale, timing.calendar)


def shown_exactly(timing: Aligned, plant: Plant) -> Aligned:
    """With a calendar that is precise enough for the plant's times too."""
    if timing.calendar is None:
        return timing
    setups = plant.setup_times
    own = [setups.each_change, *setups.listed.values()]
    for machine in plant.machines:
        intervals = *machine.shifts, *machine.down, *(machine.available or ())
        own += [end for interval in intervals for end in interval]
    dates = timing.dates | {"plant": np.array(own, np.int64)}
    timespec = _timespec(timing.calendar, timing.times, dates, timing.scale)
    return timing._replace(calendar=timing.calendar._replace(timespec=timespec))


def with_no_due(
    timing: Aligned, dated: Integers, counts: Integers | None, plant: Plant | None
) -> Aligned:
    """The jobs other than the `dated` get a due date at which they never count.

    No schedule ends after the last release plus all times, set-ups and waits. So their lateness
    is below 0, and below that of any job with a due date.
    """
    dues = timing.dates["due"]
    if len(dated) == len(dues):
        return timing
    releases = timing.dates.get("release", np.zeros(1, np.int64))
    work = float((timing.times * (1.0 if counts is None else counts.astype(float))).sum())
    latest_end = int(releases.max()) + int(min(work, MAX_TOTAL_TIME))
    if plant:
        jobs = len(dues) if counts is None else int(counts.sum())
        in_the_plant = plant.latest_end(int(releases.max()), int(min(work, MAX_TOTAL_TIME)), jobs)
        latest_end = min(in_the_plant, MAX_TOTAL_TIME)
    no_due = latest_end + max(0, int(dues[dated].max()))
    filled = np.full_like(dues, no_due)
    filled[dated] = dues[dated]
    return timing._replace(dates=timing.dates | {"due": filled}, no_due=no_due)


def refuse_past_the_calendar(instance: Instance, calendar: Calendar) -> None:
    """Every time that a schedule may show must have a date."""
    ready = 0 if instance.releases is None else int(instance.releases.max())
    dues = [] if instance.dues is None else [int(instance.dues.min()), instance.latest_due]
    latest_end = ready + int(instance.times @ instance.counts)
    try:
        for extreme in latest_end, *dues:
            calendar.moment(extreme, instance.time_scale)
    except OverflowError:
        raise InputError(
            f"The work would outlast the calendar: check that the times are in {calendar.unit}."
        ) from None


def _refuse_day_numbers(column: FileColumn, texts: list[str], codes: Integers) -> None:
    for code, text in enumerate(texts):
        if re.fullmatch(_ENDLESS_SERIAL, text):
            raise InputError(
                f"{column.describe(first_row(codes == code))}, which looks like a spreadsheet's "
                "day number: format the column as dates, and save the file again."
            )


def _without_sign(text: str) -> str:
    """An `Exact` text stays one."""
    return type(text)(text[1:]) if _is_negative(text) else text


def _is_negative(text: str) -> bool:
    return len(text) > 1 and text[0] in "-−"


def _signed(name: str, dates: Dates, number: Scaled, notes: list[str]) -> _Fractions:
    column = dates.column
    denominator = number.scale
    values = [
        -value if _is_negative(column.cells.at(row)) else value
        for row, value in enumerate(number.values.tolist())
    ]
    if name == "release" and min(values, default=0) < 0:
        raise InputError(f"{column.describe(values.index(min(values)))}: use 0 or more.")
    if values and all(_may_be_a_day(value // denominator) for value in values):
        notes.append(
            f"the {column.label}s are numbers, in the unit of the processing times. If they are "
            "day numbers, format them as dates and save the file again."
        )
    return _Fractions(values, denominator)


def _may_be_a_day(number: int) -> bool:
    return number in _SERIAL_DAYS or bool(re.fullmatch(r"20\d\d[01]\d[0-3]\d", str(number)))


def _place(
    typed: dict[str, Dates], start_at: FileColumn | None, order: str | None, notes: list[str]
) -> _Placed:
    columns = [dates.column for dates in typed.values()]
    read = read_moments(columns, order)
    has_days, zone = _common_form(columns, read)
    day = ANY_DAY
    start = None
    if start_at:
        given = _read_start(start_at, columns, order)
        if (has_days and not given.day) or (columns and given.zone and not zone):
            raise InputError(f"{start_at.describe(0)}: write it like {columns[0].cells.at(0)!r}.")
        day = given.day or day
        has_days = bool(given.day)
        start = _on(given, day, zone, timedelta())
    written = dict(zip(typed, read, strict=True))
    moments = {}
    for name, cells in written.items():
        default_clock = _DAY if name == "due" else timedelta()
        moments[name] = [_on(cell, day, zone, default_clock) for cell in cells]
    if start is None:
        if "release" not in moments:
            raise InputError(
                f"{columns[0].describe(0)}, and no release date says when the work begins: "
                f"give {_START}."
            )
        start = min(moments["release"])
    dues = written.get("due")
    if dues:
        _note_due_clocks(dues, notes)
        if not dues[0].day:
            _refuse_overnight(typed, moments, start)
    return _Placed(start, has_days, moments)


def _read_start(start_at: FileColumn, columns: list[FileColumn], order: str | None) -> Moment:
    """The file's dates may settle the start's order of day and month, but not the reverse."""
    try:
        [[given]] = read_moments([start_at], order)
    except InputError:
        [given] = read_moments([*columns, start_at], order)[-1]
    return given


def _note_due_clocks(dues: list[Moment], notes: list[str]) -> None:
    if any(due.clock is None for due in dues):
        notes.append("a due date without a clock time means the end of that day.")
    elif not any(due.clock for due in dues):
        notes.append("all due dates are at 00:00, which is the beginning of their day.")


def _common_form(columns: list[FileColumn], read: list[list[Moment]]) -> tuple[bool, tzinfo | None]:
    """Whether the cells have days, and the zone of the first clock time."""
    moments = [moment for column in read for moment in column]
    timed = [moment for moment in moments if moment.clock is not None]
    _refuse_mixed("day", moments, columns, read)
    _refuse_mixed("zone", timed, columns, read)
    has_days = any(moment.day for moment in moments)
    return has_days, timed[0].zone if timed else None


def _refuse_mixed(
    part: str, moments: list[Moment], columns: list[FileColumn], read: list[list[Moment]]
) -> None:
    """All of the `moments` must have this part, or none."""

    def described(moment: Moment) -> str:
        column, cells = next(pair for pair in zip(columns, read, strict=True) if moment in pair[1])
        return column.describe(cells.index(moment))

    lacking = next((moment for moment in moments if getattr(moment, part) is None), None)
    having = next((moment for moment in moments if getattr(moment, part) is not None), None)
    if lacking and having:
        raise InputError(
            f"{described(lacking)}, without a {part}, unlike others ({described(having)}): "
            f"give a {part} to all or to none."
        )


def _on(moment: Moment, day: date, zone: tzinfo | None, clock: timedelta) -> datetime:
    """The other arguments stand in for what the cell does not say."""
    midnight = datetime.combine(moment.day or day, time(), moment.zone or zone)
    return midnight + (clock if moment.clock is None else moment.clock)


def _refuse_overnight(
    typed: dict[str, Dates], moments: dict[str, list[datetime]], start: datetime
) -> None:
    ready = {}
    if "release" in typed:
        ready = dict(zip(typed["release"].rows.tolist(), moments["release"], strict=True))
    for row, (job, due) in enumerate(zip(typed["due"].rows.tolist(), moments["due"], strict=True)):
        if due < max(start, ready.get(job, start)):
            raise InputError(
                f"{typed['due'].column.describe(row)}, before the job can start, so it may mean "
                "the next day: write the days too, or go on counting hours, like 26:00."
            )


def _since_start(name: str, moments: list[datetime], calendar: Calendar) -> _Fractions:
    """In the calendar's unit."""
    seconds = [(moment - calendar.start) // timedelta(seconds=1) for moment in moments]
    if name == "release":  # what came earlier is there at the start
        seconds = [max(0, each) for each in seconds]
    return _Fractions(seconds, calendar.unit_seconds)


def _reduced(values: _Fractions) -> _Fractions:
    common = math.gcd(values.denominator, *values.numerators)
    return _Fractions([each // common for each in values.numerators], values.denominator // common)


def _whole(values: _Fractions, scale: int) -> Integers:
    """What is cut off here is still so large that the instance refuses it."""
    factor = scale // values.denominator
    scaled = (numerator * factor for numerator in values.numerators)
    clipped = [max(-MAX_TOTAL_TIME, min(value, MAX_TOTAL_TIME)) for value in scaled]
    return np.array(clipped, np.int64)


def _timespec(calendar: Calendar, times: Integers, dates: dict[str, Integers], scale: int) -> str:
    """The coarsest precision that shows every time of a schedule exactly."""
    step = math.gcd(*(int(np.gcd.reduce(values)) for values in (times, *dates.values())))
    seconds, rest = divmod(step * calendar.unit_seconds, scale)
    if rest:
        return "microseconds"
    if seconds % 60 or calendar.start.second:
        return "seconds"
    return "minutes"
