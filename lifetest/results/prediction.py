"""The result of `predict`."""

from lifetest.results.base import OMITTED, WORDS, Number, Typed
from lifetest.results.fit import EmpiricalPrior
from lifetest.results.reading import Reading


class PredictedFailure(Typed):
    """When the `rank`-th to fail of the `removed` units withdrawn at one time would have failed."""

    group: str | None = OMITTED
    stage: int  # the failures so far
    removed_at: float
    removed: int
    rank: int
    median: Number
    lower: Number
    upper: Number
    mean: Number


class Prediction(Typed):
    model: str
    family_title: str = WORDS  # as it starts a sentence: "Linear hazard"
    method: str
    level: float
    units: int
    failures: int
    priors: dict[str, str]
    predictions: list[PredictedFailure]
    time_unit: str | None
    data: Reading
    warnings: list[str]
    empirical_prior: EmpiricalPrior | None = OMITTED
