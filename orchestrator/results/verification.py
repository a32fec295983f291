"""Check a folder's schedules again, against their instances and against their records."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from batchlab.basics.errors import BatchlabError, InvalidScheduleError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import listed
from batchlab.models.files.legend import NUMBERS
from batchlab.models.files.source import JobList, Source
from batchlab.models.problem.checker import Worth
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

from .contradictions import find_contradictions
from .experiment import JOURNAL, current, last_tries, open_experiment
from .figures import gap_between, latest_due_of, terms_of
from .journal import JournalReader
from .known_instances import KnownInstances
from .misread import may_be_misread, misread_warning
from .old_proofs import old_proofs_warning
from .record import STATUSES, Record
from .schedule_file import StoredRow, check_rows, instance_of, read_rows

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
    findings = Findings()
    reader = JournalReader(folder / JOURNAL, traces=False)
    history = [record for record in reader.read() if _is_well_typed(record, findings)]
    if findings.faults:
        return findings
    experiment = open_experiment(folder)
    if experiment.pending:
        findings.notes.append(f"{len(experiment.pending)} task(s) of the last run have no result.")
    known = KnownInstances(folder, experiment.name, spec, instances)
    findings.notes += known.notes
    findings.notes += [f"Line {line} of the journal holds no record." for line in reader.damaged]
    misread = {record.key for record in experiment.misread}
    findings.faults += filter(None, [misread_warning(experiment.misread)])
    shown = {id(record) for record in last_tries(history) if record.key not in misread}
    absent = []
    by_instance = grouped(history, lambda record: (record.instance, record.fingerprint))
    for records in by_instance.values():
        sample = records[0]
        sources = known.find(sample)
        if any(id(record) in shown for record in records):
            fault = _instance_fault(sample, sources, known)
            if fault:
                findings.faults.append(fault)
            elif sources and known.is_only_copy(sample):
                absent.append(sample.instance)
        _check_records(folder, records, sources, findings)
    if absent:
        findings.notes.append(
            f"{len(absent)} instance file(s) are missing from {known.places}: {listed(absent)}. "
            "The folder's copies stand in. To use your own, give --instances PATH."
        )
    findings.notes += filter(None, [old_proofs_warning(current(history))])
    findings.faults += find_contradictions(current(history))
    findings.faults = list(dict.fromkeys(findings.faults))
    return findings


def _instance_fault(record: Record, sources: list[Source], known: KnownInstances) -> str | None:
    """What to say if the record's instance has changed or is missing."""
    path = known.changed_at(record)
    if path:
        return f"{record.instance} has changed in {path} since it was run."
    if known.has_spec and not sources:
        return (
            f"The instance {record.instance} is missing, or has changed. "
            "Give --instances PATH if its file has moved, or --spec SPEC if it is drawn."
        )
    return None


def _check_records(
    folder: Path, records: list[Record], sources: list[Source], findings: Findings
) -> None:
    """Check the records of one instance, and add the outcome to `findings`."""
    judge = _Judge(folder, sources)
    for record in records:
        try:
            judge.check(record)
        except (BatchlabError, ValueError, OverflowError) as error:
            place = f" ({record.schedule_file})" if record.schedule_file else ""
            findings.faults.append(f"{record.title}{place}: {error}")
    if sources:
        findings.verified += len(judge.passed)
    else:
        findings.without_instance += len(judge.passed)


class _Judge:
    """Checks the records of one instance. Without a source, its first schedule stands for it."""

    def __init__(self, folder: Path, sources: list[Source]) -> None:
        self._folder = folder
        self._sources = sources
        self._job_lists: list[Callable[[], JobList]] = [
            cache(source.job_list) for source in sources
        ]
        self._instance: Instance | None = None
        self.passed: set[str] = set()

    def check(self, record: Record) -> None:
        _check_claims(record)
        source = self._sources[0] if self._sources else None
        if source and source.origin == "drawn":
            _agree(record, type=source.type, replicate=source.replicate)
        is_plain = record.machines == record.families == 1 and not record.dates
        is_plain = is_plain and record.objective == "makespan" and not record.rules
        if record.schedule_file is None or not (source or is_plain):
            return
        rows = read_rows(self._read(record.schedule_file))
        if self._instance is None and source:
            self._instance = source.load()
        instance = self._instance or instance_of(rows, record.capacity)
        schedule, worth = self._check_rows(rows, instance, record)
        _check_figures(record, instance, schedule, worth)
        self._instance = instance
        self.passed.add(record.schedule_file)

    def _check_rows(
        self, rows: list[StoredRow], instance: Instance, record: Record
    ) -> tuple[Schedule, Worth]:
        """Files with the same jobs may differ in their ids. The rows must fit one of the files."""
        if not self._sources:
            return check_rows(rows, instance, None, NUMBERS)
        failures = []
        job_lists = list(self._job_lists)
        if may_be_misread(record):  # its jobs are numbered if their column of ids was not known
            job_lists.append(partial(_without_ids, job_lists[0]))
        for jobs in job_lists:
            try:
                return check_rows(rows, instance, jobs, self._sources[0].legend)
            except InvalidScheduleError as error:
                failures.append(error)
        raise failures[0]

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


def _without_ids(jobs: Callable[[], JobList]) -> JobList:
    return replace(jobs(), ids=None)


def _check_figures(record: Record, instance: Instance, schedule: Schedule, worth: Worth) -> None:
    """What a record says must agree with its instance and its schedule."""
    _agree(record, jobs=instance.jobs, capacity=instance.user_size(instance.capacity))
    _agree(record, machines=instance.machines, objective=instance.objective)
    _agree(record, makespan=instance.user_time(worth.makespan), batches=schedule.batches)
    _agree(record, value=instance.user_value(worth.value), terms=terms_of(instance, worth))
    _agree(record, latest_due=latest_due_of(instance))
    if record.late is not None:  # earlier releases did not count them
        _agree(record, late=worth.late)


def _check_claims(record: Record) -> None:
    """What a record says must agree with itself."""
    value = record.value
    bound = record.bound
    if record.status not in STATUSES:
        raise BatchlabError(f"{record.status!r} is not a status.")
    has_figures = value is not None or record.makespan is not None
    claims_schedule = has_figures or record.status in ("optimal", "feasible")
    if claims_schedule and record.schedule_file is None:
        raise BatchlabError("The record has no schedule to back it.")
    if record.status == "optimal" and bound != value:
        raise BatchlabError(f"It is called optimal at {value}, but its bound is {bound}.")
    if value is not None and bound is not None and bound > value:
        raise BatchlabError(f"Its bound {bound} lies above its {record.objective} {value}.")
    if record.gap is not None and not math.isclose(record.gap, _gap_of(record), abs_tol=1e-6):
        raise BatchlabError(f"Its gap {record.gap} does not follow from its value and bound.")


def _gap_of(record: Record) -> float:
    """The gap in percent that follows from the value and the bound, or nan if none does."""
    if record.value is None or record.bound is None:
        return math.nan
    return gap_between(record.value, record.bound, record.latest_due or 0)


def _agree(record: Record, **found: object) -> None:
    for name, value in found.items():
        claimed = getattr(record, name)
        if claimed != value:
            raise BatchlabError(f"The record has {name} {claimed}, but it is {value}.")


def _is_well_typed(record: Record, findings: Findings) -> bool:
    try:
        _RECORD.validate_json(json.dumps(record.to_dict()), strict=True)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        findings.faults.append(f"{record.title}: its {name} cannot be {getattr(record, name)!r}.")
        return False
    return True
