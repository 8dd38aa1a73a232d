"""exp, log and the normal distribution on Lanes, as polynomials that stay in vector registers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from lifetest.kernels.compiling import routine
from lifetest.kernels.lanes import (
    FLOATS,
    WORDS,
    Lanes,
    call,
    clamp,
    constant,
    maximum,
    minimum,
    sqrt,
    unary,
    where,
)

_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in a float's low bits
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_TWO = math.log(2.0)
BINARY = 1 / _LOG_TWO  # turns a natural log into a binary one
_IN_ORDER = ["contract"]  # an instruction with no flags of its own may be reordered


def _fit(function: Callable[[Any], Any], low: float, high: float, degree: int) -> list[float]:
    """Coefficients, highest first, of the polynomial through a function at Chebyshev points."""
    series = Chebyshev.interpolate(function, degree, [low, high]).convert(kind=Polynomial)
    return [float(coefficient) for coefficient in series.coef[::-1]]


def _horner(builder: Any, coefficients: list[float], x: Any) -> Any:
    """In x², with the even and odd terms side by side, which halves the wait for each multiplication."""
    square, halves = builder.fmul(x, x), []
    for half in (coefficients[::-1][::2], coefficients[::-1][1::2]):
        total = constant(half[-1])
        for coefficient in half[-2::-1]:
            total = call(builder, "fmuladd", total, square, constant(coefficient))
        halves.append(total)
    return call(builder, "fmuladd", halves[1], x, halves[0])


def _polynomial(function: Callable[[Any], Any], low: float, high: float, degree: int) -> Any:
    return unary(lambda builder, x: _horner(builder, _fit(function, low, high, degree), x))


def _power_of_two(builder: Any, power: Any, degree: int) -> Any:
    """2^k · 2^f with |f| ≤ ½. It is exact at whole powers."""
    rounded = builder.fadd(power, constant(_ROUNDER), flags=_IN_ORDER)
    whole = builder.fsub(rounded, constant(_ROUNDER), flags=_IN_ORDER)
    fraction = builder.fsub(power, whole, flags=_IN_ORDER)
    rise = _fit(lambda f: _LOG_TWO * special.exprel(f * _LOG_TWO), -0.5, 0.5, degree - 1)
    exponent = builder.shl(builder.bitcast(rounded, WORDS), constant(52, WORDS))
    mantissa = builder.bitcast(_horner(builder, [*rise, 1.0], fraction), WORDS)
    return builder.bitcast(builder.add(mantissa, exponent), FLOATS)


def _emit_exp(builder: Any, x: Any) -> Any:
    """Good to 1e-10. Saturates near 1e±304."""
    power = builder.fmul(x, constant(BINARY))
    return _power_of_two(builder, clamp(builder, power, constant(-1010.0), constant(1010.0)), 7)


def _falling(degree: int) -> Any:
    def emit(builder: Any, power: Any) -> Any:
        lowest = constant(-1010.0)
        return _power_of_two(
            builder, builder.select(builder.fcmp_ordered(">", power, lowest), power, lowest), degree
        )

    return unary(emit)


def _emit_log(builder: Any, x: Any) -> Any:
    """k·ln 2 + 2·atanh((m − 1)/(m + 1)) with √½ ≤ m < √2. Gives about −709 at 0."""
    bits = builder.add(builder.bitcast(x, WORDS), constant((1023 << 52) - _ROOT_HALF_BITS, WORDS))
    biased = builder.or_(builder.lshr(bits, constant(52, WORDS)), constant(1075 << 52, WORDS))
    exponent = builder.fsub(builder.bitcast(biased, FLOATS), constant(2.0**52 + 1023), flags=_IN_ORDER)
    low_bits = builder.and_(bits, constant((1 << 52) - 1, WORDS))
    mantissa = builder.bitcast(builder.add(low_bits, constant(_ROOT_HALF_BITS, WORDS)), FLOATS)
    ratio = builder.fdiv(builder.fsub(mantissa, constant(1.0)), builder.fadd(mantissa, constant(1.0)))
    series = _fit(lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square), 0.0, 0.0295, 4)
    rest = builder.fmul(ratio, _horner(builder, series, builder.fmul(ratio, ratio)))
    return call(builder, "fmuladd", exponent, constant(_LOG_TWO), rest)


exp = unary(_emit_exp)
log = unary(_emit_log)
# 2^x for x ≤ 0, in the innermost loops: good to 2e-7, and to 2e-4.
exp2, rough_exp2 = _falling(5), _falling(3)

_log1p_ratio = _polynomial(lambda x: np.log1p(x) / x, 0.0, 1.0, 7)


def _mills_ratio(t: Any) -> Any:
    """With t = 1/(1 + x/4), the upper tail of the normal is exp(−x²/2)·t times this."""
    return special.erfcx(4 * (1 / t - 1) / math.sqrt(2)) / (2 * t)


_mills, _near_mills = _polynomial(_mills_ratio, 0.0, 1.0, 10), _polynomial(_mills_ratio, 1 / 3, 1.0, 6)
# With w = √(−2 ln p), the score of an upper tail p is w − _shortfall(1/√w).
_shortfall = _polynomial(lambda u: u**-2 + special.ndtri_exp(-(u**-4) / 2), 0.16, 0.93, 12)


@routine
def normal_survival(x: Lanes) -> Lanes:
    """For x up to 8, where a shorter polynomial will do. Good to 2e-6."""
    t = 1.0 / (1.0 + 0.25 * abs(x))
    tail = t * _near_mills(t) * exp2((-0.5 * BINARY) * x * x)
    return where(x > 0.0, tail, 1.0 - tail)


@routine
def normal_log_survival(x: Lanes) -> Lanes:
    t = 1.0 / (1.0 + 0.25 * abs(x))
    scaled, exponent = t * _mills(t), -0.5 * x * x
    return log(where(x > 0.0, scaled, 1.0 - scaled * exp2(BINARY * exponent))) + where(x > 0.0, exponent, 0.0)


@routine
def normal_score(below: Lanes, above: Lanes) -> Lanes:
    """The normal quantile, from both tails so that neither loses digits."""
    root = sqrt(-2.0 * log(minimum(maximum(minimum(below, above), 1e-300), 0.5)))
    size = root - _shortfall(1.0 / sqrt(root))
    return where(below < above, -size, size)


@routine
def chance_of_failure(hazard: Lanes) -> Lanes:
    """1 − exp(−H)."""
    return where(hazard < 1e-3, hazard * (1.0 - hazard * (0.5 - hazard * (1 / 6))), 1.0 - exp(-hazard))


@routine
def softplus(x: Lanes) -> Lanes:
    """ln(1 + exp(x))."""
    small = exp2(-BINARY * abs(x))
    return maximum(x, 0.0) + small * _log1p_ratio(small)


@routine
def log_odds(hazard: Lanes) -> Lanes:
    """ln(exp(H) − 1), the inverse of `softplus`."""
    return hazard + log(chance_of_failure(hazard))


@routine
def cubic(part: Lanes, ends: Any, slopes: Any) -> Lanes:
    """The cubic with these values and slopes at 0 and 1."""
    rise = ends[1] - ends[0]
    bend = slopes[0] + slopes[1] - 2.0 * rise
    return ends[0] + part * (slopes[0] + part * (rise - slopes[0] - bend + part * bend))
