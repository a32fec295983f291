"""The time axis of a schedule: in numbers, or in dates where the jobs' file has them."""

import math
from datetime import datetime, time, timedelta

from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from batchlab.models.files.legend import Calendar

_MOST_TICKS = 16
_MOST_DAYS = 9  # a day's label is wider than a clock's
_DAY = timedelta(days=1)
_CLOCK_STEPS = (
    *(timedelta(milliseconds=number) for number in (1, 10, 100, 500)),
    *(timedelta(seconds=number) for number in (1, 5, 15, 30)),
    *(timedelta(minutes=number) for number in (1, 5, 15, 30)),
    *(timedelta(hours=number) for number in (1, 2, 3, 6, 12)),
)


def plain_number(value: float, _: float) -> str:
    """A tick's label, without an exponent or an offset."""
    return f"{value:,.12g}"


def set_time_ticks(axis: Axis, calendar: Calendar | None) -> None:
    """Call once the limits are set, which are in the user's unit of time."""
    start, end = axis.get_view_interval()
    if not calendar:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=end - start > 8))
        axis.set_major_formatter(plain_number)
        return
    origin = calendar.start.replace(tzinfo=None)
    unit = timedelta(seconds=calendar.unit_seconds)
    first = origin + float(start) * unit
    last = origin + float(end) * unit
    moments = _round_moments(first, last)
    labels = _dates(moments) if calendar.has_days else _clock_times(moments, origin)
    axis.set_ticks([(moment - origin) / unit for moment in moments], labels)


def _round_moments(first: datetime, last: datetime) -> list[datetime]:
    """Equally far apart, so that no two labels meet."""
    span = last - first
    most = _MOST_TICKS if span > timedelta(minutes=5) else _MOST_DAYS  # seconds take room too
    whole_days = _DAY * max(1, math.ceil(span / _DAY / _MOST_DAYS))
    step = next((step for step in _CLOCK_STEPS if span / step <= most), whole_days)
    midnight = datetime.combine(first.date(), time())
    indices = range(math.ceil((first - midnight) / step), (last - midnight) // step + 1)
    return [midnight + index * step for index in indices]


def _dates(moments: list[datetime]) -> list[str]:
    """The day stands below midnight, and below the first tick unless midnight is the next."""
    has_day = [moment.time() == time() for moment in moments]
    if has_day and not any(has_day[:2]):
        has_day[0] = True
    return [
        f"{clock}\n{moment.date()}" if shows_day else clock
        for moment, clock, shows_day in zip(moments, _clocks(moments), has_day, strict=True)
    ]


def _clock_times(moments: list[datetime], origin: datetime) -> list[str]:
    """As in the schedule's CSV, the hours go on past 24."""
    hours = (24 * (moment.date() - origin.date()).days + moment.hour for moment in moments)
    return [f"{hour:02}{clock[2:]}" for hour, clock in zip(hours, _clocks(moments), strict=True)]


def _clocks(moments: list[datetime]) -> list[str]:
    if any(moment.microsecond for moment in moments):
        finest = "milliseconds"
    elif any(moment.second for moment in moments):
        finest = "seconds"
    else:
        finest = "minutes"
    return [moment.time().isoformat(finest) for moment in moments]
