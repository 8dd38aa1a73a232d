"""One block of simulated tests: run them, estimate, and add up the errors. This is what an actor does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.belief import Axis, Belief
from lifetest.criteria.base import BayesianCriterion
from lifetest.engine.marginal import Life
from lifetest.engine.posterior import Posterior
from lifetest.families import Family
from lifetest.fitting.estimators import Analysis, Estimator, Settings
from lifetest.fitting.experiment import Experiment
from lifetest.fitting.quantities import Estimates, natural_values
from lifetest.priors import Prior
from lifetest.sample import Sample

MEASURES = ("bias", "mse", "log_mse", "coverage", "width", "covering_width", "median_instead")
OUTCOMES = (
    "observed_failures",
    "observed_duration",
    "posterior_variance",
    "interval_length",
    "chance_of_passing",
)


class Totals(NamedTuple):
    """The count, sum and sum of squares of each figure, along a last axis."""

    measures: Floats  # by estimator, measure and quantity
    outcomes: Floats


@dataclass(frozen=True)
class Trials:
    truth: Belief
    coefficient: Axis | None  # the truth about the stress relation's, if one is estimated
    experiment: Experiment
    settings: Settings
    estimators: tuple[Estimator, ...]
    criterion: BayesianCriterion | None  # when the tests are analysed under the study's own priors
    seed: int
    replicates: int
    block: int
    requirement: BayesianCriterion | None = None  # its value is 1 after a test that does not pass

    @property
    def blocks(self) -> int:
        return -(-self.replicates // self.block)

    def generate(self, index: int) -> tuple[list[Floats], Sample]:
        """A block's true parameters, as columns, and its tests."""
        random = np.random.default_rng([self.seed, index])
        tests = min(self.block, self.replicates - index * self.block)
        theta = self.truth.draw(list(random.standard_normal((len(self.truth.axes), tests))))
        if self.coefficient:
            is_drawn = isinstance(self.coefficient.setting, Prior)
            theta.append(
                self.coefficient.coordinate(random.standard_normal(tests) if is_drawn else np.zeros(tests))
            )
        theta = [part[:, None] for part in theta]
        return theta, self.experiment.run(self.truth.model, theta, tests, random)


def run_block(trials: Trials, index: int) -> Totals:
    settings = trials.settings
    with np.errstate(all="ignore"):
        theta, sample = trials.generate(index)
        truth = natural_values(settings.quantities, settings.working(theta)[:, 0])
        likelihood = trials.experiment.likelihood(settings.family, sample)
        analysis = Analysis(likelihood, settings, [trials.seed, index, 1])
        measures = [_sums(_measures(analysis.estimates(each), truth)) for each in trials.estimators]
        outcomes = np.full((len(truth), len(OUTCOMES)), np.nan)
        outcomes[:, 0] = likelihood.failures
        outcomes[:, 1] = trials.experiment.durations(sample)
        if trials.criterion is not None:
            outcomes[:, 2:4] = _precision(analysis.posterior_for("bayes"), trials.criterion)
        if trials.requirement is not None:
            outcomes[:, 4] = _passes(analysis.posterior_for("bayes"), trials.requirement)
        return Totals(np.array(measures), _sums(outcomes))


def _measures(found: Estimates, truth: Floats) -> Floats:
    """By test, measure and quantity. NaN marks a test that does not count towards the measure."""
    error = np.where(np.isfinite(found.estimate) & np.isfinite(truth), found.estimate - truth, np.nan)
    covers = (found.lower <= truth) & (truth <= found.upper)
    width = found.upper - found.lower
    width = np.where(np.isfinite(width), width, np.nan)
    coverage = np.where(np.isnan(found.lower) | np.isnan(found.upper), np.nan, covers)
    instead = np.zeros(truth.shape) if found.median_instead is None else found.median_instead
    log_error = np.where(
        np.isnan(error), np.nan, np.nan_to_num(np.log(found.estimate / truth) ** 2, nan=np.inf, posinf=np.inf)
    )
    log_error[truth == 0] = np.nan
    return np.stack(
        [error, error**2, log_error, coverage, width, np.where(covers, width, np.nan), instead], axis=1
    )


def _sums(values: Floats) -> Floats:
    counted = ~np.isnan(values)
    values = np.where(counted, values, 0.0)
    return np.stack([counted.sum(axis=0), values.sum(axis=0), (values * values).sum(axis=0)], axis=-1)


def _precision(posterior: Posterior, criterion: BayesianCriterion) -> Floats:
    """Each test's posterior variance of the study's life, and its interval's length if that is wanted."""
    total = np.zeros((len(posterior.proper), 2))
    for p, weight in zip(*_fractions(posterior.belief.model, criterion), strict=True):
        life = _target(posterior, criterion, p)
        total[:, 0] += weight * life.variance()
        if criterion.needs_quantiles:
            total[:, 1] += weight * criterion.of_posterior(life)
    return np.where(posterior.proper[:, None] & [True, criterion.needs_quantiles], total, np.nan)


def _passes(posterior: Posterior, criterion: BayesianCriterion) -> Floats:
    """A test with no posterior shows nothing."""
    failed = criterion.judged(criterion.of_posterior(_target(posterior, criterion, criterion.quantiles[0])))
    return np.where(posterior.proper, 1 - failed, 0.0)


def _target(posterior: Posterior, criterion: BayesianCriterion, p: float) -> Life:
    family, log_hazard = posterior.belief.model, np.log(-np.log1p(-p))
    own = len(family.parameters)
    marginal = posterior.marginal(lambda theta: criterion.target_values(family, log_hazard, theta[:own]))
    return Life(marginal, criterion.log)


def _fractions(family: Family, criterion: BayesianCriterion) -> tuple[Values, Values]:
    """The fractions p that the criterion averages over, and their weights."""
    if criterion.reliability_at:
        return [0.5], [1.0]  # one target, on which no fraction bears
    if criterion.quantiles:
        return criterion.quantiles, criterion.weights
    if criterion.gives_precision_factor and (fractions := family.exact_fractions()) is not None:
        return fractions, np.full(len(fractions), 1 / len(fractions))
    scores, weights = special.roots_hermitenorm(10)
    return special.ndtr(scores), weights / weights.sum()
