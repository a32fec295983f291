"""Results for one instance that cannot both be right."""

from collections.abc import Iterable

from batchlab.basics.grouping import grouped

from .record import Record

_LP_TOLERANCE = 1e-7


def find_contradictions(records: Iterable[Record]) -> list[str]:
    """One message per record whose bound lies above a verified schedule of the same instance."""
    messages = []
    for group in grouped(records, lambda record: record.fingerprint or record.instance).values():
        scheduled = [record for record in group if record.value is not None]
        if scheduled:
            best = min(scheduled, key=lambda record: record.value or 0)
            messages += [
                f"{record.title} claims the bound {record.bound} ({record.status}), but "
                f"{best.title} has a verified schedule of {best.objective} {best.value}."
                for record in group
                if rules_out(record, best.value or 0)
            ]
    return messages


def rules_out(record: Record, value: float) -> bool:
    """Whether its bound is above a value, by more than an LP's tolerance if it is a relaxation."""
    magnitude = value + (record.latest_due or 0)
    slack = _LP_TOLERANCE * magnitude if record.relax else 0.0
    return record.bound is not None and record.bound > value + slack


def peers_of(records: Iterable[Record], among: Iterable[Record]) -> list[Record]:
    """Those of `among` that could contradict `records`, being for the same instances."""
    instances = {record.fingerprint for record in records}
    return [record for record in among if record.fingerprint in instances]
