"""The family contract."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.families import numerical
from lifetest.families.search import Outline, Search
from lifetest.families.sums import Sums
from lifetest.priors import Kind

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.compiled.base import CompiledPosterior
    from lifetest.criteria import BayesianCriterion


class Scale(NamedTuple):
    """A change of variable for the cumulative hazard, and its inverse."""

    from_hazard: Callable[[Floats], Floats]
    to_hazard: Callable[[Floats], Floats]


CUBE_ROOT = Scale(np.cbrt, lambda root: root**3)


class Family(ABC):
    """A lifetime distribution with up to four parameters, given by its cumulative hazard H.

    A new family sets `name` and `parameters`, writes the three abstract methods, and is listed in FAMILIES.
    Everything else has a default that is right for any family, and is overridden for speed or wording.

    Who calls what:

    - Reading a study or --prior calls `keys`, `kind` and `given`, and `last_through` or `last_for_mean` for
      a life or a reliability that stands for the last parameter. Planning values may come `through_points`.
    - Simulated tests call `log_time`. Large-sample planning calls the gradients.
    - Planning with priors uses the kernel that `compiled_posterior` names, and else the engine. It averages
      over quantiles on the `life_scale`.
    - The engine builds one `sums` for each sample, and evaluates the likelihood through it. It looks for the
      maximum in the coordinates of `search`, and for the posterior's peak from `start`.
    - A fit calls `refuses_failure_at` first, and afterwards estimates `reported`, lives and hazards.

    `theta` holds the parameters in working coordinates: logs, except for those of the kind "signed". Its
    parts and the times are arrays that broadcast. Working in logs keeps times near 1e9 and shapes near 1,000
    as safe as values near 1. List last the parameter that sets the scale: lives must move one way with it.
    H must stay finite where exp(−H) underflows, since expectations are integrated to an H of about 900.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]

    @abstractmethod
    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values: ...

    @abstractmethod
    def log_hazard(self, log_time: Values, theta: Theta) -> Values: ...

    @abstractmethod
    def start(self, outline: Outline) -> list[Values]:
        """A rough `theta` for each test. It should follow the unit of time, and need be no better."""

    # Keys and priors.

    spellings: ClassVar[tuple[str, ...]] = ()  # other names; letter case, spaces and hyphens never matter
    kinds: ClassVar[Mapping[str, Kind]] = {}  # for each key that is not simply "positive"
    vague_priors: ClassVar[Mapping[str, str]] = {}  # a fit's defaults, where gamma(0, 0) will not do
    constant: ClassVar[str | None] = None  # the key that may be known; it must be, unless it is a parameter
    point_keys: ClassVar[tuple[str, ...]] = ("reliability", "life", "mean_life")  # stand for the last one
    aliases: ClassVar[Mapping[str, str]] = {}  # the usual key for each of its other names

    @classmethod
    def given(cls, constant: float) -> "Family":
        """The family in which `constant` has this value."""
        raise NotImplementedError

    @property
    def known(self) -> dict[str, float]:
        """The constant by name, if it has been given."""
        return {}

    @classmethod
    def keys(cls, parameter: str) -> tuple[str, ...]:
        """The keys that may state a parameter. A fit's default prior is on the first."""
        return (parameter, *cls.point_keys) if parameter == cls.parameters[-1] else (parameter,)

    @classmethod
    def all_keys(cls) -> list[str]:
        keys = [key for parameter in cls.parameters for key in cls.keys(parameter)]
        return list(dict.fromkeys([*filter(None, [cls.constant]), *keys, *cls.aliases]))

    @classmethod
    def kind(cls, key: str) -> Kind:
        shared: dict[str, Kind] = {"reliability": "probability", "life": "time", "mean_life": "time"}
        return shared.get(key) or cls.kinds.get(key, "positive")

    # Words.

    paper: ClassVar[str] = "Weibull"  # the probability paper for its plots
    has_spread_parameter: ClassVar[bool] = False  # whether the first alone sets the spread of ln T
    unplotted: ClassVar[tuple[str, ...]] = ()  # reported parameters whose density would add nothing
    always_compared: ClassVar[bool] = True  # else --model all takes it only with a prior of its own

    @property
    def title(self) -> str:
        """Its name within a sentence."""
        return self.name.replace("-", " ")

    @property
    def reported(self) -> tuple[str, ...]:
        """The parameters that a fit lists. One that is not in `parameters` is a Weibull's rate or scale."""
        return self.parameters

    def paper_height(self, fraction_failed: Values) -> Values:
        return np.log(-np.log1p(-fraction_failed))

    def ageing(self, theta: Theta) -> str:
        """What these parameters say about wear-out, judged from the B1 life to the B99 life."""
        log_times = self.log_quantile(np.linspace(0.01, 0.99, 50), theta)
        steps = np.diff(self.log_hazard(log_times, theta))
        if np.abs(steps).max() < 1e-9:
            return "The hazard is constant: an old unit is as good as a new one."
        if (steps >= 0).all():
            return "The hazard rises with age: units wear out."
        if (steps <= 0).all():
            return "The hazard falls with age: weak units fail early."
        return "The hazard rises, and later falls." if steps[0] > 0 else "The hazard falls, and later rises."

    # What data it can take.

    mean_needs: ClassVar[str] = "if lives do not spread too far"  # as in "it has a finite mean only …"
    threshold_name: ClassVar[str] = "threshold"
    can_concentrate: ClassVar[bool] = True  # with two or more parameters, all lives can be nearly equal

    @property
    def threshold(self) -> float:
        """The time before which no unit can fail."""
        return 0.0

    @property
    def allows_failure_at_zero(self) -> bool:
        """Whether the hazard at time 0 is finite, and can be above 0."""
        return False

    def refuses_failure_at(self, time: float) -> str:
        """Why no unit can fail at this time and what to do, or "" if one can."""
        if time < self.threshold:
            return (
                f"the failure at time {time:g} comes before the {self.threshold_name} of {self.threshold:g}, "
                "when none can. Correct the time, or lower that value."
            )
        if time == 0 and not self.allows_failure_at_zero:
            return (
                f"a failure at time 0 (zero) cannot happen in the {self.name} family. Enter its true time, "
                "delete the row if the unit was dead on arrival, or use the exponential or linear-hazard "
                "family."
            )
        return ""

    def arithmetic_limits(self, parameter: str) -> tuple[float, float]:
        """The working values beyond which rounding swamps the likelihood."""
        return (-1e15, 1e15)

    # Fast paths and closed forms. Each is used only if the family declares it.

    sums: ClassVar[type[Sums]] = Sums
    search: ClassVar[type[Search]] = Search
    proportional: ClassVar[bool] = False  # changing the last parameter only multiplies the hazard
    additive: ClassVar[bool] = False  # the hazard is a sum, in which each parameter multiplies one term
    has_credible_trapezoid: ClassVar[bool] = False  # H = a·t + b·t², for fitting/trapezoid.py

    @property
    def has_known_baseline(self) -> bool:
        """Whether H = rate·H0(t), which gives exact intervals and unbiased estimates."""
        return self.additive and len(self.parameters) == 1

    def unbiased_life(
        self, life: Callable[[Theta], Values], fraction: float | None, failures: Floats, log_exposure: Floats
    ) -> Floats:
        """With a known baseline, the best unbiased estimate of a life, or NaN if none is known.

        `life` gives its log from `theta`. `fraction` is the share failed by then, if it is a quantile.
        """
        return np.full(len(failures), np.nan)

    def exact_fractions(self) -> Floats | None:
        """A few p, over which the mean variance of ln T_p equals its mean over all p."""
        return None

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior] | None":
        """The planning kernel for this belief. Import it here, so that a fit never loads the compiler."""
        return None

    def life_scale(self, log: bool) -> Scale:
        """The scale on which T_p, or its log, is nearest to a polynomial. It saves quantiles, no more."""
        return CUBE_ROOT

    def sped_up(self, theta: Theta, log_speed: Values) -> list[Values] | None:
        """The parameters under which every life is shorter by a factor, if the family holds them."""
        return None

    # Numerical defaults.

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        """The inverse of `log_cumulative_hazard`."""
        return numerical.log_time(self, log_cumulative_hazard, theta)

    def last_through(self, log_time: Values, log_cumulative_hazard: Values, leading: Theta) -> Values:
        """The last parameter that, with the others, takes the curve of H through a point."""
        return numerical.last_through(self, log_time, log_cumulative_hazard, leading)

    def last_for_mean(self, log_mean_life: Values, leading: Theta) -> Values:
        """The last parameter that, with the others, gives a mean life."""
        return numerical.last_for_mean(self, log_mean_life, leading)

    def through_points(self, log_times: Floats, log_cumulative_hazards: Floats) -> list[float] | None:
        """The parameters whose curve of H goes through as many rising points, or None if there are none."""
        return numerical.through_points(self, log_times, log_cumulative_hazards)

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        """With respect to `theta`: one array for each parameter."""
        return numerical.gradient(self.log_cumulative_hazard, log_time, theta)

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return numerical.gradient(self.log_hazard, log_time, theta)

    def log_mean_life(self, theta: Theta) -> Values:
        """Infinite where the tail is too heavy for a mean."""
        return numerical.log_mean_life(self, theta)

    # What follows from the above.

    def values(self, theta: Theta) -> dict[str, Values]:
        """Parameter values by name, from working coordinates."""
        with np.errstate(over="ignore"):
            return {
                name: part if self.kind(name) == "signed" else np.exp(part)
                for name, part in zip(self.parameters, theta, strict=True)
            }

    def cumulative_hazard(self, time: Values, theta: Theta) -> Values:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self.log_cumulative_hazard(np.log(time), theta))

    def log_quantile(self, p: Values, theta: Theta) -> Values:
        """ln T_p, where T_p is the time by which a fraction p has failed."""
        return self.log_time(np.log(-np.log1p(-p)), theta)

    def log_time_gradient(self, log_cumulative_hazard: Values, theta: Theta) -> list[Values]:
        """The gradient of `log_time`, by implicit differentiation."""
        log_time = self.log_time(log_cumulative_hazard, theta)
        slope = np.exp(log_time + self.log_hazard(log_time, theta) - log_cumulative_hazard)
        return [-part / slope for part in self.log_cumulative_hazard_gradient(log_time, theta)]

    def log_likelihood(self, log_time: Values, failed: Values, leaving: Values, theta: Theta) -> Values:
        """Of exact and right-censored lives along the last axis. `leaving` counts both kinds together."""
        with np.errstate(over="ignore", invalid="ignore"):
            hazards = np.where(failed > 0, failed * self.log_hazard(log_time, theta), 0.0)
            exposure = np.where(leaving > 0, leaving * np.exp(self.log_cumulative_hazard(log_time, theta)), 0)
            return np.sum(hazards - exposure, axis=-1)
