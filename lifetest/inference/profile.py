"""Likelihood-ratio intervals: the range of each quantity over the rim of the likelihood region."""

from collections.abc import Sequence

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.inference.maximum import Maximum, Surface
from lifetest.inference.quantities import Quantity, working_values
from lifetest.inference.solver import excess_roots, find_root

_SIDES = np.array([-1.0, 1.0])


class Rim:
    """Where the log likelihood is score²/2 below its maximum, as a low and a high level for each form."""

    def __init__(self, maximum: Maximum, score: float, points: int) -> None:
        self.maximum, self.surface, self.score = maximum, maximum.surface, score
        rows = maximum.rows
        if self.surface.has_form:
            ends, self._cut = self._form_range()
            # Spaced as cosines, so that the two branches join into one smooth loop.
            share = (1 - np.cos(np.linspace(0, np.pi, points))) / 2
            form = ends[:, :1] * (1 - share) + ends[:, 1:] * share
        else:
            form = np.zeros((len(rows), 1))
        level, value = self.surface.ridge(rows, form)
        room = np.maximum(value - maximum.log_likelihood[:, None] + score**2 / 2, 0.0)
        levels = level[..., None] + self._level_offsets(form, level, value, room)
        theta = self.surface.theta(
            rows, np.repeat(form, 2, axis=1), levels.reshape(len(rows), 2 * form.shape[1])
        )
        self.theta = [part.reshape(levels.shape) for part in theta]  # test, form, branch

    def limits(self, quantities: Sequence[Quantity]) -> tuple[Floats, Floats]:
        """On the working scales."""
        own = [quantity for quantity in quantities if quantity.name != "acceleration"]
        values = working_values(own, self.surface.model, self.theta)
        low, high = -self._highest(-values), self._highest(values)
        if len(own) == len(quantities):
            return low, high
        column, ends = [quantity.name for quantity in quantities].index("acceleration"), self._factor_range()
        return np.insert(low, column, ends[:, 0], axis=1), np.insert(high, column, ends[:, 1], axis=1)

    def _highest(self, values: Floats) -> Floats:
        """The top of the parabola through the highest point of the loop and its neighbours."""
        if not self.surface.has_form:
            return values.max(axis=(1, 2))
        points = values.shape[1]
        loop = np.concatenate([values[:, :, 0], values[:, ::-1, 1]], axis=1)
        test, column = np.arange(len(loop))[:, None], np.arange(loop.shape[2])
        best = loop.argmax(axis=1)
        before, after = best - 1, best + 1
        # Each end of the range is in the loop twice. Where an edge cuts it off, the curve mirrors there.
        starts, stops = best % points == 0, best % points == points - 1
        cut = np.where((best == 0) | (best == 2 * points - 1), self._cut[:, :1], self._cut[:, 1:])
        before = np.where(starts, np.where(cut, after, before - 1), before)
        after = np.where(stops, np.where(cut, before, after + 1), after) % (2 * points)
        left, middle, right = (loop[test, index, column] for index in (before, best, after))
        gain = (left - right) ** 2 / (8 * (2 * middle - left - right))
        return middle + np.where(np.isfinite(gain), gain, 0.0)

    def _form_range(self) -> tuple[Floats, np.ndarray]:
        maximum, surface = self.maximum, self.surface
        each, side = np.repeat(maximum.rows, 2), np.tile(_SIDES, len(maximum.rows))
        bound = np.where(side < 0, *surface.bounds)
        centre, scale = maximum.form[each], np.fmin(maximum.form_se[each], 0.5)

        def excess(some: Integers, distance: Floats) -> Floats:
            form = centre[some, None] + (side * scale)[some, None] * distance
            return self._score_of(each[some], surface.ridge(each[some], form)[1]) - self.score

        reach, cut = np.abs(bound - centre) / scale, np.zeros(len(each), bool)
        if surface.edged:
            cut = excess(np.arange(len(each)), reach[:, None])[:, 0] <= 0
        start = np.where(cut, np.nan, np.minimum(self.score, reach / 2))
        ends = np.where(cut, bound, centre + side * scale * find_root(excess, start, 0.0, reach))
        return ends.reshape(-1, 2), cut.reshape(-1, 2)

    def _level_offsets(self, form: Floats, level: Floats, value: Floats, room: Floats) -> Floats:
        maximum, surface = self.maximum, self.surface
        if surface.multiplies and maximum.likelihood.stressed is None:
            return excess_roots(room / maximum.likelihood.failures[maximum.tests, None])
        each = np.repeat(maximum.rows, 2 * form.shape[1])
        forms, levels, peaks, scores = (
            np.repeat(part, 2) for part in (form, level, value, np.sqrt(2 * room))
        )
        stride = np.tile(_SIDES, form.size) * np.fmin(maximum.level_se[each], 1.0)

        def excess(some: Integers, distance: Floats) -> Floats:
            values = surface.value(
                each[some], forms[some, None], levels[some, None] + stride[some, None] * distance
            )
            return np.sqrt(2 * np.maximum(peaks[some, None] - values, 0.0)) - scores[some, None]

        closed = scores < 1e-3  # at the ends of the range, where rounding would hide the slope
        distance = np.where(closed, scores, find_root(excess, np.where(closed, np.nan, scores), 0.0))
        return (stride * distance).reshape(*form.shape, 2)

    def _factor_range(self) -> Floats:
        """Limits for the log of the acceleration factor, from fits in which it is held fixed."""
        maximum = self.maximum
        each, side = np.repeat(maximum.rows, 2), np.tile(_SIDES, len(maximum.rows))
        centre = maximum.theta[-1][each, 0]

        def excess(some: Integers, distance: Floats) -> Floats:
            rows = np.repeat(each[some], distance.shape[1])
            log_factor = (centre[some, None] + side[some, None] * distance).ravel()
            fixed = Surface(maximum.likelihood, maximum.tests[rows], log_factor)
            value = fixed.ridge(np.arange(len(rows)), fixed.best_form(maximum.form[rows])[:, None])[1]
            return self._score_of(each[some], value.reshape(distance.shape)) - self.score

        cut = (side < 0) & (excess(np.arange(len(each)), centre[:, None])[:, 0] <= 0)
        reach = np.where(side < 0, centre, np.inf)
        guess = 2 * self.score / np.sqrt(maximum.likelihood.failures[maximum.tests][each]) + 0 * centre
        distance = find_root(excess, np.where(cut, np.nan, np.minimum(guess, reach / 2)), 0.0, reach)
        return np.where(cut, 0.0, centre + side * distance).reshape(-1, 2)

    def _score_of(self, rows: Integers, value: Floats) -> Floats:
        """The root of the likelihood-ratio statistic, which is nearly linear in any parameter."""
        return np.sqrt(2 * np.maximum(self.maximum.log_likelihood[rows, None] - value, 0.0))
