"""The time axis of a schedule: in numbers, or in dates where the jobs' file has them."""

from datetime import datetime, time, timedelta

from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import MaxNLocator

from batchlab.models.files.legend import Calendar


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
    days = AutoDateLocator(tz="UTC", minticks=3, maxticks=10).tick_values(first, last)
    round_moments = (moment.replace(tzinfo=None) for moment in num2date(days, "UTC"))
    moments = [moment for moment in round_moments if first <= moment <= last]
    labels = _dates(moments) if calendar.has_days else _clock_times(moments, origin)
    axis.set_ticks([(moment - origin) / unit for moment in moments], labels)


def _dates(moments: list[datetime]) -> list[str]:
    """The day stands below the time of its first tick."""
    if all(moment.time() == time() for moment in moments):
        return [str(moment.date()) for moment in moments]
    labels = []
    previous_day = None
    for moment, clock in zip(moments, _clocks(moments), strict=True):
        day = moment.date()
        labels.append(clock if day == previous_day else f"{clock}\n{day}")
        previous_day = day
    return labels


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
