"""From a solver's floating-point figures to statements about integer makespans."""

import math
from decimal import Decimal

# Makespans are integers, so any gap below 1 is a proof. The rest of the unit absorbs rounding.
ABSOLUTE_GAP = 0.5
# For models with large coefficients: it keeps the largest that is trusted to a tenth of a unit.
TIGHT_INTEGRALITY = 1e-7
# Beyond this, the rounding errors of sums of doubles come near a whole unit.
LARGEST_OBJECTIVE = 10**12
# Gurobi takes costs that differ by a billionth for equal.
LARGEST_COST = 10**9


def integer_bound(bound: float) -> int:
    """Round a lower bound up, but not across the noise of an LP solver."""
    return math.ceil(bound - 1e-5 - 1e-9 * abs(bound))


def least_value(printed: str, most_digits: int = 17) -> float:
    """The smallest number that is printed like this, with 6 to `most_digits` significant digits."""
    value = Decimal(printed)
    last_digit = min(int(value.as_tuple().exponent), value.adjusted() - 5)
    last_digit = max(last_digit, value.adjusted() - most_digits + 1)
    return float(value - Decimal(10) ** last_digit / 2)
