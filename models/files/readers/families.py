"""A column of families, by any names, to numbers."""

import re
import unicodedata

import numpy as np

from batchlab.basics.errors import InputError

from ...problem.instance import Integers
from ..cell_text import from_text
from .cells import FileColumn, first_row


def read_families(column: FileColumn, notes: list[str]) -> tuple[Integers, tuple[str, ...]]:
    """Each row's family, and the names of the families 1, 2, ... Small numbers stay themselves."""
    texts, codes = column.cells.distinct()
    for code, text in enumerate(texts):
        if not text or re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", text):  # a formula's error
            raise InputError(
                f"{column.describe(first_row(codes == code))}: name one. Jobs that may share a "
                "batch need the same name."
            )
    if all(re.fullmatch("[1-9][0-9]{0,3}", text) for text in texts):
        return np.array(list(map(int, texts)), np.int64)[codes], ()
    given = [" ".join(unicodedata.normalize("NFC", from_text(text)).split()) for text in texts]
    numbers = {name: number for number, name in enumerate(sorted(set(given)), 1)}
    alike: dict[str, str] = {}
    for name in numbers:
        key = re.sub(r"^0+|[.,]0+$|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := alike.setdefault(key, name)) != name:
            notes.append(f"{other!r} and {name!r} are two families. If not, spell them alike.")
            break
    return np.array([numbers[name] for name in given], np.int64)[codes], tuple(numbers)
