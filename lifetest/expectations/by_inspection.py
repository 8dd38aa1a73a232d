"""Expectations for tests whose failures are only counted, at inspections.

The number on test follows the same thinning as in a Type-I test. But an interval lasts its whole length if
any unit starts it, and each unit tells only whether it failed there: with the chance q of that, it adds
∇q·∇qᵀ / (q·(1 − q)) to the information.
"""

from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.by_time import CountedExpectations, TimeExpectations, TimeSource
from lifetest.expectations.columns import INSPECTIONS, Column, require_numbers
from lifetest.expectations.intervals import SHARE_WEIGHTS, SHARES, inspection_gradients
from lifetest.kernels import thinning
from lifetest.kernels.compiling import frozen
from lifetest.optimizer.plans import Layout, Schemes


class InspectionSource(TimeSource):
    """Arrays are (point of the prior, interval)."""

    @property
    def retiming_seconds(self) -> float:
        return 2e-4 + 2e-7 * len(self._spans) * len(self._weights)

    def expectations(self, columns: list[Column]) -> CountedExpectations:
        if INSPECTIONS not in columns:
            return self._tabulated(columns)
        # An inspection takes place if the test is running at the start of its interval.
        others = [column for column in columns if column != INSPECTIONS]
        openings = [Column("running", start) for start, _ in self._spans]
        return _WithInspections(self._tabulated(others + openings), len(others), columns.index(INSPECTIONS))

    def _tabulated(self, columns: list[Column]) -> TimeExpectations:
        starts, stops = np.array(self._spans).T
        closing = np.minimum(self._scope.belief.ahead.cumulative_hazard(stops, self._theta), 1e250)
        opening = _shifted(closing)
        steps = np.maximum(closing - opening, 0.0)
        gradients = None
        kinds = np.full(len(columns), thinning.PER_UNIT)
        per_unit = np.zeros((*steps.shape, len(columns)))
        for index, column in enumerate(columns):
            within = (starts <= column.time) & (column.time < stops)
            if column.name == "duration":
                kinds[index] = thinning.DURATION
            elif column.name == "running":
                kinds[index] = within.argmax() if within.any() else thinning.PER_UNIT
            elif column.name == "on_test":
                per_unit[..., index] = within  # a failed unit stays on its rig until it is found
            elif column.name == "failures":
                per_unit[..., index] = -np.expm1(-steps)
            elif column.name == "time_on_test":
                per_unit[..., index] = self._working_time(opening, steps)
            else:
                if gradients is None:
                    gradients = inspection_gradients(self._scope.belief.ahead, self._theta, np.r_[0.0, stops])
                per_unit[..., index] = gradients[column.entry[0]] * gradients[column.entry[1]]
        require_numbers(per_unit)
        lengths = np.outer(self._weights, stops - starts)
        return TimeExpectations(
            thinning.Tables(
                weights=frozen(self._weights),
                survival=frozen(np.exp(-steps)),
                kinds=frozen(kinds, np.int64),
                per_unit=frozen(per_unit * self._weights[:, None, None]),
                # No failure shows before the inspection, and the length is the same for any number on test.
                failed_by=frozen(np.zeros((len(steps), len(columns)))),
                lasts=frozen(np.stack([lengths, lengths], axis=-1)),
                places=frozen(np.zeros(self._size + 1)),
                negligible=1e-9 if len(steps) > 1 else 1e-20,
            )
        )

    def _working_time(self, opening: Floats, steps: Floats) -> Floats:
        """How long a unit that starts an interval works within it."""
        starts, stops = np.array(self._spans).T[..., None]
        failing = -np.expm1(-steps)
        with np.errstate(divide="ignore", over="ignore"):
            hazards = opening[..., None] - np.log1p(-failing[..., None] * SHARES)
            theta = [part[..., None] for part in self._theta]
            lives = np.exp(self._scope.belief.ahead.log_time(np.log(np.maximum(hazards, 1e-300)), theta))
        if_it_fails = (np.clip(lives, starts, stops) - starts) @ SHARE_WEIGHTS
        return failing * if_it_fails + (1 - failing) * (stops - starts)[:, 0]


@dataclass(frozen=True)
class _WithInspections:
    """The rows of `tables` from `others` on add up to the expected number of inspections."""

    tables: TimeExpectations
    others: int
    place: int

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        return self._added_up(self.tables.of(layout, schemes))

    def by_count(self) -> tuple[Floats, Floats]:
        survival, gains = self.tables.by_count()
        return survival, self._added_up(gains)

    def _added_up(self, rows: Floats) -> Floats:
        return np.insert(rows[: self.others], self.place, rows[self.others :].sum(axis=0), axis=0)

    def seconds(self, layout: Layout) -> float:
        return self.tables.seconds(layout)


def _shifted(at_stops: Floats) -> Floats:
    """The same at each interval's start. It is 0 at time 0."""
    return np.concatenate([np.zeros((len(at_stops), 1)), at_stops[:, :-1]], axis=1)
