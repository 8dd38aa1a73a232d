"""The log likelihood over the coordinates of a search, and its profiles.

The coordinates are the family's, with a stress coefficient just before the last. A profile is found by
nesting one-dimensional searches, one for each free coordinate. That copes with ridges and bounds, and leaves
the last coordinate innermost, where its best value is often a formula.
"""

from collections.abc import Callable

import numpy as np

from lifetest.arrays import Floats, Integers, Theta
from lifetest.engine.likelihood import Likelihood
from lifetest.families.search import Span
from lifetest.newton import Curve, find_peak

Profile = Callable[[Integers, list[Floats]], tuple[list[Floats], Floats]]

_PROBE = 1e-3  # a peak nearer than this to a closed end is taken to lie on it


class Surface:
    """A point is a list of coordinates. Each has a row for each of `tests`, and one column or many."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.relation = likelihood.relation
        family = likelihood.family
        self.search = family.search(family, likelihood.outline, likelihood.log_exposure)
        self.spans = self.search.spans
        if self.relation is not None:
            self.spans.insert(-1, self.relation.span)
        self.dimension = len(self.spans)
        self.last_is_formula = self.search.multiplies and not likelihood.has_intervals
        self._last_is_solved = self.last_is_formula or (self.search.multiplies and self.relation is None)
        self._factor_is_formula = (
            self.relation is not None and self.relation.is_factor and not likelihood.has_intervals
        )

    def theta(self, tests: Integers, point: Theta) -> list[Floats]:
        if self.relation is None:
            return self.search.theta(tests, point)
        *leading, coefficient, last = point
        own, coefficient = (
            self.search.theta(tests, [*leading, last]),
            self.relation.coefficient_at(coefficient),
        )
        return [*self.relation.from_search(self.likelihood.family, own, coefficient), coefficient]

    def value(self, tests: Integers, point: Theta) -> Floats:
        return self.likelihood.value(tests, self.theta(tests, point))

    def profile(self, tests: Integers, held: list[Floats]) -> tuple[list[Floats], Floats]:
        """The best point that starts with the coordinates `held`, and the log likelihood there."""
        if len(held) == self.dimension:
            return held, self.value(tests, held)
        if len(held) == self.dimension - 1 and self._last_is_solved:
            last, value = self._best_multiplier(tests, held)
            return [*held, last], value
        if len(held) == self.dimension - 2 and self._factor_is_formula:
            return self._search(tests, held, self._with_best_factor, self.dimension - 1)
        return self._search(tests, held, self.profile, len(held))

    def _search(
        self, tests: Integers, held: list[Floats], rest: Profile, axis: int
    ) -> tuple[list[Floats], Floats]:
        """Searches one coordinate. `rest` takes it after those held, and sets all others to their best."""
        shape = (len(tests), max((part.shape[1] for part in held), default=1))
        each = tests.repeat(shape[1])
        fixed = [np.broadcast_to(part, shape).reshape(-1, 1) for part in held]

        def curve(rows: Integers, x: Floats) -> Floats:
            return rest(each[rows], [*(part[rows] for part in fixed), x])[1]

        best = _peak(curve, self._guess(each, fixed, axis), self.spans[axis])
        point, value = rest(each, [*fixed, best[:, None]])
        return [part.reshape(shape) for part in point], value.reshape(shape)

    def _with_best_factor(self, tests: Integers, own: list[Floats]) -> tuple[list[Floats], Floats]:
        """At the best factor, the exposure under stress equals the number of failures there."""
        theta = self.search.theta(tests, own)
        use, stressed = self.likelihood.levels.values()
        terms = stressed.terms(tests, theta)
        failures = stressed.failures[tests, None]
        log_factor = np.where(failures > 0, np.log(failures) - terms.log_exposure, 0.0)
        log_factor = np.clip(log_factor, 0.0, self.spans[-2].high ** 2)
        under_stress = terms.log_hazards + failures * log_factor - np.exp(terms.log_exposure + log_factor)
        return [*own[:-1], np.sqrt(log_factor), own[-1]], use.terms(
            tests, theta
        ).log_likelihood + under_stress

    def _best_multiplier(self, tests: Integers, held: list[Floats]) -> tuple[Floats, Floats]:
        return self.likelihood.best_multiplier(tests, self.theta(tests, [*held, np.zeros((len(tests), 1))]))

    def _guess(self, tests: Integers, held: list[Floats], axis: int) -> Floats:
        if axis == self.dimension - 1 and self.search.multiplies:
            no_stress = [np.zeros((len(tests), 1))] * (axis - len(held))
            return self._best_multiplier(tests, [*held, *no_stress])[0][:, 0]
        if self.relation is not None and axis == self.dimension - 2:
            return np.full(len(tests), self.relation.start)
        own = held[: len(self.likelihood.family.parameters) - 1]
        return self.search.guess(tests, [part[:, 0] for part in own])


def _peak(curve: Curve, start: Floats, span: Span) -> Floats:
    """Where each curve is highest. A closed end wins if the curve does not rise from it, up to rounding."""
    if not (span.closed_low or span.closed_high):
        return find_peak(curve, start, span.low, span.high)
    on_end = np.full(len(start), np.nan)
    for end, inward, closed in ((span.high, -_PROBE, span.closed_high), (span.low, _PROBE, span.closed_low)):
        if closed:
            there, inside = curve(np.arange(len(start)), np.tile([end, end + inward], (len(start), 1))).T
            on_end[np.isfinite(there) & (there >= inside - 1e-13 * (np.abs(inside) + 10))] = end
    open_rows = np.isnan(on_end)
    return np.where(
        open_rows, find_peak(curve, np.where(open_rows, start, np.nan), span.low, span.high), on_end
    )
