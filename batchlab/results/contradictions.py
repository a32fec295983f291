"""Results for one instance that cannot both be right."""

from collections import defaultdict
from collections.abc import Iterable

from batchlab.results.record import Record

_LP_TOLERANCE = 1e-7


def find_contradictions(records: Iterable[Record]) -> list[str]:
    """One message per record whose bound lies above a verified schedule of the same instance."""
    by_instance = defaultdict(list)
    for record in records:
        by_instance[record.fingerprint or record.instance].append(record)
    messages = []
    for group in by_instance.values():
        scheduled = (record for record in group if record.value is not None)
        best = min(scheduled, key=lambda r: r.value or 0, default=None)
        if best is None or best.value is None:
            continue
        for record in group:
            slack = _LP_TOLERANCE * (best.value + (best.latest_due or 0)) if record.relax else 0
            if record.bound is not None and record.bound > best.value + slack:
                messages.append(
                    f"{record.title} claims the bound {record.bound} ({record.status}), but "
                    f"{best.title} has a verified schedule of {best.objective} {best.value}."
                )
    return messages


def peers_of(records: Iterable[Record], among: Iterable[Record]) -> list[Record]:
    """Those of `among` that could contradict `records`, being for the same instances."""
    instances = {record.fingerprint for record in records}
    return [record for record in among if record.fingerprint in instances]
