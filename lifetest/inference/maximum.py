"""Maximum likelihood for many tests at once.

The parameters are searched as a `form` and a `level`. The form is the steepness, or the mix of a linear
hazard. For a given form the level moves the whole hazard up or down, and its best value is a formula in the
families where that move is a multiplication. An acceleration factor's best value is a formula in all.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lifetest.arrays import Floats, Integers, Values
from lifetest.families import LinearHazard, LocationScale, ProportionalHazards, Weibull
from lifetest.inference.likelihood import Likelihood, Terms
from lifetest.inference.quantities import Quantity, working_values
from lifetest.inference.solver import NUDGE, STENCIL, bend, find_peak

LOG_STEEPNESS = (-100.0, 25.0)  # beyond these, rounding swamps the likelihood
MOST_LOG_FACTOR = 100.0  # a fit that needs more is degenerate, and its stressed hazards would underflow


class Surface:
    """The log likelihood of some tests. Methods take indices among those, and a row of points for each."""

    def __init__(self, likelihood: Likelihood, tests: Integers, log_factor: Floats | None = None) -> None:
        self.likelihood, self.model, self.tests = likelihood, likelihood.model, tests
        self.log_factor = log_factor  # fixed for each test, or else at its best
        self.has_form = len(self.model.parameters) == 2
        self.multiplies = isinstance(self.model, Weibull | LinearHazard | ProportionalHazards)
        self.edged = isinstance(self.model, LinearHazard)  # both ends of its form are models too
        self.bounds = (0.0, np.pi / 2) if self.edged else LOG_STEEPNESS

    def theta(self, rows: Integers, form: Floats, level: Floats) -> list[Floats]:
        if isinstance(self.model, LocationScale):
            top = self.likelihood.top[self.tests[rows], None]
            return [self.model.steepness_power * form, top - level * np.exp(-form)]
        if self.edged:
            shares = (np.sin(form) ** 2, np.sin(np.pi / 2 - form) ** 2)
            return [level + np.log(share) - self._log_powers[rows, i, None] for i, share in enumerate(shares)]
        return [form, level] if self.has_form else [level]

    def log_jacobian(self, form: Floats) -> Values:
        """Of `theta` with respect to form and level, up to a constant."""
        if self.edged:
            return -np.log(np.sin(2 * form))
        return -form if isinstance(self.model, LocationScale) else 0.0

    def terms(self, rows: Integers, form: Floats, level: Floats) -> list[Terms]:
        theta = self.theta(rows, form, level)
        return [group.terms(self.tests[rows], theta) for group in self.likelihood.groups]

    def value(self, rows: Integers, form: Floats, level: Floats) -> Floats:
        return self.total(rows, self.terms(rows, form, level))

    def total(self, rows: Integers, terms: Sequence[Terms], log_multiplier: Values = 0.0) -> Floats:
        """The log likelihood from its terms, once the hazard has been multiplied."""
        use, failures = terms[0], self.likelihood.failures[self.tests[rows], None]
        total = use.log_hazards + failures * log_multiplier - np.exp(use.log_exposure + log_multiplier)
        if self.likelihood.stressed is None:
            return total
        log_exposure = terms[1].log_exposure + log_multiplier
        log_factor = self.best_log_factor(rows, log_exposure)
        gain = self.likelihood.stressed.failures[self.tests[rows], None] * log_factor
        return total + terms[1].log_hazards + gain - np.exp(log_factor + log_exposure)

    def best_log_factor(self, rows: Integers, log_exposure: Floats) -> Floats:
        if self.log_factor is not None:
            return self.log_factor[rows, None]
        failures = self.likelihood.groups[1].failures[self.tests[rows], None]
        return np.where(failures > 0, np.clip(np.log(failures) - log_exposure, 0.0, 3 * MOST_LOG_FACTOR), 0.0)

    def ridge(self, rows: Integers, form: Floats) -> tuple[Floats, Floats]:
        """The best level for each form, and the log likelihood there."""
        if not self.multiplies:
            each, forms = np.repeat(rows, form.shape[1]), form.reshape(-1, 1)
            start = self._level_guess(each, forms[:, 0])
            level = find_peak(lambda some, x: self.value(each[some], forms[some], x), start)
            return level.reshape(form.shape), self.value(rows, form, level.reshape(form.shape))
        tests, terms = self.tests[rows], self.terms(rows, form, np.zeros(form.shape))
        log_exposure = terms[0].log_exposure
        if len(terms) == 2:
            alone = np.log(self.likelihood.use.failures[tests, None]) - log_exposure
            log_factor = self.best_log_factor(rows, terms[1].log_exposure + alone)
            log_exposure = np.logaddexp(log_exposure, terms[1].log_exposure + log_factor)
        level = np.log(self.likelihood.failures[tests, None]) - log_exposure
        return level, self.total(rows, terms, level)

    def best_form(self, start: Floats | None = None) -> Floats:
        rows = np.arange(len(self.tests))
        if not self.has_form:
            return np.zeros(len(rows))
        start = self._form_guess() if start is None else np.clip(start, *np.add(self.bounds, (0.05, -0.05)))
        form = find_peak(lambda some, x: self.ridge(some, x)[1], start, *self.bounds)
        if not self.edged:
            return np.where(form < self.bounds[1] - 1, form, np.nan)
        options = np.column_stack([np.zeros(len(rows)), np.full(len(rows), np.pi / 2), form])
        values = np.nan_to_num(self.ridge(rows, options)[1], nan=-np.inf)
        values[:, 2] -= 1e-13 * (np.abs(values[:, 2]) + 10)  # an edge wins ties, up to rounding
        return options[rows, np.nan_to_num(values, nan=-np.inf).argmax(axis=1)]

    def _form_guess(self) -> Floats:
        if isinstance(self.model, LocationScale):
            # Times the steepness, the lag runs from 1 when few units fail to about 2 when all do.
            return np.minimum(
                np.log((1 + 1.3 * self._fraction_failed) / self._failure_lag), self.bounds[1] - 2
            )
        return np.full(len(self.tests), np.pi / 4 if self.edged else 0.0)

    def _level_guess(self, rows: Integers, form: Floats) -> Floats:
        if not isinstance(self.model, LocationScale):
            return 0 * form
        return np.exp(form) * self._failure_lag[rows] + np.log(self._fraction_failed[rows]) / 2

    @cached_property
    def _failure_lag(self) -> Floats:
        """How far the mean log time of failure lies before the log of the last time."""
        top = self.likelihood.top
        lag = sum(group.failures * (top - group.top) - group.failure_lead for group in self.likelihood.groups)
        return (lag / self.likelihood.failures)[self.tests]

    @cached_property
    def _fraction_failed(self) -> Floats:
        units = sum(group.leaving.sum(axis=1) for group in self.likelihood.groups)
        return (self.likelihood.failures / units)[self.tests]

    @cached_property
    def _log_powers(self) -> Floats:
        """ln Σ t and ln Σ t² over all units."""
        theta = [np.tile(part, (len(self.tests), 1)) for part in ([0.0, -np.inf], [-np.inf, 0.0])]
        return np.logaddexp.reduce([g.terms(self.tests, theta).log_exposure for g in self.likelihood.groups])


def has_maximum(likelihood: Likelihood) -> np.ndarray:
    """Whether each test's likelihood has a highest point."""
    use, stressed = likelihood.use, likelihood.stressed
    exists = (use.failures > 0) & (use.top > -691)
    if isinstance(likelihood.model, LocationScale):
        # With every failure at the last time, the likelihood grows without end as the spread shrinks.
        spike = use.first_failure >= use.top
        if stressed is not None:
            spike &= (stressed.first_failure >= stressed.top) & (stressed.top <= use.top)
        exists &= ~spike
    return exists


