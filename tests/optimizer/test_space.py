import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifetest.optimizer.plans import Layout, Plan, plan_from_json, plan_to_json
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import TimeGrid
from tests import naive

seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)


@st.composite
def spaces(draw):
    fewest, stages = draw(st.integers(2, 8)), draw(st.integers(0, 5))
    units = range(fewest, fewest + draw(st.integers(1, 3)))
    if draw(st.booleans()):
        return Space(units, range(0), draw(st.integers(1, 4)), stages)
    low = draw(st.integers(1, fewest))
    failures = range(low, min(low + draw(st.integers(1, 3)), units.stop))
    return Space(
        units, failures, 0, stages, range(1, failures[-1]) if low > 1 and draw(st.booleans()) else range(1)
    )


def every_scheme(space, layout):
    parts, spare, written = space.shape(layout)
    schemes = [scheme[:written] for scheme in naive.compositions(parts, spare)]
    return [scheme for scheme in schemes if np.count_nonzero(scheme) <= space.most_stages]


@seeded
@given(spaces(), st.integers(1, 9), st.floats(0, 1))
def test_listing_matches_brute_force_from_any_start(space, chunk, share):
    total = 0
    for layout in space.layouts():
        expected = every_scheme(space, layout)
        start, total = int(share * len(expected)), total + len(expected)
        assert space.count_in(layout) == len(expected)
        found = [
            tuple(scheme)
            for part in space.schemes(layout, start, len(expected), chunk)
            for scheme in part.tolist()
        ]
        assert found == expected[start:]
    assert space.count == total


@seeded
@given(spaces(), st.integers(0, 99), st.lists(st.integers(-3, 3), min_size=3, max_size=3))
def test_moves_stay_inside_the_space(space, seed, change):
    random = np.random.default_rng(seed)
    plans = [Plan(layout, scheme) for layout in space.layouts() for scheme in every_scheme(space, layout)]
    for plan in plans[seed % 7 :: 50]:
        moved = [*space.mutations(plan, 20, random).tolist(), *space.neighbours(plan, 30, random).tolist()]
        assert {Plan(plan.layout, tuple(scheme)) for scheme in moved} | {space.resized(plan, *change)} <= set(
            plans
        )


@pytest.mark.parametrize(("units", "failures"), [(25, 12), (100, 40), (2000, 1000)])
def test_counts_do_not_overflow(units, failures):
    space = Space(range(units, units + 1), range(failures, failures + 1))
    assert space.count == math.comb(units - 1, failures - 1)
    (last,) = next(space.schemes(Layout(units, failures), space.count - 1, space.count, 4))
    assert last[0] == units - failures


GRID = TimeGrid(range(1, 4), (3.0, 4.0), 1.0)


@pytest.mark.parametrize(
    "space",
    [
        Space(range(3, 7), range(0), 3, times=GRID, least=(2, 2)),
        Space(range(5, 7), range(0), 3, least=(0, 3)),
        Space(range(4, 6), range(0), 3, most_stages=1, times=GRID),
        Space(range(4, 7), range(2, 4), times=TimeGrid(range(1, 2), (1.0, 2.0, 3.0), 1.0)),
        Space(range(4, 14, 4), range(1, 4), most_stages=2, batch=4),
    ],
    ids=["times and tear-downs", "tear-downs", "times and stages", "time limits", "batches"],
)
def test_times_forced_withdrawals_and_batches_match_brute_force(space):
    def allowed(layout, scheme):
        if np.count_nonzero(scheme) > space.most_stages:
            return False
        if layout.failures:
            return sum(scheme) + layout.failures == (space.batch or layout.units)
        return sum(scheme) <= layout.units and all(
            np.greater_equal(scheme, (space.least or (0, 0))[: len(scheme)])
        )

    expected = [
        Plan(layout, scheme)
        for layout in space.layouts()
        for scheme in product(range(7), repeat=layout.failures or len(layout.times or "abc") - 1)
        if allowed(layout, scheme)
    ]
    listed = [
        Plan(layout, tuple(scheme))
        for layout in space.layouts()
        for part in space.schemes(layout, 0, space.count_in(layout), 5)
        for scheme in part.tolist()
    ]
    assert listed == expected
    assert space.count == len(expected)
    random = np.random.default_rng(1)
    for plan in expected[::3]:
        assert space.contains(plan)
        assert plan_from_json(plan_to_json(plan)) == plan
        schemes = [*space.mutations(plan, 8, random).tolist(), *space.neighbours(plan, 8, random).tolist()]
        moved = {Plan(plan.layout, tuple(scheme)) for scheme in schemes}
        moved |= {space.resized(plan, change, change, 0) for change in (-2, 1)}
        if space.times:
            moved |= {space.retimed(plan, times) for times in space.times.neighbours(plan.layout.times)}
        assert moved <= set(expected)
