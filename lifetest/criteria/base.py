"""The criterion contract."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, ClassVar, Protocol

from lifetest import digits
from lifetest.arrays import Floats
from lifetest.prose import listing

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.criteria.covariance import CovarianceSummary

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

    kind: ClassVar[str]  # the value of criterion.kind
    noun: ClassVar[str]  # what its value is called in a sentence, short enough to head a column
    needs_priors: ClassVar[bool]
    power: ClassVar[int]  # the value grows as this power of the life, and is 0 if it is not about a life
    is_variance: ClassVar[bool] = False

    @classmethod
    def own_keys(cls) -> list[str]:
        return [field.name for field in fields(cls)[len(fields(Criterion)) :]]

    @property
    def about_life(self) -> bool:
        return self.power > 0

    @property
    def power_to_variance(self) -> float:
        """The power of the value that falls as a variance does, in proportion to a large test's size."""
        return 2 / self.power if self.about_life else 1.0

    @property
    def gives_precision_factor(self) -> bool:
        return self.log and self.is_variance

    def about(self, p: float) -> "Criterion":
        """The same question about one other life."""
        return replace(self, quantiles=(p,), weights=(1.0,))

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

    @property
    def target(self) -> str:
        """The lives, with whether they are in logs and how they are averaged."""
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


@dataclass(frozen=True)
class BayesianCriterion(Criterion):
    """The mean, over tests simulated from the prior, of something about each test's posterior.

    Planning first checks that it is finite: that needs the prior's moment of the target of order `power`.
    Then it calls `of_posterior` for each quantile, and averages. Where the family, the design and the
    criterion all have compiled forms, the kernel named by `compiled_routine` stands in for that call.
    """

    needs_priors = True
    needs_quantiles: ClassVar[bool] = False  # whether `of_posterior` calls `quantile`, which takes more nodes
    compiled_routine: ClassVar[str | None] = None  # a name in `kernels.scoring`

    @abstractmethod
    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        """The value after each test."""


@dataclass(frozen=True)
class LargeSampleCriterion(Criterion):
    """A summary of the estimates' covariance, which is the inverse of the expected Fisher information.

    Planning calls `summary` once for a study, and gives it the information of every plan.
    """

    needs_priors = False

    @abstractmethod
    def summary(self, belief: "Belief", parameters: int) -> "CovarianceSummary":
        """The model's working parameters come first among the `parameters`, and then the design's own."""
