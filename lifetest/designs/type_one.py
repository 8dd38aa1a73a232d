"""Progressive Type-I censoring.

A scheme has a count for each removal time but the last, which ends the test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest import digits
from lifetest.arrays import Floats, Theta, Values
from lifetest.designs import words
from lifetest.designs.base import (
    STANDARD_SCHEMES,
    Design,
    Ladder,
    MostUnits,
    Outlook,
    moved,
    standard_counts,
    time_at,
)
from lifetest.designs.type_two import TypeTwo
from lifetest.errors import InputError
from lifetest.keys import Times
from lifetest.optimizer.plans import Layout, Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet, Schedule, Step
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.expectations.columns import Scope, Source
    from lifetest.families import Family
    from lifetest.optimizer.space import Space

MOST_TIMES = 50


@final
@dataclass(frozen=True)
class TypeOne(Design):
    """Withdraws scheme[i] survivors, or all that are left, at fixed times."""

    removal_times: Times

    name = "type-1"
    title = "progressive Type-I censoring"
    ordinary_title = "Ordinary Type-I"
    scheme_occasions = "removal time but the last"
    most_units = MostUnits(with_priors=500, with_planning_values=2000)
    ends_at_failure = False

    def __post_init__(self) -> None:
        if not 1 <= len(self.removal_times) <= MOST_TIMES:
            raise InputError(f"test.removal_times: list from 1 to {MOST_TIMES} times.")
        for earlier, later in pairwise(self.removal_times):
            if later <= earlier:
                raise InputError(
                    f"test.removal_times: {later:g} follows {earlier:g}. Put them in rising order, with no "
                    "thousands separators."
                )

    @classmethod
    def advice_on(cls, key: str, value: object) -> str:
        ending = "A type-1 test ends at the last of its removal_times"
        if key == "time_limit":
            return f"{ending}: write removal_times = [{value}] in its place."
        return f"{ending}." if key == "failures" else ""

    @property
    def times(self) -> tuple[float, ...]:
        return self.removal_times

    @property
    def latest_end(self) -> float:
        return self.removal_times[-1]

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

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.by_time import time_source

        return time_source(scope, self.times)

    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        steps = np.diff(hazards, prepend=0.0, axis=1)
        on_test = np.maximum(plan.layout.units - np.cumsum([0, *plan.scheme]), 0)  # while none has failed
        # The one failure falls in some interval. Before it all units survive, and from then on one fewer.
        before = np.cumsum(on_test * steps, axis=1) - on_test * steps
        after = np.cumsum((np.maximum(on_test - 1, 0) * steps)[:, ::-1], axis=1)[:, ::-1]
        exactly_one = (on_test * -np.expm1(-steps) * np.exp(-before - after)).sum(axis=1)
        return np.exp(-steps @ on_test), exactly_one

    def space(self, units: range, failures: range, most_stages: int) -> "Space":
        from lifetest.optimizer.space import Space

        return Space(units, failures, removal_times=len(self.times), most_stages=most_stages)

    @property
    def needs_scheme(self) -> bool:
        return len(self.times) > 1

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        times = len(self.times)
        if len(groups) > 1 or len(groups[0]) != times - 1 or sum(groups[0]) > units[-1]:
            raise InputError(
                f"does not fit: with {times} test.removal_times, give {times - 1} counts that add up to at "
                f"most test.units = {units[-1]}. The last time ends the test."
            )
        return Plan(Layout(units[-1], 0), groups[0])

    def standard_plans(self, plan: Plan) -> dict[str, Plan]:
        """The uniform one takes out an equal share at each time, and the other two take out half."""
        units = plan.layout.units
        return {
            name: Plan(
                plan.layout,
                standard_counts(name, len(self.times), units if name == "uniform" else units // 2)[:-1],
            )
            for name in STANDARD_SCHEMES
        }

    def plain_plan(self, layout: Layout) -> Plan:
        return Plan(layout, (0,) * (len(self.times) - 1))

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        def ending_at(last: int) -> Plan:
            """Withdrawing every unit ends the test. The last time does so unasked."""
            return Plan(Layout(units, 0), tuple(units * (time == last) for time in range(len(like.scheme))))

        return [Ladder(len(self.times), ending_at)]

    def withdrawn_early(self, plan: Plan) -> int:
        return sum(self._before_the_end(plan))

    def doubled(self, ordinary: Plan) -> Plan:
        return Plan(Layout(2 * ordinary.layout.units, 0), tuple(2 * count for count in ordinary.scheme))

    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        count, time = plan.scheme[stage], self.times[stage]
        return {
            f"Withdraw {count} at time {self.times[target]:g} instead of time {time:g}": Plan(
                plan.layout, moved([*plan.scheme, 0], stage, target)[:-1]
            )
            for target in (stage - 1, stage + 1)
            if target >= 0
        }

    @property
    def complete(self) -> Design:
        return TypeTwo()

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        early = self._before_the_end(plan)
        clauses = [
            f"at {unit.moment(time)}, withdraw {digits.plural(count, 'survivor')}"
            for time, count in zip(self.times, early, strict=False)
            if count
        ]
        rule = f"{words.withdrawals(clauses, early, 'times')}; stop at {self.ending(plan, unit)}"
        return words.put_on_test(plan.layout.units, rule)

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return unit.moment(self.times[len(self._before_the_end(plan))])

    @property
    def standards_note(self) -> str:
        return (
            "The ordinary test withdraws nothing early. Reverse withdraws half of the units at the first "
            "time, middle does so halfway, and uniform an equal share each time. The complete test runs "
            "every unit to failure."
        )

    def chances(self, plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
        return words.failures_to_expect(outlook.expected_failures, outlook.chance_of_no_failure)

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        early = self._before_the_end(plan)
        actions = [f"Withdraw {digits.plural(count, 'survivor')}" if count else "" for count in early]
        steps = [
            Step(occasion=digits.given(time), action=action)
            for time, action in zip(self.times, [*actions, words.STOP_AND_CLEAR], strict=False)
        ]
        to_record = ["Failures so far", "Serial numbers"]
        return LabSheet(
            rules=[
                words.start_together(plan.layout.units),
                words.AT_RANDOM,
                "If fewer units are left than the table asks for, withdraw them all. That ends the test.",
                words.ROW_FOR_EACH_UNIT,
            ],
            schedules=[
                Schedule(heading="", occasion_title=unit.titled("Time"), steps=steps, to_record=to_record)
            ],
            blank_rows=words.rows_for_each_unit(plan.layout.units, unit),
        )

    def _before_the_end(self, plan: Plan) -> tuple[int, ...]:
        """The counts before the time that ends the test, which is the first that leaves no unit."""
        return plan.scheme[: sum(gone < plan.layout.units for gone in accumulate(plan.scheme))]
