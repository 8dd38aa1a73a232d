"""Choosing the kernel for a prior, and putting the prior into that kernel's terms."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.belief import Axis, Belief
from lifetest.criteria import Criterion
from lifetest.families import LinearHazard, LocationScale, ProportionalHazards, Weibull
from lifetest.kernels import likelihoods, linear_hazard, nested_quadrature, proportional, rules, weibull
from lifetest.kernels.compiling import frozen
from lifetest.kernels.gamma import gamma_tables
from lifetest.planning.bayes.draws import Bank
from lifetest.priors import Gamma, Survival

KERNELS = {
    "weibull": weibull.CRITERIA,
    "linear-hazard": linear_hazard.CRITERIA,
    "proportional": proportional.CRITERIA,
    "general": nested_quadrature.CRITERIA,
}
_FORMS = {
    "weibull": likelihoods.WEIBULL,
    "lognormal": likelihoods.LOGNORMAL,
    "loglogistic": likelihoods.LOGLOGISTIC,
}
_MOST_PILOT_FACTORS = 2000


class Sizes(NamedTuple):
    """Numbers of quadrature nodes."""

    outer: int
    inner: int
    quantiles: int
    no_failure: int = 1597  # points of the lattice for a test in which no unit fails


class Posterior(ABC):
    """Times are divided by a reference time, so that the unit of time changes nothing."""

    kernel: str
    smallest: Sizes
    largest: Sizes

    def __init__(self, belief: Belief, criterion: Criterion, failures: range) -> None:
        """`failures` holds every number that a simulated test can have."""
        self.belief, self._criterion, self._failures = belief, criterion, failures
        model, last = belief.model, belief.axes[-1]
        self.log_reference = 0.0
        if isinstance(model, LocationScale):
            self.log_reference = (
                math.log(last.at) if last.role in ("rate", "reliability") else belief.centre[1]
            )
        elif isinstance(model, ProportionalHazards):
            self.log_reference = math.log(model.scale)

    @abstractmethod
    def family(self, sizes: Sizes) -> Any:
        """The kernel's own description of the prior and the quadrature."""

    @abstractmethod
    def nanoseconds(self, sizes: Sizes) -> tuple[float, float, float]:
        """Rough costs of one draw: of each row, a quantile's moments, and its distribution function."""

    def known_rows(self) -> Floats:
        """The pilot test as rows of time in the kernel's form, failures, and units leaving."""
        pilot, model = self.belief.pilot, self.belief.model
        if pilot is None:
            return np.empty((3, 0))
        times = np.log(pilot.time)
        if isinstance(model, ProportionalHazards):
            times = np.maximum(model.log_baseline(times), -700.0)
        else:
            times = pilot.time if isinstance(model, LinearHazard) else times - self.log_reference
        return np.array([times, pilot.failed, pilot.leaving])

    def truth(self, bank: Bank) -> list[Values]:
        model, theta = self.belief.model, np.clip(bank.theta, -1e100, 1e100)
        if isinstance(model, LocationScale):
            return [
                np.exp(np.clip(-model.steepness_power * theta[0], -200, 200)),
                theta[1] - self.log_reference,
            ]
        return (
            list(np.exp(np.clip(theta, -340, 340))) if isinstance(model, LinearHazard) else [1.0, -theta[0]]
        )

    def points(self, hazards: Floats) -> Floats:
        """Quantiles in the kernel's form, from their cumulative hazards."""
        model = self.belief.model
        if isinstance(model, LocationScale):
            return model.standard_residual(np.log(hazards))
        return hazards if isinstance(model, LinearHazard) else np.log(hazards)

    def _with_pilot(self) -> range:
        earlier = int(self.belief.pilot.failures) if self.belief.pilot else 0
        return range(self._failures.start + earlier, self._failures.stop + earlier)

    def _gamma(self, shape: float, failures: range) -> Any:
        return gamma_tables(shape, failures, self._criterion.kind == "interval-length")


