"""The statistical part of a study, which planning varies: for the complete sample, or another prior."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.belief import Belief
from lifetest.criteria import Criterion
from lifetest.designs import Design
from lifetest.expectations.columns import RetimableSource, Source
from lifetest.expectations.lattice import Lattice, prior_lattice
from lifetest.expectations.searched_times import SearchedTimesSource
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.time_grid import Times
from lifetest.study import Study


@dataclass(frozen=True)
class Problem:
    belief: Belief
    design: Design
    criterion: Criterion
    units: range
    failures: range  # empty when the test ends at a fixed time

    @staticmethod
    def of(study: Study) -> "Problem":
        return Problem(study.belief, study.design, study.criterion, study.units, study.failures)

    @property
    def complete(self) -> "Problem":
        """Every unit runs to failure, with no time limit."""
        return replace(self, design=self.design.complete, failures=range(self.units[0], self.units[-1] + 1))

    def source(self) -> Source:
        source = self.design.expectations(self)
        if self.design.searched is None:
            return source
        assert isinstance(source, RetimableSource)
        return SearchedTimesSource(source)

    def with_times(self, times: Times) -> "Problem":
        """For one choice of the times that are searched. With none, it is itself."""
        if not times:
            return self
        timed = replace(self, design=self.design.with_times(times))
        vars(timed)["lattice"] = self.lattice
        return timed

    @cached_property
    def lattice(self) -> Lattice:
        return prior_lattice(self.belief)

    @cached_property
    def joint_lattice(self) -> Lattice:
        assert self.design.stress is not None
        return prior_lattice(self.design.stress.joint(self.belief))

    @property
    def typical_time(self) -> float:
        """The median life at the centre of the belief."""
        log_median = float(self.belief.model.log_quantile(0.5, self.belief.centre))
        return math.exp(min(max(log_median, -300.0), 300.0))

    def narrowed(self, plans: list[Plan]) -> "Problem":
        """For the sizes of these plans alone, which makes tables smaller."""
        units = [plan.layout.units for plan in plans]
        failures = [plan.layout.failures for plan in plans]
        span = range(min(failures), max(failures) + 1) if self.failures else self.failures
        return replace(self, units=range(min(units), max(units) + 1), failures=span)
