"""The relaxation of a test that withdraws at fixed times."""

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.by_time import TimeSource
from lifetest.expectations.columns import Column, Scope
from lifetest.kernels import relaxed_thinning
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.space import Space
from lifetest.relaxations.base import (
    ONE,
    OWN_FIGURES,
    STAGES,
    UNITS,
    Region,
    Relaxation,
    Rule,
    halves,
    means_of,
    unsteadiness,
)

_TRACE = 0.01  # of a unit


def time_relaxation(source: TimeSource, scope: Scope, columns: list[Column]) -> "TimeRelaxation | None":
    """Under a prior the number of survivors is no state of its own: it also tells of the parameters."""
    return None if scope.belief.bayesian else TimeRelaxation(*source.expectations(columns).by_count())


class TimeRelaxation(Relaxation):
    """The choices are the units, and then those to withdraw at each time but the last."""

    def __init__(self, survival: Floats, gains: Floats) -> None:
        """`gains` is what an interval adds to each column, as (column, interval, units that start it)."""
        self._survival = np.array(survival)
        self._gains = gains

    def whole(self, space: Space) -> Region:
        region = np.zeros((2, len(self._survival)), np.int64)
        least = space.least[: len(self._survival) - 1]
        region[0, : 1 + len(least)] = space.units[0], *least
        region[1] = np.maximum(region[0], space.units[-1])
        return region

    def best(self, weights: Floats, region: Region) -> Rule:
        fewest, most = region[:, 0].tolist()
        gains = self._gains[:, :, : most + 1]
        counts = np.arange(most + 1)
        rewards = np.ascontiguousarray(np.tensordot(weights[OWN_FIGURES:], gains, 1))
        rewards[0] += weights[ONE] + weights[UNITS] * counts
        rule = np.zeros(rewards.shape, np.int64)
        stage_reward = float(weights[STAGES])
        relaxed_thinning.best_rule(rewards, stage_reward, self._survival, region, np.empty(most + 1), rule)
        units = fewest + int(rewards[0, fewest:].argmax())

        survivors, on_test = np.zeros((2, *rewards.shape))
        on_test[0, units] = 1.0
        relaxed_thinning.follow_rule(rule, self._survival, survivors, on_test)
        stages = np.sum(survivors * (rule > 0))
        moments = np.array([np.sum(survivors * rule**power, axis=1) for power in range(3)])
        moments[:, 0] = 1, units, units**2
        figures = np.r_[1.0, stages, units, 0.0, np.tensordot(gains, on_test, 2)]
        return Rule(float(rewards[0, units]), figures, moments)

    def seconds(self, region: Region) -> float:
        return 2e-4 + 1.5e-9 * len(self._survival) * float(region[1, 0]) ** 2

    def split(self, region: Region, moments: Floats) -> list[Region]:
        variances = unsteadiness(region, moments)
        if not variances.any():
            return []
        return halves(region, 0 if variances[0] else int(variances.argmax()), moments)

    def fixed(self, space: Space, moments: Floats) -> tuple[Layout, list[Floats]]:
        units, *withdrawn = means_of(moments)
        shares = np.maximum(np.r_[withdrawn - self.whole(space)[0, 1:], units - sum(withdrawn)], 0.0)
        # A rule's last withdrawals may be those of all the survivors.
        ends = [*np.flatnonzero(shares[:-1] > _TRACE)[-2:], len(shares) - 1]
        return Layout(round(units), 0), [np.r_[shares[:end], shares[end:].sum()] for end in ends]
