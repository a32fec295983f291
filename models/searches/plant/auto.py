"""`auto` in a plant: a plan and a bound at once, then coolings and the exact method in turn."""

import math
import time

import numpy as np

from ...problem.instance import Instance
from ...problem.lone_jobs import ImpossibleJobError
from ...problem.progress import Progress, share_of
from ..annealing import sketcher
from ..annealing.fewer_late import fewer_late_afterwards
from ..annealing.improver import Improver
from ..annealing.workshop import workshop_of
from . import dispatch, simpler
from .bounds import OF_JOBS
from .crowding import crowding_bound
from .exact import ExactSearch

_FIRST_MOVES = 2000  # per job, for a good plan soon
_TIE_MOVES = 20_000  # per job, for fewer late jobs
_FIRST_SHARE = 0.03  # of the time, at most
_CROWDING_SHARE = 0.02
_SHORT_ROUND = 0.1  # seconds of cooling, where the exact method has its turns
_LONG_ROUND = 20.0
_GROWTH = 3
_EXACT_JOBS = 35  # with more, proofs are rare
_CLOSE = 0.03  # a gap
_NO_ROOM = (
    "is left over, as the machines' available intervals cannot hold all the jobs together: add "
    "machine time, or leave a job out."
)


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    if simpler.is_simple(progress.instance):
        simpler.run(progress, seed)
        return
    random = np.random.default_rng(seed)
    with fewer_late_afterwards(progress, random, _TIE_MOVES):
        _search(progress, random)
    if not progress.proved:
        progress.ran_out_of_time()


def _search(progress: Progress, random: np.random.Generator) -> None:
    instance = progress.instance
    layout, least_terms = dispatch.start(progress, dispatch.FORESIGHTS[:1])
    if progress.is_over:
        return
    workshop = workshop_of(instance)
    improver = Improver(progress, workshop, layout, random)
    improver.warm_start(share_of(progress.deadline, _FIRST_SHARE), _FIRST_MOVES * instance.jobs)
    exact = ExactSearch(progress, workshop, least_terms)
    exact.glance()
    _prove_by_crowding(progress, least_terms)
    seconds = _SHORT_ROUND
    while not progress.is_over:
        if exact.has_refuted_all:
            raise ImpossibleJobError.of(instance, improver.job_left_over(), _NO_ROOM)
        if exact.is_finished:
            seconds = max(seconds, _LONG_ROUND)
        else:
            exact.run(min(progress.deadline, time.monotonic() + _exact_share(progress) * seconds))
        takes_the_rest = progress.remaining < seconds * (_GROWTH + 1 if exact.is_finished else 1.5)
        if not (progress.is_over or exact.has_refuted_all):
            improver.improve(progress.deadline if takes_the_rest else time.monotonic() + seconds)
        print(f"round of {seconds:.1f} s: value {progress.value}, bound {progress.bound}")
        seconds *= _GROWTH


def _exact_share(progress: Progress) -> float:
    """The exact method's time for each second of annealing: more, the nearer a proof is."""
    if progress.instance.jobs <= _EXACT_JOBS or progress.value is None or progress.bound is None:
        return 2.0
    gap = progress.value - progress.bound
    is_close = gap <= _CLOSE * (progress.value + progress.instance.value_offset)
    return 0.6 if is_close else 0.15


def _prove_by_crowding(progress: Progress, least_terms: dict[str, int]) -> None:
    weights = progress.instance.weights
    if progress.is_over or progress.value is None or not weights.keys() & OF_JOBS:
        return
    assert progress.makespan
    others = sum(weights[name] * least_terms[name] for name in weights if name not in OF_JOBS)
    deadline = share_of(progress.deadline, _CROWDING_SHARE)
    bound = crowding_bound(progress.instance, progress.makespan, progress.value - others, deadline)
    progress.prove(others + math.ceil(bound), "crowding")


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
    simpler.warm_up()
    sketcher.warm_up()
    instance = Instance.from_arrays(2, [1, 2], [1, 2], objective="completion")
    progress = Progress(instance)
    progress.offer([[(2, 2)], [(1, 1)]])  # a poor plan, so that each stage has work to do
    exact = ExactSearch(progress, workshop_of(instance), {})
    exact.run(math.inf)
