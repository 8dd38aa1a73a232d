"""What a user can say about one parameter: a prior, a known value or a planning value."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Literal

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.errors import InputError, suggestion
from lifetest.tabulated import Tabulated

# What sort of number a key holds. It sets the bounds, and what between(low, high) means.
#   positive      above 0
#   time          above 0, and measured in the unit of time
#   shape         above 0, and lives spread without limit as it nears 0
#   coefficient   above 0 in a prior, but its estimate may be 0
#   signed        any number; the only kind that is not worked with in logs
#   probability   between 0 and 1
Kind = Literal["positive", "time", "shape", "coefficient", "signed", "probability"]

_WORTH_A_TABLE = 128  # gamma quantiles at once, each of which costs as much as several simulated tests
_Z95 = float(special.ndtri(0.975))
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_SIGNATURES = {
    "gamma": "gamma(shape, rate)",
    "lognormal": "lognormal(mu, sigma)",
    "normal": "normal(mean, sd)",
    "uniform": "uniform(low, high)",
    "between": "between(low, high)",
    "known": "known(value)",
    "zero_or": "zero_or(chance, prior)",
}


@dataclass(frozen=True)
class Known:
    """Fixed, and not estimated."""

    value: float


@dataclass(frozen=True)
class Assumed:
    """A planning value: estimated in the test, assumed for the plan."""

    value: float


class Prior(ABC):
    """A distribution. Its quantiles are indexed by normal scores, which keep both tails precise."""

    @abstractmethod
    def quantile(self, score: Values) -> Values: ...

    @abstractmethod
    def log_density(self, value: Values) -> Values: ...

    def log_quantile(self, score: Values) -> Values:
        with np.errstate(divide="ignore"):
            return np.log(self.quantile(score))


@dataclass(frozen=True)
class Gamma(Prior):
    """With a shape or rate of 0 it is improper, which only a fit accepts."""

    shape: float
    rate: float

    @property
    def proper(self) -> bool:
        return self.shape > 0 and self.rate > 0

    @property
    def log_constant(self) -> float:
        """What makes the density integrate to 1, if anything can."""
        return self.shape * math.log(self.rate) - math.lgamma(self.shape) if self.proper else 0.0

    def quantile(self, score: Values) -> Values:
        return np.exp(self.log_quantile(score))

    def log_quantile(self, score: Values) -> Values:
        score = np.asarray(score, dtype=float)
        if score.size < _WORTH_A_TABLE:
            return _log_gamma_quantile(self.shape, score) - np.log(self.rate)
        return _log_gamma_quantiles(self.shape)(score) - np.log(self.rate)

    def log_density(self, value: Values) -> Values:
        return self.log_constant + special.xlogy(self.shape - 1, value) - self.rate * value


def _log_gamma_quantile(shape: float, score: Floats) -> Floats:
    """At a rate of 1."""
    tail = special.ndtr(-np.abs(score))
    lower = score < 0
    standard = np.empty_like(score)
    standard[lower] = special.gammaincinv(shape, tail[lower])
    standard[~lower] = special.gammainccinv(shape, tail[~lower])
    near_zero = (special.log_ndtr(score) + special.gammaln(shape + 1)) / shape
    return np.where(standard > 1e-20, np.log(np.maximum(standard, 1e-20)), near_zero)


@lru_cache(maxsize=64)
def _log_gamma_quantiles(shape: float) -> Tabulated:
    return Tabulated(partial(_log_gamma_quantile, shape))


@dataclass(frozen=True)
class LogNormal(Prior):
    mu: float
    sigma: float

    def quantile(self, score: Values) -> Values:
        return np.exp(self.log_quantile(score))

    def log_quantile(self, score: Values) -> Values:
        return self.mu + self.sigma * np.asarray(score)

    def log_density(self, value: Values) -> Values:
        log_value = np.log(value)
        return Normal(self.mu, self.sigma).log_density(log_value) - log_value


@dataclass(frozen=True)
class Normal(Prior):
    """Cut off at `low` and `high` where the parameter has bounds."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    @property
    def cut_tails(self) -> tuple[float, float]:
        return special.ndtr((self.low - self.mean) / self.sd), special.ndtr((self.mean - self.high) / self.sd)

    def quantile(self, score: Values) -> Values:
        below, above = self.cut_tails
        kept = special.ndtr(-np.abs(score)) * (1 - below - above)
        standard = np.where(np.less(score, 0), special.ndtri(below + kept), -special.ndtri(above + kept))
        return self.mean + self.sd * standard

    def log_density(self, value: Values) -> Values:
        constant = _LOG_ROOT_TWO_PI + math.log(self.sd * (1 - sum(self.cut_tails)))
        inside = (value >= self.low) & (value <= self.high)
        return np.where(inside, -(((value - self.mean) / self.sd) ** 2) / 2 - constant, -np.inf)