class Maximum:
    """The estimates of the tests that have one. Arrays have a row for each of `tests`."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.model = likelihood, likelihood.model
        self.tests = np.flatnonzero(has_maximum(likelihood))
        self.rows = np.arange(len(self.tests))
        surface = self.surface = Surface(likelihood, self.tests)
        self.form = surface.best_form()
        forms = self.form[:, None] + STENCIL
        levels, values = surface.ridge(self.rows, forms)
        self.level = np.where(np.isfinite(levels[:, 1]), levels[:, 1], np.nan)
        if likelihood.stressed is not None:
            wild = self.full_theta(forms[:, 1:2], levels[:, 1:2])[-1][:, 0] > MOST_LOG_FACTOR
            self.form[wild] = self.level[wild] = np.nan
        self.log_likelihood = np.where(np.isnan(self.level), np.nan, values[:, 1])
        self.form_se = bend(values) ** -0.5
        self.ridge_slope = (levels[:, 2] - levels[:, 0]) / (2 * NUDGE)
        if surface.multiplies and likelihood.stressed is None:
            self.level_se = likelihood.failures[self.tests] ** -0.5
        else:
            self.level_se = bend(surface.value(self.rows, forms[:, 1:2], levels[:, 1:2] + STENCIL)) ** -0.5
        self.dimension = len(self.model.parameters) + (likelihood.stressed is not None)
        self.theta = self.full_theta(self.form[:, None], self.level[:, None])
        self.boundary = {
            name: np.isneginf(part[:, 0])
            for name, part in zip(self.model.parameters, self.theta, strict=False)
        }
        if likelihood.stressed is not None:
            self.boundary["acceleration"] = self.theta[-1][:, 0] == 0
        self.interior = ~np.any(list(self.boundary.values()), axis=0)

    def full_theta(self, form: Floats, level: Floats) -> list[Floats]:
        """The model's parameters, followed by the log of the factor that suits them best."""
        theta = self.surface.theta(self.rows, form, level)
        if self.likelihood.stressed is None:
            return theta
        log_exposure = self.likelihood.stressed.terms(self.tests, theta).log_exposure
        return [*theta, self.surface.best_log_factor(self.rows, log_exposure)]

    def near(self, scores: Floats) -> tuple[list[Floats], Values]:
        """Parameters, and their log Jacobian, at points whose large-sample law is standard normal.

        `scores` has a row for each dimension and a column for each point.
        """
        shift = self.form_se[:, None] * scores[0] if self.surface.has_form else np.zeros((len(self.rows), 1))
        level = self.level[:, None] + self.level_se[:, None] * scores[int(self.surface.has_form)]
        form, level = self.form[:, None] + shift, level + self.ridge_slope[:, None] * shift
        theta = self.surface.theta(self.rows, form, level)
        if (stressed := self.likelihood.stressed) is not None:
            failures = stressed.failures[self.tests, None]
            best = np.log(failures) - stressed.terms(self.tests, theta).log_exposure
            theta.append(best + scores[-1] / np.sqrt(failures))
        return theta, self.surface.log_jacobian(form)

    def working(self, quantities: Sequence[Quantity]) -> tuple[Floats, Floats]:
        """Estimates on the working scales, and standard errors from the observed information."""
        steps = NUDGE * np.eye(self.dimension)
        theta, _ = self.near(np.hstack([steps, -steps]))
        theta = [
            np.hstack([np.broadcast_to(a, (len(a), 2 * len(steps))), b])
            for a, b in zip(theta, self.theta, strict=True)
        ]
        values = working_values(quantities, self.model, theta)
        ahead, behind, centre = values[:, : len(steps)], values[:, len(steps) : -1], values[:, -1]
        se = np.sqrt(((ahead - behind) ** 2).sum(axis=1)) / (2 * NUDGE)
        # A quantity that no parameter moves, such as a Pareto's reliability before its scale, has no error.
        se = np.where(np.isneginf(centre), 0.0, se)
        missing = np.isnan(self.level)[:, None]
        return np.where(missing, np.nan, centre), np.where(self.interior[:, None] & ~missing, se, np.nan)

    def for_all_tests(self, values: Floats) -> Floats:
        """The same with rows of NaN for the tests that have no estimate."""
        spread = np.full((len(self.likelihood.tests), *values.shape[1:]), np.nan)
        spread[self.tests] = values
        return spread
