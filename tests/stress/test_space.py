"""The space of plans at several levels, against a list made by nested loops."""

from itertools import combinations, product

import numpy as np
import pytest

from lifetest.optimizer.arms import ArmPlan, plan_of_arms, shared_out
from lifetest.optimizer.level_space import LevelSpace
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.time_grid import TimeGrid
from lifetest.optimizer.trials import distributions, plan_from

NONE = range(0)
FREE = {"levels": (0, 1, 3, 4), "arms": range(1, 4), "slots": 3}
PAIR = {"levels": (0, 2), "arms": range(2, 3), "slots": 3}
SPACES = {
    "one time": LevelSpace(range(7, 10), NONE, 1, **FREE),
    "three times": LevelSpace(range(4, 5), NONE, 3, **FREE),
    "one stage a level": LevelSpace(range(6, 7), NONE, 3, 1, **PAIR, fewest_units=2),
    "tear-downs": LevelSpace(range(7, 10), NONE, 3, least=(1, 1), **PAIR),
    "a fixed split": LevelSpace(range(7, 8), NONE, 2, **PAIR | {"levels": (0, 1, 2)}, fixed_units=(5, 2)),
    "failures": LevelSpace(range(6, 8), range(2, 5), **FREE),
    "failures in a fixed split": LevelSpace(range(8, 9), range(4, 5), **PAIR, fixed_units=(3, 5)),
    "searched times": LevelSpace(range(4, 5), NONE, 2, times=TimeGrid(range(1, 3), (2.0, 3.0), 1.0), **PAIR),
}


def schemes_of(space, units, times):
    if space.failures:
        every = (
            product(range(units), repeat=failures)
            for failures in range(1, min(units, space.failures[-1]) + 1)
        )
        return [scheme for some in every for scheme in some if len(scheme) + sum(scheme) == units]
    early = (len(times) or space.removal_times) - 1
    least = space.least or (0,) * early
    return [
        scheme
        for scheme in product(*(range(fewest, units + 1) for fewest in least))
        if sum(scheme) <= units and sum(least) < units and np.count_nonzero(scheme) <= space.most_stages
    ]


def every_plan(space):
    plans = set()
    for times, count in product(space.times.choices() if space.times else [()], space.arms):
        for split in product(range(space.fewest_units, space.units.stop), repeat=count):
            if sum(split) in space.units and space.fixed_units in ((), split):
                each = [schemes_of(space, units, times) for units in split]
                for levels, schemes in product(combinations(space.levels, count), product(*each)):
                    arms = list(map(ArmPlan, levels, split, schemes))
                    plans.add(plan_of_arms(arms, space.slots, bool(space.failures), times))
    return {plan for plan in plans if not space.failures or plan.layout.failures in space.failures}


def as_plans(layout, rows):
    return [Plan(layout, tuple(row)) for row in rows.tolist()]


@pytest.mark.parametrize("name", SPACES)
def test_every_plan_is_listed_once_wherever_the_list_is_cut(name):
    space, listed = SPACES[name], []
    for layout in space.layouts():
        count = space.count_in(layout)
        for start, stop in ((0, count // 3), (count // 3, count)):
            listed += [
                plan for rows in space.schemes(layout, start, stop, 37) for plan in as_plans(layout, rows)
            ]
    assert len(listed) == space.count
    assert sorted(listed) == sorted(every_plan(space))
    assert all(map(space.contains, listed))


@pytest.mark.parametrize("name", SPACES)
def test_moves_and_proposals_stay_in_the_space_and_range_widely(name):
    space, random = SPACES[name], np.random.default_rng(1)
    plans, plan = every_plan(space), space.first(space.largest)
    seen = {plan}
    for _ in range(250):
        near = as_plans(
            plan.layout, np.vstack([space.mutations(plan, 12, random), space.neighbours(plan, 8, random)])
        )
        near.append(space.resized(plan, *random.integers(-1, 2, 3).tolist()))
        if space.times:
            near.append(space.retimed(plan, space.times.random_neighbour(plan.layout.times, 1.0, random)))
        seen.update(near)
        plan = near[-1 if random.random() < 0.3 else 0]
    assert len(seen) > 0.3 * len(plans)
    for _ in range(30):
        ranges = distributions(space).items()
        params = {key: type(each.low)(random.uniform(each.low, each.high)) for key, each in ranges}
        seen.add(plan_from(params, space, plan, random))
    assert seen <= plans


def test_shares_keep_their_bounds_and_their_total():
    assert shared_out(10, [1, 1, 98], 2) == [2, 2, 6]
    assert shared_out(9, [5, 1], 1, most=[4, 9]) == [4, 5]
    assert shared_out(60, [47, 13], 1) == [47, 13]
