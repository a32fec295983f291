"""Which tasks make up each row and column of a table: as in the paper, or as `--by` says."""

from collections.abc import Sequence
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import suggest

from .measures import PLAIN
from .pivot import Column, InstanceId, Pivot, Sample
from .sweeps import Setting, Sweep, find_sweeps, in_order

_VARIANT = ("machines", "families", "dates")
FIELDS = ("origin", "folder", "instance", "jobs", "capacity", "type", "replicate", *_VARIANT)
MOST_FILE_ROWS = 50

_USUAL = ("origin", "set", "instance", "jobs", "capacity", "type", *_VARIANT)
# Ever coarser ways to group files. The first that gives few enough rows is taken.
_GROUPINGS = (
    ("folder", "jobs", "capacity"),
    ("folder", "jobs"),
    ("folder", "digits"),
    ("top folder", "digits"),
    ("digits",),
)
_Facts = dict[str, Any]  # of an instance, by what `--by` and the headers call them
_Rows = tuple[list[str], list[list[_Facts]], list[str]]  # headers, instances by row, and notes


class Line(NamedTuple):
    """A row of a table."""

    names: list[Setting | None]  # one per header
    instances: list[InstanceId]
    samples: list[Sample]  # one per title


class Layout(NamedTuple):
    """A table without its figures."""

    headers: list[str]  # of the columns that say what each row is
    titles: list[str]  # of the models
    lines: list[Line]
    notes: list[str]

    @property
    def objective(self) -> str:
        """What to call the values: "makespan" or "lateness", or "value" if there are both."""
        due = {"due" in (row.dates or "") for line in self.lines for row, _ in line.instances}
        return "value" if len(due) > 1 else "lateness" if True in due else "makespan"


def lay_out(pivot: Pivot, relax: bool, by: Sequence[str] = (), fold: bool = True) -> Layout:
    """A row for each combination of the fields `by`. Without any, `fold` groups many files."""
    sweeps = find_sweeps(pivot, relax) if by else {}
    _check(pivot, by)
    facts = [_facts(pivot, instance) for instance in pivot.instances(relax)]
    fields = [name for name in by if name in FIELDS]
    headers, groups, notes = _chosen(facts, fields) if by else _usual(facts, fold)
    splits: dict[str, list[Any]] = {}  # the values of the seed, and of a parameter
    models: dict[str, Column | Sweep] = {pivot.labels[c]: c for c in pivot.columns(relax)}
    parameter = next((name for name in by if name in sweeps and name not in FIELDS), "")
    if parameter:
        own = sweeps[parameter]
        splits[parameter] = sorted({v for sweep in own.values() for v in sweep}, key=in_order)
        swept = {column for sweep in own.values() for column in sweep.values()}
        others = {label: column for label, column in models.items() if column not in swept}
        models = {f"{t} by {parameter}" if t in others else t: s for t, s in own.items()} | others
    if "seed" in by and (seeds := {r.seed for r in pivot.records if r.relax == relax} - {None}):
        splits["seed"] = sorted(seeds, key=in_order)
    notes += [f"A model without {name} shows the same tasks for each {name}." for name in splits]
    headers = sorted([*headers, *splits], key=lambda header: header == "instances")
    lines = []
    for group, *picks in product(groups, *splits.values()):
        instances, pick = [one["id"] for one in group], dict(zip(splits, picks, strict=True))
        columns = [m.get(pick[parameter]) if isinstance(m, dict) else m for m in models.values()]
        samples = [_sample(pivot, column, instances, pick.get("seed")) for column in columns]
        names = [pick[h] if h in pick else _name(group, h) for h in headers]
        lines.append(Line(names, instances, samples))
    return Layout(headers, list(models), lines, notes)


