"""What a fit says of its levels of stress: the `stress` key."""

from lifetest.results.base import WORDS, Number, Typed
from lifetest.results.estimates import Estimate, Life, RatioTest


class SeparateFit(Typed):
    """The maximum-likelihood estimates from one level's units alone."""

    parameters: dict[str, Number]
    quantiles: list[Life]
    log_likelihood: float


class LevelFit(Typed):
    stress: float
    units: int
    failures: int
    acceleration_factor: Estimate  # how many times as long life is at the use level
    quantiles: list[Life]  # at this level, under the relation
    separate: SeparateFit | None
    name: str = WORDS  # such as "80 °C"


class StressFit(Typed):
    model: str
    coefficient: str  # its name among the parameters
    use: float
    unit: str | None  # of the levels
    levels: list[LevelFit]  # lowest first
    common_shape: RatioTest | None  # against a shape for each level
    relation: RatioTest | None  # against a scale for each level
    untested: dict[str, str]  # why either of those two is null

    use_name: str = WORDS
    title: str = WORDS  # as in "the Arrhenius relation"
    formula: str = WORDS
    coefficient_title: str = WORDS
    coefficient_unit: str = WORDS
    axis_title: str = WORDS
    relation_rival: str = WORDS  # what the relation is tested against
