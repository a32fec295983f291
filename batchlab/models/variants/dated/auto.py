"""`auto` with dates: a schedule and a bound at once, then better ones until they meet."""

from batchlab.models.progress import Progress
from batchlab.models.variants.dated import bestfit
from batchlab.models.variants.dated.problem import Incumbent


def run(progress: Progress, *, seed: int = 0) -> None:
    """Report schedules and bounds until they meet, or until the deadline."""
    bestfit.start(Incumbent(progress))


def warm_up() -> None:
    """Compile the kernels, or load them from their cache."""
