"""Which row of a table is its header, and what each of its columns holds."""

import re
import unicodedata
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
_ROLES = {
    name: (role, sure, rank)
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
    return InputError(
        f"{where}, line {line}: none of the columns {', '.join(map(repr, cells[:20]))} is the "
        f"{' or the '.join(lacking)}: name one {', and one '.join(usual[r] for r in lacking)}."
    )


def assign_roles(names: list[str], place: str) -> dict[str, int]:
    """The index of the column for each role that is present."""
    known = [(*found, k) for k, name in enumerate(names) if (found := _ROLES.get(_key(name)))]
    chosen = {}
    for role in {role for role, *_ in known}:
        best, *others = sorted((not sure, rank, k) for r, sure, rank, k in known if r == role)
        # Any of several labels can serve as the id: the choice changes no number.
        if others and others[0][0] == best[0] and role != "id":
            first, second = sorted((best[2], others[0][2]))
            raise InputError(
                f"{place}: the columns {names[first]!r} and {names[second]!r} could both be the "
                f"{role}: rename or delete one of them."
            )
        chosen[role] = best[2]
    return chosen


def role_of(name: str) -> str | None:
    """What a column of this name may hold."""
    found = _ROLES.get(_key(name))
    return found[0] if found else None


def is_sure(name: str) -> bool:
    """Whether a name that has a role can mean nothing else."""
    return _ROLES[_key(name)][1]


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
