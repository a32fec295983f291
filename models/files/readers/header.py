"""Which row of a table is its header, and what each of its columns holds."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from batchlab.basics.errors import InputError

MAX_TITLE_ROWS = 100

FileRow = tuple[int, list[str]]  # the line on which it ends, and its stripped cells

# The names that are sure to mean a role, and those that do only where no sure one is present.
_NAMES = {
    "size": (
        "size s sj si jobsize itemsize grosse groesse taille tamanho tamano",
        "weight volume area space load width",
    ),
    "processing time": (
        "processingtime p pj pi pt duration processing proctime processtime ptime jobduration "
        "jobprocessingtime dauer bearbeitungszeit duree duracao duracion",
        "time t runtime cycletime minutes hours seconds zeit temps tempo tiempo",
    ),
    "count": (
        "count quantity quantities qty multiplicity copies numberofjobs jobcount anzahl menge "
        "quantite quantidade cantidad",
        "demand pieces pcs units",
    ),
    "capacity": ("capacity machinecapacity batchcapacity ovencapacity kapazitat capacite "
                 "capacidade capacidad", "b cap"),
    "id": (
        "id jobid job jobno jobnr jobnumber j identifier",
        "jobname name orderid order orderno ordernumber lotid lot itemid item partid part "
        "partno partnumber sku product task label code auftrag no nr",
    ),
    "type": ("instancetype", ""),
    "replicate": ("instancereplicate", ""),
    # What `generate` writes, under names that no other table has by chance.
    "family": ("batchlabfamily", ""),
    "release": ("batchlabrelease", ""),
    "due": ("batchlabdue", ""),
    "number of machines": ("batchlabmachines", ""),
    "number of families": ("batchlabfamilies", ""),
    "start": ("batchlabstartat", ""),
}  # fmt: skip


class _Meaning(NamedTuple):
    """What a column's name says."""

    role: str
    is_sure: bool
    rank: int  # its place in its list of `_NAMES`


class _Candidate(NamedTuple):
    """A column that may take a role. The best one sorts first."""

    is_unsure: bool
    rank: int
    column: int


_ROLES = {
    name: _Meaning(role, sure, rank)
    for role, both in _NAMES.items()
    for sure, names in zip((True, False), both, strict=True)
    for rank, name in enumerate(names.split())
}
_UNIT = (
    r"[\s_/,-]+(in[\s_]+)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|k?g|t|l|[cm]?m[23]?)$"
)


class Header(NamedTuple):
    """The row that names a table's columns."""

    line: int
    names: list[str]
    title: list[FileRow]  # the rows above it


def find_header(rows: Iterable[FileRow]) -> Header | None:
    """The first row that names a size and a processing time. Later rows stay in an iterator."""
    title: list[FileRow] = []
    for line, cells in islice(rows, MAX_TITLE_ROWS + 1):
        if {"size", "processing time"} <= set(map(role_of, cells)):
            while not cells[-1]:
                cells = cells[:-1]
            return Header(line, cells, title)
        title.append((line, cells))
    return None


def missing_header(rows: Iterable[FileRow], where: str) -> InputError:
    """Name the column that the likeliest header lacks."""
    scored = [(set(map(role_of, cells)) - {None}, line, cells) for line, cells in rows]
    roles, line, cells = max(scored, key=lambda row: len(row[0]), default=(set(), 0, []))
    if not roles:
        return InputError(
            f"{where} has no header that names its columns: add a first row such as "
            "`size,processing_time`."
        )
    usual = {"size": "`size` or `s`", "processing time": "`processing_time`, `p` or `duration`"}
    lacking = [role for role in usual if role not in roles]
    columns = ", ".join(map(repr, cells[:20]))
    suggested = ", and one ".join(usual[role] for role in lacking)
    return InputError(
        f"{where}, line {line}: none of the columns {columns} is the "
        f"{' or the '.join(lacking)}: name one {suggested}."
    )


def assign_roles(names: list[str], place: str) -> dict[str, int]:
    """The index of the column for each role that is present."""
    candidates = defaultdict(list)
    for column, name in enumerate(names):
        meaning = _ROLES.get(_key(name))
        if meaning:
            candidates[meaning.role].append(_Candidate(not meaning.is_sure, meaning.rank, column))
    chosen = {}
    for role in candidates:
        best, *rivals = sorted(candidates[role])
        is_tied = bool(rivals) and rivals[0].is_unsure == best.is_unsure
        # Any of several labels can serve as the id: the choice changes no number.
        if is_tied and role != "id":
            left, right = sorted((best.column, rivals[0].column))
            raise InputError(
                f"{place}: the columns {names[left]!r} and {names[right]!r} could both be the "
                f"{role}: rename or delete one of them."
            )
        chosen[role] = best.column
    return chosen


def role_of(name: str) -> str | None:
    """What a column of this name may hold."""
    meaning = _ROLES.get(_key(name))
    return meaning.role if meaning else None


def is_sure(name: str) -> bool:
    """Whether a name that has a role can mean nothing else."""
    return _ROLES[_key(name)].is_sure


def _key(name: str) -> str:
    """Without case, accents, punctuation, a plural or a unit: `Sizes (kg)` is `size`."""
    if len(name) > 100:
        return ""
    text = unicodedata.normalize("NFKD", name).casefold()
    text = re.sub(r"\(.*?\)|\[.*?\]", "", text).strip()
    if re.search(r"[;\t|]", text) or re.search(r",(?! )", text):
        return ""  # several names, split at the wrong delimiter
    keys = [re.sub(r"[\W_]", "", form) for form in (text, re.sub(_UNIT, "", text))]
    keys += [key[:-1] for key in keys if len(key) > 3 and key.endswith("s") and key != "jobs"]
    return next((key for key in keys if key in _ROLES), "")
