"""Run the tasks that are not done yet, and store each outcome as it comes."""

from collections.abc import Sequence
from typing import Protocol

from batchlab.execution.connection import cluster_ray, local_ray
from batchlab.execution.interruption import Interruption
from batchlab.execution.resources import Placement, usable_cpus, usable_memory
from batchlab.models.solvers import load_solver
from batchlab.results.record import Record
from batchlab.results.store import Store
from batchlab.spec.task import Task, solvers_of


class Observer(Protocol):
    def finished(self, record: Record) -> None: ...
    def notify(self, message: str) -> None: ...
    def tick(self, busy: int) -> None: ...


def check_solvers(tasks: Sequence[Task]) -> None:
    for choice in solvers_of(tasks):
        load_solver(choice).check(choice)


def execute(
    tasks: Sequence[Task],
    placement: Placement,
    store: Store,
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
                        store.add(outcome.record, outcome.log, outcome.schedule)
                        observer.finished(outcome.record)
                    store.sync()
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
