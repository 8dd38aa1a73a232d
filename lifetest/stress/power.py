"""The inverse power relation, as for voltage, load or the range of a thermal cycle."""

import numpy as np

from lifetest.arrays import Values
from lifetest.stress.rescaling import Rescaling


class InversePower(Rescaling):
    name = "power"
    title = "inverse power"
    formula = "life ∝ stress^(−exponent)"
    parameter = coefficient_title = "exponent"

    def position(self, level: Values) -> Values:
        return np.log(level)

    def level_at(self, position: Values) -> Values:
        return np.exp(position)

    @classmethod
    def refuses_level(cls, level: float) -> str:
        if level > 0:
            return ""
        return (
            "under the power relation a level must be above 0, since life is infinite at zero stress. "
            "Correct it, or use the exponential relation."
        )
