"""Lifetime families, and their registry. `base.py` has the contract."""

from lifetest.errors import choose
from lifetest.families.base import Family
from lifetest.families.linear_hazard import LinearHazard
from lifetest.families.location_scale import LocationScale, Loglogistic, Lognormal
from lifetest.families.polynomial_hazard import PolynomialHazard
from lifetest.families.proportional import Burr12, Exponential, Lomax, Pareto, ProportionalHazards, Rayleigh
from lifetest.families.search import Outline
from lifetest.families.weibull import Weibull

__all__ = [
    "FAMILIES",
    "Family",
    "LinearHazard",
    "LocationScale",
    "Outline",
    "ProportionalHazards",
    "Weibull",
    "every_key",
    "family_name",
]

_LISTED: list[type[Family]] = [
    Weibull,
    LinearHazard,
    Exponential,
    Rayleigh,
    Lomax,
    Pareto,
    Burr12,
    Lognormal,
    Loglogistic,
    PolynomialHazard,
]
FAMILIES = {family.name: family for family in _LISTED}


def family_name(word: str, key: str = "model.family") -> str:
    """The usual name of the family that a word names."""
    spelt = {spelling: name for name, family in FAMILIES.items() for spelling in family.spellings}
    chosen = choose(key, word, [*FAMILIES, *spelt])
    return spelt.get(chosen, chosen)


def every_key() -> list[str]:
    """The keys that state a parameter of some family."""
    return list(dict.fromkeys(key for family in FAMILIES.values() for key in family.all_keys()))
