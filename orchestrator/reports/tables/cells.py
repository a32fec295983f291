"""A table as every format gets it: values that know how far they can be trusted."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from batchlab.basics.wording import decimals_for

from ...results.record import Record
from ..gather.measures import Measure, known, mean
from ..gather.pivot import Sample

_HIGHEST_WINS = ("proved", "reached", "bound")
_NOBODY_WINS = ("nodes", "construction", "iterations", "seeds", "schedules", "sd", "sd dev %")
_MEANINGS = {
    "partial": "( ) over fewer tasks: no schedule, an error, or not run",
    "unproved": "~ stopped early without a proof",
}


@dataclass(slots=True)
class Value:
    """One cell."""

    text: str
    number: float | None = None  # unrounded
    out_of: int | None = None  # where the number counts tasks
    seeds: int = 1  # of those, per instance
    is_text: bool = False
    best: bool = False
    partial: bool = False  # over fewer tasks than the row has
    unproved: bool = False  # a time at which a task stopped by itself, without a proof
    waiting: bool = False  # some of its tasks have not run
    futile: bool = False  # a time in which nothing was proved

    @property
    def merit(self) -> float:
        """What is compared. Counts are shares, as models may differ in their number of seeds."""
        return (self.number or 0) / (self.out_of or 1)

    @property
    def can_win(self) -> bool:
        """Whether the value may be marked as the best."""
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
        """Every cell."""
        return (value for row in self.rows for group in row for value in group)

    def named(self, name: str, title: str, *notes: str) -> "Table":
        """The same figures under a title, with `notes` before their own."""
        return Table(name, title, self.groups, self.rows, [*notes, *self.notes])

    def panel(self, indices: Sequence[int]) -> "Table":
        """The rows' names and the groups at `indices`."""
        keep = [0, *indices]
        rows = [[row[index] for index in keep] for row in self.rows]
        groups = [self.groups[index] for index in keep]
        return Table(self.name, self.title, groups, rows, self.notes)

    def legend(self, best: str) -> list[str]:
        """What the marks in this table mean. `best` is how the format shows a winner."""
        meanings = {"best": f"{best} best", **_MEANINGS}.items()
        return [text for mark, text in meanings if any(map(attrgetter(mark), self.values()))]


def words(text: str | None) -> Value:
    """A cell of text."""
    return Value(text or "", is_text=True)


def number(value: float | None, decimals: int | None = 2) -> Value:
    """With `decimals` None, a small value keeps its digits."""
    if value is None:
        return Value("-")
    places = decimals_for(value) if decimals is None else decimals
    return Value(f"{round(value, places) + 0:.{places}f}", value)  # + 0 turns -0.0 into 0.0


def exact(value: float | None) -> Value:
    """A number with the digits that it has."""
    return Value("-") if value is None else Value(f"{value:.15g}", value)


def average(
    sample: Sample,
    measure: Measure,
    decimals: int | None = 2,
    combine: Callable[[Sequence[float]], float | None] = mean,
) -> Value:
    """The mean over instances of what `combine` makes of each one's seeds."""
    figures = [known(map(measure, records)) for records in sample.runs]
    by_instance = known(combine(seeds) for seeds in figures if seeds)
    value = number(mean(by_instance), decimals)
    value.partial = value.number is not None and sum(map(len, figures)) < sample.size
    value.waiting = sum(map(len, sample.runs)) < sample.size
    return value


def share(sample: Sample, counts: Callable[[Record], bool]) -> Value:
    """How many of the tasks count, out of all that there should be."""
    records = sample.records
    if not records:
        return Value("-", waiting=True)
    hits = sum(map(counts, records))
    size = sample.size
    unfinished = len(records) < size
    return Value(f"{hits}/{size}", hits, size, sample.seeds, partial=unfinished, waiting=unfinished)


def marked(value: Value) -> str:
    """The text with every mark but that of the best, which each format sets in its own way."""
    text = f"{value.text}~" if value.unproved else value.text
    return f"({text})" if value.partial else text


def mark_best(values: Sequence[Value], highest: bool = False) -> None:
    """Mark the winners, if they beat a rival that has finished. Values that print alike tie."""
    candidates = [value for value in values if value.can_win]
    if not candidates:
        return
    choose = max if highest else min
    best = choose(candidates, key=lambda value: value.merit)
    winners = [
        value for value in candidates if value.text == best.text or value.merit == best.merit
    ]
    finished = [value for value in values if not value.waiting]
    if len(finished) > len(winners):
        for value in winners:
            value.best = True


def mark_winners(headers: Sequence[str], rivals: Sequence[Sequence[Value]]) -> None:
    """Under each header at which a model can win, mark the best of the rivals' values."""
    for index, header in enumerate(headers):
        if header not in _NOBODY_WINS:
            mark_best([values[index] for values in rivals], highest=header in _HIGHEST_WINS)
