"""Run-out testing: units take turns on a few rigs, each for a fixed time at most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest import digits
from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_times import AtTimes
from lifetest.designs.base import Design, MostUnits, Progress, failure_times, time_at
from lifetest.errors import InputError
from lifetest.keys import Count, Positive
from lifetest.optimizer.plans import Layout, Plan
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet, Schedule, Step
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.columns import Scope, Source
    from lifetest.families import Family


@final
@dataclass(frozen=True)
class RunOut(AtTimes):
    """A unit runs until it fails or reaches the age `run_out`, and the next takes its rig at once.

    Its data are those of a Type-I test with one time. Only its duration differs.
    """

    rigs: Count
    run_out: Positive

    name = "run-out"
    title = "run-out testing"
    ordinary_title = "Ordinary run-out"
    scheme_occasions = "time before the run-out, of which there is none"
    pace_note = "These times count from the start of the whole test, unlike those in the data file."
    most_units = MostUnits(with_priors=500, with_planning_values=1000)
    time_key = "run_out"
    lists_times = False
    simulates_durations = True

    @classmethod
    def advice_on(cls, key: str, value: object) -> str:
        return "Each unit stops at the age run_out. To bound the whole test, use limits.expected_duration."

    @property
    def times(self) -> tuple[float, ...]:
        return (self.run_out,)

    @property
    def clock_times(self) -> tuple[float, ...]:
        return ()

    @property
    def latest_end(self) -> float:
        return math.inf  # the last rig is empty at a time that depends on the units

    @property
    def may_stop_early(self) -> bool:
        return True

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return units

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """Each unit has a row, in the order in which they go on the rigs."""
        lives = time_at(model, theta, exponentials[:, :units])
        failed = (lives <= self.run_out).astype(np.int64)
        return Sample(np.minimum(lives, self.run_out), failed, 1 - failed)

    def durations(self, sample: Sample, scheme: Sequence[int]) -> Floats:
        return self._leaving_times(sample).max(axis=1)

    def progress(self, sample: Sample, scheme: Sequence[int]) -> Progress:
        return failure_times(self._leaving_times(sample), sample.failed)

    def _leaving_times(self, sample: Sample) -> Floats:
        """When each unit leaves its rig, by the clock of the whole test."""
        tests = np.arange(len(sample.time))
        free_at = np.zeros((len(tests), min(self.rigs, sample.time.shape[1])))
        leaving = np.empty(sample.time.shape)
        for unit, ages in enumerate(sample.time.T):
            rig = free_at.argmin(axis=1)
            free_at[tests, rig] += ages
            leaving[:, unit] = free_at[tests, rig]
        return leaving

    @property
    def compiled_rule(self) -> int:
        from lifetest.kernels.observing import TYPE_ONE

        return TYPE_ONE

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        withdrawn_early = sample.withdrawn[sample.time < self.run_out]
        return bool(sample.time.max() <= self.run_out and not withdrawn_early.any())

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.on_rigs import RunOutSource

        return RunOutSource(scope, min(self.rigs, scope.units[-1]), self.run_out)

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        if groups != [()]:
            raise InputError("does not fit: a run-out test withdraws nothing early, so its scheme is none.")
        return super().read_plan(groups, units, failures)

    def rigs_of(self, plan: Plan) -> int:
        return min(self.rigs, plan.layout.units)

    def other_uses_of_rigs(self, plan: Plan, belief: "Belief") -> list[tuple[Design, Plan]]:
        from lifetest.designs.sudden_death import SuddenDeath

        rigs = self.rigs_of(plan)
        units = round(plan.layout.units / rigs) * rigs
        designs = {failures: SuddenDeath(rigs, failures) for failures in range(1, rigs + 1)}
        return [(design, design.plain_plan(Layout(units, failures))) for failures, design in designs.items()]

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        age = unit.moment(self.at(plan).times[0])
        return (
            f"Test {self.units_in_words(plan)} on {digits.plural(self.rigs_of(plan), 'rig')}. Run each until "
            f"it fails or reaches {age}, and start the next on its rig at once."
        )

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return f"{super().ending(plan, unit)} for each unit"

    @property
    def standards_note(self) -> str:
        return (
            "A run-out test withdraws nothing early, so its standard plans are all alike. The complete test "
            "runs every unit to failure, and needs a rig for each."
        )

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        step = Step(
            occasion=digits.given(self.at(plan).times[0]), action="Take it off, and start the next unit"
        )
        return LabSheet(
            rules=[
                f"Take the {plan.layout.units:,} units in random order, and start one on each rig. When a "
                "unit fails or runs out, start the next on its rig at once.",
                "A unit's time counts from its own start.",
                words.ROW_FOR_EACH_UNIT,
                "To fit before the end, also enter the age of each unit on a rig, with the status running.",
            ],
            schedules=[
                Schedule(heading="Each unit", occasion_title=unit.titled("Age"), steps=[step], to_record=[])
            ],
            blank_rows=words.rows_for_each_unit(plan.layout.units, unit, "start order"),
        )
