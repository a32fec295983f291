"""Run tasks on Ray, and store each outcome as it comes."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from batchlab.basics.clock import since_boot

from ..execution.connection import cluster_ray, local_ray
from ..execution.interruption import Interruption
from ..execution.resources import Placement, usable_cpus, usable_memory
from ..execution.waiting import Notify
from ..results.writer import Writer
from ..spec.task import Task
from .display import Display


@dataclass(frozen=True)
class Runner:
    """A connection to Ray, for tasks of `threads` threads. Get one from `connect`."""

    placement: Placement
    threads: int
    most_workers: int | None
    writer: Writer
    interruption: Interruption

    def workers(self) -> int:
        """How many tasks can run at a time now."""
        from ..execution.pool import room_for

        room = room_for(self.threads)
        return max(1, min(room, self.most_workers or room))

    def run(
        self,
        tasks: Sequence[Task],
        display: Display,
        seconds: float = math.inf,
        full_time_limit: float | None = None,
    ) -> list[float]:
        """Run the tasks for at most `seconds`, and return `Pool.overruns`.

        A task that is still running then, or at an interruption, leaves no record.
        `full_time_limit` goes into the records.
        """
        from ..execution.pool import Pool

        until = since_boot() + seconds
        memory = self.placement.local_memory(self.threads)
        pool = Pool(tasks, self.most_workers, memory, display.notify)
        for outcome in pool.run():
            with self.interruption.deferred():
                if outcome:
                    outcome.record.full_time_limit = full_time_limit
                    self.writer.add(outcome.record, outcome.log, outcome.schedule, outcome.reads)
                    display.finished(outcome.record)
                self.writer.journal.sync()
            display.tick(pool.busy)
            if since_boot() >= until:
                pool.dismiss_all()
                break
        self.writer.journal.sync(force=True)
        return pool.overruns


@contextmanager
def connect(
    tasks: Sequence[Task],
    placement: Placement,
    writer: Writer,
    interruption: Interruption,
    notify: Notify,
) -> Iterator[Runner]:
    """Start a private Ray that suits the tasks, or join the cluster."""
    threads = tasks[0].threads
    if placement.address:
        connection = cluster_ray(placement.address, notify)
        workers = placement.workers
    else:
        workers = min(placement.local_workers(threads), len(tasks))
        placement.check_memory(tasks[0])
        connection = local_ray(workers * threads, notify)
        _warn_of_crowding(tasks[0], workers, notify)
    try:
        with connection:
            interruption.listen()
            yield Runner(placement, threads, workers, writer, interruption)
    except SystemExit:  # Ray's own answer to SIGTERM, while it starts
        raise KeyboardInterrupt from None


def _warn_of_crowding(task: Task, workers: int, notify: Notify) -> None:
    cpus = usable_cpus()
    if workers * task.threads > cpus:
        notify(
            f"{workers} worker(s) of {task.threads} thread(s) share {cpus} CPU(s), "
            "so the times will be too long."
        )
    memory = usable_memory()
    if workers * (task.memory_limit or 0) > memory:
        notify(
            f"{workers} worker(s) at the memory limit need more than the {memory / 1e9:.1f} GB "
            "here. Lower memory_limit or --workers if tasks get killed."
        )
