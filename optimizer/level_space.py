"""The plans of a test at several levels: which levels, how the units are split, and each arm's scheme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.optimizer.arms import ArmPlan, packed, shared_out, unpacked
from lifetest.optimizer.level_listing import Listing
from lifetest.optimizer.level_moves import Mover, Rules
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import Times

_MOST_NEIGHBOURS = 256


@dataclass(frozen=True)
class LevelSpace(Space):
    """Its schemes are the rows of `arms.py`.

    `least` holds for each arm. So does `most_stages` in a test with fixed times, and otherwise it is not
    applied: the objective has to limit the stages of the whole test.
    """

    levels: tuple[int, ...] = (0,)  # those to choose from, in rising order
    arms: range = range(1, 2)  # how many of them a plan may use
    slots: int = 1
    fewest_units: int = 1  # in an arm
    fixed_units: tuple[int, ...] = ()  # of each arm, if the split is not searched

    is_plain = False

    @property
    def settles_early(self) -> bool:
        return True

    @cached_property
    def count(self) -> int:
        return sum(
            choices * self.count_in(layout)
            for times, choices in self.kinds_of_times()
            for layout in self.layouts_at(times)
        )

    def count_in(self, layout: Layout) -> int:
        return self._listing(layout).count(layout)

    def schemes(self, layout: Layout, start: int, stop: int, chunk: int) -> Iterator[Schemes]:
        return self._listing(layout).rows(layout, start, stop, chunk)

    def nearest(self, units: int, failures: int, split: int, times: Times = ()) -> Layout:
        needed = self.arms[0] * self._rules(super().nearest(units, failures, 0, times)).fewest_units
        return super().nearest(max(units, needed), failures, 0, times)

    def contains(self, plan: Plan) -> bool:
        layout = plan.layout
        if layout != self.nearest(*layout) or plan.scheme[0] != self.slots:
            return False
        rules = self._rules(layout)
        return rules.allow([rules.draft(arm) for arm in unpacked(plan.scheme)])

    def first(self, layout: Layout) -> Plan:
        """The even split over levels that are spread as widely as they can be."""
        return self.apportioned(layout, np.zeros(1))

    def apportioned(self, layout: Layout, shares: np.ndarray) -> Plan:
        """The even split, in which each arm shares out its spare units in the given proportions."""
        count = self.arms[-1]
        places = np.rint(np.linspace(len(self.levels) - 1, 0, count)).astype(int)[::-1]
        return self._arranged(layout, [self.levels[at] for at in places], [1.0] * count, [shares] * count)

    @property
    def own_fractions(self) -> list[str]:
        kinds = ["level"] * (self.arms[-1] < len(self.levels))
        if self.arms[-1] > 1:
            kinds += ["units"] * (not self.fixed_units) + ["failures"] * bool(self.failures)
        return [f"arm_{number}_{kind}" for number in range(1, self.arms[-1] + 1) for kind in kinds]

    def placed(self, plan: Plan, fractions: dict[str, Any]) -> Plan:
        def chosen(kind: str) -> list[float]:
            return [fractions.get(f"arm_{number}_{kind}", 0.5) for number in range(1, self.arms[-1] + 1)]

        free, levels = list(self.levels), []
        for place in sorted(chosen("level")):
            levels.append(free.pop(min(int(place * len(free)), len(free) - 1)))
        pattern = self._rules(plan.layout).draft(unpacked(plan.scheme)[0]).parts
        units = [share**2 + 1e-9 for share in chosen("units")]
        failures = [held * (share + 0.05) for held, share in zip(units, chosen("failures"), strict=True)]
        return self._arranged(plan.layout, sorted(levels), units, [pattern] * len(levels), failures)

    def resized(self, plan: Plan, units: int, failures: int, split: int) -> Plan:
        old = plan.layout
        return self._refitted(plan, self.nearest(old.units + units, old.failures + failures, 0, old.times))

    def retimed(self, plan: Plan, times: Times) -> Plan:
        old = plan.layout
        if len(times) == len(old.times):
            return Plan(old._replace(times=times), plan.scheme)
        return self._refitted(plan, self.nearest(old.units, old.failures, 0, times))

    def of_size(self, layout: Layout) -> "LevelSpace":
        units, failures = (range(size, size + bool(size)) for size in layout[:2])
        return replace(self, units=units, failures=failures)

    def without_an_arm(self, plan: Plan) -> list[Plan]:
        """For each arm, the plan in which its units and failures go to the nearest other level."""
        arms, rules = unpacked(plan.scheme), self._rules(plan.layout)
        plans = []
        for dropped in arms:
            kept = [arm for arm in arms if arm is not dropped]
            heir = int(np.argmin([abs(arm.level - dropped.level) for arm in kept]))
            units = [arm.units for arm in kept]
            failures = [len(arm.scheme) for arm in kept]
            units[heir] += dropped.units
            failures[heir] += len(dropped.scheme)
            patterns = [rules.draft(arm).parts for arm in kept]
            plans.append(self._arranged(plan.layout, [arm.level for arm in kept], units, patterns, failures))
        return plans

    def mutations(self, plan: Plan, count: int, random: np.random.Generator) -> Schemes:
        mover = Mover(self._rules(plan.layout), unpacked(plan.scheme))
        return self._rows([mover.mutated(draws) for draws in random.random((count, 3, 6)).tolist()], plan)

    def neighbours(self, plan: Plan, most: int, random: np.random.Generator) -> Schemes:
        """Small steps, and random ones besides, since a limit often lets only two changes pass together."""
        half = min(most, _MOST_NEIGHBOURS) // 2
        near = Mover(self._rules(plan.layout), unpacked(plan.scheme)).steps(half, random)
        return np.unique(np.vstack([self._rows(near, plan), self.mutations(plan, half, random)]), axis=0)

    def _rows(self, plans: list[list[ArmPlan]], like: Plan) -> Schemes:
        rows = [packed(arms, self.slots, bool(self.failures)) for arms in plans]
        return np.array(rows, np.int16).reshape(len(rows), len(like.scheme))

    def _refitted(self, plan: Plan, layout: Layout) -> Plan:
        arms, rules = unpacked(plan.scheme), self._rules(plan.layout)
        patterns = [rules.draft(arm).parts for arm in arms]
        levels, units = [arm.level for arm in arms], [arm.units for arm in arms]
        return self._arranged(layout, levels, units, patterns, [len(parts) for parts in patterns])

    def _arranged(
        self,
        layout: Layout,
        levels: Sequence[int],
        units: Sequence[float],
        patterns: Sequence[Sequence[float] | np.ndarray],
        failures: Sequence[float] = (),
    ) -> Plan:
        """The plan nearest to these proportions. If there is no room for all arms, the smallest go."""
        fewest = self._rules(layout).fewest_units
        room = min(layout.units // fewest, layout.failures or layout.units)
        kept = sorted(range(len(levels)), key=lambda at: (units[at], at))[-max(room, 1) :]
        kept.sort()
        sizes = shared_out(layout.units, [units[at] for at in kept], fewest)
        if len(self.fixed_units) == len(kept):
            sizes = list(self.fixed_units)
        lengths = [0] * len(kept)
        if layout.failures:
            lengths = shared_out(
                layout.failures, [failures[at] for at in kept] if failures else sizes, 1, sizes
            )
        arms = []
        for at, size, length in zip(kept, sizes, lengths, strict=True):
            own = Layout(size, length, 0, layout.times)
            parts = self._one_arm.shape(own).parts
            places = np.rint(np.linspace(parts - 1, 0, len(patterns[at]))).astype(int)[::-1]
            scheme = self._one_arm.apportioned(own, np.bincount(places, patterns[at], parts)).scheme
            arms.append(ArmPlan(levels[at], size, scheme))
        return Plan(layout, packed(arms, self.slots, bool(self.failures)))

    @cached_property
    def _one_arm(self) -> Space:
        units = range(1, self.units.stop)
        if self.failures:
            return Space(units, units)
        return Space(units, range(0), self.removal_times, self.most_stages, least=self.least)

    def _rules(self, layout: Layout) -> Rules:
        early = (len(layout.times) or self.removal_times) - 1 if self.removal_times else 0
        least = (self.least or (0,) * early)[:early]
        return Rules(
            levels=self.levels,
            arms=self.arms,
            fewest_units=max(self.fewest_units, sum(least) + 1),
            fixed_units=self.fixed_units,
            at_failures=bool(self.failures),
            least=least,
            most_stages=self.most_stages,
        )

    def _listing(self, layout: Layout) -> Listing:
        """One serves all layouts with so many times."""
        if len(layout.times) not in self._listings:
            listing = Listing(self._rules(layout), self._one_arm, layout.times, self.slots)
            self._listings[len(layout.times)] = listing
        return self._listings[len(layout.times)]

    @cached_property
    def _listings(self) -> dict[int, Listing]:
        return {}
