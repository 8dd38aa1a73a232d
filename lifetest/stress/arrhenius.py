"""The Arrhenius relation, for failures that heat speeds up."""

from collections.abc import Iterable

from lifetest.arrays import Values
from lifetest.stress.rescaling import Rescaling
from lifetest.stress.temperatures import ABSOLUTE_ZERO, CELSIUS, in_celsius, scale_named

BOLTZMANN = 8.617333262e-5  # eV per kelvin
_LARGEST_USUAL_ENERGY = 5.0  # eV
_WIDEST_USUAL_GAP = 250.0  # °C, from the use level to the lowest of a test


class Arrhenius(Rescaling):
    """Levels are temperatures in °C."""

    name = "arrhenius"
    title = "Arrhenius"
    formula = "life ∝ exp(activation energy / (k · absolute temperature))"
    parameter = "activation_energy"
    coefficient_title = "activation energy"
    coefficient_unit = "eV"
    level_title = "temperature"
    level_unit = CELSIUS

    def position(self, level: Values) -> Values:
        return -1 / (BOLTZMANN * (level - ABSOLUTE_ZERO))

    def level_at(self, position: Values) -> Values:
        return ABSOLUTE_ZERO - 1 / (BOLTZMANN * position)

    @classmethod
    def refuses_level(cls, level: float) -> str:
        if level > ABSOLUTE_ZERO:
            return ""
        return "no temperature lies at or below absolute zero, which is -273.15 °C. Give it in °C."

    @classmethod
    def unit_named(cls, title: str, unit: str, key: str) -> str:
        return scale_named(f"{title} {unit}", key)

    @classmethod
    def in_own_unit(cls, level: float, unit: str) -> float:
        return in_celsius(level, unit or CELSIUS)

    def doubts(self, levels: Iterable[float], coefficient: float | None = None) -> list[str]:
        doubts = []
        levels = list(levels)
        if levels and min(self.use, *levels) >= -ABSOLUTE_ZERO:
            doubts.append(
                f"Temperatures are read as °C, so the use level is {self.level_in_words(self.use)}. If they "
                "are in kelvin, subtract 273.15 from each."
            )
        elif levels and min(levels) >= max(-ABSOLUTE_ZERO, self.use + _WIDEST_USUAL_GAP):
            doubts.append(
                f"Temperatures are read as °C, so the lowest level is {self.level_in_words(min(levels))}. If "
                "the levels are in kelvin, subtract 273.15 from each."
            )
        if coefficient is not None and coefficient > _LARGEST_USUAL_ENERGY:
            doubts.append(
                f"The activation energy is read as {self.coefficient_in_words(coefficient)}, and most lie "
                "between 0.3 and 1.5 eV. If it is in kJ/mol, divide it by 96.485."
            )
        return doubts
