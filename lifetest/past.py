"""The part of a running test that is over."""

from typing import Annotated

import numpy as np
from pydantic import Field

from lifetest.arrays import Floats
from lifetest.errors import InputError
from lifetest.expectations.intervals import SHARE_WEIGHTS, SHARES, inspection_gradients
from lifetest.families import Family
from lifetest.keys import Count, Positive, Table, Whole
from lifetest.sample import Sample

Age = Annotated[float, Field(ge=0, le=1e150)]
Tally = Annotated[Whole, Field(ge=0)]


class Past(Table):
    """A study's [so_far] table, which `replan` fills from a lab sheet. Its lists of numbers are columns."""

    now: Positive
    running: Count
    times_passed: list[Age] = Field(default_factory=list)  # of the design's fixed times
    time: list[Age] = Field(default_factory=list)
    failed: list[Tally] = Field(default_factory=list)
    removed: list[Tally] = Field(default_factory=list)
    last_alive: list[Age] | None = None  # where failures were found at inspections
    as_planned: str | None = None  # the scheme for the rest of the test, if nothing is changed
    warnings: list[str] = Field(default_factory=list)  # from reading the sheet

    def check(self) -> None:
        lengths = {
            len(column) for column in (self.time, self.failed, self.removed, self.last_alive or self.time)
        }
        if len(lengths) > 1 or max(self.time, default=0.0) > self.now:
            raise InputError(
                "so_far has been edited. Remove that table, and run lifetest replan on the sheet."
            )

    @property
    def failures(self) -> int:
        return sum(self.failed)

    @property
    def gone(self) -> int:
        return self.failures + sum(self.removed)

    @property
    def stages(self) -> int:
        return sum(count > 0 for count in self.removed)

    @property
    def time_on_test(self) -> float:
        """Of the units that have left. One that failed in an interval counts to its middle."""
        lives = self.lives
        return float(lives.withdrawn @ lives.time + lives.failed @ (lives.time + lives.interval_start) / 2)

    @property
    def lives(self) -> Sample:
        """Of the units that have left."""
        last_alive = np.array(self.last_alive) if self.last_alive else None
        return Sample(
            np.array(self.time), np.array(self.failed, np.int64), np.array(self.removed, np.int64), last_alive
        )

    def information(self, model: Family, theta: list[float], inspected: bool) -> Floats:
        """The Fisher information of the time that units have spent on test, whether or not they failed."""
        lives = self.lives
        ages = np.append(lives.time, self.now)
        counts = np.append(lives.leaving, self.running)
        if inspected:
            ends = self._inspections()
            weights = np.array([counts[ages >= end].sum() for end in ends[1:]])
            slopes = inspection_gradients(model, theta, ends)
        else:
            # Each unit adds the integral of ∇ln h·∇ln hᵀ over the hazard that it has been through.
            hazards = model.cumulative_hazard(ages, theta)
            spent = hazards > 0
            weights = np.outer((counts * hazards)[spent], SHARE_WEIGHTS).ravel()
            log_times = model.log_time(np.log(np.outer(hazards[spent], SHARES).ravel()), theta)
            slopes = np.array(np.broadcast_arrays(weights, *model.log_hazard_gradient(log_times, theta))[1:])
        return (weights * slopes) @ slopes.T

    def _inspections(self) -> Floats:
        """From time 0 on. One that found nothing has no row, and is taken to have been made as planned."""
        starts = self.last_alive or self.time
        spans = list(zip(starts, self.time, strict=True))
        quiet = [time for time in self.times_passed if not any(start < time < end for start, end in spans)]
        return np.unique([0.0, *starts, *self.time, *quiet, self.now])

    def expected_failures(self, model: Family, theta: list[float]) -> float:
        """The hazard that all units have been through. The count of failures is about Poisson around it."""
        lives = self.lives
        at_end = model.cumulative_hazard(lives.time, theta)
        at_start = model.cumulative_hazard(lives.interval_start, theta)
        spent = lives.withdrawn @ at_end + lives.failed @ (
            at_start + np.minimum((at_end - at_start) / 2, 1.0)
        )
        return float(spent + self.running * model.cumulative_hazard(self.now, theta))
