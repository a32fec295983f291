"""Plan, execute, conclude: the course of every run, on this machine or in a cluster's job."""

from collections import Counter
from collections.abc import Sequence

from batchlab.execution.interruption import GO_ON, Interruption
from batchlab.execution.preflight import check_solvers
from batchlab.execution.resources import Placement
from batchlab.models.errors import BatchlabError
from batchlab.results.contradictions import peers_of
from batchlab.results.experiment import JOURNAL, current
from batchlab.results.journal import JournalReader
from batchlab.results.record import Record
from batchlab.results.resume import Plan, make_plan, resume_job
from batchlab.results.writer import Writer, open_writer
from batchlab.sequence.display import Display, count_statuses, say
from batchlab.sequence.request import Request
from batchlab.sequence.verdict import complain
from batchlab.tracking.follower import Follower
from batchlab.tracking.store import check_uri, default_uri


def complete(
    request: Request, placement: Placement, interruption: Interruption, tracking: bool = False
) -> tuple[int, str | None]:
    """Take all three steps. Return the exit code, and what to say if MLflow is behind."""
    if not placement.address:
        check_solvers(request.tasks)
    folder, follower = request.folder.absolute(), None
    if tracking:
        check_uri(uri := default_uri(request.folder.parent))
        follower = Follower(folder, uri)
    try:
        with open_writer(folder, request.name) as writer:
            with interruption.deferred():
                work = plan(request, writer, placement.local_memory(request.tasks[0].threads))
            counts = f"{len(work.tasks)} tasks, {len(work.done)} done, {len(work.todo)} to run"
            say(f"{request.name}: {counts}")
            if follower:
                follower.start()
            execute(work, placement, writer, interruption)
            code = conclude(request, writer.history)
            return code, follower.finish(wait=True) if follower else None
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


def preview(request: Request, default_memory: int | None) -> Plan:
    """What `plan` would return. Nothing is written."""
    history = JournalReader(request.folder / JOURNAL, traces=False).read()
    return make_plan(request.tasks, history, request.retry, default_memory)


def plan(request: Request, writer: Writer, default_memory: int | None) -> Plan:
    """Decide what is to run, and note it in the folder.

    `default_memory` is the limit, if known, that a task will get where the spec sets none.
    """
    if request.submitted_after is not None:
        return resume_job(request.tasks, writer.history[request.submitted_after :])
    work = make_plan(request.tasks, writer.history, request.retry, default_memory)
    writer.begin(work)
    return work


def execute(work: Plan, placement: Placement, writer: Writer, interruption: Interruption) -> None:
    """Run what the plan has to do, and store each result as it comes."""
    if work.todo:
        from batchlab.execution.runner import run_on_ray

        with Display(work.done, len(work.todo), work.todo[0].time_limit) as display:
            run_on_ray(work.todo, placement, writer, display, interruption)
        writer.sync(force=True)


def conclude(request: Request, history: Sequence[Record]) -> int:
    """Print the table, the errors and the contradictions, and return the exit code."""
    from batchlab.reports.run_table import run_table

    by_key = {record.key: record for record in current(history)}
    records = [by_key[task.key] for task in request.tasks]
    if request.submitted_after is None:  # a job knows only a part of the grid
        print(run_table(records), flush=True)
    say(f"{count_statuses(Counter(r.status for r in records))}. Results: {request.folder}")
    return complain(records, peers_of(records, by_key.values()))
