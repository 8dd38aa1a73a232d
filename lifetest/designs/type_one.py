"""Progressive Type-I censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_times import AtTimes
from lifetest.designs.base import time_at
from lifetest.keys import Times
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.expectations.by_time import TimeSource
    from lifetest.expectations.columns import Column, Scope
    from lifetest.families import Family
    from lifetest.relaxations.base import Relaxation


@final
@dataclass(frozen=True)
class TypeOne(AtTimes):
    """Times every failure, and withdraws scheme[i] survivors at fixed time i."""

    removal_times: Times

    name = "type-1"
    title = "progressive Type-I censoring"
    ordinary_title = "Ordinary Type-I"
    scheme_occasions = "removal time but the last"
    time_key = "removal_times"
    takes_stress = True
    can_resume = True

    @property
    def times(self) -> tuple[float, ...]:
        return self.removal_times

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return units

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """Each row is each test's next event: a failure, or a removal time."""
        tests, stages = len(exponentials), len(self.times)
        limits = np.broadcast_to(model.cumulative_hazard(np.array(self.times), theta), (tests, stages))
        planned = np.array([*scheme, units])
        hazards = np.ones((tests, units + stages))
        stage_at, failed, withdrawn = np.zeros((3, *hazards.shape), np.int64)

        test = np.arange(tests)
        hazard = np.zeros(tests)
        on_test = np.full(tests, units)
        stage, failures = np.zeros((2, tests), np.int64)
        exposure = exponentials[:, 0]  # what the units on test must still accumulate before one fails
        for row in range(units + stages):
            limit = limits[test, stage]
            next_failure = hazard + exposure / np.maximum(on_test, 1)
            fails = (on_test > 0) & (next_failure <= limit)
            failed[:, row] = fails
            stage_at[:, row] = stage
            withdrawn[:, row] = np.where(fails, 0, np.minimum(on_test, planned[stage]))
            # The exponential has no memory, so what is left of a draw carries over a removal time.
            unused = exposure - on_test * (np.minimum(limit, next_failure) - hazard)
            failures += fails
            exposure = np.where(fails, exponentials[test, np.minimum(failures, units - 1)], unused)
            hazard = hazards[:, row] = np.minimum(next_failure, limit)
            on_test = on_test - failed[:, row] - withdrawn[:, row]
            stage = np.minimum(stage + ~fails, stages - 1)
        time = np.where(failed > 0, time_at(model, theta, hazards), np.array(self.times)[stage_at])
        return Sample(time, failed, withdrawn)

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import TYPE_ONE

        return TYPE_ONE

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        times_passed = np.searchsorted(self.times, sample.time[:-1], side="right")
        due = np.cumsum([0, *scheme, units])[times_passed]
        return bool((np.cumsum(sample.withdrawn)[:-1] == due).all() and sample.time[-1] <= self.latest_end)

    def expectations(self, scope: "Scope") -> "TimeSource":
        from lifetest.expectations.by_time import TimeSource, time_source

        return time_source(scope, self.times, TimeSource)

    def relaxation(self, scope: "Scope", columns: list["Column"]) -> "Relaxation | None":
        from lifetest.relaxations.by_time import time_relaxation

        return time_relaxation(self.expectations(scope), scope, columns)

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        units = plan.layout.units
        return LabSheet(
            rules=[
                words.start_together(units, self.past),
                words.AT_RANDOM,
                words.IF_FEWER_ARE_LEFT,
                words.ROW_FOR_EACH_UNIT,
            ],
            schedules=[self.schedule(plan, unit, ["Failures so far", "Serial numbers"])],
            blank_rows=words.rows_for_each_unit(units, unit, past=self.past),
        )
