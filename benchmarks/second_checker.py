"""Check a schedule's CSV against a file of the three public sets. It imports nothing of batchlab.

    python benchmarks/second_checker.py chiang|queiroga|osp INSTANCE SCHEDULE.csv

It takes the stated starts and ends, holds them against each rule, and prints the value.
"""

import csv
import re
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

_FOREVER = 10**18


class BrokenRuleError(Exception):
    """The schedule is not valid."""


class Order(NamedTuple):
    """A job. Families and machines count from 1."""

    size: int
    time: int
    release: int
    due: int
    weight: Fraction = Fraction(1)
    family: int = 1
    longest: int = _FOREVER
    ovens: frozenset[int] | None = None


class Oven(NamedTuple):
    """A machine."""

    capacity: int
    family: int = 1
    intervals: tuple[tuple[int, int], ...] = ((0, _FOREVER),)


@dataclass
class Shop:
    """An instance. Without `factors`, its objective is the weighted tardiness."""

    orders: list[Order]
    ovens: list[Oven]
    setup_times: dict[tuple[int, int], int] = field(default_factory=lambda: defaultdict(int))
    setup_costs: dict[tuple[int, int], int] = field(default_factory=lambda: defaultdict(int))
    factors: tuple[int, ...] | None = None  # of machine time, late jobs and set-up costs


def read_chiang(text: str) -> Shop:
    """See docs/files.md for the three formats."""
    machines, per_family, capacity, families, *rest = text.split()
    times = rest[: int(families)]
    cells = rest[int(families) :]
    orders = []
    for number in range(int(families) * int(per_family)):
        release, due, weight = cells[3 * number : 3 * number + 3]
        family = number // int(per_family)
        time = int(times[family])
        orders.append(Order(1, time, int(release), int(due), Fraction(weight), family + 1))
    return Shop(orders, [Oven(int(capacity))] * int(machines))


def read_queiroga(text: str) -> Shop:
    """One machine."""
    jobs, capacity, *cells = text.split()
    orders = []
    for number in range(int(jobs)):
        time, due, size, weight, release = map(int, cells[5 * number : 5 * number + 5])
        orders.append(Order(size, time, release, due, Fraction(weight)))
    return Shop(orders, [Oven(int(capacity))])


def read_osp(text: str) -> Shop:
    """MiniZinc data."""
    values = dict(re.findall(r"(\w+)\s*=\s*([^;]*);", text))

    def numbers(part: str) -> list[int]:
        return list(map(int, re.findall(r"-?\d+", part)))

    def rows(name: str) -> list[list[int]]:
        return list(filter(None, map(numbers, values[name].split("|"))))

    def table(name: str) -> dict[tuple[int, int], int]:
        return {
            (before, after): amount
            for before, row in enumerate(rows(name), 1)
            for after, amount in enumerate(row, 1)
        }

    names = "size", "min_time", "earliest_start", "latest_end", "attribute", "max_time"
    eligible = [
        frozenset(numbers(each)) for each in re.findall("{.*?}", values["eligible_machine"])
    ]
    columns = zip(*(numbers(values[name]) for name in names), eligible, strict=True)
    orders = [
        Order(size, time, release, due, Fraction(1), family, longest, ovens)
        for size, time, release, due, family, longest, ovens in columns
    ]
    hours = zip(rows("m_a_s"), rows("m_a_e"), strict=True)
    intervals = [tuple(zip(starts, ends, strict=True)) for starts, ends in hours]
    ovens = list(map(Oven, numbers(values["max_cap"]), numbers(values["initState"]), intervals))
    terms = "total_runtime", "finished_toolate", "total_setupcosts"
    factors = tuple(int(values[f"mult_factor_{term}"]) for term in terms)
    return Shop(orders, ovens, table("setup_times"), table("setup_costs"), factors)


READERS = {"chiang": read_chiang, "queiroga": read_queiroga, "osp": read_osp}


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise BrokenRuleError(rule)


def value_of(kind: str, instance: Path, schedule: Path) -> Fraction:
    """Raise `BrokenRuleError` unless the schedule is valid."""
    shop = READERS[kind](instance.read_text())
    rows = list(csv.DictReader(schedule.read_text().splitlines()))
    listed = sorted(int(row["job"]) for row in rows)
    _require(listed == list(range(1, len(shop.orders) + 1)), "each job once")
    batches = defaultdict(list)
    for row in rows:
        place = int(row.get("machine", 1)), int(row["start"]), int(row["end"])
        batches[place].append(shop.orders[int(row["job"]) - 1])
    free = dict.fromkeys(range(1, len(shop.ovens) + 1), 0)
    families = {number: oven.family for number, oven in enumerate(shop.ovens, 1)}
    tardiness = Fraction(0)
    work = late = costs = 0
    for (number, start, end), orders in sorted(batches.items()):
        _require(number in free, "a machine that exists")
        oven = shop.ovens[number - 1]
        change = families[number], orders[0].family
        begin = start - shop.setup_times[change]
        _require(begin >= free[number], "one batch or set-up at a time")
        _require(any(low <= begin and end <= high for low, high in oven.intervals), "hours")
        _require(sum(order.size for order in orders) <= oven.capacity, "capacity")
        for order in orders:
            _require(order.family == orders[0].family, "one family")
            _require(order.release <= start, "release")
            _require(order.time <= end - start <= order.longest, "stay")
            _require(order.ovens is None or number in order.ovens, "eligible")
            tardiness += order.weight * max(0, end - order.due)
            late += end > order.due
        work += end - start
        costs += shop.setup_costs[change]
        free[number] = end
        families[number] = orders[0].family
    if shop.factors is None:
        return tardiness
    return Fraction(sum(map(int.__mul__, shop.factors, (work, late, costs))))


if __name__ == "__main__":
    print(float(value_of(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))))
