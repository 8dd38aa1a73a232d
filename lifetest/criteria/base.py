"""The criterion contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.arrays import Floats, Theta, Values
from lifetest.prose import TimeUnit, listing

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.criteria.assurance import Requirement
    from lifetest.criteria.covariance import CovarianceSummary
    from lifetest.families import Family

_MOST_NAMED_LIVES = 4


@dataclass(frozen=True)
class Criterion(ABC):
    """What a plan should make small.

    A criterion is a frozen dataclass, listed in `CRITERIA`, and derived from `BayesianCriterion` or from
    `LargeSampleCriterion`. Those two say how planning asks for its value. The fields here are the keys that
    every [criterion] table has; fields that a subclass adds become keys too, typed with `lifetest.keys`.

    The study makes it from its keys. Planning asks for its values, and for `about` when it tests robustness.
    The terminal and the report use its words.
    """

    quantiles: tuple[float, ...] = ()  # none means the average over all p
    weights: tuple[float, ...] = ()  # one for each quantile; they add up to 1
    log: bool = True  # whether it is about ln T_p or T_p
    level: float = 0.95
    sides: int = 2  # 1 where the level is that of a one-sided bound
    reliability_at: float | None = None  # if given, it is about ln(−ln R) at this time, and not about lives

    kind: ClassVar[str]  # the value of criterion.kind
    noun: ClassVar[str]  # what its value is called in a sentence, short enough to head a column
    needs_priors: ClassVar[bool]
    power: ClassVar[int]  # the value grows as this power of the life, and is 0 if it is not about a life
    merit: ClassVar[str] = "precision"  # what a better plan has more of
    adjective: ClassVar[str] = "precise"  # as in "the ordinary test is as precise"
    is_variance: ClassVar[bool] = False
    is_precision: ClassVar[bool] = True  # else efficiency, and the failures that estimates need, say nothing
    refused_keys: ClassVar[tuple[str, ...]] = ()  # of those that every table has
    usual_tolerance: ClassVar[float] = 0.001  # the default of search.tolerance

    @classmethod
    def own_keys(cls) -> list[str]:
        return [field.name for field in fields(cls)[len(fields(Criterion)) :]]

    def under(self, requirement: "Requirement | None") -> "Criterion":
        """The criterion in a study that has this [requirement], or none."""
        return self

    @property
    def idle_keys(self) -> tuple[str, ...]:
        """Those of the shared keys that mean nothing beside the others."""
        return ("quantile", "weights") if self.reliability_at else self.refused_keys

    @property
    def about_life(self) -> bool:
        return self.power > 0

    @property
    def time(self) -> float | None:
        """The age at which it asks about reliability, if it does."""
        return self.reliability_at

    def target_values(self, family: "Family", log_hazard: Values, theta: Theta) -> Values:
        """The log of the life at which ln H has a value, or else ln H at `reliability_at`."""
        if self.reliability_at is None:
            return family.log_time(log_hazard, theta)
        return family.log_cumulative_hazard(np.log(self.reliability_at) + np.zeros_like(log_hazard), theta)

    @property
    def chance_below_upper_bound(self) -> float:
        return self.level if self.sides == 1 else (1 + self.level) / 2

    @property
    def score(self) -> float:
        """How many standard deviations a bound lies from a normal estimate."""
        return float(special.ndtri(self.chance_below_upper_bound))

    @property
    def power_to_variance(self) -> float:
        """The power of the value that falls as a variance does, in proportion to a large test's size."""
        return 2 / self.power if self.about_life else 1.0

    @property
    def gives_precision_factor(self) -> bool:
        return self.log and self.is_variance and not self.reliability_at

    def about(self, p: float) -> "Criterion":
        """The same question about one other life."""
        return replace(self, quantiles=(p,), weights=(1.0,), reliability_at=None)

    # Words

    @property
    @abstractmethod
    def description(self) -> str:
        """What the value is, as in "ranked by the expected posterior variance of the log of the B10 life"."""

    def unit(self, time_unit: str) -> str:
        """The unit of the value, or nothing."""
        if self.log or not self.about_life or not time_unit:
            return ""
        if self.power == 1:
            return time_unit
        return f"{time_unit}²" if time_unit.isalpha() else f"{time_unit}, squared"

    @property
    def lives(self) -> str:
        """The life or lives that the test is to estimate."""
        names = ["median" if p == 0.5 else f"B{digits.given(100 * p)}" for p in self.quantiles]
        if not names:
            return "life quantiles"
        if len(names) > _MOST_NAMED_LIVES:
            return f"{len(names)} life quantiles"
        return f"the {listing(names)} {'life' if len(names) == 1 else 'lives'}"

    def subject(self, unit: TimeUnit) -> str:
        """What the test is to estimate, as an engineer names it."""
        return f"the reliability at {unit.moment(self.reliability_at)}" if self.reliability_at else self.lives

    @property
    def target(self) -> str:
        """The lives, with whether they are in logs and how they are averaged."""
        if self.reliability_at:
            return f"ln(−ln R) at age {digits.given(self.reliability_at)}"
        text = f"the log of {self.lives}" if self.log else self.lives
        if not self.quantiles:
            return f"{text} (averaged over all of them)"
        return f"{text} (a weighted average)" if self.quantiles[1:] else text

    @property
    def percent_level(self) -> str:
        return f"{digits.given(100 * self.level)}%"


class PosteriorOfLife(Protocol):
    """The posterior of one target, T_p or its log, after each of many simulated tests."""

    def variance(self) -> Floats: ...

    def quantile(self, chance: float) -> Floats: ...

    def chance_below(self, value: float) -> Floats: ...


@dataclass(frozen=True)
class BayesianCriterion(Criterion):
    """The mean, over tests simulated from the prior, of something about each test's posterior.

    Planning first checks that it is finite: that needs the prior's moment of the target of order `power`.
    Then it calls `of_posterior` for each quantile, and averages. Where the family, the design and the
    criterion all have compiled forms, the kernel named by `compiled_routine` stands in for that call.
    What either gives for a test is then `judged`.
    """

    needs_priors = True
    needs_quantiles: ClassVar[bool] = False  # whether `of_posterior` calls `quantile`, which takes more nodes
    compiled_routine: ClassVar[str | None] = None  # a name in `kernels.scoring`
    error_scale: ClassVar[float | None] = None  # what errors are measured against, if not the value
    fewest_points: ClassVar[int] = 0  # of the lattice for a test in which no unit fails

    @abstractmethod
    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        """The value after each test."""

    def judged(self, values: Floats) -> Floats:
        """A last step from the posterior to each test's value, which a kernel need not know of."""
        return values

    @property
    def for_calibration(self) -> "BayesianCriterion":
        """A form whose value moves with any error of the quadrature."""
        return self

    def for_search(self, has_likely_outcomes: bool) -> "BayesianCriterion":
        """A form that ranks plans alike on fewer draws. A test may have outcomes that recur exactly."""
        return self

    @property
    def jump(self) -> float:
        """How far two plans' values on one draw may lie apart, though they agree on nearly every draw."""
        return 0.0

    @property
    def draws_factor(self) -> int:
        """How many times the usual draws a search needs."""
        return 1


@dataclass(frozen=True)
class LargeSampleCriterion(Criterion):
    """A summary of the estimates' covariance, which is the inverse of the expected Fisher information.

    Planning calls `summary` once for a study, and gives it the information of every plan.
    """

    needs_priors = False

    @abstractmethod
    def summary(self, belief: "Belief", parameters: int) -> "CovarianceSummary":
        """The model's working parameters come first among the `parameters`, and then the design's own."""
