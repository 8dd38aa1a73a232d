"""Censoring designs: each turns a scheme and standard draws into an observed sample."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families import Model
from lifetest.sample import Sample


class Design(ABC):
    """The rule by which units leave a test."""

    name: str

    @property
    def times(self) -> tuple[float, ...]:
        """The fixed times that the rule refers to."""
        return ()

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return len(scheme)

    @abstractmethod
    def observe(
        self, model: Model, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """One test for each row of standard exponential draws. Parameters are numbers or columns."""


@dataclass(frozen=True)
class TypeTwo(Design):
    """Withdraws scheme[i] survivors at failure i, and stops at the last failure."""

    name = "type-2"

    def observe(
        self, model: Model, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        hazards = np.cumsum(exponentials / at_risk(scheme), axis=-1)
        time = _time(model, theta, hazards)
        return Sample(time, np.ones(time.shape, np.int64), np.broadcast_to(scheme, time.shape).copy())


@dataclass(frozen=True)
class TimeLimited(Design):
    time_limit: float

    @property
    def times(self) -> tuple[float, ...]:
        return (self.time_limit,)


class Hybrid(TimeLimited):
    """Type-II, but stops at the time limit if that comes first."""

    name = "hybrid"

    def observe(
        self, model: Model, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        full = TypeTwo().observe(model, theta, units, scheme, exponentials)
        failed = (full.time <= self.time_limit).astype(np.int64)
        return Sample(np.minimum(full.time, self.time_limit), failed, full.leaving - failed)


class Adaptive(TimeLimited):
    """Type-II, but withdraws nothing at failures after the time limit, until the last ends the test."""

    name = "adaptive"

    def observe(
        self, model: Model, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        limit = np.ravel(model.cumulative_hazard(self.time_limit, theta))
        hazards, withdrawn = np.empty(exponentials.shape), np.empty(exponentials.shape, np.int64)
        hazard, left = np.zeros(len(exponentials)), np.full(len(exponentials), units)
        for stage, planned in enumerate(scheme):
            hazard = hazards[:, stage] = hazard + exponentials[:, stage] / left
            withdrawn[:, stage] = np.where(hazard <= limit, planned, 0)
            left = left - 1 - withdrawn[:, stage]
        withdrawn[:, -1] += left
        return Sample(_time(model, theta, hazards), np.ones_like(withdrawn), withdrawn)


@dataclass(frozen=True)
class TypeOne(Design):
    """Withdraws scheme[i] survivors, or all that are left, at fixed times. The last time ends the test."""

    removal_times: tuple[float, ...]

    name = "type-1"

    @property
    def times(self) -> tuple[float, ...]:
        return self.removal_times

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return units

    def observe(
        self, model: Model, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        tests, stages = len(exponentials), len(self.times)
        limits = np.broadcast_to(model.cumulative_hazard(np.array(self.times), theta), (tests, stages))
        planned, test = np.array([*scheme, units]), np.arange(tests)
        hazards, stage_at = np.ones((tests, units + stages)), np.zeros((tests, units + stages), np.int64)
        failed, withdrawn = np.zeros_like(stage_at), np.zeros_like(stage_at)
        hazard, left = np.zeros(tests), np.full(tests, units)
        stage, failures, exposure = np.zeros(tests, np.int64), np.zeros(tests, np.int64), exponentials[:, 0]
        for row in range(units + stages):
            limit, next_failure = limits[test, stage], hazard + exposure / np.maximum(left, 1)
            fails = (left > 0) & (next_failure <= limit)
            failed[:, row], stage_at[:, row] = fails, stage
            withdrawn[:, row] = np.where(fails, 0, np.minimum(left, planned[stage]))
            # The exponential has no memory, so what is left of a draw carries over a removal time.
            unused = exposure - left * (np.minimum(limit, next_failure) - hazard)
            failures += fails
            exposure = np.where(fails, exponentials[test, np.minimum(failures, units - 1)], unused)
            hazard = hazards[:, row] = np.minimum(next_failure, limit)
            left = left - failed[:, row] - withdrawn[:, row]
            stage = np.minimum(stage + ~fails, stages - 1)
        time = np.where(failed > 0, _time(model, theta, hazards), np.array(self.times)[stage_at])
        return Sample(time, failed, withdrawn)


def at_risk(scheme: Sequence[int]) -> Integers:
    """The units on test just before each failure of a Type-II scheme."""
    return np.cumsum(np.asarray(scheme, dtype=np.int64)[::-1] + 1)[::-1]


def _time(model: Model, theta: Theta, cumulative_hazard: Values) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(model.log_time(np.log(cumulative_hazard), theta))
