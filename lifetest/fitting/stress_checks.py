"""Tests the two things that a fit at stress levels assumes: one shape at every level, and the relation.

Three models nest: a separate fit for each level, one shape with a scale for each level, and the relation. The
tests are by maximum likelihood, whatever the fit's own method.
"""

from collections.abc import Sequence

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data import Data
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.engine.surface import Surface
from lifetest.families import Family
from lifetest.families.sums import NO_TIME
from lifetest.fitting.peaks import free_parameters, highest_log_likelihood, peak_of, ratio_test
from lifetest.newton import find_peak
from lifetest.results.estimates import RatioTest


class Checks:
    """Each test is a result, or the reason why there is none."""

    def __init__(self, family: Family, data: Data) -> None:
        self._family = family
        self._data = data
        self._has_shape = family.search.leads_with_shape
        self._likelihoods = [Likelihood(family, sample) for sample in data.groups]
        self.separate = [each if each.found.any() else None for each in map(Maximum, self._likelihoods)]
        self._fitted = [maximum for maximum in self.separate if maximum is not None]

    @property
    def relation_rival(self) -> str:
        return "one shape with a scale for each level" if self._has_shape else "a separate fit for each level"

    def common_shape(self) -> RatioTest | str:
        """Among the levels that have a fit of their own."""
        if len(self._family.parameters) == 1:
            return "this model fixes the shape"
        if not self._has_shape:
            return "this family has no one parameter for it"
        if len(self._fitted) < 2:
            return "fewer than two levels have failures enough for a shape of their own"
        common = self._with_one_shape([maximum.likelihood for maximum in self._fitted])
        return ratio_test(sum(map(peak_of, self._fitted)), common, len(self._fitted) - 1)

    def relation(self) -> RatioTest | str:
        family, data = self._family, self._data
        levels, parameters = len(data.levels), len(family.parameters)
        wider = levels + 1 if self._has_shape else levels * parameters
        freedom = wider - free_parameters(family, data)
        if levels == 1:
            return "there is only one level"
        if freedom < 1:
            return "any relation fits two levels exactly. It takes a third level to check it"
        narrower = highest_log_likelihood(family, data)
        if narrower is None:
            return "it has no maximum-likelihood fit to these data"
        # Where no unit failed, or none was seen working, a scale of its own takes the likelihood to 1.
        telling = [each for each in self._likelihoods if _limits_scale(each)]
        if not self._fitted or (not self._has_shape and len(self._fitted) < len(telling)):
            return "the levels have too few failures for fits of their own"
        peak = self._with_one_shape(telling) if self._has_shape else sum(map(peak_of, self._fitted))
        if not np.isfinite(peak):
            return "the levels' own fits have no maximum"
        return ratio_test(peak, narrower, freedom)

    def _with_one_shape(self, likelihoods: Sequence[Likelihood]) -> float:
        """The highest log likelihood when each has its own scale."""
        surfaces, test = [Surface(each) for each in likelihoods], np.zeros(1, np.int64)

        def profile(_: Integers, shapes: Floats) -> Floats:
            return np.sum([surface.profile(test, [shapes])[1] for surface in surfaces], axis=0)

        start = np.median([maximum.point[0][0] for maximum in self._fitted], axis=0)
        span = surfaces[0].spans[0]
        shape = find_peak(profile, start, span.low, span.high)[:, None]
        total = 0.0
        for surface in surfaces:
            point, value = surface.profile(test, [shape])
            total += surface.likelihood.uncondensed(surface.theta(test, point), float(value[0, 0]))
        return total


def _limits_scale(likelihood: Likelihood) -> bool:
    return bool(likelihood.failures[0] and likelihood.levels[0.0].lives.log_last[0] > NO_TIME)
