"""The quantities whose expectations can be had exactly."""

from typing import Literal, NamedTuple, Protocol

import numpy as np

from lifetest.arrays import Floats
from lifetest.errors import RunError
from lifetest.optimizer.plans import Layout, Schemes

MOST_ENTRIES = 1 << 24  # in tables that are made at once


class Column(NamedTuple):
    """`running` is the chance that the test goes on past `time`, and `on_test` counts its units then."""

    name: Literal["duration", "time_on_test", "failures", "information", "running", "on_test"]
    time: float = 0.0
    entry: tuple[int, int] = (0, 0)  # of the Fisher information

    @property
    def at_last_failure(self) -> bool:
        """The others are sums over all failures: time on test is the sum of 1/hazard."""
        return self.name in ("duration", "running")


DURATION, TIME_ON_TEST, FAILURES = Column("duration"), Column("time_on_test"), Column("failures")


def require_numbers(*tables: Floats) -> None:
    """Further on, NaN would pass for an infinite mean or a singular information matrix."""
    if any(np.isnan(table).any() for table in tables):
        raise RunError(
            "The test's expectations could not be computed: the arithmetic gave no number. This is a limit "
            "of lifetest, not of the plan. Check the values in [model], and try less extreme ones."
        )


class Expectations(Protocol):
    """Tables for some columns, made once, that serve every scheme."""

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        """One row for each column. An expectation that diverges is inf."""

    def seconds(self, layout: Layout) -> float:
        """A rough cost for one scheme that shares nothing with the one before."""
