from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lifetest.optimizer.time_grid import TimeGrid, multiple

seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)


@st.composite
def grids(draw):
    fewest = draw(st.integers(1, 3))
    step = draw(st.sampled_from([0.1, 24.0]))
    first = draw(st.integers(fewest, 6))
    offset = draw(st.sampled_from([0.0, step / 2]))
    ends = tuple(multiple(step, number, offset) for number in range(first, first + draw(st.integers(1, 4))))
    return TimeGrid(range(fewest, fewest + draw(st.integers(1, 3))), ends, step)


def every_choice(grid):
    multiples = [round(number * grid.step, 9) for number in range(1, 12)]
    return {
        (*earlier, end)
        for end in grid.ends
        for count in grid.counts
        for earlier in combinations([time for time in multiples if time < end], count - 1)
    }


@seeded
@given(grids())
def test_listing_and_counting_match_brute_force(grid):
    listed = list(grid.choices())
    assert set(listed) == every_choice(grid)
    assert len(listed) == len(set(listed)) == sum(map(grid.size, grid.counts))


@seeded
@given(grids(), st.integers(0, 99))
def test_moves_stay_on_the_grid_and_reach_all_of_it(grid, seed):
    allowed, random = every_choice(grid), np.random.default_rng(seed)
    reached = [grid.largest]
    for times in reached:
        assert grid.nearest(times) == times
        assert grid.random_neighbour(times, random.random(), random) in allowed
        reached += [other for other in grid.neighbours(times) if other not in reached]
    assert set(reached) == allowed
    assert grid.nearest(tuple(np.sort(random.random(4)) * 20 * grid.step)) in allowed
