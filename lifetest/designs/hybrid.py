"""Progressive hybrid censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.designs import words
from lifetest.designs.at_failures import AtFailures, withdrew_as_due
from lifetest.designs.base import Design, Outlook
from lifetest.designs.type_two import TypeTwo
from lifetest.keys import Positive
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.expectations.by_rank import RankSource
    from lifetest.expectations.columns import Column, Scope
    from lifetest.families import Family
    from lifetest.relaxations.base import Relaxation


@final
@dataclass(frozen=True)
class Hybrid(AtFailures):
    """Type-II, but stops at the time limit if that comes first."""

    time_limit: Positive

    name = "hybrid"
    title = "progressive hybrid censoring"
    time_key = "time_limit"
    takes_stress = True
    can_resume = True

    @property
    def times(self) -> tuple[float, ...]:
        return (self.time_limit,)

    @property
    def latest_end(self) -> float:
        return self.time_limit

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        unlimited = TypeTwo().observe(model, theta, units, scheme, exponentials)
        failed = (unlimited.time <= self.time_limit).astype(np.int64)
        return Sample(np.minimum(unlimited.time, self.time_limit), failed, unlimited.leaving - failed)

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import HYBRID

        return HYBRID

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        end = sample.time[-1]
        if sample.failures > len(scheme) or end > self.time_limit:
            return False
        finished = sample.failures == len(scheme) or end == self.time_limit
        return bool(finished) and withdrew_as_due(sample, scheme, np.cumsum(sample.failed))

    def expectations(self, scope: "Scope") -> "RankSource":
        from lifetest.expectations.by_rank import RankSource

        return RankSource(scope, time_limit=self.time_limit)

    def relaxation(self, scope: "Scope", columns: list["Column"]) -> "Relaxation":
        from lifetest.relaxations.by_rank import RankRelaxation

        return RankRelaxation(self.expectations(scope).expectations(columns).tables)

    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        hazard = hazards[:, 0]
        before = plan.layout.units  # on test until the first failure
        after = before - 1 - plan.scheme[0]
        exactly_one = (
            before / (before - after) * np.exp(-after * hazard) * -np.expm1((after - before) * hazard)
        )
        return np.exp(-before * hazard), exactly_one

    @property
    def complete(self) -> Design:
        return TypeTwo()

    def rule(self, plan: Plan, unit: TimeUnit) -> str:
        return (
            f"{super().rule(plan, unit)} or at {unit.moment(self.at(plan).times[0])}, whichever comes first"
        )

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return f"{super().ending(plan, unit)} or {unit.moment(self.at(plan).times[0])}, if that is sooner"

    def chances(self, plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
        failures = words.failures_to_expect(outlook.expected_failures, outlook.chance_of_no_failure)
        deadline = unit.moment(self.at(plan).times[0])
        reaching = words.chance_of_reaching(deadline, self.last_failure(plan), outlook.chance_past_time_limit)
        return f"{failures} {reaching}"

    def extra_rules(self, plan: Plan, unit: TimeUnit) -> list[str]:
        return [
            f"If the test is still running at {unit.moment(self.at(plan).times[0])}, stop it and withdraw "
            "every unit that is left."
        ]
