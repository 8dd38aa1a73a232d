"""The statistical part of a study, which planning varies: for the complete sample, or another prior."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from lifetest.belief import Belief
from lifetest.designs import Design, TypeTwo
from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.exact.lattice import Lattice, prior_lattice
from lifetest.study import Study
from lifetest.study.criterion_table import Criterion


@dataclass(frozen=True)
class Problem:
    belief: Belief
    design: Design
    criterion: Criterion
    units: range
    failures: range  # empty when the test ends at a fixed time
    acceleration: float | None = None

    @staticmethod
    def of(study: Study) -> "Problem":
        return Problem(
            study.belief, study.design, study.criterion, study.units, study.failures, study.acceleration
        )

    @property
    def complete(self) -> "Problem":
        """Every unit runs to failure, with no time limit."""
        return replace(self, design=TypeTwo(), failures=self.units)

    @cached_property
    def lattice(self) -> Lattice:
        return prior_lattice(self.belief)

    @property
    def typical_time(self) -> float:
        """The median life at the centre of the belief."""
        log_median = float(self.belief.model.log_quantile(0.5, self.belief.centre))
        return math.exp(min(max(log_median, -300.0), 300.0))

    def narrowed(self, plans: list[Plan]) -> "Problem":
        """For the sizes of these plans alone, which makes tables smaller."""
        units, failures, _ = zip(*(plan.layout for plan in plans), strict=True)
        span = range(min(failures), max(failures) + 1) if self.failures else self.failures
        return replace(self, units=range(min(units), max(units) + 1), failures=span)


def use_units(plan: Plan) -> int:
    """The units at use conditions in an accelerated test, and 0 in any other."""
    return plan.layout.split + sum(plan.scheme[: plan.layout.split])


def complete_plan(plan: Plan) -> Plan:
    units = plan.layout.units
    return Plan(Layout(units, units, use_units(plan)), (0,) * units)
