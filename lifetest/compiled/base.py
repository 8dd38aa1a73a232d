"""The contract between a belief and a compiled posterior kernel."""

from abc import ABC, abstractmethod
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.criteria import BayesianCriterion
from lifetest.kernels import scoring
from lifetest.kernels.compiling import Compiled
from lifetest.kernels.gamma import GammaTables, gamma_tables


class Sizes(NamedTuple):
    """Numbers of quadrature nodes."""

    outer: int
    inner: int
    quantiles: int
    no_failure: int = 1597  # points of the lattice for a test in which no unit fails


class Nanoseconds(NamedTuple):
    """Rough costs of one draw."""

    row: float
    moments: float  # of one quantile
    cdf: float  # one value of its distribution function


class CompiledPosterior(ABC):
    """Gives a kernel its arguments. `planning.bayes.compiled_scorer` is the only caller.

    It asks for `prior_rule`, `known_rows`, `points` and `link` once for each number of nodes, and for
    `truth` once for each bank of draws.
    """

    kernel: ModuleType  # its CRITERIA hold a compiled function for each routine in kernels.scoring
    smallest: Sizes
    largest: Sizes  # a direction that the kernel does not use has one node

    def __init__(self, belief: Belief, criterion: BayesianCriterion, failures: range) -> None:
        """`failures` holds every number that a simulated test can have."""
        self.belief = belief
        self._criterion = criterion
        self._failures = failures

    @abstractmethod
    def prior_rule(self, sizes: Sizes) -> Any:
        """The kernel's own `PriorRule`: the prior, with a quadrature rule of these sizes."""

    @abstractmethod
    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        """The parameters that drive simulated tests, in the kernel's form. Draws are columns."""

    @abstractmethod
    def points(self, hazards: Floats) -> Floats:
        """Quantiles in the kernel's form, from their cumulative hazards."""

    @abstractmethod
    def kernel_times(self, times: Floats) -> Floats:
        """Times on the scale that the kernel's rows use."""

    @abstractmethod
    def nanoseconds(self, sizes: Sizes) -> Nanoseconds: ...

    @property
    def routine(self) -> Compiled | None:
        """The kernel that scores the criterion, if there is one."""
        name = self._criterion.compiled_routine
        if not self._criterion.reliability_at:
            return self.kernel.CRITERIA.get(name)
        from lifetest.kernels.reliability import VARIANCES

        return VARIANCES.get(self.kernel) if name == "variance" else None

    def kernel_log_life(self, time: float) -> float:
        """A time on the scale of the kernel's ln T_p."""
        return float(self.kernel_times(np.array(time)))

    @property
    def log_reference(self) -> float:
        """The kernel's times are divided by this reference time, so that their unit changes nothing."""
        return 0.0

    @property
    def link(self) -> scoring.Link:
        return scoring.Link(scoring.IDENTITY, 1.0, self._criterion.log)

    def known_rows(self) -> Floats:
        """The pilot test as three rows: times on the kernel's scale, failures, and units leaving."""
        pilot = self.belief.pilot
        if pilot is None:
            return np.empty((3, 0))
        return np.array([self.kernel_times(pilot.time), pilot.failed, pilot.leaving])

    def scratch_rows(self, sizes: Sizes, rows: int) -> tuple[int, int]:
        """The rows that `scoring.Nodes` needs for each value at a node, and in `extra`, for a test's rows."""
        nodes = sizes.outer * max(sizes.inner, 3)
        return nodes, rows + 2 * nodes

    @property
    def _failures_with_pilot(self) -> range:
        earlier = int(self.belief.pilot.failures) if self.belief.pilot else 0
        return range(self._failures.start + earlier, self._failures.stop + earlier)

    def _gamma_tables(self, shape: float, failures: range) -> GammaTables:
        return gamma_tables(shape, failures, self._criterion.needs_quantiles)
