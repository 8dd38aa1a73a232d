"""What is believed about the parameters before the test: priors, or planning values."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.axis import Axis
from lifetest.engine.likelihood import Likelihood
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.families.aged import Aged
from lifetest.past import Past
from lifetest.pilot import CONTRADICTION, Update, choose_among
from lifetest.priors import Gamma, Prior
from lifetest.sample import Sample

__all__ = ["Axis", "Belief"]


@dataclass(frozen=True)
class Belief:
    """A family with one axis for each parameter, updated by a pilot test if there was one.

    A fit with stress levels also has a prior on the relation's `coefficient`. Draws leave that out.

    For the rest of a running test, the `pilot` has the units that have left. That the others have lived
    until now shapes the draws, but a posterior learns it from their whole lives in each simulated test.
    """

    model: Family
    axes: tuple[Axis, ...]
    pilot: Sample | None = None
    coefficient: Axis | None = None
    past: Past | None = None

    @property
    def bayesian(self) -> bool:
        return isinstance(self.axes[0].setting, Prior)

    @property
    def ahead(self) -> Family:
        """The lives of the units that a plan is about, which may be on test already."""
        return self.model if self.past is None else Aged(self.model, self.past.now)

    def spent_hazard(self, theta: Theta) -> Values:
        """What those units have been through so far, together."""
        return (
            0.0
            if self.past is None
            else self.past.running * self.model.cumulative_hazard(self.past.now, theta)
        )

    @property
    def every_axis(self) -> tuple[Axis, ...]:
        return self.axes if self.coefficient is None else (*self.axes, self.coefficient)

    @property
    def conjugate_priors(self) -> dict[int, Gamma]:
        """The gamma priors on what multiplies the hazard, by axis, or none if there is no such multiplier.

        Given the other axes and the ratios among these, the multiplier's posterior is gamma too.
        """
        family, last = self.model, len(self.axes) - 1
        if self.pilot is not None and self.pilot.has_intervals:
            return {}
        if family.additive:
            shared = [index for index, axis in enumerate(self.axes) if not axis.absent]
        else:
            shared = [last] if family.proportional and self.axes[last].role != "parameter" else []
        priors = {
            index: prior
            for index in shared
            if self.axes[index].role not in ("life", "mean") and (prior := self.axes[index].gamma)
        }
        return priors if len(priors) == len(shared) else {}

    @property
    def may_have_zeros(self) -> bool:
        return any(axis.chance_of_zero for axis in self.axes)

    def zero_patterns(self) -> list[tuple[float, "Belief"]]:
        """A belief for each set of coefficients that may be 0 together, with its chance before any pilot."""
        patterns = []
        for cases in product(*(axis.cases() for axis in self.axes)):
            chances, axes = zip(*cases, strict=True)
            if not all(axis.absent for axis in axes):
                patterns.append((math.prod(chances), replace(self, axes=axes)))
        total = sum(chance for chance, _ in patterns)
        return [(chance / total, belief) for chance, belief in patterns]

    @cached_property
    def likely_patterns(self) -> list[tuple[float, "Belief"]]:
        """The same with their chances given the pilot test, and without those that it rules out."""
        if not self.may_have_zeros:
            return [(1.0, self)]
        if self.pilot is None and self.past is None:
            return self.zero_patterns()
        weighed = []
        for chance, pattern in self.zero_patterns():
            with suppress(InputError):
                weighed.append((math.log(chance) + pattern._update.log_evidence, pattern))
        if not weighed:
            raise InputError(CONTRADICTION)
        log_chances, patterns = zip(*weighed, strict=True)
        pairs = zip(special.softmax(log_chances).tolist(), patterns, strict=True)
        return [(chance, pattern) for chance, pattern in pairs if chance > 1e-12]

    @property
    def present(self) -> list[int]:
        """The axes that are not certainly 0."""
        return [index for index, axis in enumerate(self.axes) if not axis.absent]

    def theta(self, coordinates: Theta) -> list[Values]:
        """The parameters, from the axes' working coordinates. A stress coefficient may follow, unchanged."""
        theta, axis, last = list(coordinates), self.axes[-1], len(self.axes) - 1
        if axis.role == "life":
            theta[last] = self.model.last_through(theta[last], math.log(axis.at), theta[:last])
        elif axis.role == "mean":
            theta[last] = self.model.last_for_mean(theta[last], theta[:last])
        elif axis.role != "parameter":
            theta[last] = self.model.last_through(math.log(axis.at), theta[last], theta[:last])
        return theta

    def coordinates_of(self, theta: Theta) -> list[Values]:
        """The inverse of `theta`."""
        coordinates, axis, count = list(theta), self.axes[-1], len(self.axes)
        if axis.role == "life":
            coordinates[count - 1] = self.model.log_time(math.log(axis.at), theta[:count])
        elif axis.role == "mean":
            coordinates[count - 1] = self.model.log_mean_life(theta[:count])
        elif axis.role != "parameter":
            coordinates[count - 1] = self.model.log_cumulative_hazard(math.log(axis.at), theta[:count])
        return coordinates

    def coordinates(self, prior_scores: Theta) -> list[Values]:
        return [axis.coordinate(score) for axis, score in zip(self.axes, prior_scores, strict=True)]

    def prior_scores(self, scores: Theta) -> list[Values]:
        """Turns independent standard normal scores into the axes' own scores, given the pilot test."""
        if (self.pilot is None and self.past is None) or not self.bayesian:
            return self._not_all_zero(scores)
        if self.may_have_zeros:
            return self._by_pattern(scores)
        return self._with_absent(self._update.transport([scores[index] for index in self.present]))

    def draw(self, scores: Theta) -> list[Values]:
        """Parameters from independent standard normal scores, one array of scores for each axis."""
        return self.theta(self.coordinates(self.prior_scores(scores)))

    @cached_property
    def centre(self) -> list[float]:
        """The planning values, or the parameters at the medians of the axes."""
        return [float(part[0]) for part in self.draw([np.zeros(1)] * len(self.axes))]

    @cached_property
    def pilot_likelihood(self) -> Likelihood | None:
        return None if self.pilot is None else Likelihood(self.model, self.pilot)

    def pilot_log_likelihood(self, prior_scores: Theta) -> Floats:
        with np.errstate(all="ignore"):
            theta = np.broadcast_arrays(*self.theta(self.coordinates(prior_scores)))
            if self.pilot_likelihood is None:
                return np.zeros(theta[0].shape)
            columns = [part.reshape(-1, 1) for part in theta]
            values = self.pilot_likelihood.value(np.zeros(theta[0].size, np.int64), columns)
        return np.where(np.isnan(values), -np.inf, values).reshape(theta[0].shape)

    def stated_coordinates_gradient(self) -> Floats:
        """Derivatives of the parameters as the study states them, with respect to the family's own."""
        gradient = np.eye(len(self.axes))
        if self.axes[-1].role == "rate":
            gradient[-1] = self.model.log_cumulative_hazard_gradient(0.0, self.centre)
        return gradient

    def with_axes(self, axes: list[Axis]) -> "Belief":
        return replace(self, axes=tuple(axes))

    @cached_property
    def _update(self) -> Update:
        return Update(lambda scores: self._known_log_likelihood(self._with_absent(scores)), len(self.present))

    def _with_absent(self, present_scores: Theta) -> list[Values]:
        given = dict(zip(self.present, present_scores, strict=True))
        return [given.get(index, np.zeros_like(present_scores[0])) for index in range(len(self.axes))]

    def _by_pattern(self, scores: Theta) -> list[Values]:
        """The first score also chooses the pattern. One grid over all patterns would blur their jumps."""
        moved = np.array(np.broadcast_arrays(*scores), float)
        chosen, moved[0] = choose_among([chance for chance, _ in self.likely_patterns], moved[0])
        for index, (_, pattern) in enumerate(self.likely_patterns):
            if (members := chosen == index).any():
                within = pattern.prior_scores(list(moved[:, members]))
                triples = zip(self.axes, within, pattern.axes, strict=True)
                moved[:, members] = [axis.own_score(score, case.absent) for axis, score, case in triples]
        return list(moved)

    def _known_log_likelihood(self, prior_scores: Theta) -> Floats:
        """Of the pilot test, and of the running units' lives until now."""
        known = self.pilot_log_likelihood(prior_scores)
        if self.past is None:
            return known
        with np.errstate(all="ignore"):
            spent = self.spent_hazard(self.theta(self.coordinates(prior_scores)))
        return known - np.where(np.isnan(spent), np.inf, spent)

    def _not_all_zero(self, scores: Theta) -> list[Values]:
        """Conditions the axes' scores on some coefficient being above 0, one axis after another."""
        chances = [axis.chance_of_zero for axis in self.axes]
        if not all(chances):
            return list(scores)
        conditioned = []
        zero_so_far: Values = True
        for index, (score, chance) in enumerate(zip(scores, chances, strict=True)):
            # While all before it are 0, an axis is less likely to be 0 than its own prior says.
            lowered = 1 - (1 - chance) / (1 - math.prod(chances[index:]))
            above = special.ndtr(-np.asarray(score))
            is_zero = above > 1 - lowered + 1e-15
            stretched = (1 - chance) * np.minimum(above / (1 - lowered), 1 - 1e-12)
            own_score = -special.ndtri(np.where(is_zero, 1 - chance / 2, stretched))
            conditioned.append(np.where(zero_so_far, own_score, score))
            zero_so_far = zero_so_far & is_zero
        return conditioned
