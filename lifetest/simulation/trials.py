"""One block of simulated tests: run them, estimate, and add up the errors. This is what an actor does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.families import LocationScale, Model
from lifetest.fitting.estimators import Analysis, Estimator, Settings
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.posterior import Posterior
from lifetest.fitting.quantities import Estimates, Quantity, natural_values, working_values
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.study.criterion_table import Criterion

MEASURES = ("bias", "mse", "log_mse", "coverage", "width", "covering_width", "median_instead")
OUTCOMES = ("failures", "duration", "posterior_variance", "interval_length")


class Sums(NamedTuple):
    """The count, sum and sum of squares of each figure, along a last axis."""

    measures: Floats  # by estimator, measure and quantity
    outcomes: Floats


@dataclass(frozen=True)
class Trials:
    truth: Belief
    log_factor: float | None
    settings: Settings
    estimators: tuple[Estimator, ...]
    criterion: "Criterion | None"  # when the tests are analysed under the study's own priors
    seed: int
    replicates: int
    block: int

    @property
    def blocks(self) -> int:
        return -(-self.replicates // self.block)

    def generate(self, index: int) -> tuple[list[Floats], list[Sample]]:
        """A block's true parameters, as columns, and its tests."""
        assert self.settings.experiment is not None
        random = np.random.default_rng([self.seed, index])
        tests = min(self.block, self.replicates - index * self.block)
        theta = self.truth.draw(list(random.standard_normal((len(self.truth.axes), tests))))
        theta = [part[:, None] for part in theta] + (
            [] if self.log_factor is None else [np.full((tests, 1), self.log_factor)]
        )
        return theta, self.settings.experiment.run(self.truth.model, theta, tests, random)


def run_block(trials: Trials, index: int) -> Sums:
    with np.errstate(all="ignore"):
        settings, (theta, samples) = trials.settings, trials.generate(index)
        truth = natural_values(
            settings.quantities, working_values(settings.quantities, settings.model, theta)[:, 0]
        )
        analysis = Analysis(Likelihood(settings.model, samples), settings, [trials.seed, index, 1])
        measures = [_sums(_measures(analysis.estimates(each), truth)) for each in trials.estimators]
        outcomes = np.full((len(truth), len(OUTCOMES)), np.nan)
        outcomes[:, 0] = analysis.likelihood.failures
        outcomes[:, 1] = np.max([sample.duration for sample in samples], axis=0)
        if trials.criterion is not None:
            outcomes[:, 2:] = _criterion(analysis.posterior_for("bayes"), trials.criterion)
        return Sums(np.array(measures), _sums(outcomes))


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
    return np.stack(
        [error, error**2, log_error, coverage, width, np.where(covers, width, np.nan), instead], axis=1
    )


def _sums(values: Floats) -> Floats:
    counted = ~np.isnan(values)
    values = np.where(counted, values, 0.0)
    return np.stack([counted.sum(axis=0), values.sum(axis=0), (values * values).sum(axis=0)], axis=-1)


def _criterion(posterior: Posterior, criterion: "Criterion") -> Floats:
    """Each test's posterior variance of the study's life, and its interval's length if that is wanted."""
    wants_length, total = criterion.kind == "interval-length", np.zeros((len(posterior.tests), 2))
    for p, weight in zip(*_fractions(posterior.model, criterion), strict=True):
        spread = posterior.spread(Quantity("quantile", at=p))
        values = spread.values if criterion.log else np.exp(spread.values)
        values = values - np.einsum("tnm,tnm->t", spread.weights, values)[:, None, None]
        total[:, 0] += weight * np.einsum("tnm,tnm,tnm->t", spread.weights, values, values)
        if wants_length:
            ends = spread.quantiles([(1 - criterion.level) / 2, (1 + criterion.level) / 2])
            total[:, 1] += weight * np.diff(ends if criterion.log else np.exp(ends))[:, 0]
    return np.where(posterior.proper[:, None] & [True, wants_length], total, np.nan)


def _fractions(model: Model, criterion: "Criterion") -> tuple[Values, Values]:
    """The fractions p that the criterion averages over, and their weights."""
    if criterion.quantiles:
        return criterion.quantiles, criterion.weights
    if isinstance(model, LocationScale) and criterion.kind == "variance" and criterion.log:
        # The variance is quadratic in the standard residual, so two points with its mean and spread suffice.
        log_hazard = np.linspace(-40, 4, 177)
        residual, weights = model.standard_residual(log_hazard), np.exp(log_hazard - np.exp(log_hazard)) / 4
        mean = weights @ residual
        points = mean + np.sqrt(weights @ (residual - mean) ** 2) * np.array([-1.0, 1.0])
        return -np.expm1(-np.exp(model.standard_log_cumulative_hazard(points))), [0.5, 0.5]
    scores, weights = special.roots_hermitenorm(10)
    return special.ndtr(scores), weights / weights.sum()
