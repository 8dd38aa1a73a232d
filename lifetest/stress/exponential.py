"""The exponential relation, as for humidity or an electric field."""

from lifetest.arrays import Values
from lifetest.stress.rescaling import Rescaling


class ExponentialDecline(Rescaling):
    name = title = "exponential"
    formula = "life ∝ exp(−slope · stress)"
    parameter = coefficient_title = "slope"

    def position(self, level: Values) -> Values:
        return level

    def level_at(self, position: Values) -> Values:
        return position
