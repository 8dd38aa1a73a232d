"""Progressive Type-II censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_failures import AtFailures, failure_hazards
from lifetest.designs.base import Design, time_at
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import FILE_NAME, LabSheet
from lifetest.sample import Sample
from lifetest.stress.setting import Stress

if TYPE_CHECKING:
    from lifetest.expectations.by_rank import RankSource
    from lifetest.expectations.columns import Column, Scope
    from lifetest.families import Family
    from lifetest.relaxations.base import Relaxation

ENTER_TIMES = f"Enter the times in {FILE_NAME}. Correct its removed column if the lab did otherwise."


@final
@dataclass(frozen=True)
class TypeTwo(AtFailures):
    """Withdraws scheme[i] survivors at failure i, and stops at the last failure."""

    name = "type-2"
    title = "progressive Type-II censoring"
    takes_stress = True
    can_resume = True

    def accelerated(self, stress: Stress) -> Design:
        from lifetest.designs.accelerated import PartiallyAccelerated

        return PartiallyAccelerated(stress=stress)

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        time = time_at(model, theta, failure_hazards(scheme, exponentials))
        return Sample(time, np.ones(time.shape, np.int64), np.broadcast_to(scheme, time.shape).copy())

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import TYPE_TWO

        return TYPE_TWO

    def expectations(self, scope: "Scope") -> "RankSource":
        from lifetest.expectations.by_rank import RankSource

        return RankSource(scope)

    def relaxation(self, scope: "Scope", columns: list["Column"]) -> "Relaxation":
        from lifetest.relaxations.by_rank import RankRelaxation

        return RankRelaxation(self.expectations(scope).expectations(columns).tables)

    @property
    def complete(self) -> Design:
        return self

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        if self.past:  # its withdrawals so far need not have been at failures
            return super().lab_sheet(plan, unit)
        return LabSheet(
            rules=[words.start_together(plan.layout.units), words.AT_RANDOM, ENTER_TIMES],
            schedules=[self.schedule(plan.scheme, unit)],
            blank_rows=[["step", unit.csv_header, "removed"], *blank_steps(plan.scheme)],
        )


def blank_steps(scheme: Sequence[int]) -> list[list[str | int | None]]:
    """A row for each failure, which lacks only its time."""
    return [[failure, None, withdrawn] for failure, withdrawn in enumerate(scheme, 1)]
