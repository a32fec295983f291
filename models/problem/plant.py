"""Machines that differ, their hours, and the set-ups between families. All in whole units."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

Stretch = tuple[int, int]  # from, and until

NEVER = 2**60  # later than any time of an instance


class Opening(NamedTuple):
    """A stretch of time in which a machine may be set up, and may start batches."""

    opens: int
    closes: int  # a batch starts before this
    limit: int  # and ends by this. On an unattended machine, it is the next time that it is down.


@dataclass(frozen=True)
class Machine:
    """It is open in its `shifts` and its `available` intervals, or always if it has neither.

    Args:
        name: What the plan calls it.
        capacity: The most that the sizes in one of its batches may add up to.
        family: What it is set up for at the start. With None, its first batch needs no set-up.
        shifts: Intervals that come again each `period`. They begin within the first one.
        period: The length of a week.
        available: Intervals that come once.
        down: Intervals in which nothing runs.
        unattended: Whether a batch may run on past the end of its shift or available interval.
    """

    name: str
    capacity: int
    family: int | None = None
    shifts: tuple[Stretch, ...] = ()
    period: int = 0
    available: tuple[Stretch, ...] | None = None
    down: tuple[Stretch, ...] = ()
    unattended: bool = False

    @property
    def has_hours(self) -> bool:
        """Whether there are times at which it is closed."""
        return bool(self.shifts or self.down) or self.available is not None

    @cached_property
    def regular_from(self) -> int:
        """From this time on, all its weeks are alike."""
        return max([0, *(until for _, until in (*self.down, *(self.available or ())))])

    def openings(self, since: int = 0) -> Iterator[Opening]:
        """Those that close after `since`, by rising start. With shifts, they never end."""
        if not self.shifts:
            yield from self._once[bisect_right(self._closings, since) :]
            return
        # A shift may be a whole week long, and so reach into the next.
        for week in count(since // self.period - 1):
            openings = self._openings_of_week(week)
            yield from (opening for opening in openings if opening.closes > since)

    def earliest_start(self, free: int, ready: int, setup: int, time: int) -> int | None:
        """Of a batch whose jobs are `ready` then, after the one that leaves the machine `free`.

        None if it fits into no opening.
        """
        since = max(free + setup, ready)
        nothing_new_after = max(since, self.regular_from) + 2 * self.period
        for opens, closes, limit in self.openings(since):
            start = max(since, opens + setup)
            if start < closes and start + time <= limit:
                return start
            if opens > nothing_new_after:
                break
        return None

    @cached_property
    def _once(self) -> list[Opening]:
        """Those that come from no shift. None lies within another, so their ends rise too."""
        is_always_open = self.available is None and not self.shifts
        intervals = [(0, NEVER)] if is_always_open else self.available or ()
        return outermost(self._without_down_times(intervals))

    @cached_property
    def _closings(self) -> list[int]:
        return [opening.closes for opening in self._once]

    @cached_property
    def _weeks(self) -> dict[int, list[Opening]]:
        return {}

    def _openings_of_week(self, week: int) -> list[Opening]:
        """Those that begin in it. One of `_once` comes again in each week that it reaches into."""
        if week not in self._weeks:
            begin = week * self.period
            intervals = [(begin + start, begin + until) for start, until in self.shifts]
            pieces = list(self._without_down_times(intervals))
            # What a down time leaves of a shift may begin in the next week.
            before = [(start - self.period, until - self.period) for start, until in intervals]
            pieces += self._without_down_times(before)
            end = begin + self.period
            found = [piece for piece in pieces if begin <= piece.opens < end]
            found += [piece for piece in self._once if piece.opens < end and piece.closes > begin]
            self._weeks[week] = sorted(set(found))
        return self._weeks[week]

    def _without_down_times(self, intervals: Iterable[Stretch]) -> Iterator[Opening]:
        """What is left of these intervals from time 0 on."""
        down = [interval for interval in sorted(self.down) if interval[0] < interval[1]]
        for start, until in intervals:
            opens = max(0, start)
            for down_from, down_until in [*down, (NEVER, NEVER)]:
                closes = min(until, down_from)
                if opens < closes:
                    yield Opening(opens, closes, down_from if self.unattended else closes)
                opens = max(opens, down_until)
                if opens >= until:
                    break


@dataclass(frozen=True)
class Setups:
    """The time or the cost of the set-up between two batches, by their families.

    Args:
        listed: By the pair of families, from and to.
        each_change: For two different families that are not listed.
    """

    listed: Mapping[tuple[int, int], int] = field(default_factory=dict, hash=False)
    each_change: int = 0

    def between(self, before: int | None, after: int) -> int:
        """`before` is None on a machine that is not set up for anything."""
        if before is None:
            return 0
        return self.listed.get((before, after), 0 if before == after else self.each_change)

    @cached_property
    def largest(self) -> int:
        """Of all pairs."""
        return max([self.each_change, *self.listed.values()])


@dataclass(frozen=True)
class Plant:
    """The machines of an instance, and their set-ups.

    Args:
        machines: In the order in which a schedule counts them.
        setup_times: In the instance's units of time.
        setup_costs: The user's, multiplied by `cost_scale`.
        cost_scale: Makes the costs whole.

    >>> plant = Plant((Machine("F1", 8, available=((0, 10), (20, 40))),))
    >>> plant.machines[0].earliest_start(free=5, ready=0, setup=2, time=4)
    22
    """

    machines: tuple[Machine, ...]
    setup_times: Setups = Setups()
    setup_costs: Setups = Setups()
    cost_scale: int = 1

    @classmethod
    def of_equal_machines(cls, machines: int, capacity: int) -> "Plant":
        """So many `machines` of this `capacity`, always open and without set-ups."""
        return cls(tuple(Machine(str(number + 1), capacity) for number in range(machines)))

    @property
    def capacity(self) -> int:
        """That of the largest machine."""
        return max(machine.capacity for machine in self.machines)

    @property
    def has_setups(self) -> bool:
        """Whether any takes time or has a cost."""
        return bool(self.setup_times.largest or self.setup_costs.largest)

    @property
    def has_hours(self) -> bool:
        """Whether any machine is ever closed."""
        return any(machine.has_hours for machine in self.machines)

    def latest_end(self, ready: int, work: int, batches: int) -> int:
        """No plan of so many `batches` ends later, if all are `ready` and take `work` in all."""
        regular_from = max(ready, *(machine.regular_from for machine in self.machines))
        longest_wait = max(machine.period for machine in self.machines)
        return regular_from + work + batches * (self.setup_times.largest + longest_wait)


def outermost(openings: Iterable[Opening]) -> list[Opening]:
    """By rising start, without those that lie within another."""
    kept: list[Opening] = []
    for opening in sorted(openings, key=lambda each: (each.opens, -each.closes)):
        if not kept or opening.closes > kept[-1].closes:
            kept.append(opening)
    return kept
