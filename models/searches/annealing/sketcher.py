"""An outline that wanders, and the best that it has passed.

Where most batches are full, a batch can hardly move unless many jobs change places with it. Among
outlines, they do so at each move.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Instance, Integers
from .compiled.outline import FAMILY, MEMO, SLOT, Board, fill_all
from .compiled.outline_moves import SlotMove, sketch
from .compiled.state import FAR, NONE, TALLY, Structs
from .workshop import Layout, Workshop, new_records, workshop_of

_JOBS = range(60, 1001)  # fewer need no outline, and with more a move takes too long
_MOST_MACHINES = 30
_MEMOS = 2**16
_SHARES = {
    SlotMove.SHIFT_SLOT: 25,
    SlotMove.SWAP_FAMILIES: 25,
    SlotMove.ADD_SLOT: 6,
    SlotMove.DROP_SLOT: 6,
    SlotMove.CHANGE_FAMILY: 8,
    SlotMove.CHANGE_WAIT: 12,
    SlotMove.EXCHANGE_RUNS: 18,
}


class Outline(NamedTuple):
    """As on a `Board`."""

    slots: Structs
    lengths: Integers


def has_outlines(workshop: Workshop) -> bool:
    """Whether only the jobs' ends count, and the jobs of a family can take each other's places."""
    jobs = workshop.jobs
    machines = workshop.machines
    shapes = np.unique(np.column_stack([jobs.family, jobs.space, jobs.time]), axis=0)
    is_always_open = len(workshop.openings) == 2 and tuple(workshop.openings[0])[:2] == (0, FAR)
    return bool(
        len(jobs) in _JOBS
        and len(machines) <= _MOST_MACHINES
        and (jobs.tardy_price + jobs.end_price).any()
        and len(shapes) == jobs.family.max() + 1
        and is_always_open
        and not (workshop.has_setups or workshop.prices.peak)
        and workshop.suits.all()
        and (machines.capacity == machines.capacity[0]).all()
    )


class Sketcher:
    """It starts from the outline of a `layout`, whose batches have these `starts`."""

    def __init__(self, workshop: Workshop, layout: Layout, starts: Integers, seed: int) -> None:
        self._order = np.lexsort([workshop.jobs.release, workshop.jobs.family])
        self._board = board = _new_board(workshop, self._order, int(starts.max()))
        board.tally.random = seed
        board.tally.best_value = np.inf
        families = np.zeros_like(layout.machines)
        families[layout.batches] = workshop.jobs.family
        for family, machine, start in zip(families, layout.machines, starts, strict=True):
            board.slots[machine, board.lengths[machine]] = family, start, start
            board.lengths[machine] += 1
        self._best = board._replace(slots=board.slots.copy(), lengths=board.lengths.copy())
        self._deck = np.repeat(np.array(list(_SHARES), np.int64), list(_SHARES.values()))
        self.guide = fill_all(board)

    @property
    def present(self) -> Outline:
        """Where the last walk ended."""
        return Outline(self._board.slots.copy(), self._board.lengths.copy())

    @property
    def best_value(self) -> float:
        """Of all outlines so far."""
        return float(self._board.tally.best_value)

    def go_to(self, outline: Outline) -> None:
        """The next walk starts there."""
        self._board.slots[:] = outline.slots
        self._board.lengths[:] = outline.lengths
        self.guide = fill_all(self._board)

    def walk(self, temperature: float, moves: int) -> None:
        """Try so many moves."""
        self.guide = sketch(self._board, self._deck, temperature, moves, self.guide, self._best)

    def best_layout(self) -> Layout:
        """The best outline with its jobs. Those that are left over come last, each by itself."""
        board = self._best
        fill_all(board)
        batches = np.full(len(board.jobs), NONE)
        machines: list[int] = []
        for machine in board.rows.tolist():
            for family, _, start in board.slots[machine, : board.lengths[machine]].tolist():
                is_its = (board.jobs.family == family) & (board.placed == start) & (batches == NONE)
                if is_its.any():
                    batches[np.flatnonzero(is_its)[: board.families[family].room]] = len(machines)
                    machines.append(machine)
        for job in np.flatnonzero(batches == NONE):
            batches[job] = len(machines)
            machines.append(len(machines) % len(board.rows))
        return Layout(batches[self._order.argsort()], np.array(machines))


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    workshop = workshop_of(Instance.from_arrays(1, [1], [1], objective="completion"))
    first = np.zeros(1, np.int64)
    Sketcher(workshop, Layout(first, first), starts=first, seed=0).walk(1.0, moves=1)


def _new_board(workshop: Workshop, order: Integers, last_start: int) -> Board:
    jobs = workshop.jobs[order]
    machines = len(workshop.machines)
    _, firsts, counts = np.unique(jobs.family, return_index=True, return_counts=True)
    families = new_records(FAMILY, len(firsts))
    families.time = jobs.time[firsts]
    families.room = workshop.machines.capacity[0] // jobs.space[firsts]
    families.first = firsts
    families.last = firsts + counts
    return Board(
        tally=new_records(TALLY, 1)[0],
        jobs=jobs,
        families=families,
        slots=new_records(SLOT, machines + 2, len(jobs) + 1),
        lengths=np.zeros(machines + 2, np.int64),
        rows=np.arange(machines),
        horizon=int(1.3 * last_start + 2 * jobs.time.max()),
        time_price=float(workshop.prices.time),
        memos=new_records(MEMO, _MEMOS),
        starts=np.zeros(machines * (len(jobs) + 1) + 2, np.int64),
        waiting=np.zeros(len(jobs), np.int64),
        urgencies=np.zeros(len(jobs)),
        placed=np.zeros(len(jobs), np.int64),
    )
