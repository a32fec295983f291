"""A column of families, by any names, to numbers."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ...problem.instance import Integers
from ..cell_text import from_text
from .cells import ErrorCell, FileColumn, Uncomputed
from .faults import Faults
from .numerals import UNCOMPUTED

_FORMULA_ERROR = r"#(N/A|NV|[A-Z/0]+[!?])"


def read_families(
    column: FileColumn, faults: Faults, notes: list[str]
) -> tuple[Integers, tuple[str, ...]]:
    """Each row's family, and the names of the families 1, 2, ... Small numbers stay themselves."""
    texts, codes = column.cells.distinct()
    remedies = {}
    for code, text in enumerate(texts):
        if isinstance(text, Uncomputed):
            remedies[code] = UNCOMPUTED
        elif not text or isinstance(text, ErrorCell) or re.fullmatch(_FORMULA_ERROR, text):
            remedies[code] = ": name one. Jobs that may share a batch need the same name."
    faults.add_texts(column, codes, remedies)
    if all(re.fullmatch("[1-9][0-9]{0,3}", text) for text in texts):
        return np.array(list(map(int, texts)), np.int64)[codes], ()
    given = [tidied(text) for text in texts]
    numbers = {name: number for number, name in enumerate(sorted(set(given)), 1)}
    _note_lookalikes(numbers, notes)
    return np.array([numbers[name] for name in given], np.int64)[codes], tuple(numbers)


def tidied(text: str) -> str:
    """With composed accents and single spaces."""
    return " ".join(unicodedata.normalize("NFC", from_text(text)).split())


def _note_lookalikes(names: Iterable[str], notes: list[str]) -> None:
    """Point out the first two names that differ only in case, punctuation or padding zeros."""
    by_key: dict[str, str] = {}
    for name in names:
        key = re.sub(r"^0+|[.,]0+$|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
        earlier = by_key.setdefault(key, name)
        if earlier != name:
            notes.append(f"{earlier!r} and {name!r} are two families. If not, spell them alike.")
            return
