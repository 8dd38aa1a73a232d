"""First-failure censoring: each unit is a set of identical parts, and fails with the first of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.designs.at_failures import AtFailures, failure_hazards
from lifetest.designs.base import Design, time_at
from lifetest.expectations.by_rank import RankSource
from lifetest.expectations.columns import Scope, Source
from lifetest.families import Family
from lifetest.keys import Count
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit
from lifetest.sample import Sample


@dataclass(frozen=True)
class FirstFailure(AtFailures):
    """Type-II censoring of sets. The model describes one part, so a set's hazard is `parts` times as high."""

    parts: Count

    name = "first-failure"
    title = "progressive first-failure censoring"

    def observe(
        self, model: Family, theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        time = time_at(model, theta, failure_hazards(scheme, exponentials) / self.parts)
        failed = np.ones(time.shape, np.int64)
        return Sample(time, failed, self.parts * (np.array(scheme) + 1) - failed)

    def expectations(self, scope: Scope) -> Source:
        return RankSource(scope, factor=self.parts)

    @property
    def complete(self) -> Design:
        return self

    def extra_rules(self, plan: Plan, unit: TimeUnit) -> list[str]:
        return [f"A unit is a set of {self.parts} parts. When one of them fails, take the whole set off."]
