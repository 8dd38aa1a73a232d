"""Every estimator and interval behind one call, for one test or for many simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.engine.mixture import posterior_of
from lifetest.engine.posterior import Posterior, Quadrature, Size
from lifetest.engine.profile import Rim
from lifetest.errors import InputError, choose
from lifetest.families import Family
from lifetest.fitting import exact
from lifetest.fitting.bootstrap import Limits, bootstrap
from lifetest.fitting.experiment import Experiment
from lifetest.fitting.lindley import lindley
from lifetest.fitting.losses import SQUARED, Loss, summarise
from lifetest.fitting.priors import PriorSet
from lifetest.fitting.quantities import Estimates, Quantity, natural_limits, natural_values, working_values
from lifetest.newton import find_root
from lifetest.priors import Gamma
from lifetest.sample import Sample
from lifetest.stress import Relation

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
_SYNONYMS = {
    "logwald": "log",
    "highestdensity": "hpd",
    "likelihoodratio": "likelihood",
    "percentile": "bootstrap",
}
_PROPORTIONAL = "a proportional-hazards family, such as the exponential or a Weibull of known shape"


class Estimator(NamedTuple):
    method: str
    interval: str


@dataclass(frozen=True)
class Settings:
    """What to estimate, and how."""

    priors: PriorSet
    relation: Relation | None
    quantities: Sequence[Quantity]
    size: Size  # of a posterior's grids
    level: float = 0.95
    loss: Loss = SQUARED
    experiment: Experiment | None = None
    ends_at_failure: bool = True
    resamples: int = 2000
    slices: int = 97  # of the likelihood region

    @property
    def family(self) -> Family:
        return self.priors.belief.model

    @property
    def rate_prior(self) -> Gamma | None:
        """The prior whose rate empirical Bayes would estimate."""
        conjugate = list(self.priors.belief.conjugate_priors.values())
        return conjugate[0] if conjugate and self.family.proportional and self.relation is None else None

    def working(self, theta: Theta) -> Floats:
        return working_values(self.quantities, self.family, theta)


def interval_name(word: str) -> str:
    word = _SYNONYMS.get("".join(filter(str.isalpha, str(word).lower())), str(word))
    return choose("--interval", word, CONFIDENCE + CREDIBLE)


def obstacle(estimator: Estimator, settings: Settings, sample: Sample | None = None) -> str:
    """Why an estimator cannot be used, or "" if it can."""
    method, interval = estimator
    known_baseline = settings.family.has_known_baseline
    stressed = settings.relation is not None
    if interval not in INTERVALS[method]:
        return (
            f"--interval {interval} does not go with --method {method}. Use {', '.join(INTERVALS[method])}."
        )
    if sample is not None and not sample.is_plain and interval == "exact":
        return (
            "Exact intervals and unbiased estimates need exact failure times, of units that were watched "
            "from new. Use --method mle with --interval likelihood."
        )
    if (
        sample is not None
        and not sample.is_plain
        and interval.startswith("bootstrap")
        and not settings.experiment
    ):
        return (
            "The bootstrap reruns the test, but lives in intervals and late entries do not show how it was "
            "run. Use --interval likelihood, or for a planned inspected test give --study and --scheme."
        )
    if sample is not None and sample.has_intervals and method == "empirical-bayes":
        return "Empirical Bayes needs exact failure times, not intervals. Use --method bayes."
    if method == "lindley" and settings.priors.belief.may_have_zeros:
        return (
            "Lindley's approximation needs priors with a density, which zero_or has not. Use --method bayes."
        )
    if method == "umvue" and not (known_baseline and settings.ends_at_failure and not stressed):
        return (
            "A minimum-variance unbiased estimate exists only for one group, in a test that ends at a set "
            f"number of failures, and for {_PROPORTIONAL}. Use --method mle."
        )
    if interval == "exact" and not known_baseline:
        return f"--interval exact needs {_PROPORTIONAL}. Use --interval likelihood."
    if interval == "exact" and settings.relation is not None and not settings.relation.is_factor:
        return "--interval exact does not exist under this stress relation. Use --interval likelihood."
    if interval == "exact" and stressed and not settings.ends_at_failure:
        return "--interval exact needs both groups to end at a failure. Use --interval likelihood."
    if method == "empirical-bayes" and settings.rate_prior is None:
        return (
            "Empirical Bayes estimates the rate of a gamma prior on `rate`, so it needs one group, such a "
            "prior, and the Weibull or a proportional-hazards family. Use --method bayes."
        )
    return ""


class Analysis:
    """The estimators applied to a batch of tests. What they share is worked out once."""

    def __init__(self, likelihood: Likelihood, settings: Settings, seed: Sequence[int]) -> None:
        self.likelihood = likelihood
        self.settings = settings
        self._seed = seed
        self._score = float(special.ndtri((1 + settings.level) / 2))
        self._posteriors: dict[bool, Posterior] = {}
        self._summaries: dict[tuple[bool, str], Estimates] = {}

    def estimates(self, estimator: Estimator) -> Estimates:
        method, interval = estimator
        settings = self.settings
        if reason := obstacle(estimator, settings, self.likelihood.sample):
            raise InputError(reason)
        if method == "umvue":
            unbiased = exact.unbiased_estimates(self.likelihood, settings.quantities)
            return replace(self._with_interval(interval), estimate=unbiased)
        if method not in BAYESIAN:
            return self._with_interval(interval)
        key = (method == "empirical-bayes", interval)
        if key not in self._summaries:
            posterior = self.posterior_for(method)
            self._summaries[key] = summarise(
                posterior, settings.quantities, settings.level, settings.loss, interval
            )
        if method != "lindley":
            return self._summaries[key]
        approximate = lindley(self.maximum, settings.priors.belief, settings.quantities, settings.loss)
        return replace(
            self._summaries[key], estimate=self.maximum.for_all_tests(approximate), median_instead=None
        )

    def posterior_for(self, method: str) -> Posterior:
        empirical = method == "empirical-bayes"
        if empirical not in self._posteriors:
            self._posteriors[empirical] = self.posterior_at(method, self.settings.size)
        return self._posteriors[empirical]

    def posterior_at(self, method: str, size: Size) -> Posterior:
        belief = self.settings.priors.belief
        if method == "empirical-bayes":
            return Quadrature(self.likelihood, belief, size, self.empirical_rate)
        return posterior_of(self.likelihood, belief, size)

    @cached_property
    def maximum(self) -> Maximum:
        return Maximum(self.likelihood)

    @cached_property
    def empirical_rate(self) -> Floats:
        """The gamma prior's rate that makes each test's data most likely.

        There the prior's mean equals the posterior's.
        """
        likelihood, belief, prior = self.likelihood, self.settings.priors.belief, self.settings.rate_prior
        assert prior is not None
        if prior.shape == 0:
            return np.where(likelihood.failures > 0, 0.0, np.nan)
        log_shape = np.log(prior.shape)
        size = Size(min(self.settings.size.outer, 129), 65)

        def excess(tests: Integers, log_rates: Floats) -> Floats:
            columns = []
            for log_rate in log_rates.T:
                rate = np.ones(len(likelihood.tests))
                rate[tests] = np.exp(log_rate)
                nodes = Quadrature(likelihood, belief, size, rate).nodes
                log_mean = special.logsumexp(nodes.coordinates[-1], b=nodes.weights.each, axis=1)[tests]
                columns.append(log_rate + log_mean - log_shape)
            return np.column_stack(columns)

        start = log_shape - self.maximum.for_all_tests(belief.coordinates_of(self.maximum.theta)[-1][:, 0])
        if belief.model.has_known_baseline and belief.pilot is None:
            return np.exp(start)
        return np.exp(find_root(excess, start, -700.0, 700.0))

    def over_rates(self, log_rates: Floats) -> tuple[Floats, Floats]:
        """Each quantity's working limits, from limits for the log of a proportional-hazards rate."""
        theta = [log_rates]
        if self.settings.relation is not None:
            theta.append(exact.factor_limits(self.likelihood, self.settings.level))
        values = self.settings.working(theta)
        return values.min(axis=1), values.max(axis=1)

    @cached_property
    def _working(self) -> tuple[Floats, Floats]:
        """The maximum-likelihood estimates and their standard errors, on the working scales."""
        estimate, se = self.maximum.estimate(self.settings.working)
        return self.maximum.for_all_tests(estimate), self.maximum.for_all_tests(se)

    @cached_property
    def _bootstrap(self) -> dict[str, Limits]:
        settings = self.settings
        assert settings.experiment is not None
        random = np.random.default_rng(self._seed)
        return bootstrap(
            self.maximum, settings.experiment, settings.working, settings.level, settings.resamples, random
        )

    def _with_interval(self, interval: str) -> Estimates:
        settings, quantities = self.settings, self.settings.quantities
        working, working_se = self._working
        estimate = natural_values(quantities, working)
        slopes = [quantity.steepness(working[:, column]) for column, quantity in enumerate(quantities)]
        se = working_se * np.transpose(slopes)
        if interval == "wald":
            return Estimates(estimate, se, estimate - self._score * se, estimate + self._score * se)
        if interval.startswith("bootstrap"):
            ends, dropped = self._bootstrap[interval]
            low, high = self.maximum.for_all_tests(ends).transpose(2, 3, 0, 1)
            less, limits, more = np.stack(natural_limits(quantities, low, high), axis=-1)
            errors = np.abs(more - less) / 2
            return Estimates(
                estimate, se, limits[..., 0], limits[..., 1], limit_errors=errors, dropped=dropped
            )
        if interval == "log":
            low, high = working - self._score * working_se, working + self._score * working_se
        elif interval == "exact":
            low, high = self.over_rates(self._exact_rates())
        else:
            rim = Rim(self.maximum, self._score, settings.slices)
            low, high = map(self.maximum.for_all_tests, rim.limits(settings.working))
            if settings.relation is not None:  # interpolation may step just past its bound
                column = [quantity.is_coefficient for quantity in quantities].index(True)
                low[:, column] = np.maximum(low[:, column], settings.relation.lowest)
        return Estimates(estimate, se, *natural_limits(quantities, low, high))

    def _exact_rates(self) -> Floats:
        settings, use = self.settings, self.likelihood.levels[0.0]
        if settings.experiment is not None and (time_limit := settings.experiment.design.adapts_at):
            return exact.conditional_limits(use, time_limit, settings.level)
        return exact.chi_square_limits(use, settings.level, settings.ends_at_failure)
