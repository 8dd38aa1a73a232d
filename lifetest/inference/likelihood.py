"""The log likelihood of many tests at once, each at many values of the parameters."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families import LinearHazard, Loglogistic, Lognormal, Model, ProportionalHazards, Weibull
from lifetest.inference.condense import MOST_EXACT_ROWS, condense
from lifetest.sample import Sample

_BLOCK = 60_000  # elements in a temporary array, so that it stays in the processor's cache
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


class Terms(NamedTuple):
    """The log likelihood is log_hazards − exp(log_exposure)."""

    log_hazards: Floats  # Σ ln h over failures
    log_exposure: Floats  # ln Σ H over all units


class Group:
    """The units under one stress. Arrays have a row for each test."""

    def __init__(self, model: Model, sample: Sample, *, exact: bool = False) -> None:
        self.model, self.sample = model, sample
        time, failed = np.atleast_2d(sample.time), np.atleast_2d(sample.failed).astype(float)
        leaving = np.atleast_2d(sample.leaving) * (time > 0.0).astype(float)  # no exposure at time zero
        log_time = np.log(np.minimum(np.maximum(time, 1e-300), 1e300))
        self.failures = failed.sum(axis=1)
        self.top = np.where(leaving > 0, log_time, -691.0).max(axis=1)  # the log of the last time
        self.first_failure = np.where(failed > 0, log_time, np.inf).min(axis=1)
        self.condensed = not exact and len(time) == 1 and time.size > MOST_EXACT_ROWS
        self.condensed &= not isinstance(model, ProportionalHazards)
        if self.condensed:
            log_time, failed, leaving = _condensed(log_time[0], failed[0], leaving[0], time[0] > 0)
        self.log_time, self.failed, self.leaving = log_time, failed, leaving
        self.lead = np.minimum(log_time - self.top[:, None], 0.0)
        self.failure_lead = (failed * self.lead).sum(axis=1)

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        """Each parameter has a row for each of `tests`, and one column or many."""
        failures, top = self.failures[tests, None], self.top[tests, None]
        if isinstance(self.model, ProportionalHazards):
            log_hazards, log_exposure = self._at_unit_rate
            return Terms(log_hazards[tests, None] + failures * theta[0], log_exposure[tests, None] + theta[0])
        if isinstance(self.model, Weibull):
            shape = np.exp(theta[0])
            log_top_hazard = shape * (top - theta[1])
            (total,) = self._sums(tests, [shape], self._weibull_rows)
            log_hazards = failures * (theta[0] + log_top_hazard - top)
            log_hazards = log_hazards + (shape - 1) * self.failure_lead[tests, None]
            return Terms(log_hazards, log_top_hazard + np.log(total))
        if isinstance(self.model, LinearHazard):
            first, second = theta[0] + top, theta[1] + 2 * top
            larger = np.maximum(first, second)
            shares = [np.exp(first - larger), np.exp(second - larger)]
            (log_hazards,) = self._sums(tests, shares, self._linear_rows)
            exposure = shares[0] * self._powers[0][tests, None] + shares[1] * self._powers[1][tests, None]
            return Terms(log_hazards + failures * (larger - top), larger + np.log(exposure))
        if isinstance(self.model, Lognormal | Loglogistic):
            steepness = np.exp(-theta[0])
            log_hazards, exposure = self._sums(tests, [steepness, top - theta[1]], self._residual_rows)
            constant = failures * (theta[0] + top) + self.failure_lead[tests, None]
            return Terms(log_hazards - constant, np.log(exposure))
        log_hazards, exposure = self._sums(tests, theta, self._any_rows)
        return Terms(log_hazards, np.log(exposure))

    def _sums(self, tests: Integers, parts: Theta, over_rows: Callable[..., list[Floats]]) -> list[Floats]:
        """Calls `over_rows` on blocks of tests, with the sample's rows along a third axis."""
        size = max(_BLOCK // (max(part.shape[1] for part in parts) * self.lead.shape[1]), 1)
        blocks = [
            over_rows(
                tests[start : start + size] if len(self.lead) > 1 else slice(None),
                *(part[start : start + size, :, None] for part in parts),
            )
            for start in range(0, max(len(tests), 1), size)
        ]
        return blocks[0] if len(blocks) == 1 else [np.concatenate(each) for each in zip(*blocks, strict=True)]

    def _weibull_rows(self, tests: Values, shape: Floats) -> list[Floats]:
        return [_weighted(np.exp(shape * self.lead[tests, None]), self.leaving[tests])]

    def _linear_rows(self, tests: Values, first: Floats, second: Floats) -> list[Floats]:
        doubled_time, failed = self._failure_columns
        return [_weighted(np.log(first + second * doubled_time[tests, None]), failed[tests])]

    def _residual_rows(self, tests: Values, steepness: Floats, top: Floats) -> list[Floats]:
        residual = steepness * (self.lead[tests, None] + top)
        if isinstance(self.model, Lognormal):
            hazard = -special.log_ndtr(-residual)
            log_hazard = hazard - residual * residual / 2 - _LOG_ROOT_TWO_PI
        else:
            hazard = np.maximum(residual, 0.0) + np.log1p(np.exp(-np.abs(residual)))
            log_hazard = residual - hazard
        return [_weighted(log_hazard, self.failed[tests]), _weighted(hazard, self.leaving[tests])]

    def _any_rows(self, tests: Values, *theta: Floats) -> list[Floats]:
        log_time, failed, leaving = (part[tests, None] for part in (self.log_time, self.failed, self.leaving))
        log_hazard = np.where(failed > 0, self.model.log_hazard(log_time, theta), 0.0)
        hazard = np.where(leaving > 0, np.exp(self.model.log_cumulative_hazard(log_time, theta)), 0.0)
        return [(failed * log_hazard).sum(axis=-1), (leaving * hazard).sum(axis=-1)]

    @cached_property
    def _at_unit_rate(self) -> tuple[Floats, Floats]:
        log_hazard = np.where(self.failed > 0, self.model.log_hazard(self.log_time, [0.0]), 0.0)
        baseline = np.where(self.leaving > 0, self.model.log_cumulative_hazard(self.log_time, [0.0]), -np.inf)
        largest = np.maximum(baseline.max(axis=1), -1e300)
        total = (self.leaving * np.exp(baseline - largest[:, None])).sum(axis=1)
        return (self.failed * log_hazard).sum(axis=1), largest + np.log(total)

    @cached_property
    def _powers(self) -> list[Floats]:
        return [(self.leaving * np.exp(power * self.lead)).sum(axis=1) for power in (1, 2)]

    @cached_property
    def _failure_columns(self) -> tuple[Floats, Floats]:
        columns = self.failed.any(axis=0)
        return 2 * np.exp(np.maximum(self.lead[:, columns], -690.0)), self.failed[:, columns]


class Likelihood:
    """A group under use conditions, and perhaps one whose hazard is a factor higher."""

    def __init__(self, model: Model, samples: Sequence[Sample], *, exact: bool = False) -> None:
        self.model, self.samples = model, tuple(samples)
        self.groups = [Group(model, sample, exact=exact) for sample in samples]
        self.use = self.groups[0]
        self.stressed = self.groups[1] if len(samples) == 2 else None
        self.failures: Floats = sum((group.failures for group in self.groups[1:]), self.use.failures)
        self.top = self.use.top if self.stressed is None else np.maximum(self.use.top, self.stressed.top)
        self.tests = np.arange(len(self.top))

    def value(self, tests: Integers, theta: Theta) -> Floats:
        """With a stressed group, the log of the factor follows the model's own parameters."""
        own = theta[: len(self.model.parameters)]
        use = self.use.terms(tests, own)
        total = use.log_hazards - np.exp(use.log_exposure)
        if self.stressed is None:
            return total
        stressed = self.stressed.terms(tests, own)
        total = total + stressed.log_hazards + self.stressed.failures[tests, None] * theta[-1]
        return total - np.exp(theta[-1] + stressed.log_exposure)


def _weighted(values: Floats, weights: Floats) -> Floats:
    return np.einsum("...r,...r->...", values, weights[:, None])


def _condensed(log_time: Floats, failed: Floats, leaving: Floats, positive: np.ndarray) -> list[Floats]:
    failure_times, failures = condense(log_time, failed * positive)
    other_times, others = condense(log_time, leaving - failed * positive)
    at_zero = failed[~positive].sum()
    columns: tuple[list[Values], ...] = (
        [failure_times, other_times, log_time[:1]],
        [failures, 0 * others, [at_zero]],
        [failures, others, [0.0]],
    )
    return [np.concatenate(column)[None] for column in columns]
