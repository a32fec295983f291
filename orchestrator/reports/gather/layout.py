"""Which tasks make up each row and column of a table: as in the paper, or as `--by` says."""

from collections.abc import Sequence
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

from batchlab.basics.errors import InputError
from batchlab.basics.grouping import grouped
from batchlab.basics.wording import suggest

from .measures import PLAIN, Variant, common_name
from .pivot import Column, InstanceId, Pivot, Sample
from .sweeps import Setting, Sweep, find_sweeps, in_order

_VARIANT = Variant._fields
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
_Models = dict[str, Column | Sweep]  # by title


class Line(NamedTuple):
    """A row of a table."""

    names: list[Setting | None]  # one per header
    instances: list[InstanceId]
    samples: list[Sample]  # one per title


class Skeleton(NamedTuple):
    """A table without its figures."""

    headers: list[str]  # of the columns that say what each row is
    titles: list[str]  # of the models
    lines: list[Line]
    notes: list[str]

    @property
    def objective(self) -> str:
        """What to call the values."""
        return common_name(
            row.variant.minimised for line in self.lines for row, _ in line.instances
        )


def lay_out(pivot: Pivot, relax: bool, by: Sequence[str] = (), fold: bool = True) -> Skeleton:
    """A row for each combination of the fields `by`. Without any, `fold` groups many files."""
    sweeps = find_sweeps(pivot, relax) if by else {}
    _check(pivot, by)
    facts = [_facts(pivot, instance) for instance in pivot.instances(relax)]
    fields = [name for name in by if name in FIELDS]
    headers, groups, notes = _chosen(facts, fields) if by else _usual(facts, fold)
    splits: dict[str, list[Any]] = {}  # the values of the seed, and of a parameter
    models: _Models = {pivot.labels[column]: column for column in pivot.columns(relax)}
    parameter = next((name for name in by if name in sweeps and name not in FIELDS), "")
    if parameter:
        values = {value for sweep in sweeps[parameter].values() for value in sweep}
        splits[parameter] = sorted(values, key=in_order)
        models = _with_sweeps(models, parameter, sweeps[parameter])
    if "seed" in by:
        seeds = {record.seed for record in pivot.records if record.relax == relax} - {None}
        if seeds:
            splits["seed"] = sorted(seeds, key=in_order)
    notes += [f"A model without {name} shows the same tasks for each {name}." for name in splits]
    headers = sorted([*headers, *splits], key=lambda header: header == "instances")  # count last
    lines = []
    for group, *settings in product(groups, *splits.values()):
        instances = [instance["id"] for instance in group]
        picked = dict(zip(splits, settings, strict=True))
        columns = [
            model.get(picked[parameter]) if isinstance(model, dict) else model
            for model in models.values()
        ]
        samples = [_sample(pivot, column, instances, picked.get("seed")) for column in columns]
        names = [picked[header] if header in picked else _name(group, header) for header in headers]
        lines.append(Line(names, instances, samples))
    return Skeleton(headers, list(models), lines, notes)


def _with_sweeps(models: _Models, parameter: str, sweeps: dict[str, Sweep]) -> _Models:
    """Each sweep as one model, and then the models that are in no sweep."""
    swept = {column for sweep in sweeps.values() for column in sweep.values()}
    unswept = {label: column for label, column in models.items() if column not in swept}
    titled: _Models = {}
    for title, sweep in sweeps.items():
        unique_title = f"{title} by {parameter}" if title in unswept else title
        titled[unique_title] = sweep
    return titled | unswept


def _check(pivot: Pivot, by: Sequence[str]) -> None:
    asked = [name for name in by if name not in (*FIELDS, "seed")]
    if not asked:
        return
    parameters = [*find_sweeps(pivot, relax=False), *find_sweeps(pivot, relax=True)]
    for name in asked:
        if name not in parameters:
            raise InputError(
                f"--by {name}: that is no field of an instance, and no parameter with several "
                f"values. {suggest(name, [*FIELDS, 'seed', *parameters])}"
            )
    if len(asked) > 1:
        raise InputError(f"--by {' and '.join(asked)}: give one parameter at a time.")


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
    groups = grouped(
        facts, itemgetter("version", "objective", "rules", "dates", *fields, *_VARIANT)
    )
    return [groups[key] for key in sorted(groups, key=lambda key: list(map(in_order, key)))]


def _variants(facts: list[_Facts]) -> dict[str, bool]:
    """For each feature, whether any instance has it."""
    plain = zip(_VARIANT, PLAIN, strict=True)
    return {name: any(instance[name] != usual for instance in facts) for name, usual in plain}


def _chosen(facts: list[_Facts], fields: list[str]) -> _Rows:
    headers = []
    if any(instance["version"] for instance in facts):
        headers.append("set")
    headers += fields
    headers += [name for name, shown in _variants(facts).items() if shown and name not in fields]
    if "instance" not in fields:
        headers.append("instances")
    return headers, _split(facts, fields), []


def _usual(facts: list[_Facts], fold: bool) -> _Rows:
    """The headers that would tell nothing are left out."""
    files = [instance for instance in facts if instance["name"]]
    needed = {
        "origin": len({instance["origin"] for instance in facts}) > 1,
        "set": any(instance["version"] for instance in facts),
        "instance": bool(files),
        "type": any(instance["type"] for instance in facts),
        **_variants(facts),
    }
    headers = [name for name in _USUAL if needed.get(name, True)]
    if not fold or len(files) <= MOST_FILE_ROWS:
        named = [instance | {"instance": instance["name"]} for instance in facts]
        return headers, _by_row(named), []
    typed = [instance for instance in facts if not instance["name"]]
    headers[headers.index("instance")] = "folder"
    if all(instance["folder"] == "." for instance in facts):
        headers.remove("folder")
    note = f"{len(files)} files are grouped by folder and size: `report --by instance` lists each."
    return [*headers, "instances"], [*_by_row(typed), *_folded(files)], [note]


def _by_row(facts: list[_Facts]) -> list[list[_Facts]]:
    """Grouped by the `Row` with which each id begins."""
    return list(grouped(facts, lambda instance: instance["id"][0]).values())


def _folded(files: list[_Facts]) -> list[list[_Facts]]:
    """In the finest grouping that gives few enough rows, or else in the coarsest."""
    for fields in _GROUPINGS:
        groups = _split(files, ("origin", *fields))
        if len(groups) <= MOST_FILE_ROWS:
            break
    return groups


def _name(group: list[_Facts], header: str) -> Setting | None:
    """What the instances of a row have in common."""
    if header == "instances":
        return len(group)
    values = sorted({instance[header] for instance in group}, key=in_order)
    if len(values) == 1:
        return values[0]
    if header in ("jobs", "capacity"):
        return f"{values[0]:.15g}-{values[-1]:.15g}"
    tops = {instance["top folder"] for instance in group}
    return f"{tops.pop()}/..." if header == "folder" and len(tops) == 1 else "several"


def _sample(
    pivot: Pivot, column: Column | None, instances: list[InstanceId], seed: int | None
) -> Sample:
    if column is None:
        return Sample([], len(instances), 1)
    sample = pivot.sample(column, instances)
    if seed is None:
        return sample
    runs = [[record] for record in sample.records if record.seed in (seed, None)]
    return Sample(runs, len(instances), 1)
