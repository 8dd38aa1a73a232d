"""Numbers for people: no more digits than the standard error supports."""

import math
from collections.abc import Sequence
from decimal import Decimal

MISSING = "–"


def number(value: float | None, significant: int = 3) -> str:
    """A value to so many significant digits, without trailing zeros after the point: 1,230 or 0.5."""
    if value is None or not math.isfinite(value):
        return _not_finite(value)
    digits, marker, exponent = _rounded(value, _last_place(value, significant)).partition("e")
    return (digits.rstrip("0").rstrip(".") if "." in digits else digits) + marker + exponent


def given(value: float) -> str:
    """A number that the user typed, in full."""
    return number(value, 12)


def estimate(value: float | None, se: float | None = 0.0, significant: int = 5) -> str:
    """A value down to the first digit of its standard error, and to at most `significant` digits."""
    if value is None or not math.isfinite(value):
        return _not_finite(value)
    place = _last_place(value, significant)
    if se and math.isfinite(se):
        # One digit always stays, even when the error is larger than the value.
        place = min(max(place, _last_place(se, 1)), _last_place(value, 1))
    return _rounded(value, place)


def error(se: float | None, beside: float | None = None) -> str:
    """A standard error, to the digit at which `estimate` stops."""
    if se and 1e-8 <= se < 1e-5 and abs(beside or 0) >= 1e-4:
        # Beside a value such as 0.017544, zeros show which digit is in doubt better than 2e-6 does.
        return f"{se:.{-_last_place(se, 1)}f}"
    return number(se, 1)


def aligned(value: float | None) -> str:
    """Three significant digits, with the trailing zeros that keep a column even."""
    return estimate(value, significant=3)


def apart(values: Sequence[float | None], most: int = 5) -> list[str]:
    """Three significant digits, or as many more as it takes to tell the values apart. None is infinite."""

    def shown(significant: int) -> list[str]:
        return ["infinite" if value is None else estimate(value, significant=significant) for value in values]

    distinct = len(set(shown(most)))
    return next(texts for count in range(3, most + 1) if len(set(texts := shown(count))) >= distinct)


def with_error(value: float | None, se: float | None) -> str:
    """0.1234 ± 0.0005, or the value alone when it is exact."""
    return f"{estimate(value, se)} ± {error(se, value)}" if value is not None and se else estimate(value)


def percent(fraction: float | None, se: float | None = 0.0, *, decimals: int = 1, sign: bool = False) -> str:
    """A fraction as a percentage, with fewer decimals when its standard error calls for that."""
    if fraction is None or not math.isfinite(fraction):
        return _not_finite(fraction)
    if se and math.isfinite(se):
        decimals = min(decimals, max(-_last_place(100 * se, 1), 0))
    shown = round(100 * fraction, decimals) + 0.0  # adding zero turns −0 into 0
    text = number(shown) if abs(shown) >= 1000 else f"{shown:.{decimals}f}"
    return f"{'+' if sign and shown > 0 else ''}{text}%"


def chance(probability: float | None) -> str:
    """A probability as a percentage that is never rounded to a certainty."""
    if probability is not None and 0 < probability < 0.001:
        return "<0.1%"
    if probability is not None and 0.999 < probability < 1:
        return ">99.9%"
    return percent(probability)


def p_value(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {number(p, 2)}"


def count(whole: int) -> str:
    """A whole number, in powers of ten once it is too long to read. It may be too large for a float."""
    return f"{whole:,}" if whole < 10**15 else f"{Decimal(whole):.1e}".replace("+", "")


def plural(whole: int, noun: str) -> str:
    return f"{count(whole)} {noun}{'' if whole == 1 else 's'}"


def clock(seconds: float) -> str:
    """A running time: 45 s, 3 min 20 s, 2 h 5 min."""
    if seconds < 1:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 48 * 60:
        return f"{number(minutes / 1440, 2)} days"
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _not_finite(value: float | None) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return "infinite" if value > 0 else "-infinite"


def _last_place(value: float, significant: int) -> int:
    """The power of ten of the last significant digit, once the value has been rounded to it."""
    return int(f"{value:.{significant - 1}e}".partition("e")[2]) - significant + 1


def _rounded(value: float, place: int) -> str:
    if value == 0:
        return "0"
    if 1e-5 <= abs(value) < 1e10:
        return f"{round(value, -place):,.{max(-place, 0)}f}"
    digits, _, exponent = f"{value:.{max(_last_place(value, 16) + 15 - place, 0)}e}".partition("e")
    return f"{digits}e{int(exponent)}"
