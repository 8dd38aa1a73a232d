"""Maximum likelihood for many tests at once."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.surface import Surface
from lifetest.families.sums import NO_TIME
from lifetest.newton import NUDGE, STENCIL, bend

_STEPS = np.array([*STENCIL, -1.0, 1.0])  # the last two show whether a peak is real


class Maximum:
    """The estimates of the tests that may have one. Arrays have a row for each of `tests`.

    `found` is False, and the estimates are NaN, where the search met no highest point.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.tests = np.flatnonzero(may_have_maximum(likelihood))
        self.surface = Surface(likelihood)
        point, value = self.surface.profile(self.tests, [])
        self.found = np.isfinite(value[:, 0])
        # Each coordinate's standard error given those before it, and how the best later ones move with it.
        self.errors = np.empty((len(self.tests), len(point)))
        self._slopes = np.zeros((len(self.tests), 1, 1)) + np.eye(len(point))
        for axis in range(len(point)):
            self._measure(point, axis)
        if likelihood.relation is not None:
            self.found &= self.surface.theta(self.tests, point)[-1][:, 0] <= likelihood.relation.largest
        self.point = [np.where(self.found[:, None], part, np.nan) for part in point]
        self.log_likelihood = np.where(self.found, value[:, 0], np.nan)
        self.theta = self.surface.theta(self.tests, self.point)
        floors = dict.fromkeys(likelihood.family.parameters, -np.inf)
        if likelihood.relation is not None:
            floors[likelihood.relation.parameter] = likelihood.relation.lowest
        self.boundary = {
            name: part[:, 0] == floor for (name, floor), part in zip(floors.items(), self.theta, strict=True)
        }
        self.interior = self.found & ~reduce(np.logical_or, self.boundary.values())

    def near(self, scores: Floats) -> list[Floats]:
        """`theta` at points whose large-sample law is standard normal, given as scores[coordinate, point]."""
        shifts = (self._slopes * self.errors[..., None]).transpose(2, 0, 1) @ scores
        return self.surface.theta(
            self.tests, [part + shift for part, shift in zip(self.point, shifts, strict=True)]
        )

    def estimate(self, function: Callable[[Theta], Floats]) -> tuple[Floats, Floats]:
        """Estimates of functions of `theta`, and their standard errors from the observed information.

        `function` gives its values along a new last axis. On the boundary the errors are NaN.
        """
        size = self.surface.dimension
        steps = NUDGE * np.eye(size)
        pairs = zip(self.near(np.concatenate([steps, -steps], axis=1)), self.theta, strict=True)
        values = function([np.concatenate(pair, axis=1) for pair in pairs])
        centre = values[:, -1]
        se = np.sqrt(((values[:, :size] - values[:, size:-1]) ** 2).sum(axis=1)) / (2 * NUDGE)
        # A quantity that no parameter moves, such as a Pareto's reliability before its scale, has no error.
        se = np.where(np.isneginf(centre), 0.0, se)
        return np.where(self.found[:, None], centre, np.nan), np.where(self.interior[:, None], se, np.nan)

    def for_all_tests(self, values: Floats) -> Floats:
        """The same with rows of NaN for the tests that were not searched."""
        spread = np.full((len(self.likelihood.tests), *values.shape[1:]), np.nan)
        spread[self.tests] = values
        return spread

    def _measure(self, point: list[Floats], axis: int) -> None:
        """Fills in the curvature of one coordinate's profile, and checks that the profile has a peak."""
        surface, span = self.surface, self.surface.spans[axis]
        if axis == len(point) - 1 and surface.last_is_formula:
            self.errors[:, axis] = self.likelihood.failures[self.tests] ** -0.5
            return
        closed = span.closed_low or span.closed_high
        moved, values = surface.profile(
            self.tests, [*point[:axis], point[axis] + (STENCIL if closed else _STEPS)]
        )
        self.errors[:, axis] = bend(values) ** -0.5
        for later in range(axis + 1, len(point)):
            self._slopes[:, axis, later] = (moved[later][:, 2] - moved[later][:, 0]) / (2 * NUDGE)
        if not closed:
            levels_off = (values[:, 3:] > values[:, 1:2] - 1e-7).any(axis=1)
            self.found &= ~levels_off & (point[axis][:, 0] < span.high - 1)


def may_have_maximum(likelihood: Likelihood) -> np.ndarray:
    """False for the tests whose likelihood plainly has no single highest point."""
    lowest = next(iter(likelihood.levels.values()))
    relation = likelihood.relation
    # A coefficient that is bounded below cannot make up for a lack of failures at the lowest level.
    failures = lowest.failures if relation is not None and relation.span.closed_low else likelihood.failures
    log_last_alive = reduce(np.maximum, (level.lives.log_last for level in likelihood.levels.values()))
    hopeless = is_spike(likelihood) | too_few_ages(likelihood) | fails_at_one_end(likelihood)
    return (failures > 0) & (log_last_alive > NO_TIME) & ~hopeless


def fails_at_one_end(likelihood: Likelihood) -> np.ndarray:
    """Whether units failed only at the highest level or only at the lowest, so that no slope is too steep."""
    if likelihood.relation is None or likelihood.relation.span.closed_low:
        return np.zeros(len(likelihood.tests), bool)
    levels = list(likelihood.levels.values())
    return np.maximum(levels[0].failures, levels[-1].failures) == likelihood.failures


def is_spike(likelihood: Likelihood) -> np.ndarray:
    """Whether all lives at each level could be equal, so that the best spread of lives is none at all."""
    family, levels = likelihood.family, list(likelihood.levels.values())
    spike = np.full(len(likelihood.tests), family.can_concentrate and len(family.parameters) > 1)
    for level in levels:
        spike &= level.log_first_failure >= level.lives.log_last
        spike &= level.lives.log_last <= levels[0].log_first_failure  # stress does not lengthen life
    # One coefficient can line up the lives at two levels, but not at more.
    return spike & (len(levels) <= 2)


def too_few_ages(likelihood: Likelihood) -> np.ndarray:
    """Whether failures were only counted, and at fewer ages than there are parameters."""
    if not likelihood.has_intervals:
        return np.zeros(len(likelihood.tests), bool)
    ages = exact_failures = 0
    for level in likelihood.levels.values():
        exact_failures += level.lives.failures
        columns = [np.where(level.lives.leaving > 0, level.lives.log_time, -np.inf)]
        if level.intervals is not None:
            columns.append(np.where(level.intervals.failed > 0, level.intervals.log_end, -np.inf))
        ordered = np.sort(np.hstack(columns), axis=1)
        ages += (np.diff(ordered, axis=1, prepend=-np.inf) > 0).sum(axis=1)
    return np.logical_and(np.equal(exact_failures, 0), np.less(ages, likelihood.dimension))
