"""Names and numbers as the cells of a CSV file."""

from decimal import Decimal

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def as_text(value: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    if value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def in_units(value: int, scale: int) -> str:
    """A scaled integer in the user's units, exactly: no exponent and no trailing zeros."""
    return str(value) if scale == 1 else f"{Decimal(value) / scale:f}"