class ConjugateWeibull(Posterior):
    kernel, smallest, largest = "weibull", Sizes(3, 1, 2), Sizes(128, 1, 48)

    def family(self, sizes: Sizes) -> weibull.Family:
        (shape, rate), failures = _gammas(self.belief), self._with_pilot()
        offsets, log_weights = rules.skewed_rule(shape.shape + failures[0], sizes.outer)
        tables = self._gamma(rate.shape, failures)
        return weibull.Family(
            rate.shape, shape.shape, shape.rate, frozen(offsets), frozen(log_weights), tables
        )

    def known_rows(self) -> Floats:
        return np.hstack([[[0.0], [0.0], [_gammas(self.belief)[1].rate]], super().known_rows()])

    def nanoseconds(self, sizes: Sizes) -> tuple[float, float, float]:
        return 0.6 * (sizes.outer + 3), 0.3 * sizes.outer, 3.0 * sizes.outer


class ConjugateLinearHazard(Posterior):
    kernel, smallest, largest = "linear-hazard", Sizes(4, 2, 2), Sizes(192, 24, 48)

    def __init__(self, belief: Belief, criterion: Criterion, failures: range) -> None:
        super().__init__(belief, criterion, failures)
        if criterion.kind == "interval-length":
            self.smallest = Sizes(4, 3, 2)  # a section's kurtosis needs three nodes

    def family(self, sizes: Sizes) -> linear_hazard.Family:
        (first, second), failures = _gammas(self.belief), self._with_pilot()
        shape = first.shape + second.shape
        # T_p lies between 1/G and 1/√G, but a rule in a power of G needs many moments, so many failures.
        power = -0.5 if not self._criterion.log and shape + failures[0] > 2 * sizes.inner + 2 else 0.0
        log_totals, weights = rules.log_gamma_rule(shape, failures, sizes.inner, power)
        arrays = (
            *rules.beta_rule(first.shape, second.shape, sizes.outer),
            np.exp(np.maximum(log_totals, -300)),
            weights,
        )
        shares, share_weights, totals, total_weights = map(frozen, arrays)
        tables = self._gamma(shape, failures)
        return linear_hazard.Family(
            first.rate, second.rate, shares, share_weights, totals, total_weights, tables
        )

    def known_rows(self) -> Floats:
        times, failed, leaving = super().known_rows()
        failures = np.repeat(times, failed.astype(int))
        return np.hstack([[times, 0 * failed, leaving - failed], [failures, *np.ones((2, len(failures)))]])

    def nanoseconds(self, sizes: Sizes) -> tuple[float, float, float]:
        nodes = sizes.outer * sizes.inner
        return 2.0 + 0.1 * sizes.outer, (1.6 if self._criterion.log else 1.0) * nodes, 3.5 * sizes.outer


class ConjugateProportional(Posterior):
    kernel, smallest, largest = "proportional", Sizes(2, 1, 2), Sizes(64, 1, 48)

    def family(self, sizes: Sizes) -> proportional.Family:
        (prior,), last, model = _gammas(self.belief), self.belief.axes[0], self.belief.model
        times, failed, leaving = super().known_rows()
        baseline = float(model.cumulative_hazard(last.at, [0.0])) if last.role == "reliability" else 1.0
        shape, rate = prior.shape + failed.sum(), prior.rate * baseline + (leaving * np.exp(times)).sum()
        log_totals, weights = rules.log_gamma_rule(shape, self._failures, sizes.outer)
        return proportional.Family(
            rate, frozen(log_totals), frozen(weights), self._gamma(shape, self._failures)
        )

    def known_rows(self) -> Floats:
        return np.empty((3, 0))

    def nanoseconds(self, sizes: Sizes) -> tuple[float, float, float]:
        return 0.6, 2.0 * sizes.outer, 4.0


