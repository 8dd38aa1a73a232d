"""Adaptive progressive Type-II censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_failures import AtFailures, withdrew_as_due
from lifetest.designs.base import Design, MostUnits, Outlook, time_at
from lifetest.designs.type_two import TypeTwo
from lifetest.keys import Positive
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.expectations.columns import Scope, Source
    from lifetest.families import Family


@final
@dataclass(frozen=True)
class Adaptive(AtFailures):
    """Type-II, but withdraws nothing at failures after the time limit, until the last ends the test."""

    time_limit: Positive

    name = "adaptive"
    title = "adaptive progressive censoring"
    time_key = "time_limit"
    can_resume = True
    most_units = MostUnits(with_priors=300, with_planning_values=1000)

    @property
    def times(self) -> tuple[float, ...]:
        return (self.time_limit,)

    @property
    def adapts_at(self) -> float:
        return self.time_limit

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        limit = np.ravel(model.cumulative_hazard(self.time_limit, theta))
        hazards = np.empty(exponentials.shape)
        withdrawn = np.empty(exponentials.shape, np.int64)
        hazard = np.zeros(len(exponentials))
        on_test = np.full(len(exponentials), units)
        for stage, planned in enumerate(scheme):
            hazard = hazards[:, stage] = hazard + exponentials[:, stage] / on_test
            withdrawn[:, stage] = np.where(hazard <= limit, planned, 0)
            on_test = on_test - 1 - withdrawn[:, stage]
        withdrawn[:, -1] += on_test
        return Sample(time_at(model, theta, hazards), np.ones_like(withdrawn), withdrawn)

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import ADAPTIVE

        return ADAPTIVE

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        in_time = np.cumsum(sample.failed * (sample.time <= self.time_limit))
        return sample.failures == len(scheme) and withdrew_as_due(sample, scheme, in_time)

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.by_rank import RankSource

        return RankSource(scope, time_limit=self.time_limit, runs_on=True)

    @property
    def complete(self) -> Design:
        return TypeTwo()

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        text = super().instruction(plan, unit)
        if not any(plan.scheme[:-1]):
            return text
        return f"{text} Skip any withdrawal that falls due after {unit.moment(self.at(plan).times[0])}."

    def chances(self, plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
        deadline = unit.moment(self.at(plan).times[0])
        return words.chance_of_reaching(deadline, self.last_failure(plan), outlook.chance_past_time_limit)

    def extra_rules(self, plan: Plan, unit: TimeUnit) -> list[str]:
        return [
            f"At failures after {unit.moment(self.at(plan).times[0])}, withdraw nothing, whatever the table "
            f"says. Those units stay on test until failure {self.last_failure(plan)} ends it."
        ]

    def may_end_with_survivors(self, scheme: Sequence[int]) -> bool:
        return any(scheme)
