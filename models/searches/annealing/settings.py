"""The temperatures and the moves that suit a workshop, from its prices and its shape alone."""

import math
from typing import NamedTuple

from .compiled.walk import Move
from .walker import Walker
from .workshop import Workshop

_PATIENT = 1500  # moves per job, from which a cooling can start hot
_MOVES_PER_MEMBER = 8000  # per job
_MOST_MEMBERS = 48


class Band(NamedTuple):
    """The temperatures between which one term goes from disorder to frozen."""

    hot: float
    cold: float


class Heat:
    """A fall through the bands of all terms. It jumps over the temperatures between them."""

    def __init__(self, bands: list[Band]) -> None:
        self._bands: list[Band] = []
        for band in sorted(bands, reverse=True):
            if self._bands and band.hot >= self._bands[-1].cold:
                last = self._bands.pop()
                band = Band(last.hot, min(last.cold, band.cold))
            self._bands.append(band)
        self.hottest = self._bands[0].hot

    def within(self, moves_per_job: float) -> "Heat":
        """With few moves it starts cooler, as there is no time to repair the disorder."""
        hottest = self.hottest * min(1, moves_per_job / _PATIENT)
        bands = [Band(min(hot, hottest), cold) for hot, cold in self._bands if cold < hottest]
        coldest = self._bands[-1].cold
        return Heat(bands or [Band(coldest, coldest / 2)])

    def at(self, done: float) -> float:
        """The temperature when this share of a cooling is done. It falls geometrically."""
        widths = [math.log(band.hot / band.cold) for band in self._bands]
        fall = done * sum(widths)
        for band, width in zip(self._bands, widths, strict=True):
            if fall <= width:
                return band.hot * math.exp(-fall)
            fall -= width
        return self._bands[-1].cold


def heat_for(workshop: Workshop) -> Heat:
    """Each band is a range of shares of what a typical move changes in that term."""
    jobs = workshop.jobs
    prices = workshop.prices
    time = float(jobs.time.mean())
    costs = workshop.setups.cost
    bands = [
        _scaled(Band(6, 0.07), _typical_delay(workshop)),
        _scaled(Band(0.3, 0.08), float(jobs.late_price.mean())),
        _scaled(Band(0.3, 0.02), prices.time * time),
        _scaled(Band(0.5, 0.08), float(costs.std() + costs.mean() / 10)),
        _scaled(Band(0.3, 0.01), (prices.peak + prices.makespan) * time),
    ]
    return Heat([band for band in bands if band.hot > 0] or [Band(1.0, 0.1)])


def heat_for_outlines(workshop: Workshop) -> Heat:
    """It ends where the batches' order is frozen."""
    return Heat([_scaled(Band(2, 0.07), _typical_delay(workshop))])


def heat_after_outlines(workshop: Workshop) -> Heat:
    """Warm enough for jobs to change places, and too cold to undo the outline."""
    return Heat([_scaled(Band(0.3, 0.015), _typical_delay(workshop))])


def _typical_delay(workshop: Workshop) -> float:
    """What it costs when a late job is put off by its own time."""
    jobs = workshop.jobs
    return float(((jobs.tardy_price + jobs.end_price) * jobs.time).mean())


def members_for(moves_per_job: float) -> int:
    """The size of the population. A slower cooling gains less than a choice among several."""
    return int(max(1, min(_MOST_MEMBERS, moves_per_job / _MOVES_PER_MEMBER)))


def steer(walker: Walker, bound: int) -> None:
    """The largest peak alone would leave most moves flat.

    So each machine aims just below the best peak, and each job halfway from there to the `bound`.
    """
    workshop = walker.workshop
    prices = workshop.prices
    rules = walker.rules
    if workshop.has_sums or prices.makespan or not prices.peak:
        rules.peak_pull = prices.peak
    else:
        rules.target = walker.best_peak - 1
        rules.excess_price = prices.peak
        rules.delay_price = 0.03 * prices.peak
        rules.far_target = (walker.best_peak + bound // int(prices.peak)) // 2
        rules.job_delay_price = 0.1 * prices.peak
        rules.work_price = 0.3 * prices.peak


def _scaled(band: Band, unit: float) -> Band:
    return Band(band.hot * unit, band.cold * unit)


def moves_for(workshop: Workshop, sorts_by_tail: bool = False) -> dict[Move, int]:
    """Each move's share. One that could change nothing here has none."""
    jobs = workshop.jobs
    has_machines = len(workshop.machines) > 1
    order_is_free = has_machines or jobs.release.any() or not sorts_by_tail
    return {
        Move.MOVE_JOB: 20,
        Move.SWAP_JOBS: 20,
        Move.PASS_ON: 8,
        Move.MERGE_BATCHES: 6,
        Move.REPACK_PAIR: 12 * workshop.has_job_costs,
        Move.DISSOLVE_BATCH: 2,
        Move.SPLIT_BATCH: 10,
        Move.SHIFT_BATCH: 18 * order_is_free,
        Move.SWAP_BATCHES: 12 * order_is_free,
        Move.CROSS_EXCHANGE: 4 * has_machines,
        Move.JOIN_CAMPAIGN: 10 * workshop.has_setups,
    }
