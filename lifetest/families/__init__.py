"""Lifetime families, by the names that users give them."""

from collections.abc import Callable, Mapping

from lifetest.errors import InputError, choose
from lifetest.families.base import Model
from lifetest.families.linear_hazard import LinearHazard
from lifetest.families.location_scale import LocationScale, Loglogistic, Lognormal, Weibull
from lifetest.families.proportional import ProportionalHazards

__all__ = [
    "CONSTANTS",
    "FAMILIES",
    "LinearHazard",
    "LocationScale",
    "Loglogistic",
    "Lognormal",
    "Model",
    "ProportionalHazards",
    "Weibull",
    "family_name",
    "make_model",
]

FAMILIES: dict[str, Callable[..., Model]] = {
    "weibull": Weibull,
    "linear-hazard": LinearHazard,
    "exponential": lambda: ProportionalHazards("exponential", "identity"),
    "rayleigh": lambda: ProportionalHazards("rayleigh", "identity", power=2.0),
    "lomax": lambda scale: ProportionalHazards("lomax", "log1p", scale=scale),
    "pareto": lambda scale: ProportionalHazards("pareto", "log", scale=scale),
    "burr12": lambda shape: ProportionalHazards("burr12", "log1p", power=shape),
    "lognormal": Lognormal,
    "loglogistic": Loglogistic,
}

# The parameter that a family needs to be told, since it is never estimated.
CONSTANTS = {"lomax": "scale", "pareto": "scale", "burr12": "shape"}


def family_name(word: str, key: str = "model.family") -> str:
    return choose(key, word.lower().replace("xii", "12"), FAMILIES)


def make_model(family: str, known: Mapping[str, float] | None = None) -> Model:
    """A family's model. A Weibull with a known shape is a proportional-hazards model."""
    known = known or {}
    if family == "weibull" and "shape" in known:
        return ProportionalHazards("weibull", "identity", power=known["shape"])
    if family not in CONSTANTS:
        return FAMILIES[family]()
    constant = CONSTANTS[family]
    if constant not in known:
        raise InputError(f'The {family} family needs a known {constant}, such as {constant} = "known(2)".')
    return FAMILIES[family](known[constant])
