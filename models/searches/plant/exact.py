"""The exact method for small instances: list every plan that could beat the best one."""

import math
import time

import numpy as np

from ...problem.instance import Integers
from ...problem.progress import Progress
from ..annealing.compiled.state import FAR
from ..annealing.workshop import Layout, Workshop, new_records, schedule_of
from .bounds import least_job_costs
from .compiled import labels
from .compiled.labels import COURSE, FOLLOWER, LABEL, Labelling
from .rewards import Rewards, RewardSearch, suited_jobs

METHOD = "dynamic programming"
_LARGEST_VALUE = 2**44  # up to here, rounding errors stay far below half a unit
_MOST_LABELS = 3 * 10**6  # 170 MB, which are touched only as they are needed
_FEW_LABELS = 2**16
_STEPS = 10**6  # between two looks at the clock
_SMALL_LISTING = 300_000  # steps. So far it gets before the rewards are sought.


class ExactSearch:
    """It goes on where it was paused, and raises its limit step by step. Each step is a bound."""

    def __init__(self, progress: Progress, workshop: Workshop, least_terms: dict[str, int]) -> None:
        self._progress = progress
        self._workshop = workshop
        self._least_peak = least_terms.get("lateness", least_terms.get("makespan", 0))
        self._least_end = least_terms.get("makespan", 0)
        prices = workshop.prices
        self._peaks_value = prices.peak * self._least_peak + prices.makespan * self._least_end
        is_small = len(workshop.jobs) <= labels.MOST_JOBS
        self.is_finished = not (is_small and workshop.has_all_openings and self._counts_exactly())
        self.has_refuted_all = False  # no plan exists
        self._reward_search: RewardSearch | None = None
        self._listing: _Listing | None = None
        self._stride = 0
        if not self.is_finished:
            self._rewards = Rewards.without_runs(workshop, least_job_costs(progress.instance))

    def glance(self) -> None:
        """Settle a tiny instance at once."""
        if self.is_finished or self._progress.proved:
            return
        listing = self._new_listing(self._ceiling(), _FEW_LABELS)
        if listing.advance(_SMALL_LISTING) == labels.DONE:
            self._conclude(listing)

    def run(self, deadline: float) -> None:
        """Until the plan is proved, or the labels take too much memory."""
        progress = self._progress
        if not (self.is_finished or progress.proved or self._listing):
            self._seek_rewards(deadline)
        while not self.is_finished and not progress.proved and time.monotonic() < deadline:
            self._listing = self._listing or self._new_listing(self._next_limit(), _MOST_LABELS)
            outcome = self._listing.advance(_STEPS)
            if outcome == labels.DONE:
                self._conclude(self._listing)
            if outcome != labels.PAUSED:
                self._listing = None
                self.is_finished |= outcome == labels.FULL

    def _counts_exactly(self) -> bool:
        """Whether no sum of a plan's costs can be too large for a double."""
        workshop = self._workshop
        jobs = workshop.jobs
        dues = abs(jobs.due[jobs.due < FAR]).max(initial=0)
        span = float(self._progress.instance.latest_end + dues)
        rates = (jobs.tardy_price + jobs.end_price).sum() + sum(workshop.prices)
        once = jobs.late_price.sum() + len(jobs) * workshop.setups.cost.max()
        return bool(rates * span + once < _LARGEST_VALUE)

    def _ceiling(self) -> float:
        value = self._progress.value
        return math.inf if value is None else value

    def _seek_rewards(self, deadline: float) -> None:
        progress = self._progress
        workshop = self._workshop
        if progress.value is None or progress.instance.weights.keys() <= {"makespan", "lateness"}:
            return
        ceiling = progress.value - self._peaks_value
        if not self._reward_search:
            latest_end = progress.instance.latest_end
            self._reward_search = RewardSearch(
                workshop, latest_end, self._rewards, ceiling, progress.makespan or 0
            )
        self._reward_search.run(deadline, enough=ceiling - 0.5)
        self._rewards = self._reward_search.best
        progress.prove(math.ceil(self._rewards.bound + self._peaks_value - 0.25), "rewards")

    def _next_limit(self) -> float:
        """Above the bound by a stride that doubles, as the labels multiply with it."""
        bound = self._progress.bound
        gap = self._ceiling() - (bound or 0)
        if bound is None or gap == math.inf:
            return self._ceiling()
        self._stride = 2 * self._stride or math.ceil(gap / 15)
        return min(self._ceiling(), bound + self._stride)

    def _new_listing(self, limit: float, most_labels: int) -> "_Listing":
        listing = _Listing(self._workshop, self._rewards, limit, most_labels)
        listing.begin(self._least_peak, self._least_end)
        return listing

    def _conclude(self, listing: "_Listing") -> None:
        progress = self._progress
        layout = listing.best_layout()
        if layout:
            progress.offer(schedule_of(progress.instance, layout), METHOD)
        least = min(listing.limit, self._ceiling())
        if least == math.inf:
            self.has_refuted_all = self.is_finished = True
        else:
            progress.prove(least, METHOD)


class _Listing:
    """One search for the best plan of those that cost less than the `limit`."""

    def __init__(self, workshop: Workshop, rewards: Rewards, limit: float, most: int) -> None:
        self.limit = limit
        jobs = len(workshop.jobs)
        course = new_records(COURSE, 1)[0]
        course.time_step = rewards.step
        course.limit = min(limit, float(FAR)) - 0.5
        course.time_price, course.peak_price, course.makespan_price = workshop.prices
        bits = 1 << np.arange(jobs)
        suits = np.array([suited_jobs(workshop, machine) @ bits for machine in workshop.machines])
        is_like_the_last = np.r_[False, workshop.jobs[1:] == workshop.jobs[:-1]]
        self._labelling = Labelling(
            course=course,
            jobs=workshop.jobs,
            machines=workshop.machines,
            openings=workshop.openings,
            setups=workshop.setups,
            suits=suits,
            left_to=np.bitwise_or.accumulate(suits[::-1])[::-1].copy(),
            equals=(bits >> 1) * is_like_the_last,
            rewards=rewards.of_jobs,
            rests=rewards.rests,
            labels=new_records(LABEL, most),
            slots=np.zeros(1 << (most.bit_length() - 1), np.int32),
            stages=np.zeros(len(workshop.machines) * jobs, np.int64),
            followers=new_records(FOLLOWER, jobs + 1),
        )

    def begin(self, least_peak: int, least_end: int) -> None:
        """With the empty plan. Its peaks are those that no plan stays below, so more are equal."""
        labelling = self._labelling
        first = labelling.labels[1]
        first.peak = least_peak
        first.latest_end = least_end
        first.family = labelling.machines[0].family
        first.opening = labelling.machines[0].opening
        labelling.stages[0] = 1
        labelling.course.labels = 2

    def advance(self, steps: int) -> int:
        """One of the outcomes in `labels`."""
        return labels.advance(self._labelling, steps)

    def best_layout(self) -> Layout | None:
        """If there is one below the limit."""
        labelling = self._labelling
        jobs = np.arange(len(labelling.jobs))
        batches: list[Integers] = []
        machines: list[int] = []
        number = labelling.course.best
        while number > 1:
            label = labelling.labels[number]
            number = label.parent
            added = label.jobs ^ labelling.labels[number].jobs
            if added:
                batches.insert(0, added >> jobs & 1)
                machines.insert(0, int(label.machine))
        return Layout(np.argmax(batches, axis=0), np.array(machines)) if batches else None
