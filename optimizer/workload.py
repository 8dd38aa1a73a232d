"""How long it would take to examine every scheme.

The estimate counts work and prices it by the objective's cost model. It reads no clock, so a study gets the
same estimate, and so the same method, on a fast machine and on a slow one.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lifetest.optimizer import tasks
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.plans import Floats, Layout, Objective, Plan, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS, Context
from lifetest.optimizer.screening import Screen
from lifetest.optimizer.space import Space

ENDLESS = 1e200
LAYOUT_SECONDS = 1e-3  # spent on starting a layout
_USUAL_DRAWS = 2 * FIRST_DRAWS  # on a scheme, where racing ends early
# Racing is tried out unless even full scores are quick, or the job is long however early races end.
_QUICK_SECONDS = 30.0
_LONG_SECONDS = 2400.0
_PILOT_SECONDS = 1.0  # no further round of the pilot starts after so much work
_SAMPLE_SECONDS = 0.05  # the sample grows until it has cost so much
_FIRST_SAMPLE = 32  # schemes
_MOST_RUNS = 256  # many, since the schemes that meet the limits may lie close together
_MOST_PRICED = 4096  # layouts; a grid stands for more


class Pilot(NamedTuple):
    """The first rounds of a search, which find good plans for the others to race against."""

    archive: Archive
    climbed: frozenset[Plan]  # plans whose neighbours have been tried
    rounds: int
    screen: Screen | str | None = None  # once one has been sought: it, or why there is none


class Workload(NamedTuple):
    seconds: float  # on one core
    draws: float  # spent on a scheme, on average
    pilot: Pilot | None = None  # if the estimate ran one, so that the search need not repeat it


class Prices(NamedTuple):
    """The cost of a scheme in each layout, beside the layout's share of all schemes."""

    layouts: list[Layout]
    shares: Floats
    measuring: Floats
    drawing: Floats  # of one draw

    def seconds_each(self, draws: float) -> float:
        return float(self.shares @ (self.measuring + draws * self.drawing))


class Meter:
    """An objective that adds up the price of the draws that are asked of it."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self.spent = 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._objective, name)

    def sample(self, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        self.spent += len(schemes) * (stop - start) * self._objective.seconds(layout)[1]
        return self._objective.sample(layout, schemes, start, stop)


def estimate_workload(
    context: Context, seed: int, pilot_within: Callable[[Context, Callable[[], bool]], Pilot]
) -> Workload:
    """`pilot_within` runs the search's pilot on a context, for as long as its second argument allows."""
    space = context.space
    if not 0 < space.count <= ENDLESS:
        return Workload(ENDLESS if space.count else 0.0, _USUAL_DRAWS)
    usual = racing_seconds(context)
    full = context.objective.draws
    if not full or usual > _LONG_SECONDS or racing_seconds(context, full) <= _QUICK_SECONDS:
        return Workload(usual, _USUAL_DRAWS)
    # How soon races end depends on the incumbents, so the sample meets those that the search begins with.
    meter = Meter(context.objective)
    pilot = pilot_within(replace(context, objective=meter), lambda: meter.spent < _PILOT_SECONDS)
    draws = _draws_in_a_race(context, price_layouts(context), pilot.archive, seed)
    return Workload(racing_seconds(context, draws), draws, pilot)


def racing_seconds(context: Context, draws: float = _USUAL_DRAWS) -> float:
    """Of an exhaustive search that spends so many draws on a scheme."""
    space = context.space
    if space.count > ENDLESS:
        return ENDLESS
    each_choice = space.sizes * LAYOUT_SECONDS + (context.objective.retiming_seconds if space.times else 0)
    return space.count * price_layouts(context).seconds_each(draws) + space.time_choices * each_choice


def price_layouts(context: Context) -> Prices:
    space = context.space
    layouts, weights = [], []
    for times, choices in space.kinds_of_times():
        alike = list(space.layouts_at(times)) if space.sizes <= _MOST_PRICED else _grid(space, times)
        layouts += alike
        weights += [choices * space.count_in(layout) for layout in alike]
    counts = np.array(weights, float)
    measuring, drawing = np.array([context.objective.seconds(layout) for layout in layouts]).T
    return Prices(layouts, counts / counts.sum(), measuring, drawing)


def sample_runs(
    space: Space, prices: Prices, schemes: int, seed: int, most_runs: int = _MOST_RUNS
) -> Iterator[tasks.Run]:
    """About so many schemes, in runs as a search meets them. One starts in each equal part of the space."""
    random = np.random.default_rng([seed, schemes])
    runs = min(schemes, most_runs)
    length = schemes // runs
    ends = np.cumsum(prices.shares)
    for place in (np.arange(runs) + random.random(runs)) / runs * ends[-1]:
        index = int(np.searchsorted(ends, place))
        layout = prices.layouts[index]
        count = space.count_in(layout)
        share_before = 1 - (ends[index] - place) / prices.shares[index]
        start = max(min(int(share_before * count), count - length), 0)
        yield tasks.Run(layout, start, min(start + length, count))


def _draws_in_a_race(context: Context, prices: Prices, incumbents: Archive, seed: int) -> float:
    """The mean number of draws that racing spends on a scheme. One that breaks a limit takes none."""
    schemes = _FIRST_SAMPLE
    while True:
        meter = Meter(context.objective)
        metered = replace(context, objective=meter, samples={})
        runs = list(sample_runs(context.space, prices, schemes, seed))
        tasks.enumerate_schemes(metered, tasks.Enumeration(incumbents, runs))
        # An incumbent is scored once for a whole search, so its draws are no part of a scheme's cost.
        on_incumbents = sum(len(row) * meter.seconds(plan.layout)[1] for plan, row in metered.samples.items())
        spent = meter.spent - on_incumbents
        lengths = np.array([run.stop - run.start for run in runs])
        measuring, one_draw = lengths @ np.array([meter.seconds(run.layout) for run in runs])
        if spent + measuring >= _SAMPLE_SECONDS or schemes >= context.space.count:
            return max(float(spent / one_draw), 0.0)
        schemes *= 8


def _grid(space: Space, times: tuple[float, ...]) -> list[Layout]:
    def spread(numbers: range, points: int) -> list[int]:
        return np.rint(np.linspace(numbers[0], numbers[-1], points)).astype(int).tolist() if numbers else [0]

    sizes = product(spread(space.units, 16), spread(space.failures, 32), spread(space.split, 8))
    return sorted({space.nearest(*size, times) for size in set(sizes)})
