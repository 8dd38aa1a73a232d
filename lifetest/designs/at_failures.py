"""What designs share when their withdrawals follow failures.

A scheme has a count for each failure. The last count clears the test, so the counts and the failures add up
to the units.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifetest import digits
from lifetest.arrays import Floats, Integers, Values
from lifetest.designs import words
from lifetest.designs.base import STANDARD_SCHEMES, Design, Ladder, MostUnits, moved, standard_counts
from lifetest.errors import InputError
from lifetest.optimizer.plans import Layout, Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet, Schedule, Step
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.optimizer.space import Space
    from lifetest.past import Past

MOST_STEPS = 24  # what fits a printed page; longer schedules join the failures at which nothing is withdrawn


class Stage(NamedTuple):
    """What happens at one failure, when the test runs as planned."""

    failure: int
    survivors: int
    withdrawn: int


def at_risk(scheme: Sequence[int]) -> Integers:
    """The units on test just before each failure."""
    return np.cumsum(np.asarray(scheme, dtype=np.int64)[::-1] + 1)[::-1]


def failure_hazards(scheme: Sequence[int], exponentials: Floats) -> Floats:
    """The cumulative hazard at each failure. With g units on test, it rises by an exponential over g."""
    return np.cumsum(exponentials / at_risk(scheme), axis=-1)


def plain_scheme(units: int, failures: int) -> tuple[int, ...]:
    """It withdraws nothing before the last failure."""
    return (*[0] * (failures - 1), units - failures)


def stages(scheme: Sequence[int], done: int = 0) -> list[Stage]:
    """They are numbered on from so many failures."""
    on_test = at_risk(scheme).tolist()
    return [Stage(done + index + 1, on_test[index] - 1, withdrawn) for index, withdrawn in enumerate(scheme)]


def withdrew_as_due(sample: Sample, scheme: Sequence[int], counted_failures: Integers) -> bool:
    """Whether each row but the last has the withdrawals that are due after so many failures."""
    due = np.cumsum([0, *scheme])[counted_failures[:-1]]
    return bool((np.cumsum(sample.withdrawn)[:-1] == due).all())


@dataclass(frozen=True)
class AtFailures(Design):
    """A subclass gives `observe`, `expectations` and `complete`, and words whatever else it adds."""

    ordinary_title = "Ordinary Type-II"
    scheme_occasions = "failure"
    most_units = MostUnits(with_priors=2000, with_planning_values=2000)
    failures_key = "failures"

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        return sample.failures == len(scheme) and withdrew_as_due(sample, scheme, np.cumsum(sample.failed))

    def rest_of(self, plan: Plan, past: "Past") -> tuple[tuple[float, ...], Plan | None]:
        """If the lab has withdrawn more than planned, the last withdrawals give way."""
        early = plan.scheme[past.failures : -1]
        failures = len(plan.scheme) - past.failures
        if not 0 < failures <= past.running:
            return (), None
        spare = past.running - failures
        withdrawn = np.minimum(np.cumsum([0, *early, spare]), spare)
        layout = Layout(past.running, failures, 0, plan.layout.times)
        return (), Plan(layout, tuple(np.diff(withdrawn).tolist()))

    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        return 0.0, float(plan.layout.failures == 1)

    def space(self, units: range, failures: range, most_stages: int) -> "Space":
        from lifetest.optimizer.space import Space

        return Space(units, failures, most_stages=most_stages, times=self.searched)

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        if len(groups) > 1:
            raise InputError("has a slash, but this study has one group of units.")
        (scheme,) = groups
        if len(scheme) not in failures:
            if self.past:
                raise InputError(
                    f"has {len(scheme)} counts, but {_span(failures)} of test.failures are still to come. "
                    "Give one count for each of those."
                )
            raise InputError(
                f"has {len(scheme)} counts, but test.failures = {_span(failures)}. Give one count for each "
                "failure."
            )
        layout = Layout(len(scheme) + sum(scheme), len(scheme))
        if layout.units not in units:
            spare = range(max(units[0] - layout.failures, 0), units.stop - layout.failures)
            size = f"{units[0]} units running" if self.past else f"test.units = {_span(units)}"
            raise InputError(
                f"withdraws {sum(scheme)} units, but with {size} and {layout.failures} "
                f"failures its counts must add up to {_span(spare)}."
            )
        return Plan(layout, scheme)

    def standard_plans(self, plan: Plan) -> dict[str, Plan]:
        """Each arm keeps its size, and gets the same standard scheme."""
        sizes = [(len(arm.scheme), sum(arm.scheme)) for arm in self.arms(plan)]
        return {
            name: Plan(plan.layout, tuple(count for size in sizes for count in standard_counts(name, *size)))
            for name in STANDARD_SCHEMES
        }

    def plain_plan(self, layout: Layout) -> Plan:
        return Plan(layout, plain_scheme(layout.units, layout.failures))

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        guess = min(like.layout.failures, units) - 1
        return [
            Ladder(units, lambda rung: self.plain_plan(Layout(units, rung + 1, 0, like.layout.times)), guess)
        ]

    def withdrawn_early(self, plan: Plan) -> int:
        return sum(sum(arm.scheme[:-1]) for arm in self.arms(plan))

    def doubled(self, ordinary: Plan) -> Plan:
        units, failures, split, times = ordinary.layout
        layout = Layout(2 * units, 2 * failures, 2 * split, times)
        return Plan(layout, tuple(each for count in ordinary.scheme for each in (0, 2 * count)))

    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        first = self.failures_so_far + 1
        action = f"Withdraw {plan.scheme[stage]}"
        return {
            f"{action} at failure {first + target} instead of failure {first + stage}": Plan(
                plan.layout, moved(plan.scheme, stage, target)
            )
            for target in (stage - 1, stage + 1)
            if 0 <= target < len(plan.scheme)
        }

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        return words.two_sentences(self.opening(plan), self.rule(plan, unit))

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return f"failure {self.last_failure(plan)}"

    def last_failure(self, plan: Plan) -> int:
        return self.failures_so_far + plan.layout.failures

    def time_limit_of(self, plan: Plan) -> float | None:
        return max(self.at(plan).times, default=None)

    @property
    def standards_note(self) -> str:
        complete = "The complete test"
        if self.times:
            complete = "Each keeps the study's time limit, except the complete test, which"
        return (
            "The ordinary test withdraws every spare unit at the last failure, reverse at the first, middle "
            f"halfway, and uniform in equal shares. {complete} runs every unit to failure."
        )

    def rule(self, plan: Plan, unit: TimeUnit) -> str:
        return rule_at_failures(plan.scheme, self.failures_so_far)

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        units = plan.layout.units
        return LabSheet(
            rules=[
                words.start_together(units, self.past),
                words.AT_RANDOM,
                *self.extra_rules(plan, unit),
                words.ROW_FOR_EACH_UNIT,
            ],
            schedules=[self.schedule(plan.scheme, unit)],
            blank_rows=words.rows_for_each_unit(units, unit, past=self.past),
        )

    def extra_rules(self, plan: Plan, unit: TimeUnit) -> list[str]:
        """What the lab must know besides the schedule."""
        return []

    def schedule(self, scheme: Sequence[int], unit: TimeUnit, heading: str = "") -> Schedule:
        *early, last = stages(scheme, self.failures_so_far)
        runs: list[list[Stage]] = []
        for idle, run in groupby(early, key=lambda stage: not stage.withdrawn):
            alike = list(run)
            runs += [alike] if idle and len(early) >= MOST_STEPS else [[stage] for stage in alike]
        steps = [_step(run) for run in runs]
        stop = words.STOP_AND_CLEAR if self.may_end_with_survivors(scheme) else "Stop"
        steps.append(Step(occasion=str(last.failure), action=stop, left_on_test=0))
        # A line that stands for several failures has no room for their times.
        to_record = [unit.titled("Time"), "Serial numbers"] if len(runs) == len(early) else []
        return Schedule(heading=heading, occasion_title="Failure", steps=steps, to_record=to_record)

    def may_end_with_survivors(self, scheme: Sequence[int]) -> bool:
        return scheme[-1] > 0


def rule_at_failures(scheme: Sequence[int], done: int = 0) -> str:
    """The withdrawals and the stop, as clauses."""
    clauses = []
    for withdrawn, equal in groupby(stages(scheme, done)[:-1], key=lambda stage: stage.withdrawn):
        first, *others = equal
        if withdrawn and others:
            span = f"{first.failure} {'and' if len(others) == 1 else 'to'} {others[-1].failure}"
            clauses.append(f"at each of failures {span}, withdraw {digits.plural(withdrawn, 'survivor')}")
        elif withdrawn:
            clauses.append(
                f"at failure {first.failure}, withdraw {withdrawn:,} of the {first.survivors:,} survivors"
            )
    withdrawals = words.withdrawals(clauses, tuple(scheme[:-1]), "failures")
    return f"{withdrawals}; stop at failure {done + len(scheme)}"


def _step(run: list[Stage]) -> Step:
    stage = run[-1]
    return Step(
        occasion=f"{run[0].failure} to {stage.failure}" if len(run) > 1 else str(stage.failure),
        action=f"Withdraw {stage.withdrawn:,} of the {stage.survivors:,} survivors"
        if stage.withdrawn
        else "",
        left_on_test=stage.survivors - stage.withdrawn,
    )


def _span(numbers: range) -> str:
    return str(numbers[0]) if len(numbers) == 1 else f"{numbers[0]} to {numbers[-1]}"
