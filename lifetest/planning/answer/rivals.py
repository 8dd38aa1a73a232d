"""Setting a recommendation against the ordinary tests that a lab could run instead."""

import math
from collections.abc import Callable
from typing import NamedTuple

from lifetest.designs.base import Ladder
from lifetest.optimizer.plans import Plan
from lifetest.planning.answer.ladders import lowest_rungs
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.answer.other_sizes import tying_elsewhere
from lifetest.planning.setup import StudyContext
from lifetest.results.rows import Rival, Row, StudyChange
from lifetest.study import Study

BARELY_LONGER = 1.05
_ALIKE = 1 + 1e-6  # figures within this ratio differ only by the error of their tables
_MOST_SWITCHES = 12
_MOST_RUNGS = 24


class Merits(NamedTuple):
    """What one plan is held against another by. Without prices, all costs are equal."""

    duration: float
    cost: float
    value: float

    @property
    def demands(self) -> tuple[float, float]:
        return self.duration, self.cost


class Standing(NamedTuple):
    """A recommendation and its rivals."""

    recommended: Plan
    ordinary: Plan | None  # the shortest of the same units that is as precise
    simpler: Plan | None  # one that beats it, or nearly does, when `ordinary` does not beat it
    beaten_by: list[Plan]


class Rivals:
    """`searched` says that other sizes were open to the recommendation, and `best` is the least value."""

    def __init__(
        self, study: Study, context: StudyContext, ledger: Ledger, best: float, *, searched: bool
    ) -> None:
        self._study = study
        self._design = study.design
        self._context = context
        self._ledger = ledger
        self._best = best
        self._searched = searched
        self._margin = 1 + study.search.tolerance

    def settle(self, first: Plan, may_choose: Callable[[Plan], bool]) -> Standing:
        """The standing of a plan, or of the ordinary test that beats it and may be chosen in its place.

        A shorter test may tie with that one in turn. Each such step gives up a little precision, so when
        precision is the aim the steps stop at twice the tolerance from the best.
        """
        ceiling = self._best * self._margin**2 if self._context.goal.by_value else math.inf
        steps = [self._standing(first)]
        while len(steps) <= _MOST_SWITCHES:
            open_to_us = [plan for plan in steps[-1].beaten_by if may_choose(plan)]
            if not open_to_us:
                return steps[-1]
            if self._ledger.values(open_to_us[:1])[0] > ceiling:
                break
            steps.append(self._standing(open_to_us[0]))
        return next((step for step in steps if not self._design.withdrawn_early(step.recommended)), steps[0])

    def row(self, rival: Plan | None, standing: Standing, best: float) -> Rival | None:
        if rival is None:
            return None
        row = self._ledger.rows([rival], best)[rival]
        beats = rival in standing.beaten_by
        change = self._study_change(rival, row, beats)
        return Rival(**row.given(), beats_recommended=beats, study_change=change)

    def _standing(self, plan: Plan) -> Standing:
        value = self._ledger.values([plan])[0]
        bar = value * self._margin * (1 + 1e-9)
        same_units = self._shortest_reaching(plan, bar)
        # The shortest may just miss the limit on precision, or pay for a stage that the longest does without.
        limit = self._context.goal.value_limit
        others = self._shortest_reaching(plan, limit) if value <= limit < bar else []
        if self._design.withdrawn_early(plan):
            others += self._other_candidates(plan, bar)
        rows = self._ledger.rows([plan, *same_units, *others], self._best)
        merits = {each: self._merits(row) for each, row in rows.items()}
        own = merits[plan]
        ordinary = min(same_units, key=lambda each: merits[each].demands, default=None)
        candidates = sorted({*same_units, *others} - {plan}, key=lambda each: (merits[each].demands, each))
        close = [
            each
            for each in candidates
            if rows[each].feasible
            and merits[each].value <= bar
            and merits[each].duration <= own.duration * BARELY_LONGER
            and merits[each].cost <= own.cost * _ALIKE
        ]
        beaten_by = [each for each in close if _beats(merits[each], own)]
        simpler = None
        if beaten_by and ordinary not in beaten_by:
            simpler = beaten_by[0]
        elif not beaten_by and self._design.withdrawn_early(plan):
            simpler = min(close, key=lambda each: merits[each].cost, default=None)
        return Standing(plan, ordinary, simpler, beaten_by)

    def _shortest_reaching(self, plan: Plan, bar: float) -> list[Plan]:
        """The ordinary tests of a plan's units that reach a value, and would not if they ended sooner."""
        found = self._design.ordinary_tests(plan, plan.layout.units)
        rungs = lowest_rungs(found, lambda plans: [value <= bar for value in self._ledger.values(plans)])
        if not self._study.criterion.is_precision:
            rungs = [self._lowest_of_all(*pair, bar) for pair in zip(found, rungs, strict=True)]
        # With two groups, a later ladder runs one group longer, which only pays if the other ends sooner.
        lowest = math.inf
        shortest = []
        for ladder, rung in zip(found, rungs, strict=True):
            if rung < min(lowest, ladder.rungs):
                lowest = rung
                shortest.append(ladder.at(rung))
        return shortest

    def _lowest_of_all(self, ladder: Ladder, rung: int, bar: float) -> int:
        """A longer test is more precise, but may be less likely to pass. So the low rungs are all tried."""
        values = self._ledger.values([ladder.at(lower) for lower in range(min(rung, _MOST_RUNGS))])
        return next((lower for lower, value in enumerate(values) if value <= bar), rung)

    def _other_candidates(self, plan: Plan, bar: float) -> list[Plan]:
        ladder = self._design.ordinary_tests(plan, plan.layout.units)[-1]
        longest = ladder.at(ladder.rungs - 1)
        found = [longest] if self._context.space.contains(longest) else []
        if self._searched:
            no_larger = self._study.search.minimize == "units"
            found += tying_elsewhere(self._context, self._ledger.describer, plan, BARELY_LONGER, no_larger)
        return [each for each, value in zip(found, self._ledger.values(found), strict=True) if value <= bar]

    def _merits(self, row: Row) -> Merits:
        cost = row.amount("expected_cost") if row.has("expected_cost") else 0.0
        return Merits(row.amount(self._ledger.duration_name), cost, row.amount("value"))

    def _study_change(self, rival: Plan, row: Row, beats: bool) -> StudyChange | None:
        """The line of the study that would let a search choose the rival, when one stands in its way."""
        allowed = self._study.failures
        failures = rival.layout.failures
        if failures and failures not in allowed:
            done = self._design.failures_so_far
            low, high = done + min(allowed[0], failures), done + max(allowed[-1], failures)
            key = self._design.failures_key
            return StudyChange(table="test", line=f"{key} = {{ min = {low}, max = {high} }}")
        needed = row.amount("value") / self._best - 1
        if beats and self._searched and self._context.goal.by_value and self._margin - 1 < needed < 0.49:
            step = 10.0 ** (math.floor(math.log10(needed)) - 2)  # rounds up to three digits
            return StudyChange(table="search", line=f"tolerance = {math.ceil(needed / step) * step:.3g}")
        return None


def _beats(rival: Merits, plan: Merits) -> bool:
    """For a rival that is as precise and no dearer: it is no longer, and better in something."""
    better = any(ours * _ALIKE < theirs for ours, theirs in zip(rival, plan, strict=True))
    return better and rival.duration <= plan.duration * _ALIKE
