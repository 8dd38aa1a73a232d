"""A partially accelerated test: under stress, the hazard is a factor higher."""

import math

from lifetest.arrays import Theta, Values
from lifetest.families import Family
from lifetest.families.search import Span
from lifetest.sample import GROUPS
from lifetest.stress.base import Relation, Stressed


class Factor(Relation):
    """Level 0 is use conditions, and level 1 is stress. The factor is at least 1."""

    parameter = "acceleration"
    kind = "positive"
    vague_prior = "gamma(0, 0)"
    lowest = 0.0
    largest = 100.0
    span = Span(0.0, math.sqrt(3 * largest), closed_low=True)
    start = 1.0
    is_factor = True

    def at_level(self, family: Family, theta: Theta, coefficient: Values, level: float) -> Stressed:
        return Stressed(theta, level * coefficient)

    def coefficient_at(self, coordinate: Values) -> Values:
        return coordinate**2

    @classmethod
    def heading(cls) -> str:
        return "group"

    def label(self, level: float) -> str:
        return GROUPS[int(level)]
