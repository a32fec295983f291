"""Take turns among the methods that suit an instance, with more effort in each round.

Effort is counted in states and steps, not in seconds, so a run repeats until the clock cuts in.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np

from ...problem.instance import Integers
from ...problem.progress import Progress, share_of
from ...problem.schedule import Schedule
from ..bounds.count_tree import CountTree
from ..bounds.counting import batches_used, counting_bound
from ..bounds.pattern_lp import Fractional
from .core import Core
from .guide import Guide
from .repacking import repack
from .rescheduling import (
    Random,
    reschedule,
    round_down,
    round_greedily,
    total_time,
)
from .room_flow import RoomFlow
from .room_search import RoomSearch, SearchResult
from .slices import sweep
from .windows import Windows

GROWTH = 4
MOST_BEAM_WIDTH = 1000  # beyond it, another guide gains more than a wider beam
STATES_PER_STEP = 4000
MOST_STEPS = 150
TRIALS_PER_STATE = 300
MOST_TRIALS = 3 * 10**7  # of an exchange, in one repacking
MOST_DESCENTS = 10
ROUNDING_NODES = 5  # rounding a leaf is as much work as so many nodes
REPACKING_NODES = 15  # the same for repacking it
POOLING = "pooling"
TRIAL_WIDTH = 500  # from here on, pooling goes on only while its bound is the best
PATIENCE = 90  # idle steps before the windows start afresh


class Rounds:
    """The stages of `auto`, and what they keep from one round to the next."""

    def __init__(self, progress: Progress, guide: Guide, random: Random, core: Core | None) -> None:
        self._progress = progress
        self._guide = guide
        self._instance = progress.instance
        self._random = random
        tuning = guide.tuning
        self._tuning = tuning
        self._width = tuning.first_width
        self._core = core
        self._started = time.monotonic()
        self._nodes = 0
        self._pace = 1e-9  # seconds per unit of width
        self._widest = 0  # of the exact searches so far
        self._improved_to = 0  # the best makespan when the windows last had their turn
        self._runner_up: Schedule | None = None  # a fresh start for the windows
        self._last_milp_target = 0
        self._last_milp_seconds = 0.0
        self._windows: Windows | None = None
        self._tree: CountTree | None = None
        self._leaves: list[Fractional] = []
        levels = len(guide.prices.needed)
        many_sizes = len(np.unique(self._instance.sizes)) > tuning.few_sizes
        self._repacks = many_sizes and levels <= tuning.few_levels
        self._pools = levels > tuning.few_levels and guide.suits_pooling
        if guide.lp and levels <= tuning.most_branched_levels:
            self._tree = CountTree(guide.lp, guide.prices.bound, every_leaf=self._repacks)

    def run(self) -> None:
        """Go on until the proof or the deadline."""
        progress = self._progress
        while True:
            for name, stage, suits in self._stages():
                if progress.is_over:
                    return
                if not suits:
                    continue
                started = time.monotonic()
                gap = self._gap
                stage()
                if self._gap < gap or self._width < self._tuning.most_width:
                    print(
                        f"{name} at width {self._width}: makespan {progress.makespan}, "
                        f"bound {progress.bound}, {time.monotonic() - started:.2f} s"
                    )
            self._grow()

    def _stages(self) -> Iterator[tuple[str, Callable[[], None], bool]]:
        """One round's stages, and whether each suits the instance when its turn comes."""
        jobs = self._instance.jobs
        guide = self._guide
        tuning = self._tuning
        searchable = jobs <= tuning.most_searched_jobs
        warm = self._width > tuning.warm_width
        splittable = jobs > tuning.few_jobs
        widens = self._affordable_width() >= 2 * self._widest
        exact_numbers = guide.prices.coarse.unit == 1 and self._makespan < tuning.most_trusted
        is_trusted = exact_numbers and int(self._instance.times[0]) < tuning.longest_trusted
        small_core = self._core is not None and self._core.is_small
        has_core = small_core and not (self._repacks or self._pools)
        branches = self._tree is not None and (splittable or self._repacks)
        yield "exact search", self._exact, searchable and widens and not self._pooling_leads
        yield POOLING, self._pool, searchable and widens and warm and self._pools
        yield "beam", self._beam, searchable
        yield "LP rounding", self._rounding, splittable and not self._pooling_leads
        yield "repacking", self._repack, self._repacks
        yield "core", self._solve_core, has_core and searchable and warm
        yield "branching", self._branch, branches and warm and not self._pooling_leads
        yield "windows", self._run_windows, warm and splittable
        yield "slices", self._slices, not searchable and not (guide.lp and exact_numbers)
        yield "MILP", self._milp, is_trusted and self._width > GROWTH * tuning.warm_width

    @property
    def _pooling_leads(self) -> bool:
        """If so, the LP's solution is far from every good schedule."""
        return self._progress.bound_method == POOLING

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

    def _affordable_width(self) -> int:
        """The round's width, or less where that would take over half of the time left."""
        return max(1, int(min(self._width, 0.5 * self._progress.remaining / self._pace)))

    def _exact(self, pools: bool = False) -> None:
        """While the bound closes in fast, a proof is near, and the next width is tried at once."""
        progress = self._progress
        search = self._guide.pooling() if pools else self._guide.strict()
        while True:
            gap = self._gap
            self._widest = self._affordable_width()
            self._search(search, self._widest, pools)
            closing = self._width > self._tuning.warm_width and 0 < self._gap < 0.8 * gap
            if not closing or progress.is_over or self._widest < self._width:
                return
            self._beam()  # no bound can meet a schedule that is not the best
            self._grow()

    def _pool(self) -> None:
        """Pooling replaces the exact search while it leads. If not, it ends after its trial."""
        self._exact(pools=True)
        self._pools = self._widest < TRIAL_WIDTH or self._pooling_leads

    def _grow(self) -> None:
        self._width = min(GROWTH * self._width, self._tuning.most_width)

    def _beam(self) -> None:
        search = self._guide.varied(self._random)
        self._search(search, min(self._affordable_width(), MOST_BEAM_WIDTH))

    def _search(self, search: RoomSearch, width: int, pools: bool = False) -> None:
        started = time.monotonic()
        outcome = search.run(width, self._makespan, self._progress.deadline, pools)
        if width >= self._widest:
            self._pace = max(1e-9, (time.monotonic() - started) / width)
        self._take(outcome, finder="beam", prover=POOLING if pools else "exact search")

    def _rounding(self) -> None:
        attempts = min(self._width.bit_length() // 2 - 1, 3)  # one more in each round
        for _ in range(attempts):
            if not self._progress.is_over:
                self._offer(self._rounded(self._guide.solution, most_released=600), "LP rounding")

    def _branch(self) -> None:
        progress = self._progress
        tree = self._tree
        lp = self._guide.lp
        assert tree and lp
        budget = tree.nodes + self._nodes_per_turn(levels=len(lp.needed))
        while tree.nodes < budget and tree.is_open(self._makespan) and not progress.is_over:
            if tree.plunge(self._makespan, progress.deadline):
                leaf = lp.solution()
                self._offer(self._rounded(leaf, most_released=100), "branching")
                budget -= ROUNDING_NODES
                if self._repacks:
                    self._leaves.append(leaf)
                    self._repack_from(leaf, leaf.whole_counts)
                    budget -= REPACKING_NODES
            progress.prove(tree.bound(self._makespan), "branching")

    def _nodes_per_turn(self, levels: int) -> int:
        """Only with few levels can the tree be finished, and soonest where the gap is small."""
        steps = self._steps
        if levels > self._tuning.few_levels:
            return steps // 3
        return max(levels, steps, 3 * steps // self._gap)

    def _rounded(self, solution: Fractional, most_released: int) -> Schedule:
        random = self._random
        deadline = self._progress.deadline
        released = min(self._instance.jobs / 3, most_released) * random.random()
        kept, rest = round_down(solution, released, random)
        if rest:
            capacity = self._instance.capacity
            width = min(self._width, 300)
            rest = reschedule(rest, capacity, width, random, deadline, self._tuning)
        return Schedule(kept + rest)

    def _solve_core(self) -> None:
        """Each turn starts afresh, and so gets more time than all the turns before it."""
        assert self._core
        seconds = max(1.0, 2 * (time.monotonic() - self._started))
        if 4 * seconds > self._progress.remaining:  # no later turn could be longer
            seconds = self._progress.remaining
        self._core.run(self._progress, share_of(self._progress.deadline, 0.8, seconds))

    def _repack(self) -> None:
        """Try the counts of the LP and of its leaves, then the best schedule's with one less."""
        root = self._guide.solution
        self._repack_from(root, root.whole_counts)
        for index in self._random.permutation(len(self._leaves))[:5]:
            leaf = self._leaves[index]
            self._repack_from(leaf, leaf.whole_counts)
        self._descend()

    def _descend(self) -> None:
        """Repack the best schedule with a V(t) lowered by one, where it most exceeds the LP's."""
        progress = self._progress
        failures = 0
        for _ in range(MOST_DESCENTS):
            if failures == 2 or progress.is_over:
                return
            assert progress.schedule
            counts = batches_used(self._instance, progress.schedule)
            previous_counts = np.r_[0, counts[:-1]]
            can_fall = counts > np.maximum(self._guide.prices.needed, previous_counts)
            surplus = counts - self._guide.solution.counts + self._random.random(len(counts))
            level = np.where(can_fall, surplus, -np.inf).argmax()
            counts[level] -= 1
            gained = can_fall.any() and self._repack_from(None, counts)
            if not gained:
                failures += 1

    def _repack_from(self, solution: Fractional | None, counts: Integers) -> bool:
        """Start from an LP's solution, or else from the best schedule. True on a gain."""
        progress = self._progress
        random = self._random
        assert progress.schedule
        promising = (progress.bound or 0) <= counting_bound(self._instance, counts) < self._makespan
        if not promising or progress.is_over:
            return False
        start = round_greedily(solution, random) if solution else progress.schedule.patterns
        work = min(self._width * self._instance.jobs * TRIALS_PER_STATE, MOST_TRIALS)
        schedule = repack(self._instance, start, counts, random, work)
        if schedule is None:
            return False
        return progress.offer(schedule, "repacking")

    def _run_windows(self) -> None:
        progress = self._progress
        prices = self._guide.telling
        assert progress.schedule
        windows = self._windows
        if windows is None or self._makespan < self._improved_to:
            windows = Windows(progress.schedule, prices, self._random, self._tuning)
        for _ in range(self._steps):
            if progress.is_over:
                return
            if windows.idle > PATIENCE and self._runner_up:
                windows = Windows(self._runner_up, prices, self._random, self._tuning)
                self._runner_up = None
            windows.step(progress.deadline)
            if windows.makespan < self._makespan:
                progress.offer(windows.schedule, "windows")
        self._windows = windows
        self._improved_to = self._makespan

    def _slices(self) -> None:
        sweep(self._progress, min(self._width, MOST_BEAM_WIDTH), self._random, self._tuning)

    def _milp(self) -> None:
        seconds = min(0.2 * self._progress.remaining, self._width / 500)
        if self._makespan == self._last_milp_target and seconds < 2 * self._last_milp_seconds:
            return
        self._last_milp_target = self._makespan
        self._last_milp_seconds = seconds
        flow = RoomFlow(self._guide.prices)
        arcs = flow.arcs(self._makespan, self._tuning.most_arcs)
        if len(arcs) < self._tuning.most_arcs:
            outcome = flow.solve(arcs, self._makespan, time.monotonic() + seconds)
            self._take(outcome, finder="MILP", prover="MILP")

    def _take(self, outcome: SearchResult, finder: str, prover: str) -> None:
        self._nodes += outcome.nodes
        self._progress.note(nodes=self._nodes)
        if outcome.schedule:
            self._offer(outcome.schedule, finder)
        self._progress.prove(outcome.bound, prover)

    def _offer(self, schedule: Schedule, method: str) -> None:
        makespan = total_time(schedule.patterns)
        if makespan < self._makespan:
            self._progress.offer(schedule, method)
        elif not self._runner_up or makespan < total_time(self._runner_up.patterns):
            self._runner_up = schedule
