"""The sheets of a workbook, as facts. Which cells are jobs is for others to tell.

calamine reads the values of xlsx and ods files. It passes over hidden rows, formulas, errors and
number formats, so `xlsx` and `ods` look those up. xlrd has all of them for xls files.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from batchlab.basics.errors import InputError

from .sheet import MergedRange, Sheet

__all__ = ["MergedRange", "Sheet", "read_sheets", "reader_of", "workbook_kind"]

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ODS_MARK = b"application/vnd.oasis.opendocument"


def workbook_kind(data: bytes) -> str | None:
    """The workbook that begins like this: "xlsx", "ods" or "xls"."""
    if data.startswith(_COMPOUND_FILE):
        return "xls"
    if data.startswith(_ZIP):
        # An ods file should begin with its type. Every zip file ends with a list of its parts.
        is_ods = _ODS_MARK in data[:200] or b"META-INF/manifest.xml" in data[-4096:]
        return "ods" if is_ods else "xlsx"
    return None


def reader_of(kind: str) -> str:
    """The module that reads such workbooks, which is slow to import."""
    return f"{__package__}.{kind}"


def read_sheets(data: bytes, path: Path, kind: str) -> list[Sheet]:
    """All sheets with cells, hidden ones too, in their order. Only messages need `path`."""
    read: Callable[[bytes], list[Sheet]] = import_module(reader_of(kind)).read
    try:
        return read(data)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file raises anything, down to a panic of calamine
        raise InputError(
            f"{path} cannot be read as an {kind} workbook ({error or type(error).__name__}): "
            "save it again as xlsx or CSV, without a password."
        ) from None
