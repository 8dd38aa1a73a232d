"""The plans that a result sets beside one at several levels: ordinary tests, and moved withdrawals."""

from typing import TYPE_CHECKING

import numpy as np

from lifetest.designs.base import Ladder
from lifetest.optimizer.arms import ArmPlan, shared_out, unpacked
from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.time_grid import Times

if TYPE_CHECKING:
    from lifetest.designs.stressed import AtLevels


def ordinary_tests(design: "AtLevels", like: Plan, units: int) -> list[Ladder]:
    """The levels keep their shares of the units."""
    arms, times = unpacked(like.scheme), like.layout.times
    sizes = shared_out(units, [arm.units for arm in arms], 1)
    if sum(sizes) != units:
        return []
    if design.failures_key:
        return [_ladder_of_failures(design, arms, sizes, times, keep_first) for keep_first in (False, True)]
    first_arm = design.own_plans(like)[0][1]
    ladders = [design.rule.ordinary_tests(first_arm, size)[0] for size in sizes]

    def ending_at(rung: int) -> Plan:
        triples = zip(arms, sizes, ladders, strict=True)
        ended = [ArmPlan(arm.level, size, own.at(rung).scheme) for arm, size, own in triples]
        return design.plan_of(ended, times)

    return [Ladder(ladders[0].rungs, ending_at)]


def _ladder_of_failures(
    design: "AtLevels", arms: list[ArmPlan], sizes: list[int], times: Times, keep_first: bool
) -> Ladder:
    """Each rung waits for the failure that is due next at any level.

    If it should `keep_first` the failures that the arms have now, those come before all others.
    """
    due: list[tuple[bool, float, int]] = []
    for place, (arm, size) in enumerate(zip(arms, sizes, strict=True)):
        ranks = np.arange(2, size + 1)
        median_ranks = (ranks - 0.3) / (size + 0.4)
        log_times = design.typical_log_time(arm.level, np.log(-np.log1p(-median_ranks)))
        later = keep_first & (ranks > len(arm.scheme))
        due += zip(later.tolist(), log_times.tolist(), [place] * len(ranks), strict=True)
    order = [place for _, _, place in sorted(due)]

    def ending_at(rung: int) -> Plan:
        failures = [1 + order[:rung].count(place) for place in range(len(arms))]
        plain = [design.rule.plain_plan(Layout(*size)).scheme for size in zip(sizes, failures, strict=True)]
        return design.plan_of([*map(ArmPlan, (arm.level for arm in arms), sizes, plain)], times)

    return Ladder(len(order) + 1, ending_at)


def withdrawn_early(design: "AtLevels", plan: Plan) -> int:
    early = sum(design.rule.withdrawn_early(own) for _, own in design.own_plans(plan))
    if design.failures_key:
        return early
    # A level that is cleared while others run on has been withdrawn early too.
    ends = [(_last_stage(arm), arm) for arm in unpacked(plan.scheme)]
    last = max(stage for stage, _ in ends)
    return early + sum(arm.units - sum(arm.scheme[:stage]) for stage, arm in ends if stage < last)


def _last_stage(arm: ArmPlan) -> int:
    """Of a test with fixed times: the first that leaves no unit."""
    return int((np.cumsum(arm.scheme) < arm.units).sum())


def moved_plans(design: "AtLevels", plan: Plan, stage: int) -> dict[str, Plan]:
    """`stage` counts through the arms' schemes, one after another. A withdrawal stays at its level."""
    arms, plans = unpacked(plan.scheme), {}
    for place, (level, own) in enumerate(design.own_plans(plan)):
        if 0 <= stage < len(own.scheme):
            where = design.relation.level_in_words(design.stress.levels[level])
            for label, changed in design.rule.moved_plans(own, stage).items():
                arms[place] = arms[place]._replace(scheme=changed.scheme)
                plans[f"At {where}: {label[0].lower()}{label[1:]}"] = design.plan_of(arms, plan.layout.times)
        stage -= len(own.scheme)
    return plans