def _check(pivot: Pivot, by: Sequence[str]) -> None:
    if not (others := [name for name in by if name not in (*FIELDS, "seed")]):
        return
    parameters = [*find_sweeps(pivot, False), *find_sweeps(pivot, True)]
    for name in others:
        if name not in parameters:
            raise InputError(
                f"--by {name}: that is no field of an instance, and no parameter with several "
                f"values. {suggest(name, [*FIELDS, 'seed', *parameters])}"
            )
    if len(others) > 1:
        raise InputError(f"--by {' and '.join(others)}: give one parameter at a time.")


def _facts(pivot: Pivot, instance: InstanceId) -> _Facts:
    row, name = instance
    return row._asdict() | {
        "id": instance,
        "set": f"{row.version + 1}: {pivot.homes[row][0].folder.name}".rstrip(": "),
        "instance": name,
        "folder": name.rpartition("/")[0] or ".",
        "top folder": name.partition("/")[0] if "/" in name else ".",
        "digits": len(str(row.jobs)),
        "replicate": pivot.replicates[instance],
    }


def _split(facts: list[_Facts], fields: Sequence[str]) -> list[list[_Facts]]:
    """Sorted by the fields. Variants, and instances that only share a name, never share a row."""
    groups = grouped(facts, itemgetter("version", "dates", *fields, *_VARIANT))
    return [groups[key] for key in sorted(groups, key=lambda key: list(map(in_order, key)))]


def _variants(facts: list[_Facts]) -> dict[str, bool]:
    """For each feature, whether any instance has it."""
    plain = zip(_VARIANT, PLAIN, strict=True)
    return {name: any(one[name] != usual for one in facts) for name, usual in plain}


def _chosen(facts: list[_Facts], fields: list[str]) -> _Rows:
    sets = ["set"] * any(one["version"] for one in facts)
    variants = [name for name, shown in _variants(facts).items() if shown and name not in fields]
    count = ["instances"] * ("instance" not in fields)
    return [*sets, *fields, *variants, *count], _split(facts, fields), []


def _usual(facts: list[_Facts], fold: bool) -> _Rows:
    """The headers that would tell nothing are left out."""
    files = [one for one in facts if one["name"]]
    needed = {
        "origin": len({one["origin"] for one in facts}) > 1,
        "set": any(one["version"] for one in facts),
        "instance": bool(files),
        "type": any(one["type"] for one in facts),
        **_variants(facts),
    }
    headers = [name for name in _USUAL if needed.get(name, True)]
    if not fold or len(files) <= MOST_FILE_ROWS:
        rows = [one | {"instance": one["name"]} for one in facts]
        return headers, list(grouped(rows, lambda one: one["id"][0]).values()), []
    for fields in _GROUPINGS:
        if len(groups := _split(files, ("origin", *fields))) <= MOST_FILE_ROWS:
            break
    typed = grouped((one for one in facts if not one["name"]), lambda one: one["id"][0])
    headers[headers.index("instance")] = "folder"
    if all(one["folder"] == "." for one in facts):
        headers.remove("folder")
    note = f"{len(files)} files are grouped by folder and size: `report --by instance` lists each."
    return [*headers, "instances"], [*typed.values(), *groups], [note]


def _name(group: list[_Facts], header: str) -> Setting | None:
    """What the instances of a row have in common."""
    if header == "instances":
        return len(group)
    values = sorted({one[header] for one in group}, key=in_order)
    if len(values) == 1:
        return values[0]
    if header in ("jobs", "capacity"):
        return f"{values[0]:.15g}-{values[-1]:.15g}"
    tops = {one["top folder"] for one in group}
    return f"{tops.pop()}/..." if header == "folder" and len(tops) == 1 else "several"


def _sample(
    pivot: Pivot, column: Column | None, instances: list[InstanceId], seed: int | None
) -> Sample:
    if column is None:
        return Sample([], len(instances), 1)
    sample = pivot.sample(column, instances)
    if seed is None:
        return sample
    return Sample([[r] for r in sample.records if r.seed in (seed, None)], len(instances), 1)
