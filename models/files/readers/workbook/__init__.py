"""The sheets of a workbook, as facts. Which cells are jobs is for others to tell."""

from pathlib import Path

from .sheet import MergedRange, Sheet
from .xlsx import read_xlsx

__all__ = ["MergedRange", "Sheet", "is_workbook", "read_sheets", "workbook_imports"]

_ZIP = b"PK\x03\x04"


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as workbooks do."""
    return data.startswith(_ZIP)


def workbook_imports(data: bytes) -> tuple[str, ...]:
    """The slow modules that `read_sheets` imports for this workbook."""
    return ("openpyxl",)


def read_sheets(data: bytes, path: Path) -> list[Sheet]:
    """All sheets with cells, hidden ones too, in their order. Only messages need `path`."""
    return read_xlsx(data, path)
