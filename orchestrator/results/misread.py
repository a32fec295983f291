"""Results that an earlier release got from a file which it read wrongly."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from batchlab.basics.errors import InputError
from batchlab.basics.wording import count

from .record import Record

_RELEASES_THAT_MISREAD = ("0.1.0", "0.2.0")


def may_be_misread(record: Record) -> bool:
    """Those releases took sums for jobs, and passed over merged cells, units and some ids."""
    return record.origin == "file" and record.batchlab_version in _RELEASES_THAT_MISREAD


def misread_among(records: Sequence[Record], folder: Path) -> list[Record]:
    """Those whose file, as the folder keeps it, now gives other jobs or is refused."""
    suspects = list(filter(may_be_misread, records))
    readings = _readings(folder) if suspects else {}
    known = {fingerprint for found in readings.values() for fingerprint in found}
    return [
        record
        for record in suspects
        if record.fingerprint not in known
        and any(f"{record.instance}-".startswith(f"{name}-") for name in readings)
    ]


def misread_warning(misread: Sequence[Record]) -> str | None:
    """None if there are none."""
    if not misread:
        return None
    return (
        f"{count(len(misread), 'result')} left out, such as {misread[0].title}: batchlab "
        f"{misread[0].batchlab_version} read that file in a way that has since been corrected, or "
        "that now needs an option. Run the spec again. `export --all` still has the old results."
    )


def _readings(folder: Path) -> dict[str, set[str]]:
    """The fingerprints that each kept file has today, by the name of its instance."""
    # Slow to import, and most folders need none of these.
    from batchlab.models.files.instance_files import fingerprints_by_name

    from ..spec.schema import FILE_OPTIONS
    from .study import Study

    study = Study(folder)
    readings: dict[str, set[str]] = {}
    with suppress(InputError):  # `run` and `verify` tell of a damaged study
        for entry, _ in study.sources():
            if entry.files and entry.files.is_relative_to(study.root):
                options = {key: getattr(entry, key) for key in FILE_OPTIONS}
                prefix = f"{entry.prefix}-" if entry.prefix else ""
                for name, found in fingerprints_by_name(entry.files, **options).items():
                    readings.setdefault(prefix + name, set()).update(found)
    return readings
