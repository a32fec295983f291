"""The course of `batchlab run`: plan, execute, track, and tell the user how it went."""

import shlex
import sys
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from batchlab.cli.display import Display, count_statuses
from batchlab.cli.options import DEFAULT_RESULTS
from batchlab.cli.stopping import GO_ON
from batchlab.cli.verdict import complain
from batchlab.execution.interruption import Interruption
from batchlab.execution.resources import Placement
from batchlab.execution.runner import check_solvers, execute
from batchlab.models.errors import BatchlabError, InputError
from batchlab.reports.tables import run_table
from batchlab.results.contradictions import peers_of
from batchlab.results.experiment import current
from batchlab.results.plan import make_plan
from batchlab.results.record import STATUSES, Record
from batchlab.results.store import Store, open_store
from batchlab.spec.task import Task
from batchlab.tracking.follower import Follower
from batchlab.tracking.store import check_uri, default_uri


def run_tasks(
    name: str,
    tasks: list[Task],
    results: Path,
    placement: Placement,
    retry: Collection[str],
    tracking: bool,
    interruption: Interruption,
) -> int:
    """Finish the tasks in `results/name`, print their table, and return the exit code."""
    if not placement.address:
        check_solvers(tasks)
    folder, follower = results.absolute() / name, None
    if tracking:
        check_uri(uri := default_uri(results))
        follower = Follower(folder, uri)
    try:
        with open_store(folder, name) as store:
            _complete(tasks, retry, placement, store, follower, interruption)
            code = _conclude(tasks, current(store.history), results / name)
            behind = follower and follower.finish(wait=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BatchlabError(
            f"Could not write to {error.filename or folder}: {error.strerror or error}. "
            f"Free some space or correct the permissions. {GO_ON}"
        ) from None
    finally:
        if follower:
            follower.finish(wait=False)
    option = "" if results == DEFAULT_RESULTS else f" --results {shlex.quote(str(results))}"
    _say(behind or f"Open MLflow with: batchlab ui{option}")
    return code


def _complete(
    tasks: list[Task],
    retry: Collection[str],
    placement: Placement,
    store: Store,
    follower: Follower | None,
    interruption: Interruption,
) -> None:
    plan = make_plan(tasks, store.history, retry, placement.local_memory(tasks[0].threads))
    with interruption.deferred():
        store.begin(plan)
    _say(f"{store.folder.name}: {len(tasks)} tasks, {len(plan.done)} done, {len(plan.todo)} to run")
    if follower:
        follower.start()
    if plan.todo:
        with Display(plan.done, len(plan.todo), tasks[0].time_limit) as display:
            execute(plan.todo, placement, store, display, interruption)
        store.sync(force=True)


def _conclude(tasks: list[Task], everything: list[Record], folder: Path) -> int:
    by_key = {record.key: record for record in everything}
    records = [by_key[task.key] for task in tasks]
    print(run_table(records), flush=True)
    _say(f"{count_statuses(Counter(record.status for record in records))}. Results: {folder}")
    return complain(records, peers_of(records, everything))


def parse_statuses(given: list[str]) -> set[str]:
    statuses = {word.strip().lower() for text in given for word in text.split(",")}
    for status in statuses.difference(STATUSES):
        raise InputError(f"--retry {status}: not a status. Use one of {', '.join(STATUSES)}.")
    return statuses


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
