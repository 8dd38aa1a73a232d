"""The value that a new plan has to beat, to change the top, the trade-off curve or the recommendation."""

import numpy as np

from lifetest.optimizer.archive import Archive, Indices, front, value_ceiling
from lifetest.optimizer.plans import Floats, Goal

_CELLS = 1024
_PAST_LIMIT = 1.1  # a plan with a value above this multiple of the limit is left off the trade-off curve


class Thresholds:
    """For each duration, the value of the best known plan that is no longer; and the same for each aim.

    Each is a falling staircase. A new plan matters if it lies under either, or is among the best few. A gain
    below the share `slack` does not count.
    """

    def __init__(self, archive: Archive, goal: Goal, slack: float) -> None:
        value, duration, aim = archive.columns
        top = value[goal.keep - 1] * (1 - slack / 2) if len(value) >= goal.keep else np.inf
        ceiling = value_ceiling(value[0], goal) if len(value) else np.inf
        self._stairs = []
        for axis in [duration] if goal.by_value else [duration, aim]:
            steps = front(value, axis)
            heights = np.concatenate([[np.inf], value[steps]])
            # Under the ceiling a plan ties with the best and may be recommended, however little it gains.
            thresholds = np.maximum(heights * (1 - slack), np.where(heights > ceiling, ceiling, 0.0))
            thresholds = np.minimum(thresholds, _PAST_LIMIT * goal.value_limit if goal.curve else 0.0)
            self._stairs.append((steps, axis[steps], np.maximum(thresholds, top)))

    def at(self, duration: Floats, aim: Floats) -> Floats:
        found = [
            thresholds[np.searchsorted(edges, places, "right")]
            for (_, edges, thresholds), places in zip(self._stairs, (duration, aim), strict=False)
        ]
        return np.maximum(found[0], found[-1])

    def beaten_by(self, value: Floats, duration: Floats, aim: Floats) -> Indices:
        """Which plans are under their thresholds. A coarse table rules most of them out quickly."""
        hopeful = np.zeros(len(value), bool)
        for (_, edges, thresholds), places in zip(self._stairs, (duration, aim), strict=False):
            cell = max(float(edges[-1]) if len(edges) else 0.0, 1e-100) / (_CELLS - 2)
            table = thresholds[np.searchsorted(edges, np.arange(_CELLS) * (cell * (1 - 1e-9)), "left")]
            hopeful |= value < table[np.minimum(places * (1 / cell), _CELLS - 1).astype(np.intp)]
        chosen = np.flatnonzero(hopeful)
        return chosen[value[chosen] < self.at(duration[chosen], aim[chosen])]

    def rivals(self, duration: Floats) -> Indices:
        """The entry of the curve that is nearest in duration without being longer, or else the shortest."""
        steps, edges, _ = self._stairs[0]
        return steps[np.maximum(np.searchsorted(edges, duration, "right") - 1, 0)]
