"""What a user can say about a file that the file does not say itself."""

import codecs
from dataclasses import dataclass
from decimal import Decimal

from batchlab.models.errors import InputError

FORMATS = ("table", "authors", "bpplib", "pairs")


@dataclass(frozen=True)
class ReadOptions:
    capacity: Decimal | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    format: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is {self.decimal!r}: use '.' or ','.")
        if self.format not in (None, *FORMATS):
            raise InputError(f"The format is {self.format!r}: use one of {', '.join(FORMATS)}.")
        try:
            if self.encoding is not None:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as hex
        except (LookupError, ValueError):
            raise InputError(
                f"The encoding {self.encoding!r} is unknown: use a name such as utf-8 or cp1252."
            ) from None


def option(name: str, value: str) -> str:
    """How to set an option, for the remedy in a message."""
    return f"--{name} {value} (in a spec, `{name}: {repr(value) if value in '.,' else value}`)"
