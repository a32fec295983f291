"""A table as every format gets it: values that know how far they can be trusted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from batchlab.reports.gather.measures import known, mean


@dataclass(slots=True)
class Value:
    text: str
    number: float | None = None  # unrounded
    out_of: int | None = None  # where the number counts instances
    is_text: bool = False
    best: bool = False
    partial: bool = False  # over fewer instances than the row has
    unproved: bool = False  # a time at which a task stopped by itself, without a proof
    waiting: bool = False  # some of its tasks have not run
    futile: bool = False  # a time in which nothing was proved

    @property
    def can_win(self) -> bool:
        flawed = self.partial or self.unproved or self.waiting or self.futile
        return self.number is not None and not flawed


class Group(NamedTuple):
    """Neighbouring columns under one heading, such as a model's."""

    title: str
    headers: Sequence[str]


@dataclass
class Table:
    """The first group names the rows. Each row holds one list of values per group."""

    name: str
    title: str
    groups: list[Group]
    rows: list[list[list[Value]]]
    notes: list[str] = field(default_factory=list)

    def values(self) -> Iterable[Value]:
        return (value for row in self.rows for group in row for value in group)

    def panel(self, indices: Sequence[int]) -> "Table":
        """The rows' names and the groups at `indices`."""
        keep = [0, *indices]
        rows = [[row[index] for index in keep] for row in self.rows]
        return Table(self.name, self.title, [self.groups[i] for i in keep], rows, self.notes)

    def legend(self, best: str) -> list[str]:
        """What the marks in this table mean. `best` is how the format shows a winner."""
        values = list(self.values())
        meanings = {
            f"{best} best": any(value.best for value in values),
            "( ) over fewer instances: no schedule, an error, or not run": any(
                value.partial for value in values
            ),
            "~ stopped early without a proof": any(value.unproved for value in values),
        }
        return [meaning for meaning, used in meanings.items() if used]


def words(text: str | None) -> Value:
    return Value(text or "", is_text=True)


def number(value: float | None, decimals: int = 2) -> Value:
    if value is None:
        return Value("-")
    return Value(f"{round(value, decimals) + 0:.{decimals}f}", value)  # + 0 turns -0.0 into 0.0


def exact(value: float | None) -> Value:
    return Value("-") if value is None else Value(f"{value:.15g}", value)


def average(values: Iterable[float | None], size: int, decimals: int = 2) -> Value:
    """The mean of what is known of `size` instances. `values` has one entry per task that ran."""
    entries = list(values)
    present = known(entries)
    value = number(mean(present), decimals)
    value.partial = 0 < len(present) < size
    value.waiting = len(entries) < size
    return value


def share(count: int, ran: int, size: int) -> Value:
    if not ran:
        return Value("-", waiting=True)
    return Value(f"{count}/{size}", count, size, partial=ran < size, waiting=ran < size)


def mark_best(values: Sequence[Value], highest: bool = False) -> None:
    """Mark the winners, as printed, if they beat a rival that has finished."""
    candidates = [value for value in values if value.can_win]
    if not candidates:
        return
    best = (max if highest else min)(candidates, key=lambda value: value.number or 0)
    winners = [value for value in candidates if value.text == best.text]
    if sum(not value.waiting for value in values) > len(winners):
        for value in winners:
            value.best = True


def marked(value: Value) -> str:
    """The text with every mark but that of the best, which each format sets in its own way."""
    text = value.text + "~" * value.unproved
    return f"({text})" if value.partial else text
