"""Plan, execute, conclude: the course of every run, on this machine or in a cluster's job."""

import errno
import math
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from batchlab.basics.errors import BatchlabError
from batchlab.basics.wording import say
from batchlab.models.solvers import fallback_notice

from ..execution.interruption import GO_ON, Interruption
from ..execution.preflight import check_solvers
from ..execution.resources import Placement
from ..results.contradictions import peers_of
from ..results.experiment import JOURNAL, current, planned
from ..results.journal import JournalReader
from ..results.record import Record
from ..results.resume import Plan, make_plan, resume_job
from ..results.writer import Writer, open_writer
from ..spec.task import Task, solvers_of
from ..tracking.follower import Follower
from ..tracking.uris import check_uri, default_uri
from .budget import Budget, Passes
from .display import Display, count_statuses, roughly
from .memory_forecast import Forecast, forecast
from .own_code import for_cluster, keep_study, review, tell_of_changes, warn_of_doubts
from .request import Request
from .verdict import complain, warn_of_short_limit, warn_of_starvation

_DAY = 86400
_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Free some space."),
    **dict.fromkeys((errno.EACCES, errno.EPERM), "Correct the permissions."),
    **dict.fromkeys((errno.EMFILE, errno.ENFILE), "Raise `ulimit -n`, or lower --workers."),
    **dict.fromkeys((errno.ENOMEM, errno.EAGAIN), "Close other programs, or lower --workers."),
}


def complete(
    request: Request,
    placement: Placement,
    interruption: Interruption,
    tracking: bool = False,
    budget: Budget | None = None,
) -> tuple[int, str | None]:
    """Take all three steps. Return the exit code, and what to say if MLflow is behind."""
    folder = request.folder.absolute()
    threads = request.tasks[0].threads
    memory = placement.local_memory(threads)
    follower = None
    if tracking:
        uri = default_uri(request.results)
        check_uri(uri)
        follower = Follower(folder, uri)
    if placement.address:
        request = for_cluster(request, stored_history(folder))
    else:
        check_solvers(request.tasks)
        if budget:  # refuse one that is too small before anything is written
            passes = Passes(request, stored_history(folder), memory, budget, tracking)
            passes.worth_starting(placement.local_workers(threads))
    try:
        with open_writer(folder, request.name) as writer:
            with interruption.deferred():
                work = plan(request, writer, memory)
            _announce(request, work)
            _warn_of_memory(work.todo, placement)
            if follower and work.todo:
                follower.start()
            missing: list[Task] = []
            if work.todo and budget:
                passes = Passes(request, writer.history, memory, budget, tracking)
                missing = execute_in_passes(work, passes, placement, writer, interruption)
            elif work.todo:
                advise = request.submitted_after is None
                execute(work, placement, writer, interruption, advise)
            if work.todo:
                with interruption.deferred():
                    keep_study(request, writer.history)
            code = conclude(request, writer.history, missing)
            if follower:
                with interruption.within(budget.left if budget else math.inf):
                    follower.finish(wait=True)
    except OSError as error:
        raise BatchlabError(_explain(error, folder)) from None
    finally:
        behind = follower.finish(wait=False) if follower else None
    return code, behind


def preview(
    request: Request, default_memory: int | None, history: Sequence[Record] | None = None
) -> Plan:
    """What `plan` would return. Nothing is written."""
    _tell_what_is_left_out(request)
    history = stored_history(request.folder) if history is None else history
    reviewed = review(request, history)
    return make_plan(request.tasks, history, request.retry, default_memory, review=reviewed)


def plan(request: Request, writer: Writer, default_memory: int | None) -> Plan:
    """Decide what is to run, and note it in the folder.

    `default_memory` is the limit, if known, that a task will get where the spec sets none.
    """
    if request.submitted_after is not None:
        return resume_job(request.tasks, writer.history[request.submitted_after :])
    work = preview(request, default_memory, writer.history)
    tell_of_changes(work.todo)
    if request.spec:
        keep_study(request, writer.history)
        by_default = "solvers" not in request.spec.model_fields_set
        if by_default and solvers_of(work.todo):
            notice = fallback_notice()
            if notice:
                say(notice)
    writer.begin(work)
    return work


def execute(
    work: Plan, placement: Placement, writer: Writer, interruption: Interruption, advise: bool
) -> None:
    """Run what the plan has to do. With `advise`, first say if that could take over a day."""
    from .runner import connect

    if advise and not placement.address:
        warn_of_length(work.todo, placement.local_workers(work.todo[0].threads))
    with (
        Display(work.done, len(work.todo), work.todo[0].time_limit) as display,
        connect(work.todo, placement, writer, interruption, display.notify) as runner,
    ):
        if advise and placement.address:
            warn_of_length(work.todo, runner.workers())
        runner.run(work.todo, display)


