"""What designs share when they withdraw at fixed times.

A scheme has a count for each time but the last, which ends the test. Where fewer units are left than a count
asks for, all of them are withdrawn.
"""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from lifetest import digits
from lifetest.arrays import Floats, Values
from lifetest.designs import words
from lifetest.designs.base import (
    STANDARD_SCHEMES,
    Design,
    Ladder,
    MostUnits,
    Outlook,
    moved,
    standard_counts,
)
from lifetest.designs.type_two import TypeTwo
from lifetest.errors import InputError
from lifetest.optimizer.plans import Layout, Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import Schedule, Step

if TYPE_CHECKING:
    from lifetest.optimizer.space import Space
    from lifetest.past import Past

MOST_TIMES = 50


@dataclass(frozen=True)
class AtTimes(Design):
    """A subclass gives its `times`, `observe`, `could_give`, `expectations` and `lab_sheet`."""

    lists_times = True
    most_units = MostUnits(with_priors=500, with_planning_values=2000)

    def __post_init__(self) -> None:
        if not 1 <= len(self.times) <= MOST_TIMES:
            raise InputError(f"test.{self.time_key}: list from 1 to {MOST_TIMES} times.")
        for earlier, later in pairwise(self.times):
            if later <= earlier:
                raise InputError(
                    f"test.{self.time_key}: {later:g} follows {earlier:g}. Put them in rising order, with no "
                    "thousands separators."
                )

    @classmethod
    def advice_on(cls, key: str, value: object) -> str:
        ending = f"This test ends at the last of its {cls.time_key}"
        if key == "time_limit":
            return f"{ending}: write {cls.time_key} = [{value}] in its place."
        return f"{ending}." if key == "failures" else ""

    def least_withdrawals(self, min_removed: int | list[int], units: range) -> tuple[int, ...]:
        early = len(self.times) - 1
        if not early:
            return super().least_withdrawals(min_removed, units)
        if isinstance(min_removed, list) and self.searched and len(self.searched.counts) > 1:
            raise InputError("limits.min_removed: give one number, since the count of times is searched.")
        least = tuple(min_removed) if isinstance(min_removed, list) else (min_removed,) * early
        if len(least) != early:
            raise InputError(
                f"limits.min_removed has {len(least)} numbers. Give one for each of the {early} times before "
                "the last, or one number for all."
            )
        if sum(least) >= units[-1]:
            raise InputError(
                f"limits.min_removed takes {sum(least)} units off before the last of {early + 1} times, "
                f"which leaves none of test.units = {units[-1]}. Use at least {sum(least) + 1} units, or "
                "fewer times."
            )
        return least

    @property
    def latest_end(self) -> float:
        return self.times[-1]

    def resumed(self, past: "Past") -> Design:
        rest = super().resumed(past)
        times = (
            rest.searched.largest if rest.searched else tuple(time for time in self.times if time > past.now)
        )
        return replace(rest.with_times(times), searched=rest.searched)

    def rest_of(self, plan: Plan, past: "Past") -> tuple[tuple[float, ...], Plan | None]:
        times = self.at(plan).times
        passed = sum(time <= past.now for time in times)
        if passed == len(times):
            return times[:passed], None
        withdrawn = np.minimum(np.cumsum([0, *plan.scheme[passed:]]), past.running)
        layout = Layout(past.running, 0, 0, plan.layout.times[passed:])
        return times[:passed], Plan(layout, tuple(np.diff(withdrawn).tolist()))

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

        return Space(
            units,
            failures,
            removal_times=len(self.times),
            most_stages=most_stages,
            times=self.searched,
            inspected=self.has_inspections,
        )

    @property
    def needs_scheme(self) -> bool:
        return len(self.times) > 1 or self.searched is not None

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        times = len(self.times)
        if len(groups) > 1 or len(groups[0]) != times - 1 or sum(groups[0]) > units[-1]:
            size = f"the {units[-1]} running units" if self.past else f"test.units = {units[-1]}"
            raise InputError(
                f"does not fit: with {times} test.{self.time_key}{' to come' if self.past else ''}, give "
                f"{times - 1} counts that add up to at most {size}. The last time ends the test."
            )
        return Plan(Layout(units[-1], 0), groups[0])

    def standard_plans(self, plan: Plan) -> dict[str, Plan]:
        """The uniform one takes out an equal share at each time, and the other two take out half."""
        units = plan.layout.units
        return {
            name: Plan(
                plan.layout,
                standard_counts(name, len(plan.scheme) + 1, units if name == "uniform" else units // 2)[:-1],
            )
            for name in STANDARD_SCHEMES
        }

    def plain_plan(self, layout: Layout) -> Plan:
        return Plan(layout, (0,) * (len(layout.times or self.times) - 1))

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        layout = like.layout._replace(units=units)

        def ending_at(last: int) -> Plan:
            """Withdrawing every unit ends the test. The last time does so unasked."""
            return Plan(layout, tuple(units * (time == last) for time in range(len(like.scheme))))

        return [Ladder(len(like.scheme) + 1, ending_at)]

    def withdrawn_early(self, plan: Plan) -> int:
        return sum(self.before_the_end(plan))

    def doubled(self, ordinary: Plan) -> Plan:
        return Plan(
            ordinary.layout._replace(units=2 * ordinary.layout.units),
            tuple(2 * count for count in ordinary.scheme),
        )

    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        times = self.at(plan).times
        return {
            f"Withdraw {plan.scheme[stage]} at time {times[target]:g} instead of time {times[stage]:g}": Plan(
                plan.layout, moved([*plan.scheme, 0], stage, target)[:-1]
            )
            for target in (stage - 1, stage + 1)
            if target >= 0
        }

    @property
    def complete(self) -> Design:
        return TypeTwo()

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        return words.two_sentences(self.opening(plan), self.rule(plan, unit))

    def rule(self, plan: Plan, unit: TimeUnit) -> str:
        """The withdrawals and the stop, as clauses."""
        early = self.before_the_end(plan)
        clauses = [
            f"at {unit.moment(time)}, withdraw {digits.plural(count, 'survivor')}"
            for time, count in zip(self.at(plan).times, early, strict=False)
            if count
        ]
        if len(early) > 1 and min(early) == max(early) > 0:
            clauses = [f"withdraw {digits.plural(early[0], 'survivor')} {self._each_time(plan, unit)}"]
        return f"{words.withdrawals(clauses, early, 'times')}; stop at {self.ending(plan, unit)}"

    def _each_time(self, plan: Plan, unit: TimeUnit) -> str:
        *others, last = self.at(plan).times[: len(self.before_the_end(plan))]
        if len(others) >= words.MOST_CLAUSES:
            return f"at each of the {len(others) + 1} times on the lab sheet before the last"
        return f"at each of {unit.moments([*others, last])}"

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return unit.moment(self.at(plan).times[len(self.before_the_end(plan))])

    @property
    def standards_note(self) -> str:
        return (
            "The ordinary test withdraws nothing early. Reverse withdraws half of the units at the first "
            "time, middle does so halfway, and uniform an equal share each time. The complete test runs "
            "every unit to failure."
        )

    def chances(self, plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
        return words.failures_to_expect(outlook.expected_failures, outlook.chance_of_no_failure)

    def schedule(self, plan: Plan, unit: TimeUnit, to_record: list[str]) -> Schedule:
        early = self.before_the_end(plan)
        actions = [f"Withdraw {digits.plural(count, 'survivor')}" if count else "" for count in early]
        steps = [
            Step(occasion=digits.given(time), action=action)
            for time, action in zip(self.at(plan).times, [*actions, words.STOP_AND_CLEAR], strict=False)
        ]
        return Schedule(heading="", occasion_title=unit.titled("Time"), steps=steps, to_record=to_record)

    def before_the_end(self, plan: Plan) -> tuple[int, ...]:
        """The counts before the time that ends the test, which is the first that leaves no unit."""
        return plan.scheme[: sum(gone < plan.layout.units for gone in accumulate(plan.scheme))]
