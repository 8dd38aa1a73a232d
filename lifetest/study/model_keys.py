"""The keys of the [model] table."""

from lifetest.keys import Positive, Probability, Setting, Table


class Reliability(Table):
    at: Positive
    value: Setting


class Life(Table):
    quantile: Probability
    value: Setting


class ModelTable(Table):
    family: str
    shape: Setting | None = None
    rate: Setting | None = None
    scale: Setting | None = None
    lambda1: Setting | None = None
    lambda2: Setting | None = None
    mu: Setting | None = None
    sigma: Setting | None = None
    reliability: Reliability | None = None
    life: Life | None = None
    data: str | None = None
