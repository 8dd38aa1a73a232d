"""Numbers as a demonstration shows them: rounded so that they never claim too much."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from lifetest import digits


def time(value: float) -> str:
    """Rounded up, so that a test of the length shown is long enough. A short decimal stays as it is."""
    exact = _cleaned(value)
    if len(exact.normalize().as_tuple().digits) <= 7:
        return digits.given(value)
    significant = min(max(4, exact.adjusted() + 1), 12)
    return digits.given(float(Context(significant, ROUND_CEILING).plus(exact)))


def reliability(value: float) -> str:
    """Rounded down, to three digits after the leading nines."""
    significant = min(_nines(value) + 3, 15)
    return digits.estimate(_rounded_down(value, significant), significant=significant)


def mean_life(value: float) -> str:
    return digits.number(_rounded_down(value, 4), 4)


def confidence(fraction: float) -> str:
    """Rounded down, so that one which falls short never looks like enough."""
    if fraction < 0.001:
        return "<0.1%"
    if fraction > 0.999_999_9:
        return ">99.99999%"
    decimals = max(_nines(fraction) - 1, 1)
    return f"{(100 * _cleaned(fraction)).quantize(Decimal(10) ** -decimals, ROUND_FLOOR)}%"


def level(fraction: float) -> str:
    """A chance that the user typed, in full."""
    return f"{digits.given(100 * fraction)}%"


def _nines(value: float) -> int:
    return math.floor(-math.log10(max(1 - value, 1e-13)) + 1e-9)


def _cleaned(value: float) -> Decimal:
    """Without the last digits, in which a solver's 0.95 may be 0.9499999999999."""
    return Decimal(f"{value:.11e}")


def _rounded_down(value: float, significant: int) -> float:
    return float(Context(significant, ROUND_FLOOR).plus(Decimal(f"{value:.14e}")))
