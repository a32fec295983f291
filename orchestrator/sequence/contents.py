"""What `plan` shows of the files that each of a user's models is taken to consist of."""

import os
import shutil
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from batchlab.basics.grouping import grouped
from batchlab.basics.wording import listed, printable
from batchlab.models.catalog import ModelChoice

from ..execution.sandbox.watch import why_unwatched
from ..results.code.guess import guessed_files
from ..results.code.ledger import paths_of
from ..results.code.travel import travelling
from ..results.experiment import current
from ..results.record import Record
from .request import Request

_MOST_NAMES = 12


@dataclass
class ModelContents:
    """Of the models that share their files. Names are paths from `folder`."""

    models: list[str]
    folder: str
    program: str | None  # an installed one
    files: list[str]  # in the tasks' keys
    read: list[str]  # by the stored results
    may_read: list[str]  # a guess, until a result was watched
    written: list[str]
    left_behind: list[str]  # of those that are read: neither kept nor sent to nodes
    unwatched: str | None

    def lines(self) -> Iterator[str]:
        """For a terminal."""
        yield printable(f"{listed(self.models, 3)}, in {self.folder}")
        rows = {
            "runs on": [self.program] if self.program else [],
            "consists of": self.files,
            "also read": self.read,
            "may also read": self.may_read,
            "writes": self.written,
            "not kept or sent": self.left_behind,
        }
        for title, names in rows.items():
            if names:
                yield printable(f"  {title}: {listed(names, _MOST_NAMES)}")
        if self.unwatched:
            yield f"  is not watched ({self.unwatched}): list any other files under `files`"


def contents_of_models(request: Request, history: Sequence[Record]) -> list[ModelContents]:
    """In the order of the spec."""
    ledger = request.ledger
    own = {task.model.label: task.model for task in request.tasks if task.model.runs_own_code}
    if not ledger or not own:
        return []
    read = ledger.files_read(history)
    changes = ledger.changes(history)
    watched = {record.model for record in current(history) if ledger.was_watched(record)}
    found = []
    for models in grouped(own.values(), _code_of).values():
        labels = {model.label for model in models}
        names = {name for label in labels for name in read.get(label, ())}
        written = changes.written_by(models[0].name)
        found.append(_contents(models, names, written, is_guess=not labels & watched))
    return found


def _contents(
    models: list[ModelChoice], names: set[str], written: set[str], is_guess: bool
) -> ModelContents:
    model = models[0]
    home = model.own_home or ""

    def named(paths: Iterable[str]) -> list[str]:
        return sorted(os.path.relpath(path, home) for path in paths)

    read = paths_of(model, names)
    guessed = (read | guessed_files(model)) - model.own_paths if is_guess else set()
    return ModelContents(
        models=[each.label for each in models],
        folder=home,
        program=_installed(model),
        files=named(model.own_paths),
        read=[] if is_guess else named(read),
        may_read=[name for name in named(guessed) if name not in written],
        written=sorted(written),
        left_behind=named(read - set(map(str, travelling(model, read)))),
        unwatched=why_unwatched(model),
    )


def _code_of(model: ModelChoice) -> Hashable:
    """What the points of a grid share."""
    words = model.command.words if model.command else ()
    return model.name, words, model.own_home, frozenset(model.own_paths)


def _installed(model: ModelChoice) -> str | None:
    command = model.command
    if not command:
        return None
    is_own = command.words[0] in dict(command.files)
    return command.interpreter or (None if is_own else shutil.which(command.words[0]))
