"""Check a folder's schedules again, against their instances and against their records."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from batchlab.basics.errors import BatchlabError, InvalidScheduleError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import listed
from batchlab.models.files.legend import NUMBERS
from batchlab.models.files.source import JobList, Source
from batchlab.models.problem.instance import Instance

from .contradictions import find_contradictions
from .experiment import JOURNAL, current, open_experiment
from .journal import JournalReader
from .known_instances import KnownInstances
from .record import STATUSES, Record
from .schedule_file import check_rows, instance_of, read_rows

_RECORD = TypeAdapter(Record)


@dataclass
class Findings:
    """What `verify_folder` saw."""

    verified: int = 0  # schedules that hold against their instance and their record
    without_instance: int = 0  # those that hold against their record, with no instance to be had
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify_folder(folder: Path, spec: Path | None, instances: Path | None) -> Findings:
    """Check every record in the journal, replaced ones too. No model is run or even read."""
    findings, reader = Findings(), JournalReader(folder / JOURNAL, traces=False)
    history = [record for record in reader.read() if _is_well_typed(record, findings)]
    if findings.faults:
        return findings
    experiment = open_experiment(folder)
    if experiment.pending:
        findings.notes.append(f"{len(experiment.pending)} task(s) of the last run have no result.")
    known = KnownInstances(folder, experiment.name, spec, instances)
    findings.notes += known.notes
    findings.notes += [f"Line {line} of the journal holds no record." for line in reader.damaged]
    shown = {id(record) for record in current(history)}
    absent = []
    for records in grouped(history, lambda r: (r.instance, r.fingerprint)).values():
        first, sources = records[0], known.find(records[0])
        if any(id(record) in shown for record in records):
            if path := known.changed_at(first):
                findings.faults.append(f"{first.instance} has changed in {path} since it was run.")
            elif known.has_spec and not sources:
                findings.faults.append(
                    f"The instance {first.instance} is missing, or has changed. "
                    "Give --instances PATH if its file has moved, or --spec SPEC if it is drawn."
                )
            elif sources and known.is_only_copy(first):
                absent.append(first.instance)
        judge = _Judge(folder, sources)
        for record in records:
            try:
                judge.check(record)
            except (BatchlabError, ValueError, OverflowError) as error:
                place = f" ({record.schedule_file})" if record.schedule_file else ""
                findings.faults.append(f"{record.title}{place}: {error}")
        findings.verified += len(judge.passed) if sources else 0
        findings.without_instance += 0 if sources else len(judge.passed)
    if absent:
        findings.notes.append(
            f"{len(absent)} instance file(s) are missing from {known.places}: {listed(absent)}. "
            "The folder's copies stand in. To use your own, give --instances PATH."
        )
    findings.faults += find_contradictions(current(history))
    findings.faults = list(dict.fromkeys(findings.faults))
    return findings


class _Judge:
    """Checks the records of one instance. Without a source, its first schedule stands for it."""

    def __init__(self, folder: Path, sources: list[Source]) -> None:
        self._folder, self._sources = folder, sources
        self._job_lists: list[Callable[[], JobList] | None] = [cache(s.job_list) for s in sources]
        self._instance: Instance | None = None
        self.passed: set[str] = set()

    def check(self, record: Record) -> None:
        _check_claims(record)
        if self._sources and (source := self._sources[0]).origin == "drawn":
            _agree(record, type=source.type, replicate=source.replicate)
        is_plain = record.machines == record.families == 1 and not record.dates
        if record.schedule_file is None or not (self._sources or is_plain):
            return
        rows = read_rows(self._read(record.schedule_file))
        if self._instance is None and self._sources:
            self._instance = self._sources[0].load()
        instance, failure = self._instance or instance_of(rows, record.capacity), None
        legend = self._sources[0].legend if self._sources else NUMBERS
        for jobs in self._job_lists or [None]:
            try:
                schedule, worth = check_rows(rows, instance, jobs, legend)
                break
            except InvalidScheduleError as error:
                failure = failure or error
        else:
            assert failure
            raise failure
        _agree(record, jobs=instance.jobs, capacity=instance.user_size(instance.capacity))
        _agree(record, machines=instance.machines, objective=instance.objective)
        _agree(record, makespan=instance.user_time(worth.makespan), batches=schedule.batches)
        _agree(record, value=instance.user_time(worth.value))
        if instance.dues is not None:
            _agree(record, latest_due=instance.user_time(instance.latest_due))
        self._instance = instance
        self.passed.add(record.schedule_file)

    def _read(self, name: str) -> bytes:
        path = self._folder / name
        if not path.resolve().is_relative_to(self._folder.resolve()):
            raise InvalidScheduleError("The schedule lies outside the experiment's folder.")
        if not path.is_file():
            raise InvalidScheduleError("The schedule's file is missing.")
        try:
            return path.read_bytes()
        except OSError as error:
            raise InvalidScheduleError(f"The file cannot be read: {error.strerror}.") from None


def _check_claims(record: Record) -> None:
    """What a record says must agree with itself."""
    value, bound = record.value, record.bound
    if record.status not in STATUSES:
        raise BatchlabError(f"{record.status!r} is not a status.")
    claims_schedule = {value, record.makespan} != {None} or record.status in ("optimal", "feasible")
    if claims_schedule and record.schedule_file is None:
        raise BatchlabError("The record has no schedule to back it.")
    if record.status == "optimal" and bound != value:
        raise BatchlabError(f"It is called optimal at {value}, but its bound is {bound}.")
    if value is not None and bound is not None and bound > value:
        raise BatchlabError(f"Its bound {bound} lies above its {record.objective} {value}.")
    gap = math.nan
    if value is not None and bound is not None and (whole := value + (record.latest_due or 0)):
        gap = 100 * (value - bound) / whole
    if record.gap is not None and not math.isclose(record.gap, gap, abs_tol=1e-6):
        raise BatchlabError(f"Its gap {record.gap} does not follow from its value and bound.")


def _agree(record: Record, **found: object) -> None:
    for name, value in found.items():
        if (claimed := getattr(record, name)) != value:
            raise BatchlabError(f"The record has {name} {claimed}, but it is {value}.")


def _is_well_typed(record: Record, findings: Findings) -> bool:
    try:
        _RECORD.validate_json(json.dumps(record.to_dict()), strict=True)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        findings.faults.append(f"{record.title}: its {name} cannot be {getattr(record, name)!r}.")
        return False
    return True
