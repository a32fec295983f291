"""Which tasks are done already, under today's limits, and which are still to run."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from batchlab.basics.grouping import grouped
from batchlab.basics.wording import listed

from ..spec.task import Task
from .empty_rows import was_refused
from .experiment import last_tries
from .old_proofs import DOUBTFUL, is_doubtful
from .record import Record, new_id

STARVED = "starved"  # can be retried like a status
_MUCH_MORE_MEMORY = 1.1  # the default limit moves a little with the machine


@dataclass
class Plan:
    """The tasks that were asked for, split into those to run and the records of the others."""

    tasks: Sequence[Task]
    todo: list[Task] = field(default_factory=list)
    done: list[Record] = field(default_factory=list)
    restored: list[Record] = field(default_factory=list)  # done, and to be made current again
    outdated: list[str] = field(default_factory=list)  # ids of current records that will not do


@dataclass
class Review:
    """The records that will not do for the present files of a user's model."""

    stale: set[str] = field(default_factory=set)  # their ids
    changed: dict[str, set[str]] = field(default_factory=dict)  # the files' names, by those ids

    def marked(self, task: Task, last: Record) -> Task:
        """The task, with the files that have changed since its last record."""
        names = self.changed.get(last.id)
        return replace(task, changed_files=listed(sorted(names), 5)) if names else task


def make_plan(
    tasks: Sequence[Task],
    history: Iterable[Record],
    retry: Collection[str] = (),
    default_memory: int | None = None,
    tried_from: int | None = None,
    review: Review | None = None,
) -> Plan:
    """Find for each task the last record that its limits would give again.

    Errors, and the statuses that `retry` names, are run again, but only once. The records from
    the index `tried_from` on are that second try. An error among them runs again only if it now
    gets more time.
    """
    records = list(history)
    review = review or Review()
    tried = set() if tried_from is None else {record.id for record in records[tried_from:]}
    latest = {record.key: record for record in last_tries(records)}
    earlier = grouped(records, lambda record: record.key)
    plan = Plan(tasks)
    for task in tasks:
        newest_first = (r for r in reversed(earlier.get(task.key, ())) if r.id not in review.stale)
        fitting = (record for record in newest_first if _fits(record, task, default_memory))
        found = next(fitting, None)
        if found is None or _is_retried(found, task, retry, found.id in tried):
            tries = earlier.get(task.key)
            plan.todo.append(review.marked(task, tries[-1]) if tries else task)
            if task.key in latest:
                plan.outdated.append(latest[task.key].id)
            continue
        found = _restated(found, task)
        plan.done.append(found)
        if found is not latest.get(task.key):
            plan.restored.append(found)
    return plan


def resume_job(tasks: Sequence[Task], recent: Sequence[Record]) -> Plan:
    """The plan of a cluster's job, from the records that were written since its submission.

    An error counts as done, or every restart would spend its time on the same errors.
    """
    return make_plan(tasks, recent, tried_from=0)


def _restated(record: Record, task: Task) -> Record:
    """The record as the task would give it now; the same object if nothing differs."""
    solver = task.solver.label if task.solver else None
    if (record.model, record.solver) != (task.model.label, solver):
        record = replace(record, model=task.model.label, solver=solver, id=new_id())
    # A table counts it at its time limit. At that of an early pass, it would look quick.
    if was_refused(record) and record.time_limit != task.time_limit:
        record = replace(record, time_limit=task.time_limit, full_time_limit=None, id=new_id())
    return record


def _is_retried(record: Record, task: Task, retry: Collection[str], tried: bool) -> bool:
    if record.status == "error":
        return not tried or record.time_limit < task.time_limit
    if tried:
        return False
    if DOUBTFUL in retry and is_doubtful(record):
        return True
    return record.status in retry or (STARVED in retry and record.starved)


def _depends_on_limit(record: Record) -> bool:
    """A heuristic may pace itself by the time left, and then stops just short of any limit."""
    if record.status == "feasible":
        return bool(record.full_time_limit) or (record.wall_time or 0) > record.time_limit / 2
    return record.status == "time_limit"


def _fits(record: Record, task: Task, default_memory: int | None) -> bool:
    """Would the task end in the same way under its present limits?"""
    if record.status == "error":
        return True  # stands in the way of older records: the user asked to replace those
    return _fits_time(record, task) and _fits_memory(record, task, default_memory)


def _fits_time(record: Record, task: Task) -> bool:
    if _depends_on_limit(record):
        return task.time_limit == record.time_limit
    return task.time_limit >= min(record.time_limit, record.wall_time or 0)


def _fits_memory(record: Record, task: Task, default_memory: int | None) -> bool:
    limit = task.memory_limit
    if record.status != "memory_limit":
        return limit is None or limit >= (record.peak_memory or 0)
    old_limit = record.memory_limit or 0
    if limit is None:
        return (default_memory or 0) <= _MUCH_MORE_MEMORY * old_limit
    return limit == old_limit
