"""Settle what the keys of a user's model are made of in one folder.

Nearly always that is the model's identity. But two folders may hold different code behind the same
command, and release 0.2.0 knew some commands by other files. Such a model is `known_as` something
else, and the folder remembers that.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped
from batchlab.models.catalog import ModelChoice, Modules

from ...spec.former import former_models
from ...spec.task import Task, digest_of
from ..experiment import JOURNAL
from ..journal import JournalReader
from ..record import Record
from .adoption import earlier_versions
from .ledger import Ledger

Alias = list[object] | None  # None for the identity itself


def with_keys(tasks: Sequence[Task], ledger: Ledger) -> list[Task]:
    """The tasks, as the ledger's folder knows them."""
    own = grouped((t for t in tasks if t.model.runs_own_code), lambda task: task.model.label)
    settled = _Naming(ledger, own).settle()
    changed = {label: model for label, model in settled.items() if model is not own[label][0].model}
    return [
        replace(task, model=changed[task.model.label]) if task.model.label in changed else task
        for task in tasks
    ]


def note_outputs(tasks: Sequence[Task], ledger: Ledger, history: Sequence[Record]) -> None:
    """A listed file that has turned out to be an output must not change the keys next time."""
    changes = ledger.changes(history)
    for label, model in {task.model.label: task.model for task in tasks}.items():
        bare = _without(replace(model, known_as=None), changes.written_by(model.name))
        if digest_of(bare.identity) != digest_of(model.identity):
            ledger.notes.known_as.setdefault(digest_of(bare.identity), {})[label] = model.identity


class _Naming:
    def __init__(self, ledger: Ledger, tasks: dict[str, list[Task]]) -> None:
        self._ledger = ledger
        self._tasks = tasks
        self._known_as = ledger.notes.known_as
        self._settled: dict[str, ModelChoice] = {}
        self._taken: set[str] = set()  # digests of what the settled ones are known as

    def settle(self) -> dict[str, ModelChoice]:
        """By label. The journal is read only for a model that is new to the folder."""
        models = [tasks[0].model for tasks in self._tasks.values()]
        new = [model for model in models if not self._recall(model)]
        if new:
            changes = self._ledger.changes(self._history)
            labels = {record.model for record in self._history}
            for model in sorted(new, key=lambda model: model.label not in labels):
                bare = _without(model, changes.written_by(model.name))
                if not self._recall(bare):
                    self._take(bare, self._choose(bare))
        return self._settled

    @cached_property
    def _history(self) -> list[Record]:
        return list(JournalReader(self._ledger.folder / JOURNAL, traces=False).read())

    @cached_property
    def _by_method(self) -> dict[str, list[Record]]:
        return grouped(self._history, lambda record: record.method_key)

    def _recall(self, model: ModelChoice) -> bool:
        aliases = self._known_as.get(digest_of(model.identity), {})
        if model.label not in aliases or not self._is_free(model, aliases[model.label]):
            return False
        self._take(model, aliases[model.label])
        return True

    def _take(self, model: ModelChoice, alias: Alias) -> None:
        self._known_as.setdefault(digest_of(model.identity), {})[model.label] = alias
        self._taken.add(digest_of(alias or model.identity))
        self._settled[model.label] = replace(model, known_as=alias) if alias else model

    def _is_free(self, model: ModelChoice, alias: Alias) -> bool:
        return digest_of(alias or model.identity) not in self._taken

    def _choose(self, model: ModelChoice) -> Alias:
        """That under which its results are stored, or else one that no other model has."""
        identity = digest_of(model.identity)
        used = self._known_as.get(identity, {}).values()
        for alias in None, *used, *self._former(model):
            if self._is_free(model, alias) and self._has_results(replace(model, known_as=alias)):
                return alias
        aliases: Iterator[Alias] = ([identity, twin] if twin else None for twin in count())
        free = (alias for alias in aliases if self._is_free(model, alias))
        return next(alias for alias in free if not self._records(replace(model, known_as=alias)))

    def _former(self, model: ModelChoice) -> list[Alias]:
        """The identities that 0.2.0 may have given it, unless other code has claimed them."""
        if not any(not record.reads_file for record in self._history):
            return []
        versions = partial(earlier_versions, history=self._history, folder=self._ledger.folder)
        aliases = (alias for labels in self._known_as.values() for alias in labels.values())
        claimed = {digest_of(alias) for alias in aliases if alias}
        with suppress(InputError, OSError):  # 0.2.0 would have refused it
            identities = [former.identity for former in former_models(model, versions)]
            return [identity for identity in identities if digest_of(identity) not in claimed]
        return []

    def _records(self, model: ModelChoice) -> list[list[Record]]:
        """For each of its solvers that has any."""
        by_solver = {task.solver and task.solver.label: task for task in self._tasks[model.label]}
        keys = [replace(task, model=model).method_key for task in by_solver.values()]
        return [self._by_method[key] for key in keys if key in self._by_method]

    def _has_results(self, model: ModelChoice) -> bool:
        """Those under another label are its own only if they were made with its files."""
        groups = self._records(model)
        records = [record for group in groups for record in group]
        if any(record.model == model.label for record in records):
            return True
        for group in groups:
            self._ledger.adopt(model, group)
        if not records:
            return False
        changes = self._ledger.changes(self._history)
        results = (record for record in records if record.status != "error")
        return any(not changes.since(record, model.own_home or "") for record in results)


def _without(model: ModelChoice, written: set[str]) -> ModelChoice:
    """As if the files that it writes were not there: a folder under `files` may hold its logs."""
    outputs = written - {model.name}
    if not outputs:
        return model

    def inputs(files: Modules) -> Modules:
        return tuple(file for file in files if os.path.normpath(file[0]) not in outputs)

    def spelt_alike(word: str) -> str:
        return os.path.normpath(word) if os.path.normpath(word) in outputs else word

    if not model.command:
        return replace(model, files=inputs(model.files))
    first, *arguments = model.command.words
    words = first, *map(spelt_alike, arguments)
    command = replace(model.command, words=words, files=inputs(model.command.files))
    return replace(model, command=command)
