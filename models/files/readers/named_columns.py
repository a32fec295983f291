"""The columns that count only when the user names them: family, release and due."""

import re
import unicodedata
from collections.abc import Callable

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
    taken = set(chosen.values())
    free_roles = {role_of(name) for index, name in enumerate(names) if index not in taken}
    # A named column keeps another role only where no other column can take it.
    candidates = list(names)
    for index in taken:
        if role_of(names[index]) in free_roles:
            candidates[index] = ""
    roles = assign_roles(candidates, place) | chosen
    for role in chosen.keys() - {"family"}:
        _refuse_second_role(role, roles, names, place)
    return roles


def hints(unused: list[str], given: set[str]) -> list[str]:
    """How to make columns count that look like features, other than those `given`."""
    found = []
    for name in unused:
        role = _likely_role(name)
        if role is None or role in given:
            continue
        if role == "machines":
            found.append(f"{name!r} assigns no job: for several machines give {option(role, 'N')}.")
        else:
            value = name if re.fullmatch(r"\w+", name) else repr(name)
            found.append(f"For {name!r} to count, give {option(role, value)}.")
    return found


def _refuse_second_role(role: str, roles: dict[str, int], names: list[str], place: str) -> None:
    for rival in "size", "processing time", "count", "capacity", "release":
        if rival != role and roles.get(rival) == roles[role]:
            raise InputError(
                f"{place}: the column {names[roles[role]]!r} is the {rival} already: name "
                f"another with {option(role, 'COLUMN')}."
            )


def _likely_role(name: str) -> str | None:
    words = _words(name)
    return next((role for role, looks in _LOOKS.items() if re.search(looks, words)), None)


def _find(role: str, wanted: str, names: list[str], place: str) -> int:
    """As it is written, or else without regard to case, punctuation and what is in brackets."""
    forms: list[Callable[[str], str]] = [str.strip, _joined]
    if not re.search(r"[(\[]", wanted):  # `due (h)` is not `due (min)`
        forms.append(_without_brackets)
    for form in forms:
        key = form(wanted)
        fitting = [index for index, name in enumerate(names) if key and form(name) == key]
        if len(fitting) > 1:
            raise InputError(
                f"{place}: the columns {names[fitting[0]]!r} and {names[fitting[1]]!r} could both "
                f"be {wanted!r}: name one in full, or rename one."
            )
        if fitting:
            return fitting[0]
    raise InputError(
        f"{place}: there is no column {wanted!r}: give {option(role, 'COLUMN')} with one of "
        f"{', '.join(map(repr, filter(None, names[:30])))}."
    )


def _words(name: str) -> str:
    """In lower case, without accents or punctuation: `DueDate_1` is `due date 1`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    unaccented = re.sub("[\u0300-\u036f]", "", letters)
    return re.sub(r"[\W_]+", " ", unaccented).strip()


def _joined(name: str) -> str:
    return _words(name).replace(" ", "")


def _without_brackets(name: str) -> str:
    return _joined(re.sub(r"\(.*?\)|\[.*?\]", "", name))
