"""`auto`: a schedule and a bound at once, then rounds of growing effort until they meet.

Effort is counted in states and steps, not in seconds, so a run repeats until the clock cuts in.
"""

import time

import numpy as np

from models.bounds.counting import batches_by_weight
from models.bounds.prices import Grid, volume_prices
from models.bounds.waste import waste_bound
from models.instance import Instance
from models.progress import Progress
from models.schedule import Schedule
from models.search import beam, bestfit
from models.search.guides import Guide, share_of, suits_lp
from models.search.milp import MOST_TRUSTED, RoomFlow
from models.search.parts import duration, reschedule, round_down
from models.search.reduce import solve_reduced
from models.search.rooms import MOST_JOBS, Outcome, RoomSearch
from models.search.windows import Windows, sweep

MOST_PRICED_KINDS = 50_000
MOST_ARCS = 5000
FIRST_WIDTH, GROWTH = 8, 4
STATES_PER_WINDOW = 10_000


def run(progress: Progress) -> None:
    solve_reduced(progress, _solve)
    if not progress.proved:
        progress.ran_out_of_time()


def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache."""
    beam.warm_up()
    instance = Instance.from_jobs(3, [(1, 1)])
    RoomFlow(volume_prices(Grid.of(instance), batches_by_weight(instance))).arcs(2, 1)


def _solve(progress: Progress) -> None:
    instance = progress.instance
    bestfit.run(progress)
    if _over(progress):
        return
    assert progress.schedule
    needed = beam.count_batches(progress, 0.15 if suits_lp(instance) else 0.03)
    if len(instance.sizes) > MOST_PRICED_KINDS:
        random = np.random.default_rng(0)
        while not _over(progress):
            sweep(progress, 4 * FIRST_WIDTH, random)
    elif not _over(progress):
        guide = Guide(instance, needed, progress.schedule, share_of(progress.deadline, 0.6))
        progress.prove(guide.prices.bound, guide.method)
        if guide.fills_up:
            deadline = share_of(progress.deadline, 0.1)
            progress.prove(waste_bound(guide.prices.grid, needed, deadline), "waste")
        _Rounds(progress, guide).run()


def _over(progress: Progress) -> bool:
    return progress.proved or progress.remaining <= 0


class _Rounds:
    def __init__(self, progress: Progress, guide: Guide) -> None:
        self.progress, self.guide, self.instance = progress, guide, progress.instance
        self.random = np.random.default_rng(0)
        self.nodes = 0
        self.windows: Windows | None = None
        self.pace = 0.0
        self.window_jobs = 60.0
        self.milp_tried = 0

    @property
    def makespan(self) -> int:
        assert self.progress.makespan
        return self.progress.makespan

    def run(self) -> None:
        progress, width = self.progress, FIRST_WIDTH
        if self.instance.jobs <= MOST_JOBS:
            stages = [self.exact, self.beam, self.rounding, self.milp, self.improve]
        elif self.guide.lp:
            stages = [self.rounding, self.milp]
        else:
            stages = [self.slices]
        while not _over(progress):
            for stage in stages:
                started = time.monotonic()
                stage(width)
                print(
                    f"{stage.__name__} at width {width}: makespan {progress.makespan}, "
                    f"bound {progress.bound}, {time.monotonic() - started:.2f} s"
                )
                if _over(progress):
                    break
            width = min(GROWTH * width, 2**22)

    def exact(self, width: int) -> None:
        self._search(self.guide.strict(), width)

    def beam(self, width: int) -> None:
        self._search(self.guide.varied(self.random), width // 2)

    def rounding(self, width: int) -> None:
        lp, progress = self.guide.lp, self.progress
        if lp is None or self.instance.jobs < 150:
            return
        for _ in range(1 + int(np.log2(width)) // 3):
            released = min(self.instance.jobs / 3, 600) * self.random.random()
            kept, rest = round_down(lp, released, self.random)
            if rest:
                rest = reschedule(
                    rest, self.instance.capacity, min(width, 300), self.random, progress.deadline
                )
            progress.offer(Schedule(kept + rest), "LP rounding")
            if _over(progress):
                return

    def milp(self, width: int) -> None:
        progress = self.progress
        early = width < 500 and self.instance.jobs <= MOST_JOBS
        if early or width < 100 or self.guide.prices.grid.unit > 1 or self.makespan > MOST_TRUSTED:
            return
        if self.milp_tried == self.makespan and progress.remaining < 30:
            return
        flow = RoomFlow(self.guide.prices)
        arcs = flow.arcs(self.makespan, MOST_ARCS)
        if len(arcs) < MOST_ARCS:
            self.milp_tried = self.makespan
            deadline = min(share_of(progress.deadline, 0.15), time.monotonic() + width / 300)
            self._take(flow.solve(arcs, self.makespan, deadline), "MILP", "MILP")

    def improve(self, width: int) -> None:
        progress = self.progress
        assert progress.schedule
        if self.instance.jobs < 100 or width < 100:
            return
        if self.windows is None or self.windows.makespan > self.makespan:
            self.windows = Windows(progress.schedule, self.guide.prices, self.random)
        for _ in range(width * self.instance.jobs // STATES_PER_WINDOW):
            jobs = int(self.window_jobs * self.random.uniform(0.6, 1.4))
            if self.windows.step(jobs, jobs, progress.deadline):
                progress.offer(self.windows.schedule, "windows")
            else:
                self.window_jobs = min(self.window_jobs + 0.5, 220, self.instance.jobs / 2)
            if _over(progress):
                return

    def slices(self, width: int) -> None:
        sweep(self.progress, min(width, 2000), self.random)

    def _search(self, search: RoomSearch, width: int) -> None:
        if self.pace:
            width = max(1, int(min(width, 0.6 * self.progress.remaining / self.pace)))
        started = time.monotonic()
        outcome = search.run(width, self.makespan, self.progress.deadline)
        self.pace = (time.monotonic() - started) / width
        self._take(outcome, "beam", "exact search")

    def _take(self, outcome: Outcome, finder: str, prover: str) -> None:
        self.nodes += outcome.nodes
        self.progress.note(nodes=self.nodes)
        if outcome.schedule:
            self.progress.offer(outcome.schedule, finder)
        self.progress.prove(outcome.bound, prover)
