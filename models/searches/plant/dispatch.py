"""`dispatch`: the best of a few runs of the dispatching rule, and a quick bound."""

from collections.abc import Sequence
from contextlib import suppress

from batchlab.basics.errors import InvalidScheduleError

from ...problem.limits import refuse_too_many_dated
from ...problem.progress import Progress
from ..annealing.workshop import Layout, schedule_of
from .bounds import least_terms
from .dispatching import Dispatcher

METHOD = "dispatch"
FORESIGHTS = 2.0, 0.5, 8.0  # in mean processing times


def run(progress: Progress) -> None:
    """Report the rule's schedule and the bound."""
    refuse_too_many_dated(progress.instance.jobs, "the model dispatch")
    start(progress, FORESIGHTS)
    if not progress.schedule:
        progress.note(message="The dispatching rule found no plan. Try the model auto.")
    print(f"dispatch: {progress.instance.objective} {progress.value}, bound {progress.bound}")


def start(progress: Progress, foresights: Sequence[float]) -> tuple[Layout, dict[str, int]]:
    """Returns the best layout, which is no plan if none was found, and each term's bound."""
    instance = progress.instance
    first, *others = foresights
    best = Dispatcher(instance, first).layout()
    _offer(progress, best)
    least = least_terms(instance)
    progress.prove(
        sum(weight * least[name] for name, weight in instance.weights.items()), "counting"
    )
    for foresight in others if instance.dues is not None else ():
        if progress.is_over:
            break
        layout = Dispatcher(instance, foresight).layout()
        if _offer(progress, layout):
            best = layout
    return best, least


def _offer(progress: Progress, layout: Layout) -> bool:
    with suppress(InvalidScheduleError):  # the rule has run out of openings
        return progress.offer(schedule_of(progress.instance, layout), METHOD)
    return False
