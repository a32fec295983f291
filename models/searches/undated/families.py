"""Families share no batch, so each is a plain instance, and their total times add up."""

import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...problem.instance import Instance, Integers, families_of, group
from ...problem.progress import Progress
from ...problem.schedule import Columns
from ..bounds.counting import batches_by_weight, level_ends
from ..bounds.packing import batches_by_lp
from ..plain import bestfit


class Families:
    """The best batches and the best bound of each family, all on one machine.

    `parts` has the progress of each family that `best_fit` has reached. There can be too many for
    that, so the others have batches of one kind each, and the bound of their longest job.
    """

    def __init__(self, instance: Instance) -> None:
        self.parts: dict[int, Progress] = {}
        self._instance = instance
        self._of_kind = families_of(instance)
        self._order, self._firsts = group([self._of_kind])

    def best_fit(self, deadline: float) -> None:
        """Give each family its first schedule and bound."""
        instance, ends = self._instance, [*self._firsts[1:], None]
        for first, end in zip(self._firsts, ends, strict=True):
            if self.parts and time.monotonic() > deadline:
                return
            kinds = np.sort(self._order[first:end])
            arrays = instance.sizes[kinds], instance.times[kinds], instance.counts[kinds]
            part = Progress(Instance(instance.capacity, *arrays))
            bestfit.run(part)
            self.parts[int(self._of_kind[kinds[0]])] = part

    @property
    def complete(self) -> bool:
        """Whether `best_fit` has reached every family."""
        return len(self.parts) == len(self._firsts)

    def unproved(self) -> list[Progress]:
        """The parts whose bound lies below their makespan, the smallest first."""
        parts = (part for part in self.parts.values() if not part.proved)
        return sorted(parts, key=lambda part: len(part.instance.sizes))

    def bound(self) -> int:
        """On the total time of all batches."""
        longest = np.maximum.reduceat(self._instance.times[self._order], self._firsts)
        unreached = int(longest[len(self.parts) :].sum())
        return unreached + sum(part.bound or 0 for part in self.parts.values())

    def least_times(self, deadline: float) -> Counter[int]:
        """Times of batches such that any schedule has a batch of its own, as long, for each."""
        times: Counter[int] = Counter()
        for part in self.parts.values():
            instance = part.instance
            needed = batches_by_lp(instance, batches_by_weight(instance), deadline)
            opened = np.diff(np.maximum.accumulate(needed), prepend=0)
            levels = instance.times[level_ends(instance)]
            times.update(dict(zip(levels.tolist(), opened.tolist(), strict=True)))
        return +times

    def batches(self) -> Columns:
        """Of all families."""
        pieces = list(self._pieces())
        joined = (np.concatenate([piece[k] for piece, _ in pieces]) for k in range(5))
        return Columns(*joined)._replace(families=np.concatenate([each for _, each in pieces]))

    def _pieces(self) -> Iterator[tuple[Columns, Integers]]:
        for family, part in self.parts.items():
            assert part.schedule
            columns = part.schedule.columns()
            yield columns, np.full_like(columns.sizes, family)
        if not self.complete:
            instance, kinds = self._instance, self._order[self._firsts[len(self.parts)] :]
            fitting = instance.capacity // instance.sizes[kinds]
            full, rest = np.divmod(instance.counts[kinds], fitting)
            for counts, repeats in (fitting, full), (rest, np.sign(rest)):
                some, ones = kinds[repeats > 0], np.ones_like(kinds)[repeats > 0]
                entries = instance.sizes[some], instance.times[some], counts[repeats > 0]
                yield Columns(*entries, ones, repeats[repeats > 0]), self._of_kind[some]
