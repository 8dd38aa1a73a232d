"""A partially accelerated test: two Type-II tests side by side, the second under stress.

A plan's scheme is the two groups' schemes joined, and `Layout.split` is the length of the first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, final

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.arrays import Floats, Theta
from lifetest.designs import words
from lifetest.designs.at_failures import AtFailures, plain_scheme, rule_at_failures
from lifetest.designs.base import Arm, Design, Draw, Ladder, MostUnits
from lifetest.designs.type_two import ENTER_TIMES, TypeTwo, blank_steps
from lifetest.errors import InputError
from lifetest.optimizer.arms import packed_rows
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet
from lifetest.sample import GROUPS, Sample
from lifetest.stress.setting import Stress

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.columns import Scope, Source
    from lifetest.families import Family
    from lifetest.optimizer.space import Space

_HEADINGS = ("Use conditions", "Accelerated stress")


@final
@dataclass(frozen=True)
class PartiallyAccelerated(AtFailures):
    """A study asks for it with [acceleration], so it is not in `DESIGNS` and has no key in [test]."""

    stress: Stress = field(kw_only=True)

    name = TypeTwo.name
    title = f"{TypeTwo.title}, partially accelerated"
    groups_note = "Use conditions come before the slash, the accelerated group after it."
    most_units = MostUnits(with_priors=500, with_planning_values=500)
    own_parameters = 1

    def __post_init__(self) -> None:
        vars(self)["simulates_durations"] = self.stress.has_prior

    @property
    def factor(self) -> float:
        """Its planning value, or its prior's median."""
        return math.exp(self.stress.typical)

    @property
    def arm_rule(self) -> Design:
        return TypeTwo()

    def arm_rows(self, layout: Layout, schemes: Schemes) -> Schemes:
        heads = np.empty((len(schemes), 2, 3), np.int16)
        for level, counts in enumerate(np.split(schemes, [layout.split], axis=1)):
            heads[:, level] = level, counts.shape[1], counts.shape[1]
            heads[:, level, 1] += counts.sum(axis=1)
        return packed_rows(heads, schemes, 2, layout.failures)

    def sizes(self, units: range, failures: range, belief: "Belief") -> tuple[range, range]:
        if failures[0] < 2:
            raise InputError("test.failures must be at least 2 with acceleration: one for each group.")
        return super().sizes(units, failures, belief)

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """One of the two arms."""
        return TypeTwo().observe(model, theta, units, scheme, exponentials)

    def observe_arms(self, model: "Family", theta: Theta, plan: Plan, draw: Draw) -> list[Sample]:
        scores = special.ndtri_exp(-draw(1)) if self.stress.has_prior else 0.0
        factors = 1.0, np.exp(self.stress.coefficient.coordinate(scores))
        return [
            self.observe(model, theta, arm.units, arm.scheme, draw(len(arm.scheme)) / factor)
            for arm, factor in zip(self.arms(plan), factors, strict=True)
        ]

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.by_level import LevelSource
        from lifetest.expectations.two_groups import TwoGroupSource

        return LevelSource(scope, self) if self.stress.has_prior else TwoGroupSource(scope, self.factor)

    def likely_end_hazards(self, units: range, failures: range) -> tuple[float, float]:
        # Either group may stop at its first failure.
        shortest, longest = super().likely_end_hazards(units, range(1, failures.stop))
        return shortest / self.factor, longest

    def space(self, units: range, failures: range, most_stages: int) -> "Space":
        from lifetest.optimizer.space import Space

        return Space(units, failures, most_stages=most_stages, split=range(1, failures[-1]))

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        if len(groups) != 2 or not all(groups):
            raise InputError(
                "does not fit: this study takes two schemes with a slash between, as in 0*4,5/0*4,5."
            )
        super().read_plan([groups[0] + groups[1]], units, failures)
        return joined(*groups)

    def plain_plan(self, layout: Layout) -> Plan:
        """The groups share the spare units equally, and the failures too if the layout does not say."""
        use_failures = layout.split or layout.failures // 2
        use_units = use_failures + (layout.units - layout.failures) // 2
        stressed = plain_scheme(layout.units - use_units, layout.failures - use_failures)
        return joined(plain_scheme(use_units, use_failures), stressed)

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        """The groups keep their shares. There is a ladder for each number of failures at use conditions."""
        use_units = min(max(round(self.arms(like)[0].units * units / like.layout.units), 1), units - 1)
        stressed_units = units - use_units

        def ending_at(use_failures: int, rung: int) -> Plan:
            return joined(plain_scheme(use_units, use_failures), plain_scheme(stressed_units, rung + 1))

        return [Ladder(stressed_units, partial(ending_at, failures)) for failures in range(1, use_units + 1)]

    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        """A withdrawal stays in its group."""
        group = int(stage >= plan.layout.split)
        schemes = [arm.scheme for arm in self.arms(plan)]
        own = Plan(plan.layout, schemes[group])
        where = (" at use conditions", " under stress")[group]
        plans = {}
        for label, changed in super().moved_plans(own, stage - group * plan.layout.split).items():
            schemes[group] = changed.scheme
            plans[label.replace(" at failure", f"{where} at failure", 1)] = joined(*schemes)
        return plans

    def arms(self, plan: Plan) -> list[Arm]:
        schemes = plan.scheme[: plan.layout.split], plan.scheme[plan.layout.split :]
        named = zip(schemes, GROUPS, self.stress.levels, strict=True)
        return [
            Arm(TypeTwo(), len(scheme) + sum(scheme), scheme, name, level) for scheme, name, level in named
        ]

    @property
    def complete(self) -> Design:
        return self

    def complete_plan(self, plan: Plan) -> Plan:
        return joined(*((0,) * arm.units for arm in self.arms(plan)))

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        use, stressed = self.arms(plan)
        return (
            f"Put {digits.plural(plan.layout.units, 'unit')} on test: {use.units:,} at use conditions and "
            f"{stressed.units:,} under stress. Use conditions: {rule_at_failures(use.scheme)}. "
            f"Accelerated: {rule_at_failures(stressed.scheme)}."
        )

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        use, stressed = self.arms(plan)
        return f"failure {len(use.scheme)} at use conditions and failure {len(stressed.scheme)} under stress"

    def units_in_words(self, plan: Plan) -> str:
        return f"{super().units_in_words(plan)} ({self.arms(plan)[0].units:,} at use conditions)"

    def cautions(self, plan: Plan) -> list[str]:
        stressed = plan.layout.failures - plan.layout.split
        if stressed >= 3:
            return []
        return [
            f"The accelerated group has only {stressed} of the failures. Its factor has to be estimated, so "
            "that group tells little about life at use conditions, and the factor itself will be poorly "
            "known."
        ]

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        arms = self.arms(plan)
        assign = "Assign units to the two groups at random, and count failures within each group."
        rows = [[*row, arm.name] for arm in arms for row in blank_steps(arm.scheme)]
        return LabSheet(
            rules=[f"{words.start_together(plan.layout.units)} {assign}", words.AT_RANDOM, ENTER_TIMES],
            schedules=[
                self.schedule(arm.scheme, unit, f"{heading}: {digits.plural(arm.units, 'unit')}")
                for heading, arm in zip(_HEADINGS, arms, strict=True)
            ],
            blank_rows=[["step", unit.csv_header, "removed", "group"], *rows],
        )


def joined(use: tuple[int, ...], stressed: tuple[int, ...]) -> Plan:
    scheme = use + stressed
    return Plan(Layout(len(scheme) + sum(scheme), len(scheme), split=len(use)), scheme)
