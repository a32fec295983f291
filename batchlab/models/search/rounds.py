"""Take turns among the methods that suit an instance, with more effort in each round.

Effort is counted in states and steps, not in seconds, so a run repeats until the clock cuts in.
"""

import time
from collections.abc import Callable

import numpy as np

from batchlab.models.bounds.branching import CountTree
from batchlab.models.progress import Progress
from batchlab.models.schedule import Schedule
from batchlab.models.search.guide import Guide
from batchlab.models.search.rescheduling import duration, reschedule, round_down
from batchlab.models.search.room_flow import MOST_TRUSTED, RoomFlow
from batchlab.models.search.room_search import MOST_JOBS, MOST_WIDTH, Outcome, RoomSearch
from batchlab.models.search.slices import sweep
from batchlab.models.search.windows import Windows

FIRST_WIDTH, GROWTH = 8, 4
WARM_WIDTH = 100  # most instances are proved below it, before the slower stages join in
MOST_BEAM_WIDTH = 1000  # beyond it, another guide gains more than a wider beam
FEW_JOBS = 120  # too few to be worth splitting
MOST_ARCS = 5000  # on more, HiGHS rarely finishes and overruns its limit by seconds
STATES_PER_STEP, MOST_STEPS = 8000, 150
MOST_BRANCHED_LEVELS = 1000
PATIENCE = 90  # idle steps before the windows start afresh


def is_over(progress: Progress) -> bool:
    return progress.proved or progress.remaining <= 0