class General(Posterior):
    kernel = "general"

    def __init__(self, belief: Belief, criterion: Criterion, failures: range) -> None:
        super().__init__(belief, criterion, failures)
        model, last, single = belief.model, belief.axes[-1], len(belief.axes) == 1
        self.smallest = Sizes(1 if single else 4, 10 if criterion.kind == "interval-length" else 4, 2)
        self.largest = Sizes(1 if single else 96, 128 if single else 64, 48)
        scores = np.linspace(
            -nested_quadrature.REACH,
            nested_quadrature.REACH,
            2 * nested_quadrature.REACH * nested_quadrature.STEPS + 1,
        )
        tables = [np.nan_to_num(np.clip(axis.coordinate(scores), -1e100, 1e100)) for axis in belief.axes]
        self._inner_sign, self._swapped = 1.0, False
        if isinstance(model, LinearHazard):
            # Unless the inner parameter governs T_p, the distribution of T_p comes out as a staircase.
            log_time = model.log_quantile(np.mean(criterion.quantiles or 0.5), belief.centre)
            self._swapped = bool(model.log_cumulative_hazard_gradient(log_time, belief.centre)[0] > 0.5)
            self._form = likelihoods.Form(likelihoods.LINEAR_HAZARD, self._swapped, 0.0)
            outer, inner = tables[::-1] if self._swapped else tables
        elif isinstance(model, LocationScale):
            on_pivot = last.role in ("parameter", "life")
            offset = float(model.standard_residual(math.log(last.at))) if last.role == "life" else 0.0
            self._form = likelihoods.Form(_FORMS[model.name], on_pivot, offset)
            outer = model.steepness_power * tables[0]
            inner = (
                tables[1] - self.log_reference
                if on_pivot
                else model.standard_residual(np.clip(tables[1], -700, 700))
            )
        else:
            self._form = likelihoods.Form(likelihoods.WEIBULL, False, 0.0)
            outer, inner = np.zeros_like(scores), np.clip(belief.theta(tables)[0], -1e100, 1e100)
            if inner[0] > inner[-1]:
                self._inner_sign, inner = -1.0, inner[::-1]
        self._tables = frozen(np.clip(outer, -150, 150)), frozen(inner)

    def family(self, sizes: Sizes) -> nested_quadrature.Family:
        *evenly, cumulative, spacing = rules.stretched_rule(sizes.inner)
        inner = evenly if self._criterion.kind == "interval-length" else rules.hermite_rule(sizes.inner)
        outer, outer_weights, nodes, weights, sums = map(
            frozen, (*rules.hermite_rule(sizes.outer), *inner, cumulative)
        )
        return nested_quadrature.Family(
            self._form, *self._tables, outer, outer_weights, nodes, weights, sums, spacing
        )

    def points(self, hazards: Floats) -> Floats:
        """The stated life must not move with the shape, however small that is, by rounding error."""
        points, offset = super().points(hazards), self._form.offset
        return np.where(np.abs(points - offset) < 1e-13 * abs(offset), offset, points)

    def truth(self, bank: Bank) -> list[Values]:
        scores = bank.scores[::-1] if self._swapped else bank.scores
        return [*super().truth(bank), scores[0], self._inner_sign * scores[-1]]

    def nanoseconds(self, sizes: Sizes) -> tuple[float, float, float]:
        # A posterior that needs many inner nodes is also one whose nodes are often laid twice.
        evaluations = (sizes.outer * (sizes.inner + 4) + 30 * (sizes.outer > 1)) * (1 + sizes.inner / 48)
        each = {likelihoods.WEIBULL: 0.5, likelihoods.LOGNORMAL: 1.25}.get(self._form.kind, 1.2)
        return each * evaluations, 1.2 * sizes.outer * sizes.inner, sizes.outer * 25.0


def posterior_for(belief: Belief, criterion: Criterion, failures: range) -> Posterior:
    model, conjugate = belief.model, len(_gammas(belief)) == len(belief.axes)
    chosen: type[Posterior] = General
    if conjugate and isinstance(model, Weibull) and belief.axes[-1].role != "parameter":
        # Its moments are those of ln T_p.
        chosen = ConjugateWeibull if criterion.log or criterion.kind != "variance" else General
    elif conjugate and isinstance(model, ProportionalHazards):
        chosen = ConjugateProportional
    elif conjugate and isinstance(model, LinearHazard):
        chosen = (
            General if belief.pilot and belief.pilot.failures > _MOST_PILOT_FACTORS else ConjugateLinearHazard
        )
    return chosen(belief, criterion, failures)


def gamma_of(axis: Axis) -> Gamma | None:
    """The gamma prior of a parameter or of a cumulative hazard, if the axis has one."""
    prior = axis.setting.cumulative_hazard if isinstance(axis.setting, Survival) else axis.setting
    plain = axis.role != "life" and (axis.shift, axis.spread) == (0, 1)
    return prior if isinstance(prior, Gamma) and plain else None


def _gammas(belief: Belief) -> list[Gamma]:
    return [prior for axis in belief.axes if (prior := gamma_of(axis))]
