"""The names of a table's columns, and how a user's name for one is matched with them."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from .cells import FileRow, column_index


class Header(NamedTuple):
    """The rows that name a table's columns. All its lists have one entry for each column."""

    line: int  # that of the names
    last_line: int  # the jobs come after it
    names: list[str]
    groups: list[str]  # what stands above each name, as `Ready` above `Date` and `Time`
    units: list[str]  # from a row of units
    title: list[FileRow]  # the rows above it
    width: int  # with the empty cells at its end

    def full_name(self, column: int) -> str:
        """With its group."""
        return " ".join(dict.fromkeys(filter(None, [self.groups[column], self.names[column]])))

    def columns_called(self, wanted: str) -> list[int]:
        """As it is written, or else without regard to case, punctuation and what is in brackets."""
        forms: list[Callable[[str], str]] = [str.strip, words_of]
        if not re.search(r"[(\[]", wanted):  # `due (h)` is not `due (min)`
            forms.append(bare_words_of)
        full_names = list(map(self.full_name, range(len(self.names))))
        for names in self.names, full_names:
            for form in forms:
                key = form(wanted).replace(" ", "")
                keys = (form(name).replace(" ", "") for name in names)
                fitting = [index for index, each in enumerate(keys) if key and each == key]
                if fitting:
                    return fitting
        return []

    def column_at(self, letters: str) -> int | None:
        """The column that a spreadsheet calls so, such as `C`."""
        is_letters = re.fullmatch("[A-Z]{1,2}", letters)
        return column_index(letters) if is_letters and column_index(letters) < self.width else None


def words_of(name: str) -> str:
    """In lower case, without accents or punctuation: `DueDate_1` is `due date 1`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    unaccented = re.sub("[\u0300-\u036f]", "", letters)
    return re.sub(r"[\W_]+", " ", unaccented).strip()


def bare_words_of(name: str) -> str:
    """As `words_of`, and without what is in brackets."""
    return words_of(without_brackets(name))


def without_brackets(name: str) -> str:
    """`Due (local)` is `Due`."""
    return re.sub(r"\(.*?\)|\[.*?\]", "", name).strip()