def execute_in_passes(
    work: Plan, passes: Passes, placement: Placement, writer: Writer, interruption: Interruption
) -> list[Task]:
    """Do what a budget allows, and return the tasks that are left without a result."""
    from .runner import connect

    full = work.tasks[0].time_limit
    threads = work.tasks[0].threads

    def run(part: Plan, seconds: float) -> list[float]:
        limit = part.tasks[0].time_limit
        with interruption.deferred():
            writer.begin(part)
        with Display(part.done, len(part.todo), limit) as display:
            return runner.run(part.todo, display, seconds, full if limit < full else None)

    with ExitStack() as stack:
        try:
            # The alarm is for Ray's start, and for any wait of Ray's that `run` does not see.
            with interruption.within(passes.left + 1):
                if placement.address or passes.worth_starting(placement.local_workers(threads)):
                    connection = connect(work.tasks, placement, writer, interruption, say)
                    runner = stack.enter_context(connection)
                    if placement.address:
                        passes.worth_starting(runner.workers(), ray_runs=True)
                    passes.spend(runner.workers, run)
                else:
                    say(f"This budget is too small for a pass beyond {passes.reached:g} s.")
        finally:  # on Ctrl-C too
            with interruption.deferred():
                table = passes.table()
                writer.begin(table)
    shown = {(record.key, record.finished_at) for record in table.done}
    hidden = sum((record.key, record.finished_at) not in shown for record in work.done)
    if hidden:
        say(f"{hidden} earlier result(s) had more time. They count again once all tasks get it.")
    return table.todo


def conclude(request: Request, history: Sequence[Record], missing: Sequence[Task] = ()) -> int:
    """Print the table and all that is wrong with it, and return the exit code."""
    from ..reports.run_table import run_table

    by_key = {record.key: record for record in current(history)}
    left = {task.key for task in missing}
    records = [by_key[task.key] for task in request.tasks if task.key not in left]
    peers = peers_of(records, by_key.values())
    if request.submitted_after is None:  # a job knows only a part of the grid
        print(run_table(records, [planned(task) for task in missing], peers), flush=True)
    statuses = count_statuses(Counter(record.status for record in records))
    say(f"{statuses or 'No task ended'}. Results: {request.folder}")
    warn_of_short_limit(records, request.tasks[0].time_limit)
    warn_of_starvation(records)
    warn_of_doubts(request, history)
    if missing:
        say(f"The budget ran out before {len(missing)} task(s) had a result. {GO_ON}")
    code = complain(records, peers)
    return 1 if missing else code


def warn_of_length(todo: Sequence[Task], workers: int) -> None:
    """Name the ways out, if the tasks could take over a day."""
    if not todo:
        return
    seconds = math.ceil(len(todo) / workers) * todo[0].time_limit
    if seconds > _DAY:
        say(
            f"warning: at worst this takes {roughly(seconds)} on {workers} worker(s). "
            "`batchlab run --budget 8h` gets a result for every task in the time that you have, "
            "and `batchlab submit` hands the work to a cluster."
        )


def forecast_here(tasks: Sequence[Task], placement: Placement) -> Forecast:
    """For a run that this command starts itself."""
    threads = tasks[0].threads if tasks else 1
    remedy = "Use a machine with more memory"
    if placement.local_workers(threads) > 1:
        remedy = "Give each task more with a lower `run --workers`, use a larger machine"
    return forecast(tasks, placement.local_memory(threads), remedy)


def _warn_of_memory(todo: Sequence[Task], placement: Placement) -> None:
    warning = forecast_here(todo, placement).warning()
    if warning:
        say(warning)


def _tell_what_is_left_out(request: Request) -> None:
    for note in request.notes:
        say(note)


def _announce(request: Request, work: Plan) -> None:
    counts = f"{len(work.tasks)} tasks, {len(work.done)} done, {len(work.todo)} to run"
    given = [condition for condition in request.where if condition not in request.remembered]
    among = f", where {' and '.join(given)}" if given else ""
    say(f"{request.name}: {counts}{among}")


def stored_history(folder: Path) -> list[Record]:
    """All records of the folder, without their traces."""
    return list(JournalReader(folder / JOURNAL, traces=False).read())


def _explain(error: OSError, folder: Path) -> str:
    remedy = _REMEDIES.get(error.errno or 0)
    if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN):
        return f"The run stopped: {error.strerror}. {remedy} {GO_ON}"
    return (
        f"Could not write to {error.filename or folder}: {error.strerror or error}. "
        f"{remedy or 'Check that file system, or choose another with --results.'} {GO_ON}"
    )
