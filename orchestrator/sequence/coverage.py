"""What a command covers when it is given an experiment's folder in place of a spec.

The folder remembers its last --where. That keeps it from growing, and hides nothing that it has.
"""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from batchlab.basics.wording import count

from ..results.code.ledger import Ledger
from ..results.code.naming import with_keys
from ..results.experiment import JOURNAL, PLAN, Planned, last_tries, read_plan
from ..results.journal import JournalReader
from ..results.record import Record
from ..results.resume import STARVED, make_plan
from ..spec.expand import expand
from ..spec.schema import Spec
from ..spec.task import Task, TaskName


class Coverage:
    """`where` has the command's own conditions, and `remembered` those of the folder."""

    def __init__(
        self, folder: Path, spec: Spec, where: Sequence[str], remembered: Sequence[str]
    ) -> None:
        self._folder = folder
        self._spec = spec
        self._where = where
        self._remembered = remembered
        self._records = last_tries(JournalReader(folder / JOURNAL, traces=False).read())
        planned, _ = read_plan(folder / PLAN)
        self._planned = set(map(_name, planned))
        self.tasks = self._expand(self._records)
        self._unlisted = [] if where else _unlisted(self._records, self.tasks)

    def spare_other_limits(self, retry: Collection[str]) -> None:
        """Limits that were set for a part of the study do not make the rest run again."""
        if not self._remembered:
            return
        tasks = with_keys(self.tasks, Ledger(self._folder))
        outdated = {task.key for task in make_plan(tasks, self._records).todo}
        kept = [
            record
            for record in self._records
            if record.key not in outdated or _is_wanted_again(record, retry)
        ]
        if len(kept) < len(self._records):
            self.tasks = self._expand(kept)

    def notes(self) -> Iterator[str]:
        """On what is left out."""
        if self._remembered:
            yield (
                f"{self._folder} remembers --where {' and '.join(self._remembered)}: new tasks and "
                "new limits are for that part only. To lift it, give --where all."
            )
        if self._unlisted:
            yield (
                f"warning: this leaves out {count(len(self._unlisted), 'result')} that the spec no "
                f"longer lists, such as {self._unlisted[0].title}. To cover them, use the spec and "
                f"--set that ran them. Earlier specs are kept in {self._folder / 'study'}."
            )

    def _expand(self, records: list[Record]) -> list[Task]:
        held = self._planned | set(map(_name, records))
        return expand(self._spec, self._where, self._remembered, held)


def _is_wanted_again(record: Record, retry: Collection[str]) -> bool:
    return record.status in ("error", *retry) or (STARVED in retry and record.starved)


def _unlisted(records: list[Record], tasks: list[Task]) -> list[Record]:
    """Those for which no task stands, not even under another label or with other code."""
    keys = {task.key for task in tasks}
    names = {task.name for task in tasks}
    return [record for record in records if record.key not in keys and _name(record) not in names]


def _name(task: Record | Planned) -> TaskName:
    return task.instance, task.model, task.solver, task.seed