class Rounds:
    def __init__(self, progress: Progress, guide: Guide, random: np.random.Generator) -> None:
        self._progress, self._guide, self._instance = progress, guide, progress.instance
        self._random = random
        self._width = FIRST_WIDTH
        self._nodes = 0
        self._pace = 1e-9  # seconds per unit of width
        self._widest = 0  # of the exact searches so far
        self._improved_to = 0  # the best makespan when the windows last had their turn
        self._runner_up: Schedule | None = None  # a fresh start for the windows
        self._milp_effort = (0, 0.0)  # its last target and seconds
        self._windows: Windows | None = None
        self._tree: CountTree | None = None
        if guide.lp and len(guide.lp.needed) <= MOST_BRANCHED_LEVELS:
            self._tree = CountTree(guide.lp, guide.prices.bound)

    def run(self) -> None:
        progress = self._progress
        while True:
            for name, stage in self._stages().items():
                if is_over(progress):
                    return
                started, gap = time.monotonic(), self._gap
                stage()
                if self._gap < gap or self._width < MOST_WIDTH:
                    print(
                        f"{name} at width {self._width}: makespan {progress.makespan}, "
                        f"bound {progress.bound}, {time.monotonic() - started:.2f} s"
                    )
            self._grow()

    def _stages(self) -> dict[str, Callable[[], None]]:
        jobs, guide = self._instance.jobs, self._guide
        searchable, warm = jobs <= MOST_JOBS, self._width > WARM_WIDTH
        exact_numbers = guide.prices.coarse.unit == 1 and self._makespan < MOST_TRUSTED
        stages = [
            ("exact search", self._exact, searchable and self._fitting() >= 2 * self._widest),
            ("beam", self._beam, searchable),
            ("LP rounding", self._rounding, guide.lp and jobs > FEW_JOBS),
            ("branching", self._branch, self._tree and warm and jobs > FEW_JOBS),
            ("windows", self._improve, (searchable or guide.lp) and warm and jobs > FEW_JOBS),
            ("slices", self._slices, not searchable and not (guide.lp and exact_numbers)),
            ("MILP", self._milp, exact_numbers and self._width > GROWTH * WARM_WIDTH),
        ]
        return {name: stage for name, stage, suits in stages if suits}

    @property
    def _makespan(self) -> int:
        assert self._progress.makespan
        return self._progress.makespan

    @property
    def _gap(self) -> int:
        return self._makespan - (self._progress.bound or 0)

    @property
    def _steps(self) -> int:
        """Windows or nodes per turn: about as much work as the round's exact search, to a cap."""
        return min(self._width * self._instance.jobs // STATES_PER_STEP, MOST_STEPS)

    def _fitting(self) -> int:
        """The round's width, or less where that would take over half of the time left."""
        return max(1, int(min(self._width, 0.5 * self._progress.remaining / self._pace)))

    def _exact(self) -> None:
        """While the bound closes in fast, a proof is near, and the next width is tried at once."""
        while True:
            gap = self._gap
            self._widest = self._fitting()
            self._search(self._guide.strict(), self._widest)
            closing = self._width > WARM_WIDTH and 0 < self._gap < 0.8 * gap
            if not closing or is_over(self._progress) or self._widest < self._width:
                return
            self._grow()

    def _grow(self) -> None:
        self._width = min(GROWTH * self._width, MOST_WIDTH)

    def _beam(self) -> None:
        self._search(self._guide.varied(self._random), min(self._fitting(), MOST_BEAM_WIDTH))

    def _search(self, search: RoomSearch, width: int) -> None:
        started = time.monotonic()
        outcome = search.run(width, self._makespan, self._progress.deadline)
        if width >= self._widest:
            self._pace = max(1e-9, (time.monotonic() - started) / width)
        self._take(outcome, "beam", "exact search")

    def _rounding(self) -> None:
        for _ in range(min(self._width.bit_length() // 2 - 1, 3)):
            if not is_over(self._progress):
                self._offer(self._rounded(600), "LP rounding")

    def _branch(self) -> None:
        progress, tree = self._progress, self._tree
        assert tree
        budget = tree.nodes + self._steps
        while tree.nodes < budget and tree.is_open(self._makespan) and not is_over(progress):
            if tree.plunge(self._makespan, progress.deadline):
                self._offer(self._rounded(100), "branching")
                budget -= 5  # a rounding is about as much work as five nodes
            progress.prove(tree.bound(self._makespan), "branching")

    def _rounded(self, most_released: int) -> Schedule:
        assert self._guide.lp
        released = min(self._instance.jobs / 3, most_released) * self._random.random()
        kept, rest = round_down(self._guide.lp, released, self._random)
        capacity, deadline = self._instance.capacity, self._progress.deadline
        width = min(self._width, 300)
        return Schedule(kept + (rest and reschedule(rest, capacity, width, self._random, deadline)))

    def _improve(self) -> None:
        progress, prices = self._progress, self._guide.telling
        assert progress.schedule
        windows = self._windows
        if windows is None or self._makespan < self._improved_to:
            windows = Windows(progress.schedule, prices, self._random)
        for _ in range(self._steps):
            if is_over(progress):
                return
            if windows.idle > PATIENCE and self._runner_up:
                windows, self._runner_up = Windows(self._runner_up, prices, self._random), None
            windows.step(progress.deadline)
            if windows.makespan < self._makespan:
                progress.offer(windows.schedule, "windows")
        self._windows, self._improved_to = windows, self._makespan

    def _slices(self) -> None:
        sweep(self._progress, min(self._width, MOST_BEAM_WIDTH), self._random)

    def _milp(self) -> None:
        seconds = min(0.2 * self._progress.remaining, self._width / 500)
        target, spent = self._milp_effort
        if self._makespan == target and seconds < 2 * spent:
            return
        self._milp_effort = self._makespan, seconds
        flow = RoomFlow(self._guide.prices)
        arcs = flow.arcs(self._makespan, MOST_ARCS)
        if len(arcs) < MOST_ARCS:
            self._take(flow.solve(arcs, self._makespan, time.monotonic() + seconds), "MILP", "MILP")

    def _take(self, outcome: Outcome, finder: str, prover: str) -> None:
        self._nodes += outcome.nodes
        self._progress.note(nodes=self._nodes)
        if outcome.schedule:
            self._offer(outcome.schedule, finder)
        self._progress.prove(outcome.bound, prover)

    def _offer(self, schedule: Schedule, method: str) -> None:
        makespan = duration(schedule.patterns)
        if makespan < self._makespan:
            self._progress.offer(schedule, method)
        elif not self._runner_up or makespan < duration(self._runner_up.patterns):
            self._runner_up = schedule
