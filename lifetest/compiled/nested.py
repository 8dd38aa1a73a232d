"""Any independent priors on one or two parameters, for `kernels.nested_quadrature`."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.compiled.base import CompiledPosterior, Nanoseconds, Sizes
from lifetest.criteria import BayesianCriterion
from lifetest.kernels import nested_quadrature, rules
from lifetest.kernels.compiling import frozen
from lifetest.kernels.likelihoods import Form


class Nesting(NamedTuple):
    """The kernel's outer and inner parameters, at evenly spaced normal scores."""

    form: Form
    outer: Floats
    inner: Floats
    swapped: bool = False  # whether the family's last parameter is the outer one


class NestedQuadrature(CompiledPosterior):
    """A family's subclass also inherits the class that gives that family's terms."""

    kernel = nested_quadrature
    row_nanoseconds: ClassVar[float] = 1.2  # for one row of one likelihood

    def __init__(self, belief: Belief, criterion: BayesianCriterion, failures: range) -> None:
        super().__init__(belief, criterion, failures)
        inner = 10 if criterion.needs_quantiles else 4
        single = len(belief.axes) == 1
        self.smallest = Sizes(1, inner, 2) if single else Sizes(4, inner, 2)
        self.largest = Sizes(1, 128, 48) if single else Sizes(96, 64, 48)

    @abstractmethod
    def nest(self, coordinates: list[Floats]) -> Nesting:
        """From each axis's working coordinate at those scores."""

    def prior_rule(self, sizes: Sizes) -> nested_quadrature.PriorRule:
        nesting = self._nesting
        *evenly, cumulative, spacing = rules.stretched_rule(sizes.inner)
        outer_nodes, outer_log_weights = rules.hermite_rule(sizes.outer)
        inner_nodes, inner_log_weights = (
            evenly if self._criterion.needs_quantiles else rules.hermite_rule(sizes.inner)
        )
        return nested_quadrature.PriorRule(
            form=nesting.form,
            outer_table=frozen(np.clip(nesting.outer, -150, 150)),
            inner_table=frozen(nesting.inner[:: self._inner_sign]),
            outer_nodes=frozen(outer_nodes),
            outer_log_weights=frozen(outer_log_weights),
            inner_nodes=frozen(inner_nodes),
            inner_log_weights=frozen(inner_log_weights),
            cumulative=frozen(cumulative),
            spacing=spacing,
        )

    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        """With the outer and the inner score, from which the search for the mode starts."""
        ordered = scores[::-1] if self._nesting.swapped else scores
        parameters = super().truth(theta, scores)  # type: ignore[safe-super]
        return [*parameters, ordered[0], self._inner_sign * ordered[-1]]

    def nanoseconds(self, sizes: Sizes) -> Nanoseconds:
        # A posterior that needs many inner nodes is also one whose nodes are often laid twice.
        evaluations = (sizes.outer * (sizes.inner + 4) + 30 * (sizes.outer > 1)) * (1 + sizes.inner / 48)
        return Nanoseconds(
            self.row_nanoseconds * evaluations, 1.2 * sizes.outer * sizes.inner, 25.0 * sizes.outer
        )

    @property
    def _inner_sign(self) -> int:
        """The kernel needs a rising table, so a falling one is read at the opposite scores."""
        return -1 if self._nesting.inner[0] > self._nesting.inner[-1] else 1

    @cached_property
    def _nesting(self) -> Nesting:
        reach = nested_quadrature.REACH
        scores = np.linspace(-reach, reach, 2 * reach * nested_quadrature.STEPS + 1)
        tables = [np.clip(axis.coordinate(scores), -1e100, 1e100) for axis in self.belief.axes]
        return self.nest([np.nan_to_num(table) for table in tables])
