"""The part that users' own models have in a run: which results stand, and which files are kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from batchlab.basics.wording import count, printable, say
from batchlab.models.catalog import ModelChoice

from ..results.code.doubts import doubts_in
from ..results.code.ledger import UNWATCHED, paths_of
from ..results.code.naming import note_outputs
from ..results.code.reads import path_at
from ..results.code.travel import packed, travelling
from ..results.experiment import current
from ..results.record import Record
from ..results.resume import Review
from ..spec.task import Task
from .request import Request

_MOST_CAUSES = 10


def review(request: Request, history: Sequence[Record]) -> Review:
    """Which records will not do, because a file that their model read has changed."""
    if not request.ledger:
        return Review()
    return request.ledger.review(request.tasks, history, UNWATCHED in request.retry)


def tell_of_changes(todo: Sequence[Task]) -> None:
    """Say why tasks that had a result run again."""
    causes = Counter((task.model.label, task.changed_files) for task in todo if task.changed_files)
    for (label, names), tasks in list(causes.items())[:_MOST_CAUSES]:
        say(printable(f"Changed since {count(tasks, 'result')} of {label}: {names}"))


def for_cluster(request: Request, history: Sequence[Record]) -> Request:
    """With all that each model may read, for nodes that lack its folder."""
    if not request.ledger:
        return request
    names = request.ledger.files_read(history)
    models = {task.model.label: task.model for task in request.tasks}
    read = {label: paths_of(model, names.get(label, set())) for label, model in models.items()}
    return replace(request, tasks=packed(request.tasks, read))


def keep_study(request: Request, history: Sequence[Record]) -> None:
    """Store the spec and its files. After the tasks, this adds what they turned out to read."""
    if not request.spec or not request.study or not request.ledger:
        return
    has_own_models = any(entry.is_users for entry in request.spec.models)
    names = request.ledger.files_read(history) if has_own_models else {}
    digests = request.ledger.notes.digests
    sent = {task.model.label: task.model for task in request.tasks}

    def extras(choices: list[ModelChoice]) -> dict[Path, str]:
        models = [sent.get(model.label, model) for model in choices]
        paths = {path for m in models for path in paths_of(m, names.get(m.label, set()))}
        parts = (part for model in models for part in model.own_parts)
        paths |= {path_at(part.home or "", name) for part in parts for name, _ in part.extras}
        return {path: digests.of(str(path)) for path in travelling(models[0], paths)}

    request.study.keep(request.spec, request.where, extras)
    if has_own_models:
        note_outputs(request.tasks, request.ledger, history)
    request.ledger.save()


def warn_of_doubts(request: Request, history: Sequence[Record]) -> None:
    """As the reports do."""
    ledger = request.ledger
    if ledger and ledger.notes.known_as:
        for doubt in doubts_in(ledger.archive, ledger.notes, request.folder, current(history)):
            say(f"warning: {doubt}")
