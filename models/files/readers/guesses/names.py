"""What a column may hold, by its name."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ..header import bare_words_of, without_brackets, words_of
from ..units import SIZE_UNITS, TIME_UNITS, unit_in_name, unit_named


class Certainty(IntEnum):
    """A name counts only where no more certain one is present."""

    SURE = 0  # it can mean nothing else
    LIKELY = 1
    LOOSE = 2  # one of its words fits


class Meaning(NamedTuple):
    """What a column's name says."""

    role: str
    certainty: Certainty
    rank: int  # among the names of that role and certainty


# For each role, the sure names and the likely ones.
_NAMES = {
    "size": (
        "size s sj si jobsize itemsize grosse groesse taille tamanho tamano",
        "weight volume area space load width",
    ),
    "duration": (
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
    "priority": ("batchlabpriority", ""),
    "eligible": ("batchlabeligible", ""),
    "max_duration": ("batchlabmaxduration", ""),
    "objective": ("batchlabobjective", ""),
    "plant": ("batchlabplant", ""),
    "number of machines": ("batchlabmachines", ""),
    "number of families": ("batchlabfamilies", ""),
    "start": ("batchlabstartat", ""),
}  # fmt: skip
_MEANINGS = {
    name: Meaning(role, certainty, rank)
    for role, both in _NAMES.items()
    for certainty, names in zip(Certainty, both, strict=False)
    for rank, name in enumerate(names.split())
}
_UNIT = (
    r"[\s_/,-]+(in[\s_]+)?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|days|k?g|t|l|[cm]?m[23]?)$"
)

# These patterns apply to `words_of` a name.
_MACHINE = r"(machine|oven|furnace|kiln|autoclave|chamber|maschinen?|ofen|four|maquina|horno|forno)"
_DATES = {
    "due": r"\bdue|deadline|deliver|promis|need(ed)? by|fallig|faellig|termin|frist|echeance|"
    r"entrega|prazo|^d ?[ji]?$",
    "release": r"releas|ready|arriv|availab|earliest|receiv|freigabe|ankunft|bereit|verfugbar|"
    r"eingang|disponib|llegada|chegada|^r ?[ji]?$",
}
_NO_DURATION = "|".join(
    [*_DATES.values(), r"start|\bend|finish|set ?up|change|lead|wait|queue|stamp|rust|uhrzeit|date"]
)
# The first that fits counts. Each has the words that fit, and those that rule it out.
_LOOSE = (
    (
        "capacity",
        rf"^(({_MACHINE}|batch|load|max|maximum) ?(\w?\d+ )?)?"
        r"(capacity|kapazitat|kapazitaet|capacite|capacidade?|capacita)( (per|of|du|del|do) \w+)?$"
        rf"|^({_MACHINE} )?max(imum|imale?s?)? (load|charge|beladung|batch (weight|size))$",
        r"per (day|week|month|year|hour|shift)",
    ),
    ("id", r"^(wo|mo|po|so|of)( \w+)?$|(order|auftrags?|job|lot) ?(no|nr|num\w*|id|ref)?$", "qty"),
    (
        "size",
        r"weight|\bwt\b|\bmass[ea]?\b|gewicht|poids|\bpeso|volum|\barea\b|flache|surface|footprint|"
        r"\bsize\b|tonnage",
        r"capacity|\bmax|limit|priorit",
    ),
    (
        "duration",
        r"duration|dauer|duree|duracao|duracion|durata|\btime\b|zeit\b|temps|\btempo\b|tiempo|"
        r"\b(hours|hrs|minutes|mins|stunden|minuten)\b",
        _NO_DURATION,
    ),
    (
        "id",
        r"\b(no|nr|number|id|ref|reference)$|nummer$|^(commande|pedido|ordine|orden|charge)$",
        rf"{_MACHINE}|customer|kunde|recipe|program|rezept|phone",
    ),
)
_PROCESS = r"soak|cycle|cur(e|ing)|bak(e|ing)|hold|dwell|process|treat|print|fir(e|ing)|\brun"
# Those that count only when the user names them.
_HINTED = _DATES | {
    "priority": r"\bprio|urgen|importan|dringlich",
    "eligible": r"eligib|allowed|permitted|qualified|zulassig",
    "max_duration": r"\b(max|maximum|longest) (duration|time|stay|soak|hold|dwell|cycle)",
    "family": r"famil|recipe|program|group|class|categor|\btype\b|material|alloy|grade|temperat|"
    r"rezept|gruppe|recette|receta|receita|^f ?[ji]?$",
    "count": r"\b(qty|quantity)\b|menge$|stuckzahl",
    "machines": rf"^(n |no of |number of )?{_MACHINE}[sn]?( id| no| nr)?$|^m$",
}
DAY_WORDS = r"\b(date|day|tag|jour|fecha|data|dia)\b|datum"
CLOCK_WORDS = r"\b(time|hour|heure|hora|ora)\b|(uhr)?zeit"


@lru_cache(4096)
def meaning_of(name: str) -> Meaning | None:
    """Without regard to case, accents, punctuation, a plural or a unit."""
    is_badly_split = re.search(r"[;\t|]|,(?! )", without_brackets(name))
    if len(name) > 100 or is_badly_split:
        return None
    return _MEANINGS.get(_key(name)) or _loose_meaning(name)


def role_of(name: str, least: Certainty = Certainty.LOOSE) -> str | None:
    """What a column of this name may hold, if that is certain enough."""
    meaning = meaning_of(name)
    return meaning.role if meaning and meaning.certainty <= least else None


def names_the_capacity(name: str, is_alone: bool) -> bool:
    """`B` and `cap` mean it only in a row of their own."""
    meaning = meaning_of(name)
    if meaning is None or meaning.role != "capacity":
        return False
    return is_alone or meaning.certainty != Certainty.LIKELY


def hinted_role(name: str) -> str | None:
    """The option with which the user might want to name this column."""
    words = words_of(name)
    return next((role for role, looks in _HINTED.items() if re.search(looks, words)), None)


def _key(name: str) -> str:
    """`Sizes (kg)` is `size`."""
    text = without_brackets(unicodedata.normalize("NFKD", name).casefold())
    keys = [re.sub(r"[\W_]", "", form) for form in (text, re.sub(_UNIT, "", text))]
    keys += [key[:-1] for key in keys if len(key) > 3 and key.endswith("s") and key != "jobs"]
    return next((key for key in keys if key in _MEANINGS), "")


def _loose_meaning(name: str) -> Meaning | None:
    words = bare_words_of(name)
    without_unit = re.sub(r" (in )?(k?g|t|l|lbs?|m[23])$", "", words)
    for rank, (role, fitting, ruling_out) in enumerate(_LOOSE):
        if re.search(fitting, without_unit) and not re.search(ruling_out, words):
            return Meaning(role, Certainty.LOOSE, rank)
    size_unit = unit_named(re.sub("^(net|gross) ", "", words), SIZE_UNITS)
    if size_unit and len(words) > 1 and size_unit.measures in ("mass", "area", "volume"):
        return Meaning("size", Certainty.LOOSE, 0)
    if re.search(_PROCESS, words) and unit_in_name(name, TIME_UNITS):
        return Meaning("duration", Certainty.LOOSE, 0)
    return None
