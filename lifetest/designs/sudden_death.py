"""Sudden-death testing: batches that fill the rigs, one after another.

A layout's `failures`, and its scheme, are those of each batch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.designs import words
from lifetest.designs.at_failures import AtFailures, failure_hazards, plain_scheme, rule_at_failures
from lifetest.designs.base import Design, Ladder, Progress, failure_times, time_at
from lifetest.designs.type_two import TypeTwo, blank_steps
from lifetest.errors import InputError
from lifetest.keys import Count, Range, span_of
from lifetest.optimizer.plans import Layout, Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import FILE_NAME, LabSheet
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.columns import Scope, Source
    from lifetest.families import Family
    from lifetest.optimizer.space import Space

_RUN_OUT_HAZARDS = np.geomspace(0.01, 6.0, 64)  # at the run-outs that are set beside it


@final
@dataclass(frozen=True)
class SuddenDeath(AtFailures):
    """Each batch of `rigs` units is a Type-II test, and the next starts when it ends."""

    rigs: Count
    failures_per_batch: Count | Range = 1

    name = "sudden-death"
    title = "sudden-death testing"
    ordinary_title = "Ordinary sudden-death"
    scheme_occasions = "failure of a batch"
    pace_note = "Times count from the start of a batch."
    failures_key = "failures_per_batch"
    simulates_durations = True

    @classmethod
    def advice_on(cls, key: str, value: object) -> str:
        return "Each batch ends at its failures_per_batch." if key == "failures" else ""

    def sizes(self, units: range, failures: range, belief: "Belief") -> tuple[range, range]:
        super().sizes(units, failures, belief)
        per_batch = span_of("test.failures_per_batch", self.failures_per_batch)
        if per_batch[0] > self.rigs:
            raise InputError(
                f"test.failures_per_batch = {per_batch[0]} is more than the {self.rigs} units of a batch. "
                "Lower it, or add rigs."
            )
        first = math.ceil(units[0] / self.rigs) * self.rigs
        if first > units[-1]:
            nearest = " or ".join(str(size) for size in (first - self.rigs, first) if size)
            given = units[0] if len(units) == 1 else f"{units[0]} to {units[-1]}"
            raise InputError(
                f"test.units = {given} does not fill batches on test.rigs = {self.rigs}. Use a multiple of "
                f'the rigs, such as {nearest} units, or censoring = "run-out", which takes any number.'
            )
        return range(first, units.stop, self.rigs), per_batch[: self.rigs + 1 - per_batch[0]]

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return units // self.rigs * len(scheme)

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """Rows run batch by batch, and hold ages."""
        batches = exponentials.reshape(len(exponentials), -1, len(scheme))
        time = time_at(model, theta, failure_hazards(scheme, batches).reshape(exponentials.shape))
        return Sample(time, np.ones(time.shape, np.int64), np.tile(scheme, batches.shape[:2]))

    def durations(self, sample: Sample, scheme: Sequence[int]) -> Floats:
        return sample.time[..., len(scheme) - 1 :: len(scheme)].sum(axis=-1)

    def progress(self, sample: Sample, scheme: Sequence[int]) -> Progress:
        """Of the first batch, which is like any other."""
        return failure_times(sample.time[:, : len(scheme)], sample.failed[:, : len(scheme)])

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import IN_BATCHES

        return IN_BATCHES

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        """The data do not say which batch a unit was in, and rows of equal age have been merged."""
        alone = sample.withdrawn[sample.failed == 1]
        as_planned = (sample.failed > 0).all() and np.isin(alone, scheme).all()
        return bool(as_planned and sample.failures == self.draws_needed(units, scheme))

    def possible_failures(self, units: range, failures: range) -> range:
        return range(units[0] // self.rigs * failures[0], units[-1] // self.rigs * failures[-1] + 1)

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.on_rigs import BatchSource

        return BatchSource(scope, self.rigs)

    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        return 0.0, float(self.failures_of(plan) == 1)

    def space(self, units: range, failures: range, most_stages: int) -> "Space":
        from lifetest.optimizer.space import Space

        return Space(units, failures, most_stages=most_stages, batch=self.rigs)

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        scheme = groups[0]
        if len(groups) > 1 or len(scheme) not in failures or len(scheme) + sum(scheme) != self.rigs:
            example = ",".join(map(str, plain_scheme(self.rigs, failures[-1])))
            raise InputError(
                "does not fit: give one count for each of test.failures_per_batch, so that the failures and "
                f"the counts add up to test.rigs = {self.rigs}, as in {example:.60}."
            )
        return Plan(Layout(units[-1], len(scheme)), scheme)

    def plain_plan(self, layout: Layout) -> Plan:
        return Plan(layout, plain_scheme(self.rigs, layout.failures))

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        guess = like.layout.failures - 1
        return [Ladder(self.rigs, lambda rung: self.plain_plan(Layout(units, rung + 1)), guess)]

    def withdrawn_early(self, plan: Plan) -> int:
        return plan.layout.units // self.rigs * sum(plan.scheme[:-1])

    def doubled(self, ordinary: Plan) -> Plan:
        return Plan(ordinary.layout._replace(units=2 * ordinary.layout.units), ordinary.scheme)

    def failures_of(self, plan: Plan) -> int:
        return self.draws_needed(plan.layout.units, plan.scheme)

    def rigs_of(self, plan: Plan) -> int:
        return self.rigs

    def other_uses_of_rigs(self, plan: Plan, belief: "Belief") -> list[tuple[Design, Plan]]:
        from lifetest.designs.run_out import RunOut

        ages = time_at(belief.model, belief.centre, _RUN_OUT_HAZARDS)
        rounded = sorted({float(f"{age:.2g}") for age in ages if 0 < age < 1e150})
        return [(RunOut(self.rigs, age), Plan(Layout(plan.layout.units, 0), ())) for age in rounded]

    @property
    def complete(self) -> Design:
        return TypeTwo()

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        batches = plan.layout.units // self.rigs
        turns = f"{batches:,} batches of {self.rigs:,}, one after another" if batches > 1 else "one batch"
        rule = f"In each batch, {rule_at_failures(plan.scheme)}"
        if not self.withdrawn_early(plan):
            last = f"failure {len(plan.scheme)}" if plan.scheme[1:] else "its first failure"
            rule = f"Stop each batch at {last}"
        return f"Test {self.units_in_words(plan)} in {turns}. {rule}."

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return f"{super().ending(plan, unit)} of each batch"

    @property
    def standards_note(self) -> str:
        return f"{super().standards_note} It needs a rig for each unit."

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        batches = range(1, plan.layout.units // self.rigs + 1)
        rows = [[batch, *step] for batch in batches for step in blank_steps(plan.scheme)]
        return LabSheet(
            rules=[
                f"Assign the {plan.layout.units:,} units to batches at random. Start the {self.rigs:,} units "
                "of a batch together, and the next batch when it has stopped.",
                words.AT_RANDOM,
                f"In {FILE_NAME}, enter each failure's time from the start of its own batch. Correct the "
                "removed column if the lab did otherwise.",
            ],
            schedules=[self.schedule(plan.scheme, unit, "Each batch")],
            blank_rows=[["batch", "step", unit.csv_header, "removed"], *rows],
        )
