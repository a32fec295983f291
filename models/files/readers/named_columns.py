"""The columns that count only when the user names them: family, release and due."""

import re
import unicodedata

from batchlab.basics.errors import InputError

from .header import assign_roles, role_of
from .options import option

_LOOKS = {
    "due": r"\bdue|deadline|deliver|promis|need(ed)? by|fallig|faellig|termin|frist|echeance|"
    r"entrega|prazo|^d ?[ji]?$",
    "release": r"releas|ready|arriv|availab|earliest|receiv|freigabe|ankunft|bereit|verfugbar|"
    r"eingang|disponib|llegada|chegada|^r ?[ji]?$",
    "family": r"famil|recipe|program|group|class|categor|\btype\b|material|alloy|grade|temperat|"
    r"rezept|gruppe|recette|receta|receita|^f ?[ji]?$",
    "machines": r"^(n |no of |number of )?(machine|oven|furnace|kiln|maschine|ofen|four|maquina|"
    r"horno|forno)[sn]?( id| no| nr)?$|^m$",
}


def choose_columns(names: list[str], named: dict[str, str], place: str) -> dict[str, int]:
    """The index of the column for each role, with those that the user has `named`."""
    chosen = {role: _find(role, name, names, place) for role, name in named.items()}
    free = {role_of(name) for k, name in enumerate(names) if k not in chosen.values()}
    # A named column keeps another role only where no other column can take it.
    left = ["" if k in chosen.values() and role_of(n) in free else n for k, n in enumerate(names)]
    roles = assign_roles(left, place) | chosen
    for role in chosen.keys() - {"family"}:
        for other in "size", "processing time", "count", "capacity", "release":
            if other != role and roles.get(other) == roles[role]:
                raise InputError(
                    f"{place}: the column {names[roles[role]]!r} is the {other} already: name "
                    f"another with {option(role, 'COLUMN')}."
                )
    return roles


def hints(unused: list[str], given: set[str]) -> list[str]:
    """How to make columns count that look like features, other than those `given`."""
    found = []
    for name in unused:
        role = next((r for r, looks in _LOOKS.items() if re.search(looks, _words(name))), None)
        if role == "machines" and role not in given:
            found.append(f"{name!r} assigns no job: for several machines give {option(role, 'N')}.")
        elif role and role not in given:
            value = name if re.fullmatch(r"\w+", name) else repr(name)
            found.append(f"For {name!r} to count, give {option(role, value)}.")
    return found


def _find(role: str, wanted: str, names: list[str], place: str) -> int:
    """As it is written, or else without regard to case, punctuation and what is in brackets."""
    for form in str.strip, _joined, lambda name: _joined(re.sub(r"\(.*?\)|\[.*?\]", "", name)):
        fitting = [k for k, name in enumerate(names) if form(name) and form(name) == form(wanted)]
        if len(fitting) > 1:
            raise InputError(
                f"{place}: the columns {names[fitting[0]]!r} and {names[fitting[1]]!r} could both "
                f"be {wanted!r}: name one in full, or rename one."
            )
        if fitting:
            return fitting[0]
        if re.search(r"[(\[]", wanted) and form is _joined:  # `due (h)` is not `due (min)`
            break
    raise InputError(
        f"{place}: there is no column {wanted!r}: give {option(role, 'COLUMN')} with one of "
        f"{', '.join(map(repr, filter(None, names[:30])))}."
    )


def _words(name: str) -> str:
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).casefold()
    return re.sub(r"[\W_]+", " ", re.sub("[\u0300-\u036f]", "", letters)).strip()


def _joined(name: str) -> str:
    return _words(name).replace(" ", "")
