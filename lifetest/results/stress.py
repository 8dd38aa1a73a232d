"""What a plan's result says of its stress levels, besides each row's groups."""

from lifetest.results.base import OMITTED, Number, Typed
from lifetest.results.rows import Row


class Speed(Typed):
    """How many times as fast units age at a level. Under a prior: the median, and the central 95%."""

    stress: float
    acceleration_factor: float
    lower: float | None = OMITTED
    upper: float | None = OMITTED


class OtherSplit(Row):
    """Other levels, or another split of the same units."""

    loss: Number  # its value over the recommended plan's, less 1
    loss_se: Number


class OtherCoefficient(Row):
    """The recommended plan, if the coefficient, or its prior's median, is another."""

    label: str
    coefficient: float
    bias: float | None = OMITTED  # if it is taken as known: estimated life over true life, in use


class StressCheck(Typed):
    speeds: list[Speed]
    levels_used: int  # by the recommended plan; it takes three to check the relation
    compromise: OtherSplit | None  # the best found with three levels, and a fifth of the test at each
    even_split: OtherSplit | None
    other_coefficients: list[OtherCoefficient]


class StressWords(Typed):
    relation: str  # "Arrhenius"
    formula: str
    coefficient: str  # "activation energy"
    is_known: bool
    use: str  # "50 °C"
    heading: str  # of a column of levels
    levels: dict[float, str]  # "80 °C"