@dataclass(frozen=True)
class Uniform(Prior):
    low: float
    high: float

    def quantile(self, score: Values) -> Values:
        return self.low + (self.high - self.low) * special.ndtr(score)

    def log_density(self, value: Values) -> Values:
        inside = (value >= self.low) & (value <= self.high)
        return np.where(inside, -math.log(self.high - self.low), -np.inf)


@dataclass(frozen=True)
class Survival(Prior):
    """A prior for a reliability R, given as a prior for its cumulative hazard −ln R."""

    cumulative_hazard: Gamma

    def quantile(self, score: Values) -> Values:
        return np.exp(-self.cumulative_hazard.quantile(-np.asarray(score)))

    def log_density(self, value: Values) -> Values:
        return self.cumulative_hazard.log_density(-np.log(value)) - np.log(value)


@dataclass(frozen=True)
class ZeroOr(Prior):
    """0 with some chance, and otherwise as another prior has it."""

    chance: float
    otherwise: Prior

    def quantile(self, score: Values) -> Values:
        return np.exp(self.log_quantile(score))

    def log_quantile(self, score: Values, shift: float = 0.0, spread: float = 1.0) -> Values:
        """The lowest scores give 0. `shift` and `spread` move the other prior's scores only."""
        above = special.ndtr(-np.asarray(score, dtype=float)) / (1 - self.chance)
        own_score = -special.ndtri(np.minimum(above, 1 - 1e-16))
        return np.where(above < 1, self.otherwise.log_quantile(shift + spread * own_score), -np.inf)

    def log_density(self, value: Values) -> Values:
        """Of the part above 0."""
        return math.log1p(-self.chance) + self.otherwise.log_density(value)


Setting = Prior | Known | Assumed
FLAT = Gamma(0.0, 0.0)  # flat in the working coordinate


def parse_setting(spec: object, kind: Kind, key: str, *, improper: bool = False) -> Setting:
    """Reads a number or a text such as "gamma(2, 2)". Errors name `key`."""
    try:
        if improper and isinstance(spec, str) and spec.strip().lower() == "flat":
            return Survival(FLAT) if kind == "probability" else FLAT
        if isinstance(spec, int | float) and not isinstance(spec, bool):
            return Assumed(_in_range(float(spec), kind))
        if isinstance(spec, str) and re.match(r"(?i)\s*zero[ _-]?or\s*\(", spec):
            return _zero_or(spec, kind)
        name, numbers = _split(spec)
        return _build(name, numbers, kind, improper)
    except InputError as error:
        raise InputError(f"{key} = {spec!r}: {error}") from None


def gamma_between(low: float, high: float) -> Gamma:
    """The gamma distribution whose central 95% runs from low to high."""

    def excess_width(log_shape: float) -> float:
        ends = Gamma(math.exp(log_shape), 1.0).log_quantile([-_Z95, _Z95])
        return float(ends[1] - ends[0]) - math.log(high / low)

    # The width falls as the shape grows. Bisection spares every command the import of scipy.optimize.
    least, most = -9.0, 35.0
    while most - least > 1e-13:
        middle = (least + most) / 2
        least, most = (middle, most) if excess_width(middle) > 0 else (least, middle)
    shape = math.exp(least)
    return Gamma(shape, float(Gamma(shape, 1.0).quantile(_Z95)) / high)


def _zero_or(spec: str, kind: Kind) -> ZeroOr:
    if kind != "coefficient":
        raise InputError("only a coefficient of a linear or polynomial hazard can be 0. Remove zero_or.")
    match = re.fullmatch(r"[^(]*\(\s*(\d*\.?\d+(?:[eE]-?\d+)?)\s*,([^()]*\([^()]*\))\s*\)\s*", spec)
    if not match or not 0 < float(match[1]) < 1:
        raise InputError("write it as zero_or(0.3, gamma(2, 2)), with a chance between 0 and 1.")
    name, numbers = _split(match[2])
    otherwise = _build(name, numbers, kind, improper=True)
    if not isinstance(otherwise, Prior) or (isinstance(otherwise, Gamma) and not otherwise.proper):
        raise InputError("the chance of 0 can only be weighed against a proper prior, such as gamma(2, 2).")
    return ZeroOr(float(match[1]), otherwise)


