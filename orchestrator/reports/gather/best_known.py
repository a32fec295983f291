"""Values from elsewhere, held against our results."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import count, listed
from batchlab.models.problem.objective import weights_in

from ...results.contradictions import rules_out
from ...results.experiment import Experiment
from ...results.record import Record
from .measures import achieved, content, positive

if TYPE_CHECKING:  # the reader loads NumPy
    from .best_file import BestFile, BestLine

_MOST_NAMES = 5
_NEVER_ZERO = ("makespan", "lateness", "machine_time")


@dataclass
class BestKnown:
    """What follows from a file of best known values."""

    values: dict[str, float] = field(default_factory=dict)  # by content
    beaten: list[Record] = field(default_factory=list)  # one for each value that is beaten
    contradictions: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)


def hold_against(file: "BestFile", experiments: Sequence[Experiment]) -> BestKnown:
    """Find each line's instance, and see whether the results agree with it."""
    everything = (record for experiment in experiments for record in experiment.records)
    records = grouped(everything, content)
    matched, unmatched = _match_lines(file, records, experiments)
    findings = BestKnown(caveats=[*file.notes, *unmatched])
    for instance, lines in matched.items():
        _check(lines, records[instance])
        for given in lines:
            findings.contradictions += _contradictions(given, records[instance])
        values = [given.value for given in lines if given.value is not None]
        if values:
            findings.values[instance] = min(values)
            best = _best(records[instance])
            if best and (achieved(best) or 0) < min(values):
                findings.beaten.append(best)
    lacking = [
        own[0].instance for instance, own in records.items() if instance not in findings.values
    ]
    if lacking:
        findings.caveats.append(
            f"{file.path} has no value for {count(len(lacking), 'instance')} "
            f"({listed(sorted(lacking), _MOST_NAMES)}): there the best of these results counts."
        )
    return findings


def _match_lines(
    file: "BestFile", records: dict[str, list[Record]], experiments: Sequence[Experiment]
) -> tuple[dict[str, list["BestLine"]], list[str]]:
    """The lines for each instance, by its content, and caveats on the lines that are not used."""
    names = _Names(
        (record.instance, instance) for instance, own in records.items() for record in own
    )
    waiting = _Names(
        (task.instance, "") for experiment in experiments for task in experiment.pending
    )
    matched: dict[str, list[BestLine]] = defaultdict(list)
    unknown = []
    other_variant = []
    ambiguous = []
    for given, named in zip(file.lines, names.match(file.lines), strict=True):
        meant = [
            instance for instance in named if _is_meant(records[instance][0], given, file.objective)
        ]
        if len(meant) == 1:
            matched[meant[0]].append(given)
        elif meant:
            ambiguous.append(given.name)
        elif named:
            other_variant.append(given.name)
        elif not waiting.match([given])[0]:
            unknown.append(given.name)
    problems = {
        "no instance": unknown,
        "only instances with another objective or number of machines": other_variant,
        "several unlike instances": ambiguous,
    }
    caveats = [
        f"{file.path}: not used, for matching {what}: {count(len(found), 'name')} "
        f"({listed(found, _MOST_NAMES)}). The instances have names such as {names.example}."
        for what, found in problems.items()
        if found
    ]
    return matched, caveats


class _Names:
    """Finds instances by name: as it is, or else up to case, the file's ending and folders."""

    def __init__(self, instances: Iterable[tuple[str, str]]) -> None:
        self._exact: dict[str, set[str]] = defaultdict(set)
        for name, instance in instances:
            self._exact[name].add(instance)
        self.example = min(self._exact, default="none yet")
        self._loose = grouped(self._exact, lambda name: _parts(name)[-1])

    def match(self, lines: Sequence["BestLine"]) -> list[set[str]]:
        """For each line the contents that it may stand for.

        A loose match counts only if no other name of the file fits that instance as well or
        better: `a/1` and `b/1` are not both our `1`.
        """
        fits = [self._fits(given.name) for given in lines]
        claims: dict[str, dict[str, float]] = defaultdict(dict)
        for given, found in zip(lines, fits, strict=True):
            for ours, closeness in found.items():
                claims[ours][given.name] = closeness
        matches = []
        for found in fits:
            instances: set[str] = set()
            for ours, closeness in found.items():
                as_close = [claim for claim in claims[ours].values() if claim >= closeness]
                if len(as_close) == 1:  # this line's own claim
                    instances |= self._exact[ours]
            matches.append(instances)
        return matches

    def _fits(self, name: str) -> dict[str, float]:
        """Our names that fit, with the number of folders and names that they share."""
        if name in self._exact:
            return {name: float("inf")}
        without_ending = re.sub(r"\.[A-Za-z]\w{0,3}$", "", name)
        return self._loose_fits(name) or self._loose_fits(without_ending)

    def _loose_fits(self, name: str) -> dict[str, float]:
        """Of two paths that fit, the shorter is the end of the longer."""
        their_parts = _parts(name)
        found: dict[str, float] = {}
        for ours in self._loose.get(their_parts[-1], ()):
            our_parts = _parts(ours)
            shared = min(len(their_parts), len(our_parts))
            if their_parts[-shared:] == our_parts[-shared:]:
                found[ours] = shared
        return found


def _parts(name: str) -> list[str]:
    return re.split(r"[/\\]", unicodedata.normalize("NFKC", name).casefold())


def _is_meant(record: Record, given: "BestLine", objective: str | None) -> bool:
    """Values of another variant would pass for records, or for contradictions."""
    return objective in (None, record.objective) and given.machines in (None, record.machines)


def _check(lines: list["BestLine"], records: list[Record]) -> None:
    """Equal jobs under two names may have two values, but one name may not."""
    first_by_name: dict[str, BestLine] = {}
    sound = _best(records)
    for given in lines:
        if sound and given.value is not None:
            _refuse_too_low(given.value, given.place, sound)
        earlier = first_by_name.setdefault(given.name, given)
        if (earlier.value, earlier.bound) != (given.value, given.bound):
            raise InputError(
                f"{given.place}: {given.name} has other figures than in {earlier.place}: keep one."
            )


def _refuse_too_low(value: float, place: str, sound: Record) -> None:
    """Only a sum over jobs or set-ups can be 0."""
    may_be_zero = weights_in(sound.objective).keys().isdisjoint(_NEVER_ZERO)
    if positive(sound, value) < 0 or (positive(sound, value) == 0 and not may_be_zero):
        raise InputError(
            f"{place}: the value is {value:.15g}, but a {sound.objective} here is "
            f"{'at least' if may_be_zero else 'above'} {0 - positive(sound, 0):.15g}: leave the "
            "cell empty where none is known."
        )


def _best(records: list[Record]) -> Record | None:
    found = (record for record in records if achieved(record) is not None)
    return min(
        found, key=lambda record: (achieved(record), record.model, record.seed or 0), default=None
    )


def _contradictions(given: "BestLine", records: list[Record]) -> Iterator[str]:
    best = _best(records)
    if best and given.bound is not None and (achieved(best) or 0) < given.bound:
        yield (
            f"{best.title} has a verified schedule of {best.objective} {achieved(best):.15g}, "
            f"below the bound {given.bound:.15g} in {given.place}."
        )
    if given.value is None:
        return
    for record in records:
        if rules_out(record, given.value):
            yield (
                f"{record.title} claims the bound {record.bound:.15g} ({record.status}), above "
                f"the value {given.value:.15g} in {given.place}."
            )
            return
