"""Bytes to UTF-8 with plain line ends, whatever saved them."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from batchlab.basics.errors import InputError

from .options import option

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# German, French, Spanish, Portuguese, Italian, and the Nordic languages.
_WESTERN_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé")
_WESTERN_SIGNS = "°ºª×µ²½¼¾±§€®™·–—‘’“”„«»Ø\xa0"


class Decoded(NamedTuple):
    """A file's content, decoded."""

    utf8: bytes
    guessed_at: int  # the first line that is not UTF-8, if Windows-1252 was assumed; else 0


def decode(data: bytes, path: Path, encoding: str | None) -> Decoded:
    """By the byte-order mark, else by `encoding`, else as UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    named = marked or encoding or _unmarked_utf16(data)
    guessed_at = 0
    if named or not data.isascii():
        try:
            # Files that were joined have byte-order marks in their middle too.
            data = data.decode(named or "utf-8").replace("\ufeff", "").encode()
        except UnicodeError as error:
            if named:
                raise InputError(
                    f"{path} is not valid {named} ({error}): save it as UTF-8, or name its "
                    f"encoding with {option('encoding', 'NAME')}."
                ) from None
            guessed_at = _line_at(data, getattr(error, "start", 0))
            data = data.decode("cp1252", "replace").encode()
    zero = data.find(b"\0")
    if zero >= 0:
        raise InputError(
            f"{path} is neither text nor a workbook (line {_line_at(data, zero)} has a zero "
            "byte): unpack it, or save it as CSV or xlsx."
        )
    if not data or data.isspace():
        raise InputError(f"{path} is empty: add the jobs, or delete the file.")
    data = _plain_line_ends(data).removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z
    return Decoded(data, guessed_at)


def guessed_names_note(ids: list[str], families: list[str], path: Path, line: int) -> str | None:
    """What to say of names that depend on a guessed code page.

    Refuse ids that look garbled, since nobody could find those jobs. Families only need to differ.
    """
    affected = [name for name in [*ids, *families] if not name.isascii()]
    if not affected:
        return None
    remedy = f"save the file as UTF-8, or name its code page with {option('encoding', 'NAME')}"
    lossy = [name for name in families if "\ufffd" in name]
    garbled = next((name for name in [*ids, *lossy] if not _looks_western(name)), None)
    if garbled:
        raw = garbled.encode("cp1252", "replace")
        readings = ", ".join(
            f"{raw.decode(page, 'replace')!r} in {page}" for page in ("cp1252", "cp1250", "cp1251")
        )
        raise InputError(
            f"{path}, line {line} is not UTF-8, and a name reads {readings}: {remedy}."
        )
    return f"not UTF-8, so names such as {affected[0]!r} are read as cp1252. To be sure, {remedy}."


def _looks_western(name: str) -> bool:
    """Other scripts, read as Windows-1252, give runs of accents or those of several languages."""
    if re.search(r"[^\x00-\x7f]{3}|[a-z][À-Þ]|[ÂÃ][\xa0-\xbf]", name):  # the last is UTF-8
        return False
    letters = {char.lower() for char in name if not char.isascii() and char not in _WESTERN_SIGNS}
    return any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)


def _plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    if data.count(b"\r") == data.count(b"\r\n"):
        return data.translate(None, b"\r")  # several times faster than replacing pairs
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters in UTF-16 leave every second byte zero."""
    even = data[:2000:2]
    odd = data[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None
