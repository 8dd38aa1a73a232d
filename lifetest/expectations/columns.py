"""The quantities whose expectations can be had exactly, and the contract of a source of them."""

from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np

from lifetest.arrays import Floats
from lifetest.belief import Belief
from lifetest.errors import RunError
from lifetest.expectations.lattice import Lattice
from lifetest.optimizer.plans import Layout, Plan, Schemes, batches

MOST_ENTRIES = 1 << 24  # in tables that are made at once


class Column(NamedTuple):
    """A quantity to take the expectation of.

    `running` is the chance that the test goes on past `time`, and `on_test` counts its units then.
    `inspections` is asked only of a design that has them. The last two are asked only of a design whose
    durations are simulated: the quantile at the level `time`, and the largest standard error of a duration.
    """

    name: Literal[
        "duration",
        "time_on_test",
        "failures",
        "information",
        "running",
        "on_test",
        "inspections",
        "duration_quantile",
        "duration_se",
    ]
    time: float = 0.0
    entry: tuple[int, int] = (0, 0)  # of the Fisher information

    @property
    def at_last_failure(self) -> bool:
        """The others are sums over all failures: time on test is the sum of 1/hazard."""
        return self.name in ("duration", "running")


DURATION = Column("duration")
TIME_ON_TEST = Column("time_on_test")
FAILURES = Column("failures")
INSPECTIONS = Column("inspections")
DURATION_SE = Column("duration_se")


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


class Source(Protocol):
    """A design's way to its expectations, for every plan of some sizes."""

    columns_at_once: int  # as many as keep the tables to a modest size

    def expectations(self, columns: list[Column]) -> Expectations: ...


@runtime_checkable
class RetimableSource(Source, Protocol):
    """The source of a design whose times a study may leave to the search."""

    @property
    def retiming_seconds(self) -> float:
        """A rough cost of `retimed` with its tables."""

    def retimed(self, times: tuple[float, ...]) -> Source:
        """The source for the same design at other times."""


class Scope(Protocol):
    """What a source is made for: a belief, and the sizes that its tables must cover."""

    @property
    def belief(self) -> Belief: ...

    @property
    def units(self) -> range: ...

    @property
    def failures(self) -> range: ...

    @property
    def lattice(self) -> Lattice:
        """Points of the belief, over which expectations are averaged."""


class StressScope(Scope, Protocol):
    """What a design that has `stress` is given."""

    @property
    def joint_lattice(self) -> Lattice:
        """Its points have the coefficient after the parameters."""


def evaluate(source: Source, columns: list[Column], plans: list[Plan]) -> Floats:
    """The expectations of a few plans of any sizes, as (column, plan)."""
    groups = list(batches(plans))
    position = {plan: at for at, plan in enumerate(plan for _, members, _ in groups for plan in members)}
    parts = []
    for start in range(0, len(columns), source.columns_at_once):
        tables = source.expectations(columns[start : start + source.columns_at_once])
        parts.append(np.hstack([tables.of(layout, schemes) for layout, _, schemes in groups]))
    return np.vstack(parts)[:, [position[plan] for plan in plans]]
