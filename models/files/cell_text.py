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
    """A scaled integer in the user's units, exactly: no exponent and no trailing zeros.

    Only dates give a scale at which decimals never end, as 20 minutes do in hours. Such a value
    has the digits of a float.
    """
    if scale == 1:
        return str(value)
    if _decimals_never_end(value, scale):
        return f"{Decimal(str(value / scale)):f}"
    return f"{Decimal(value) / scale:f}"


def shortened(value: int, scale: int) -> str:
    """As `in_units`, but with six decimals where they never end."""
    if _decimals_never_end(value, scale):
        return f"{Decimal(value) / scale:.6f}"
    return in_units(value, scale)


def _decimals_never_end(value: int, scale: int) -> bool:
    return value * 10**20 % scale != 0
