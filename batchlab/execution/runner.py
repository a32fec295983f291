"""Run the tasks that are not done yet, and store each outcome as it comes."""

from collections.abc import Sequence
from typing import Protocol

from batchlab.execution.connection import cluster_ray, local_ray
from batchlab.execution.interruption import Interruption
from batchlab.execution.preflight import check_solvers as check_solvers
from batchlab.execution.resources import Placement, usable_cpus, usable_memory
from batchlab.results.record import Record
from batchlab.results.writer import Writer
from batchlab.spec.task import Task


class Observer(Protocol):
    def finished(self, record: Record) -> None: ...
    def notify(self, message: str) -> None: ...
    def tick(self, busy: int) -> None: ...


def run_on_ray(
    tasks: Sequence[Task],
    placement: Placement,
    writer: Writer,
    observer: Observer,
    interruption: Interruption,
) -> None:
    """A task that is still running when this is interrupted leaves no record."""
    threads = tasks[0].threads
    if placement.address:
        connection, workers = cluster_ray(placement.address), placement.workers
    else:
        workers = min(placement.local_workers(threads), len(tasks))
        connection = local_ray(workers * threads)
        _warn_of_crowding(tasks[0], workers, observer)
    try:
        with connection:
            interruption.listen()
            from batchlab.execution.pool import Pool

            pool = Pool(tasks, workers, placement.local_memory(threads), observer.notify)
            for outcome in pool.run():
                with interruption.deferred():
                    if outcome:
                        writer.add(outcome.record, outcome.log, outcome.schedule)
                        observer.finished(outcome.record)
                    writer.sync()
                observer.tick(pool.busy)
    except SystemExit:  # Ray's own answer to SIGTERM, while it starts
        raise KeyboardInterrupt from None


def _warn_of_crowding(task: Task, workers: int, observer: Observer) -> None:
    if workers * task.threads > (cpus := usable_cpus()):
        observer.notify(
            f"{workers} worker(s) of {task.threads} thread(s) share {cpus} CPU(s), "
            "so the times will be too long."
        )
    if workers * (task.memory_limit or 0) > (memory := usable_memory()):
        observer.notify(
            f"{workers} worker(s) at the memory limit need more than the {memory / 1e9:.1f} GB "
            "here. Lower memory_limit or --workers if tasks get killed."
        )


execute = run_on_ray
