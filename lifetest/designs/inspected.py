"""Inspected tests: progressive Type-I interval censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_times import AtTimes
from lifetest.designs.base import Progress
from lifetest.errors import InputError
from lifetest.keys import Times
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit, capitalised
from lifetest.results.lab_sheet import FILE_NAME, LabSheet
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.by_time import TimeSource
    from lifetest.expectations.columns import Column, Scope
    from lifetest.families import Family
    from lifetest.relaxations.base import Relaxation

_MOST_LISTED = 8  # an instruction with more times than this points to the lab sheet


@final
@dataclass(frozen=True)
class Inspected(AtTimes):
    """Counts the failures at each inspection, and then withdraws scheme[i] survivors.

    The test ends at the last inspection, or at the first that leaves no unit.
    """

    inspection_times: Times

    name = "interval"
    title = "failures counted at inspections"
    ordinary_title = "Ordinary inspected"
    scheme_occasions = "inspection but the last"
    time_key = "inspection_times"
    has_inspections = True
    takes_stress = True
    can_resume = True

    @property
    def times(self) -> tuple[float, ...]:
        return self.inspection_times

    def sizes(self, units: range, failures: range, belief: "Belief") -> tuple[range, range]:
        needed = len(belief.axes)
        if not belief.bayesian and len(self.times) < needed:
            raise InputError(
                "test.inspection_times: each inspection shows one point of the failure curve, and "
                f"{len(self.times)} cannot estimate the {needed} parameters of the {belief.model.title} "
                f'family. Inspect at least {needed} times, or give priors, such as "between(low, high)".'
            )
        return super().sizes(units, failures, belief)

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return len(scheme) + 1

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """Each draw sets one interval's count, as a quantile of its binomial."""
        from scipy.stats import binom  # slow to import

        shape = len(exponentials), len(self.times)
        ends = np.array([self.past.now if self.past else 0.0, *self.times])
        hazards = np.minimum(model.cumulative_hazard(ends, theta), 1e250)
        failing = np.broadcast_to(-np.expm1(-np.diff(hazards)), shape)
        failed, withdrawn = np.zeros((2, *shape), np.int64)
        on_test = np.full(len(exponentials), units)
        fresh = exponentials.copy()
        fresh[:, 0] -= units * hazards[..., 0].ravel()  # a running test's first draw includes its past
        for index, planned in enumerate([*scheme, units]):
            chances = np.clip(np.exp(-fresh[:, index]), 1e-300, 1 - 1e-16)
            failed[:, index] = binom.ppf(chances, on_test, failing[:, index])
            withdrawn[:, index] = np.minimum(on_test - failed[:, index], planned)
            on_test = on_test - failed[:, index] - withdrawn[:, index]
        time, last_alive = (np.tile(times, (shape[0], 1)) for times in (ends[1:], ends[:-1]))
        return Sample(time, failed, withdrawn, last_alive)

    def progress(self, sample: Sample, scheme: Sequence[int]) -> Progress:
        return Progress("failures", self.times, np.cumsum(sample.failed, axis=1, dtype=float))

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import INSPECTED

        return INSPECTED

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        on_test = units
        for time, planned in zip(self.times, [*scheme, units], strict=True):
            rows = sample.time == time
            on_test -= sample.failed[rows].sum()
            if sample.withdrawn[rows].sum() != min(on_test, planned):
                return False
            on_test -= min(on_test, planned)
        return bool(np.isin(sample.time, self.times).all())

    def expectations(self, scope: "Scope") -> "TimeSource":
        from lifetest.expectations.by_inspection import InspectionSource
        from lifetest.expectations.by_time import time_source

        return time_source(scope, self.times, InspectionSource)

    def relaxation(self, scope: "Scope", columns: list["Column"]) -> "Relaxation | None":
        from lifetest.relaxations.by_time import time_relaxation

        return time_relaxation(self.expectations(scope), scope, columns)

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        times = self._inspections(plan)
        when = f"the {len(times)} times on the lab sheet"
        if len(times) <= _MOST_LISTED:
            when = unit.moments(times)
        return words.two_sentences(
            f"{self.opening(plan)}, and count the failures at {when}", self.rule(plan, unit)
        )

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        header = unit.csv_header.replace("time", "inspection", 1)
        rows: list[list[str | int | None]] = [
            [f"{time:.12g}", None, None] for time in self._inspections(plan)
        ]
        opening = f"Start all {plan.layout.units:,} units together"
        if past := self.past:
            opening = capitalised(self.opening(plan))
            done = dict.fromkeys([*past.time, past.now], (0, 0))
            for time, failed, removed in zip(past.time, past.failed, past.removed, strict=True):
                done[time] = done[time][0] + failed, done[time][1] + removed
            rows[:0] = [[f"{time:.12g}", *counts] for time, counts in sorted(done.items())]
        return LabSheet(
            rules=[
                f"{opening}. At each inspection, check every unit that is on test, and take off those that "
                "have failed.",
                words.AT_RANDOM,
                words.IF_FEWER_ARE_LEFT,
                f"In {FILE_NAME}, enter for each inspection how many units failed since the one before, and "
                "how many survivors were removed. Write 0 for none, and correct a time that was missed.",
            ],
            schedules=[self.schedule(plan, unit, ["New failures", "Serial numbers"])],
            blank_rows=[[header, "failed", "removed"], *rows],
        )

    def _inspections(self, plan: Plan) -> tuple[float, ...]:
        return self.at(plan).times[: len(self.before_the_end(plan)) + 1]
