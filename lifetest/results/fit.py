"""The results of `fit`: one family's estimates, or the families compared."""

from typing import Literal

from lifetest.results.base import OMITTED, WORDS, Number, Typed
from lifetest.results.estimates import AtTime, Estimate, Life, Parameter, RatioTest, Step
from lifetest.results.reading import Reading
from lifetest.results.stress_fit import StressFit


class Bootstrap(Typed):
    resamples: int
    dropped: int  # resamples without an estimate
    seed: int
    design: str


class Correlation(Typed):
    between: tuple[str, str]
    value: Number


class StageLimits(Typed):
    m1: int
    b2: tuple[float, float]


class CredibleSet(Typed):
    """Sen, Kannan and Kundu's trapezoid. `m1` and `b2` are None in a test with a single stage."""

    level: float
    m1: int | None
    b1: tuple[float, float]
    b2: tuple[float, float] | None
    area: Number
    corners: list[tuple[float, float]]
    every_m1_ties: bool
    by_m1: list[StageLimits]


class EmpiricalPrior(Typed):
    """The gamma prior whose rate makes the data most likely."""

    shape: float
    rate: Number


class FitSetting(Typed):
    model: str
    method: str
    interval: str
    level: float
    units: int
    failures: int


class FamilyFit(FitSetting):
    """One family's estimates.

    A Bayesian method gives `loss`, `priors`, and the keys from `dic` to `correlation`. The others give `aic`
    and `boundary`.
    """

    family_title: str = WORDS  # as it starts a sentence: "Linear hazard"
    loss: str | None = OMITTED
    priors: dict[str, str] | None = OMITTED
    log_likelihood: Number
    aic: Number = None
    boundary: list[str] | None = OMITTED  # the parameters whose estimates lie on it
    bootstrap: Bootstrap | None = OMITTED
    exact: Literal["chi-square", "conditional", "conservative"] | None = OMITTED
    dic: Number = None
    effective_parameters: Number = None
    dic_means_of: Literal["parameters", "logs"] | None = OMITTED
    correlation: Correlation | None = None
    joint_credible_set: CredibleSet | None = OMITTED
    empirical_prior: EmpiricalPrior | None = OMITTED
    parameters: dict[str, Parameter]
    quantiles: list[Life]
    mean_life: Estimate
    reliability: list[AtTime]
    hazard: list[AtTime]
    stress: StressFit | None = OMITTED

    @property
    def bayesian(self) -> bool:
        return self.priors is not None

    @property
    def information_criterion(self) -> float | None:
        return self.dic if self.bayesian else self.aic


class Fit(FamilyFit):
    time_unit: str | None
    data: Reading
    warnings: list[str]


class RankedFit(FamilyFit):
    difference: float  # of its information criterion from the best
    warnings: list[str]


class SkippedFamily(Typed):
    model: str
    reason: str


class KaplanMeierFit(Typed):
    estimator: Literal["Turnbull"] | None = OMITTED  # in its place, for lives in intervals
    given_survival_to: float | None = OMITTED  # the first entry, if no unit was watched from new
    quantiles: list[Life]
    reliability: list[AtTime]
    steps: list[Step]


class FamilyComparison(FitSetting):
    criterion: Literal["aic", "dic"]
    best: str
    as_good: list[str]  # the others within 2 of the best
    models: list[RankedFit]  # best first
    skipped: list[SkippedFamily]
    kaplan_meier: KaplanMeierFit | None  # at stress levels, only a model can speak of the use level
    time_unit: str | None
    data: Reading
    warnings: list[str]


class _Named(Typed):
    name: str


class GroupFit(FamilyFit, _Named):
    warnings: list[str]


class UnfittedGroup(_Named):
    units: int
    failures: int
    refused: str  # why it has no estimate


class FitByGroup(FitSetting):
    family_title: str = WORDS
    by: str  # the column
    groups: list[GroupFit | UnfittedGroup]  # in order of first appearance
    difference: RatioTest | None  # of one fit to all units against a fit for each group
    time_unit: str | None
    data: Reading
    warnings: list[str]
