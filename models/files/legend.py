"""What an instance's integers stand for in its file: families by name, and times as dates."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from .cell_text import in_units

UNIT_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
ANY_DAY = date(2000, 1, 1)  # stands in where a file has clock times alone


class Calendar(NamedTuple):
    """Time 0 is `start`, and the processing times are in `unit`."""

    start: datetime
    unit: str  # a key of UNIT_SECONDS
    has_days: bool = True  # False where the file has clock times alone
    timespec: str = "minutes"  # as in `datetime.isoformat`: the coarsest that loses nothing

    @property
    def unit_seconds(self) -> int:
        """The length of the unit."""
        return UNIT_SECONDS[self.unit]

    def moment(self, time: int, scale: int) -> datetime:
        """The date of a time in whole units."""
        return self.start + timedelta(microseconds=time * self.unit_seconds * 10**6 // scale)

    def text(self, time: int, scale: int) -> str:
        """Such as `2026-12-24 14:30`. Without days, the hours go on past 24: `25:30`."""
        moment = self.moment(time, scale)
        if self.has_days:
            return moment.isoformat(" ", self.timespec)
        hours = 24 * (moment.date() - ANY_DAY).days + moment.hour
        after_the_hours = moment.timetz().isoformat(self.timespec)[2:]
        return f"{hours:02}{after_the_hours}"


class Legend(NamedTuple):
    """By default, families and times are the numbers that the instance has."""

    families: tuple[str, ...] = ()  # the names of the families 1, 2, ...
    calendar: Calendar | None = None

    def family(self, number: int) -> str:
        """As the user calls it."""
        return self.families[number - 1] if self.families else str(number)

    def date(self, time: int, scale: int) -> str:
        """A point in time, as the user writes it."""
        return self.calendar.text(time, scale) if self.calendar else in_units(time, scale)


NUMBERS = Legend()
