"""Families share no batch, so each is a plain instance, and their total times add up."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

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
        instance = self._instance
        for start, end in pairwise([*self._firsts, len(self._order)]):
            if self.parts and time.monotonic() > deadline:
                return
            kinds = np.sort(self._order[start:end])
            family = Instance(
                instance.capacity,
                instance.sizes[kinds],
                instance.times[kinds],
                instance.counts[kinds],
            )
            part = Progress(family)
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
        """Batch times, each of which any schedule matches or exceeds with a separate batch."""
        times: Counter[int] = Counter()
        for part in self.parts.values():
            instance = part.instance
            needed = batches_by_lp(instance, batches_by_weight(instance), deadline)
            opened = np.diff(np.maximum.accumulate(needed), prepend=0)
            levels = instance.times[level_ends(instance)]
            times.update(dict(zip(levels.tolist(), opened.tolist(), strict=True)))
        return +times  # without the times that no batch has

    def batches(self) -> Columns:
        """Of all families."""
        pieces, families = zip(*self._reached_batches(), *self._unreached_batches(), strict=True)
        return Columns(
            sizes=np.concatenate([piece.sizes for piece in pieces]),
            times=np.concatenate([piece.times for piece in pieces]),
            counts=np.concatenate([piece.counts for piece in pieces]),
            lengths=np.concatenate([piece.lengths for piece in pieces]),
            repeats=np.concatenate([piece.repeats for piece in pieces]),
            families=np.concatenate(families),
        )

    def _reached_batches(self) -> Iterator[tuple[Columns, Integers]]:
        """Each part's best batches, with the family of each entry."""
        for family, part in self.parts.items():
            assert part.schedule
            columns = part.schedule.columns()
            yield columns, np.full_like(columns.sizes, family)

    def _unreached_batches(self) -> Iterator[tuple[Columns, Integers]]:
        """The same for the other families: full batches of each kind, then one for its rest."""
        if self.complete:
            return
        instance = self._instance
        kinds = self._order[self._firsts[len(self.parts)] :]
        fitting = instance.capacity // instance.sizes[kinds]
        full_batches, rest = np.divmod(instance.counts[kinds], fitting)
        yield self._batches_of_one_kind(kinds, counts=fitting, repeats=full_batches)
        yield self._batches_of_one_kind(kinds, counts=rest, repeats=np.where(rest > 0, 1, 0))

    def _batches_of_one_kind(
        self, kinds: Integers, counts: Integers, repeats: Integers
    ) -> tuple[Columns, Integers]:
        """For each kind, `repeats` batches of `counts` jobs."""
        used = repeats > 0
        kinds = kinds[used]
        columns = Columns(
            sizes=self._instance.sizes[kinds],
            times=self._instance.times[kinds],
            counts=counts[used],
            lengths=np.ones_like(kinds),
            repeats=repeats[used],
        )
        return columns, self._of_kind[kinds]
