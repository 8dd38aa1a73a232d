"""Cutting a space into tasks by their work, and tasks into rounds.

Every task costs the driver about a millisecond, and sends back only what improves on the plans that it was
given. So the longer a search, the longer its tasks, and the more cores one driver can feed.
"""

from collections.abc import Callable, Iterator
from itertools import count

from lifetest.optimizer.plans import Layout
from lifetest.optimizer.space import Space
from lifetest.optimizer.tasks import Run
from lifetest.optimizer.workload import LAYOUT_SECONDS

SHORTEST_TASK = 0.4
_USUAL_TASK = 3.0  # as much as an interruption should lose on one machine
_LONGEST_TASK = 30.0
_LARGEST_ROUND = 1 << 17


def task_seconds(whole: float) -> float:
    """For a search of so many seconds on one core. Coarse, so that another processor's rounding keeps it."""
    if whole > 50_000 * _USUAL_TASK:
        return float(round(min(whole / 50_000, _LONGEST_TASK)))
    return round(min(max(whole / 2000, SHORTEST_TASK), _USUAL_TASK), 1)


def rounds(
    space: Space, seconds: float, scheme_seconds: Callable[[Layout], float], retiming_seconds: float
) -> Iterator[list[list[Run]]]:
    """The runs of each task of each round.

    The first rounds are small, so that later ones race against better plans. Their tasks are short as well,
    since most of a large cluster waits for them.
    """
    layouts = space.layouts()
    layout: Layout | None = None
    start = total = 0
    each = 0.0

    def piece(left: float) -> list[Run]:
        nonlocal layout, start, total, each
        runs: list[Run] = []
        while not runs or left >= each:
            if layout is None or start == total:
                times = layout.times if layout else ()
                if (layout := next(layouts, None)) is None:
                    break
                left -= retiming_seconds * (layout.times != times)
                start, total, each = 0, space.count_in(layout), scheme_seconds(layout)
                continue
            stop = min(total, start + max(int(left / each), 1))
            runs.append(Run(layout, start, stop))
            left -= (stop - start) * each + LAYOUT_SECONDS
            start = stop
        return runs

    for number in count():
        length = min(seconds, SHORTEST_TASK * 4 ** min(number, 8))
        pieces: list[list[Run]] = []
        while len(pieces) < min(64 * 8**number, _LARGEST_ROUND) and (runs := piece(length)):
            pieces.append(runs)
        if not pieces:
            return
        yield pieces
