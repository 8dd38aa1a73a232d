"""An accelerated test: an arm at each of several levels of stress, all under one rule and started together.

A plan's scheme is a row of `optimizer/arms.py`, which also holds the levels and the split.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, cast, final

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.designs import level_rivals, level_schemes, level_words
from lifetest.designs.at_failures import AtFailures
from lifetest.designs.at_times import AtTimes
from lifetest.designs.base import STANDARD_SCHEMES, Arm, Design, Draw, Ladder, MostUnits, Outlook, TypedArm
from lifetest.designs.level_choice import LevelChoice
from lifetest.errors import InputError
from lifetest.optimizer.arms import ArmPlan, counts_of, plan_of_arms, unpacked
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.optimizer.time_grid import Times
from lifetest.prose import TimeUnit
from lifetest.results.lab_sheet import LabSheet
from lifetest.results.rows import LevelGroup
from lifetest.sample import Sample
from lifetest.stress import Rescaling
from lifetest.stress.setting import Stress

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.columns import Scope, Source, StressScope
    from lifetest.families import Family
    from lifetest.optimizer.level_space import LevelSpace

_AS_THE_RULE_HAS_THEM = (
    "name",
    "ordinary_title",
    "scheme_occasions",
    "failures_key",
    "time_key",
    "lists_times",
    "has_inspections",
)


@final
@dataclass(frozen=True)
class AtLevels(Design):
    """A study asks for it with [stress], so it is not in `DESIGNS`."""

    rule: AtFailures | AtTimes  # that each arm follows
    choice: LevelChoice
    # Only to guess when failures will come. No value or expectation rests on it.
    belief: "Belief" = field(repr=False, compare=False)
    stress: Stress = field(kw_only=True)

    groups_note = "A slash parts the levels. Each has its units, its level, and after a colon its own scheme."
    most_units: ClassVar[MostUnits] = MostUnits(with_priors=500, with_planning_values=1000)
    space_limits_stages = False

    def __post_init__(self) -> None:
        relation = self.relation
        facts: dict[str, Any] = {name: getattr(self.rule, name) for name in _AS_THE_RULE_HAS_THEM}
        facts["title"] = f"{self.rule.title}, {relation.title} acceleration"
        facts["own_parameters"] = int(not self.stress.is_known)
        facts["simulates_durations"] = self.belief.bayesian
        vars(self).update(facts)

    @property
    def relation(self) -> Rescaling:
        assert isinstance(self.stress.relation, Rescaling)
        return self.stress.relation

    @property
    def arm_rule(self) -> Design:
        return self.rule

    @property
    def most_arms(self) -> int:
        return min(self.choice.slots, len(self.stress.levels))

    # Keys

    def sizes(self, units: range, failures: range, belief: "Belief") -> tuple[range, range]:
        units, failures = self.rule.sizes(*super().sizes(units, failures, belief), belief)
        return self.choice.sizes(units, failures, 1 if belief.bayesian or self.stress.is_known else 2)

    def least_withdrawals(self, min_removed: int | list[int], units: range) -> tuple[int, ...]:
        least = self.rule.least_withdrawals(min_removed, units)
        arms = max(self.choice.arms[0], 1 + (self.own_parameters and not self.belief.bayesian))
        if sum(least) >= (smallest := min(self.choice.arm_units, default=units[-1] // arms)):
            raise InputError(
                f"limits.min_removed holds at each level, where it takes {sum(least)} units off before the "
                f"last time. That leaves none of a level's {smallest}. Add units, or withdraw fewer."
            )
        return least

    def with_times(self, times: Times) -> Design:
        return self._under(self.rule.with_times(times))

    # The rule

    @property
    def times(self) -> tuple[float, ...]:
        return self.rule.times

    @property
    def latest_end(self) -> float:
        return self.rule.latest_end

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        return self.rule.draws_needed(units, scheme)

    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """One arm, from the parameters at its level."""
        return self.rule.observe(model, theta, units, scheme, exponentials)

    def observe_arms(self, model: "Family", theta: Theta, plan: Plan, draw: Draw) -> list[Sample]:
        coefficient = self.stress.coefficient.coordinate(special.ndtri_exp(-draw(1)))
        samples = []
        for design, units, scheme, _, level in self.arms(plan):
            own = self.relation.at_level(model, theta, coefficient, level).theta
            samples.append(
                design.observe(model, own, units, scheme, draw(design.draws_needed(units, scheme)))
            )
        return samples

    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        return self.rule.could_give(sample, units, scheme)

    # Exact expectations

    def expectations(self, scope: "Scope") -> "Source":
        from lifetest.expectations.by_level import LevelSource

        return LevelSource(scope, self)

    def likely_end_hazards(self, units: range, failures: range) -> tuple[float, float]:
        """An arm may stop at its first failure. The hazards are those that the same times have in use."""
        model, centre = self.belief.model, self.belief.centre
        hazards = np.log(self.rule.likely_end_hazards(units, range(1, failures.stop)))
        ends = [self.typical_log_time(level, hazards) for level in (0, -1)]
        in_use = model.log_cumulative_hazard(np.array([np.min(ends), np.max(ends)]), centre)
        shortest, longest = np.exp(np.clip(in_use, -600, 600)).tolist()
        return shortest, longest

    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        """Of one arm."""
        return self.rule.chances_of_few_failures(hazards, plan)

    def chances_of_few(self, scope: "Scope", plan: Plan) -> tuple[float, float]:
        scope = cast("StressScope", scope)
        none, one = self.arm_chances(scope, plan)
        others_none = [np.delete(none, arm, axis=0).prod(axis=0) for arm in range(len(none))]
        weights = scope.joint_lattice.weights
        return float(none.prod(axis=0) @ weights), float((one * others_none).sum(axis=0) @ weights)

    def arm_chances(self, scope: "StressScope", plan: Plan) -> Floats:
        """The chances of no failure and of one, as (count, arm, point of the joint lattice)."""
        lattice, times = scope.joint_lattice, np.array(self.at(plan).times)
        chances = np.empty((2, len(unpacked(plan.scheme)), len(lattice.weights)))
        for place, (level, own) in enumerate(self.own_plans(plan)):
            theta = self.stress.at(scope.belief, lattice.theta, self.stress.levels[level]).theta
            hazards = np.minimum(scope.belief.model.cumulative_hazard(times, theta), 1e6)
            chances[0, place], chances[1, place] = self.rule.chances_of_few_failures(hazards, own)
        return chances

    # Plans

    def space(self, units: range, failures: range, most_stages: int) -> "LevelSpace":
        from lifetest.optimizer.level_space import LevelSpace

        return LevelSpace(
            units,
            failures,
            removal_times=0 if failures else len(self.times),
            most_stages=10**6 if failures else most_stages,
            times=self.searched,
            levels=self.choice.usable,
            arms=self.choice.arms,
            slots=self.choice.slots,
            fewest_units=max(self.choice.fewest_units, 1),
            fixed_units=self.choice.arm_units,
        )

    @property
    def needs_scheme(self) -> bool:
        choice = self.choice
        return self.rule.needs_scheme or choice.searched or not (choice.fixed_units or choice.count == 1)

    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        return self.read_arms(level_schemes.in_order_of_levels(self, groups, units), units, failures)

    def read_arms(self, typed: list[TypedArm], units: range, failures: range) -> Plan:
        return self.plan_of(level_schemes.checked(self, typed, units, failures), ())

    def plan_of(self, arms: Sequence[ArmPlan], times: Times) -> Plan:
        return plan_of_arms(arms, self.choice.slots, bool(self.failures_key), times)

    def own_plans(self, plan: Plan) -> list[tuple[int, Plan]]:
        """Each arm's level, and its plan under the rule."""
        by_failures, times = bool(self.failures_key), plan.layout.times
        return [
            (level, Plan(Layout(units, len(scheme) * by_failures, 0, times), scheme))
            for level, units, scheme in unpacked(plan.scheme)
        ]

    def arm_rows(self, layout: Layout, schemes: Schemes) -> Schemes:
        return schemes

    def counts(self, schemes: Schemes) -> Schemes:
        return counts_of(schemes)

    def offers(self, plan: Plan) -> bool:
        arms = sorted(unpacked(plan.scheme))
        if len(arms) > self.choice.count or any(arm.level not in self.choice.usable for arm in arms):
            return False
        return self.choice.arm_units in ((), tuple(arm.units for arm in arms))

    def meets_own_limits(self, plan: Plan) -> bool:
        units = [arm.units for arm in unpacked(plan.scheme)]
        fewest = self.choice.fewest_units
        return not fewest or (len(units) >= self.choice.count and min(units) >= fewest)

    def standard_plans(self, plan: Plan) -> dict[str, Plan]:
        """Each level keeps its size, and gets the same standard scheme."""
        return {
            name: self._each_arm(plan, lambda own, name=name: self.rule.standard_plans(own)[name])
            for name in STANDARD_SCHEMES
        }

    def plain_plan(self, layout: Layout) -> Plan:
        """The study's split, or else an even one."""
        units, failures = (range(size, size + bool(size)) for size in layout[:2])
        return self.space(units, failures, 0).first(layout)

    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        return level_rivals.ordinary_tests(self, like, units)

    def withdrawn_early(self, plan: Plan) -> int:
        return level_rivals.withdrawn_early(self, plan)

    def doubled(self, ordinary: Plan) -> Plan:
        return self._each_arm(ordinary, self.rule.doubled)

    def movable_stages(self, plan: Plan) -> list[int]:
        return [stage for stage in super().movable_stages(plan) if stage > 3 * self.choice.slots]

    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        return level_rivals.moved_plans(self, plan, stage - 1 - 3 * self.choice.slots)

    def arms(self, plan: Plan) -> list[Arm]:
        rule, levels = self.rule.at(plan), self.stress.levels
        return [
            Arm(rule, units, scheme, self.relation.level_in_words(levels[level]), levels[level])
            for level, units, scheme in unpacked(plan.scheme)
        ]

    def groups(self, plan: Plan) -> list[LevelGroup]:
        """In the study's order. Listed levels are there even with no unit."""
        arms = {arm.level: arm for arm in unpacked(plan.scheme)}
        order = sorted(arms)
        if not self.choice.searched and arms.keys() <= set(self.choice.offered):
            order = list(self.choice.offered)
        return [
            LevelGroup(
                stress=self.stress.levels[level],
                units=units,
                failures=len(scheme) if self.failures_key else None,
                scheme=list(scheme),
            )
            for level, units, scheme in (arms.get(level, ArmPlan(level, 0, ())) for level in order)
        ]

    @property
    def complete(self) -> Design:
        return self._under(self.rule.complete)

    def complete_plan(self, plan: Plan) -> Plan:
        arms = [ArmPlan(level, units, (0,) * units) for level, units, _ in unpacked(plan.scheme)]
        return plan_of_arms(arms, self.choice.slots, True, ())

    def _under(self, rule: Design) -> Design:
        assert isinstance(rule, AtFailures | AtTimes)
        return replace(self, rule=rule, searched=None)

    def _each_arm(self, plan: Plan, change: Callable[..., Plan]) -> Plan:
        changed = [(level, change(own)) for level, own in self.own_plans(plan)]
        return self.plan_of(
            [ArmPlan(level, own.layout.units, own.scheme) for level, own in changed], plan.layout.times
        )

    def typical_log_time(self, level: int, log_hazards: Floats) -> Floats:
        """When a level reaches these cumulative hazards, at the centre of the belief."""
        centre = [*self.belief.centre, self.stress.typical]
        return self.belief.model.log_time(
            log_hazards, self.stress.at(self.belief, centre, self.stress.levels[level]).theta
        )

    # Words

    def instruction(self, plan: Plan, unit: TimeUnit) -> str:
        return level_words.instruction(self, plan, unit)

    def ending(self, plan: Plan, unit: TimeUnit) -> str:
        return level_words.ending(self, plan, unit)

    def units_in_words(self, plan: Plan) -> str:
        return f"{super().units_in_words(plan)} ({level_words.split(self, plan)})"

    def time_limit_of(self, plan: Plan) -> float | None:
        return self.rule.time_limit_of(plan)

    @property
    def standards_note(self) -> str:
        return f"All keep the recommended levels and split, and treat them alike. {self.rule.standards_note}"

    def chances(self, plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
        return level_words.chances(self, plan, outlook, unit)

    def lab_sheet(self, plan: Plan, unit: TimeUnit) -> LabSheet:
        return level_words.lab_sheet(self, plan, unit)