def _split(spec: object) -> tuple[str, list[float]]:
    match = re.fullmatch(r"\s*([A-Za-z _-]+?)\s*\((.*)\)\s*", spec) if isinstance(spec, str) else None
    if not match:
        raise InputError(f"write a number without quotes, or one of {', '.join(_SIGNATURES.values())}.")
    name = re.sub("[ _-]", "", match[1].lower())
    if name not in _SIGNATURES:
        raise InputError(f"{match[1]!r} is not a prior. {suggestion(name, _SIGNATURES)}")
    try:
        numbers = [float(part) for part in match[2].replace("−", "-").split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != _SIGNATURES[name].count(",") + 1 or not all(abs(x) <= 1e150 for x in numbers):
        raise InputError(f"write it as {_SIGNATURES[name]}, with finite numbers and decimal points.")
    return name, numbers


def _build(name: str, numbers: list[float], kind: Kind, improper: bool) -> Setting:
    if name == "known":
        return Known(_in_range(numbers[0], kind))
    first, second = numbers
    if name in ("uniform", "between"):
        if first >= second:
            raise InputError(f"the range is reversed or empty. Write {name}(low, high) with low below high.")
        if second - first < 1e-6 * abs(second):
            raise InputError(f"the range is too narrow to be a prior. Write known({first:g}).")
        if name == "between":
            return _between(_in_range(first, kind), _in_range(second, kind), kind)
        low, high = _bounds(kind)
        if first < low or second > high:
            raise InputError(f"the value lies {_bounds_text(kind)}. Keep the range inside that.")
        return Uniform(first, second)
    if name != "gamma" and second <= 0:
        raise InputError(f"the second number of {_SIGNATURES[name]} must be above 0.")
    if name == "normal":
        return _bounded_normal(first, second, kind)
    if kind == "probability":
        raise InputError("this prior gives reliabilities above 1. Use between(low, high) or uniform.")
    if name == "lognormal":
        return LogNormal(first, second)
    if min(numbers) < 0:
        raise InputError("a gamma prior's shape and rate must be above 0.")
    if min(numbers) == 0 and not improper:
        raise InputError("this prior is improper, so it cannot be sampled. Use a shape and rate above 0.")
    return Gamma(first, second)


def _between(low: float, high: float, kind: Kind) -> Prior:
    if kind == "signed":
        return Normal((low + high) / 2, (high - low) / (2 * _Z95))
    if kind == "probability":
        return Survival(gamma_between(-math.log(high), -math.log(low)))
    gamma = gamma_between(low, high)
    # A gamma this wide puts so much weight on Weibull shapes near 0 that criteria become unstable.
    if kind == "time" or (kind == "shape" and gamma.shape <= 4.5):
        return LogNormal((math.log(low) + math.log(high)) / 2, math.log(high / low) / (2 * _Z95))
    return gamma


def _bounded_normal(mean: float, sd: float, kind: Kind) -> Normal:
    low, high = _bounds(kind)
    outside = sum(Normal(mean, sd, low, high).cut_tails)
    if outside > 0.001:
        raise InputError(
            f"the value lies {_bounds_text(kind)}, but this prior puts {outside:.1%} of its weight "
            "outside that, so it cannot be sampled. Use between(low, high)."
        )
    if kind == "signed":
        return Normal(mean, sd)
    # Stopping short of the bounds keeps every moment of the life finite.
    return Normal(mean, sd, mean / 20, high if math.isinf(high) else high - (high - mean) / 20)


def _bounds(kind: Kind) -> tuple[float, float]:
    return {"signed": (-math.inf, math.inf), "probability": (0.0, 1.0)}.get(kind, (0.0, math.inf))


def _bounds_text(kind: Kind) -> str:
    return {"signed": "among the finite numbers", "probability": "between 0 and 1"}.get(kind, "above 0")


def _in_range(value: float, kind: Kind) -> float:
    low, high = _bounds(kind)
    if not low < value < high:
        raise InputError(f"the value must lie {_bounds_text(kind)}, and {value:g} does not.")
    return value
