"""How long it would take to screen every scheme. Like the estimate for racing them all, it reads no clock."""

from itertools import groupby

import numpy as np

from lifetest.optimizer.archive import Archive
from lifetest.optimizer.racing import Context
from lifetest.optimizer.screening import Screen
from lifetest.optimizer.thresholds import Thresholds
from lifetest.optimizer.training import training_size
from lifetest.optimizer.workload import ENDLESS, LAYOUT_SECONDS, price_layouts, sample_runs

_SAMPLE_SECONDS = 0.01
_RUNS = 128
_RACED_SHARE = 1 / 4  # of a full score, that a scheme near its threshold takes on average
_FITTING_SECONDS = 0.2


def learning_seconds(context: Context) -> float:
    """The cost of a screen, which is mostly that of its full scores."""
    assert context.summaries is not None
    space = context.space
    plans = training_size(space)
    scoring = plans * context.seconds(space.largest, context.objective.draws)
    # The plans are gone through several times, and few of their tables are kept in between.
    retiming = min(space.time_choices, 6 * plans) * context.summaries.retiming_seconds
    return _FITTING_SECONDS + scoring + retiming


def screening_seconds(context: Context, draws: float) -> float:
    """Of the pass through the space, where racing spends so many draws on a scheme on average."""
    summaries, space = context.summaries, context.space
    assert summaries is not None
    if space.count > ENDLESS:
        return ENDLESS
    prices = price_layouts(context)
    summing = np.array([summaries.seconds(layout) for layout in prices.layouts])
    each = float(prices.shares @ (summing + draws * prices.drawing))
    return space.count * each + space.time_choices * (
        space.sizes * LAYOUT_SECONDS + summaries.retiming_seconds
    )


def draws_past_screen(context: Context, screen: Screen, known: Archive, seed: int) -> float:
    """The draws that a scheme takes on average, from the share of a sample that passes the screen."""
    summaries, space = context.summaries, context.space
    assert summaries is not None
    thresholds = Thresholds(known, context.goal, context.slack)
    size = int(np.clip(_SAMPLE_SECONDS / summaries.seconds(space.largest), _RUNS, 64 * _RUNS))
    passed = seen = 0
    runs = sample_runs(space, price_layouts(context), size, seed, _RUNS)
    for layout, alike in groupby(runs, key=lambda run: run.layout):
        schemes = np.vstack([chunk for run in alike for chunk in space.schemes(*run, size)])
        measures, sums = summaries.of(layout, schemes)
        hopeful = screen.least_values(layout, sums) < thresholds.at(measures.duration, measures.aim)
        passed += int(np.count_nonzero(hopeful & (measures.excess <= 0).all(axis=0)))
        seen += len(schemes)
    return float(passed / seen * _RACED_SHARE * context.objective.draws)
