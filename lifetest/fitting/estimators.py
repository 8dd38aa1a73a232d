"""Every estimator and interval behind one call, for one test or for many simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.designs import Adaptive
from lifetest.errors import InputError, choose
from lifetest.families import Model, ProportionalHazards
from lifetest.fitting import exact
from lifetest.fitting.bootstrap import Limits, bootstrap
from lifetest.fitting.experiment import Experiment
from lifetest.engine.likelihood import Likelihood
from lifetest.fitting.lindley import lindley
from lifetest.fitting.losses import SQUARED, Loss, summarise
from lifetest.engine.maximum import Maximum
from lifetest.engine.posterior import Posterior, Size
from lifetest.fitting.priors import PriorSet
from lifetest.engine.profile import Rim
from lifetest.fitting.quantities import Estimates, Quantity, natural_limits, natural_values, working_values
from lifetest.newton import find_root

CONFIDENCE = ("likelihood", "wald", "log", "exact", "bootstrap", "bootstrap-t")
CREDIBLE = ("equal-tailed", "hpd")
# Each method's intervals, its default first.
INTERVALS = {
    "mle": CONFIDENCE,
    "umvue": ("exact",),
    "bayes": CREDIBLE,
    "lindley": CREDIBLE,
    "empirical-bayes": CREDIBLE,
}
BAYESIAN = ("bayes", "lindley", "empirical-bayes")
FINE = Size(513, 129)
_SYNONYMS = {
    "logwald": "log",
    "highestdensity": "hpd",
    "likelihoodratio": "likelihood",
    "percentile": "bootstrap",
}
_PROPORTIONAL = (
    "a proportional-hazards family: exponential, rayleigh, lomax, pareto, burr12, or a known shape"
)


class Estimator(NamedTuple):
    method: str
    interval: str


@dataclass(frozen=True)
class Settings:
    """What to estimate, and how."""

    priors: PriorSet
    quantities: Sequence[Quantity]
    level: float = 0.95
    loss: Loss = SQUARED
    experiment: Experiment | None = None
    ends_at_failure: bool = True
    resamples: int = 2000
    rim_points: int = 97
    size: Size = FINE

    @property
    def model(self) -> Model:
        return self.priors.belief.model

    @property
    def quick_posterior(self) -> bool:
        """Whether one axis is conjugate, so that the other needs the only quadrature."""
        return bool(self.priors.conjugate or self.priors.gamma_pair) and not self.accelerated

    @property
    def accelerated(self) -> bool:
        return any(quantity.name == "acceleration" for quantity in self.quantities)


def interval_name(word: str) -> str:
    word = _SYNONYMS.get("".join(filter(str.isalpha, str(word).lower())), str(word))
    return choose("--interval", word, CONFIDENCE + CREDIBLE)


def obstacle(estimator: Estimator, settings: Settings) -> str:
    """Why an estimator cannot be used, or "" if it can."""
    method, interval = estimator
    proportional = isinstance(settings.model, ProportionalHazards)
    if interval not in INTERVALS[method]:
        return (
            f"--interval {interval} does not go with --method {method}. Use {', '.join(INTERVALS[method])}."
        )
    if method == "umvue" and not (proportional and settings.ends_at_failure and not settings.accelerated):
        return (
            "A minimum-variance unbiased estimate exists only for one group, in a test that ends at a set "
            f"number of failures, and for {_PROPORTIONAL}. Use --method mle."
        )
    if interval == "exact" and not proportional:
        return f"--interval exact needs {_PROPORTIONAL}. Use --interval likelihood."
    if interval == "exact" and settings.accelerated and not settings.ends_at_failure:
        return "--interval exact needs both groups to end at a failure. Use --interval likelihood."
    if method == "empirical-bayes" and (settings.priors.conjugate is None or settings.accelerated):
        return (
            "Empirical Bayes estimates the rate of a gamma prior on `rate`, so it needs one group, such a "
            "prior, and the Weibull or a proportional-hazards family. Use --method bayes."
        )
    return ""


class Analysis:
    """The estimators applied to a batch of tests. What they share is worked out once."""

    def __init__(self, likelihood: Likelihood, settings: Settings, random: Sequence[int]) -> None:
        self.likelihood, self.settings, self._seed = likelihood, settings, random
        self.score = float(special.ndtri((1 + settings.level) / 2))
        self._summaries: dict[tuple[bool, str], Estimates] = {}

    def estimates(self, estimator: Estimator) -> Estimates:
        (method, interval), settings = estimator, self.settings
        if reason := obstacle(estimator, settings):
            raise InputError(reason)
        if method not in BAYESIAN:
            found = self._with_interval(interval)
            if method == "umvue":
                return replace(
                    found, estimate=exact.unbiased_estimates(self.likelihood.use, settings.quantities)
                )
            return found
        key = (method == "empirical-bayes", interval)
        if key not in self._summaries:
            posterior = self.posterior_for(method)
            self._summaries[key] = summarise(
                posterior, settings.quantities, settings.level, settings.loss, interval
            )
        if method != "lindley":
            return self._summaries[key]
        approximate = lindley(self.maximum, settings.priors, settings.quantities, settings.loss)
        return replace(
            self._summaries[key], estimate=self.maximum.for_all_tests(approximate), median_instead=None
        )

    def posterior_for(self, method: str) -> Posterior:
        return self._empirical_posterior if method == "empirical-bayes" else self._posterior

    @cached_property
    def maximum(self) -> Maximum:
        return Maximum(self.likelihood)

    @cached_property
    def empirical_rate(self) -> Floats:
        """The rate of the gamma prior that makes each test's data most likely.

        There the prior's mean equals the posterior's.
        """
        priors, likelihood = self.settings.priors, self.likelihood
        assert priors.conjugate is not None
        shape, exists = priors.conjugate.shape, likelihood.failures > 0
        if shape == 0:
            return np.where(exists, 0.0, np.nan)

        def excess(tests: np.ndarray, log_rates: Floats) -> Floats:
            columns = []
            for log_rate in log_rates.T:
                rate = np.ones(len(exists))
                rate[tests] = np.exp(log_rate)
                posterior = Posterior(likelihood, priors, Size(min(self.settings.size.outer, 129), 65), rate)
                weights = posterior.over_points(posterior.coordinates[-1]).weights
                log_mean = special.logsumexp(posterior.coordinates[-1], b=weights, axis=(1, 2))[tests]
                columns.append(log_rate + log_mean - np.log(shape))
            return np.column_stack(columns)

        own = self.maximum.theta[: len(likelihood.model.parameters)]
        start = np.log(shape) - self.maximum.for_all_tests(priors.coordinates(own)[0][-1][:, 0])
        if isinstance(likelihood.model, ProportionalHazards) and priors.belief.pilot is None:
            return np.exp(start)
        return np.exp(find_root(excess, start, -700.0, 700.0))

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self.likelihood, self.settings.priors, self.settings.size)

    @cached_property
    def _empirical_posterior(self) -> Posterior:
        return Posterior(self.likelihood, self.settings.priors, self.settings.size, self.empirical_rate)

    @cached_property
    def _point(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Estimates and standard errors, on the working scales and then on the natural ones."""
        working, se = (
            self.maximum.for_all_tests(part) for part in self.maximum.working(self.settings.quantities)
        )
        slopes = [quantity.steepness(working[:, i]) for i, quantity in enumerate(self.settings.quantities)]
        return working, se, natural_values(self.settings.quantities, working), se * np.array(slopes).T

    @cached_property
    def _bootstrap(self) -> dict[str, Limits]:
        settings, random = self.settings, np.random.default_rng(self._seed)
        assert settings.experiment is not None
        return bootstrap(
            self.maximum, settings.experiment, settings.quantities, settings.level, settings.resamples, random
        )

    def _with_interval(self, interval: str) -> Estimates:
        quantities, spread = self.settings.quantities, self.maximum.for_all_tests
        working, working_se, estimate, se = self._point
        if interval == "wald":
            return Estimates(estimate, se, estimate - self.score * se, estimate + self.score * se)
        if interval.startswith("bootstrap"):
            ends, dropped = self._bootstrap[interval]
            limits = np.stack(natural_limits(quantities, *spread(ends).transpose(2, 3, 0, 1)), axis=-1)
            return Estimates(
                estimate,
                se,
                limits[1, ..., 0],
                limits[1, ..., 1],
                None,
                np.abs(limits[2] - limits[0]) / 2,
                dropped,
            )
        if interval == "log":
            low, high = working - self.score * working_se, working + self.score * working_se
        elif interval == "exact":
            low, high = self.over_rates(self._exact_rates())
        else:
            low, high = map(
                spread, Rim(self.maximum, self.score, self.settings.rim_points).limits(quantities)
            )
        return Estimates(estimate, se, *natural_limits(quantities, low, high))

    def _exact_rates(self) -> Floats:
        settings = self.settings
        if settings.experiment is not None and isinstance(design := settings.experiment.design, Adaptive):
            return exact.conditional_limits(self.likelihood.use, design.time_limit, settings.level)
        return exact.chi_square_limits(self.likelihood.use, settings.level, settings.ends_at_failure)

    def over_rates(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """Each quantity's working limits, from limits for the log of a proportional-hazards rate."""
        settings, theta = self.settings, [log_rates]
        if settings.accelerated:
            theta.append(exact.factor_limits(self.likelihood, settings.level))
        values = working_values(settings.quantities, settings.model, theta)
        return values.min(axis=1), values.max(axis=1)
