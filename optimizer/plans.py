"""Plans, and the contract of the objective that scores them."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Schemes = NDArray[np.int16]  # one scheme a row

KEPT_TIMES = 128  # an objective keeps its tables for so many choices of times


class Layout(NamedTuple):
    """The size of a test, and its times. Schemes that share a layout are scored together."""

    units: int
    failures: int  # 0 when the test ends at a fixed time
    split: int = 0  # with two groups, how many counts of the scheme belong to the first
    times: tuple[float, ...] = ()  # only where the study leaves them to the search


class Plan(NamedTuple):
    layout: Layout
    scheme: tuple[int, ...]


class Measures(NamedTuple):
    """What is known about a batch of schemes without simulation."""

    duration: Floats  # what the trade-off curve sets against the value
    aim: Floats  # what the study minimises when that is not the value; otherwise the duration
    excess: Floats  # one row for each limit: measure / limit − 1, so that above 0 is infeasible
    value: Floats | None  # when the criterion is exact


class Objective(Protocol):
    """Scores batches of schemes. A value is the mean over draws of the bank; smaller is better."""

    @property
    def draws(self) -> int:
        """How many draws give a full score, or 0 when values are exact."""

    def seconds(self, layout: Layout) -> tuple[float, float]:
        """A rough cost of measuring one scheme, and of one draw. It depends on the study alone."""

    @property
    def retiming_seconds(self) -> float:
        """A rough cost of the tables for a layout with new times. Those of the last few are kept."""

    def measure(self, layout: Layout, schemes: Schemes) -> Measures: ...

    def sample(self, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """Each scheme's value on each draw in a slice of the bank."""


class Summaries(Protocol):
    """Exact sums of a scheme, of which its simulated value is nearly a function."""

    columns: list[Any]  # what the sums are, which only the objective's maker can read
    leading: int  # the first so many matter most

    def of(self, layout: Layout, schemes: Schemes) -> tuple[Measures, Floats]:
        """The objective's measures, and the sums as (sum, scheme). The first sum is above 0."""

    def seconds(self, layout: Layout) -> float:
        """A rough cost for one scheme."""

    @property
    def retiming_seconds(self) -> float: ...


class Goal(NamedTuple):
    """What a search has to find."""

    keep: int  # how many of the best values
    tolerance: float
    by_value: bool = True  # recommend the shortest plan that ties with the best, not the least aim
    value_limit: float = math.inf
    curve: bool = True  # whether the trade-off against duration is wanted
    jump: float = 0.0  # a gap between two schemes' values that is so rare that a few draws may not show it


def batches(plans: Iterable[Plan]) -> Iterator[tuple[Layout, list[Plan], Schemes]]:
    """Distinct plans grouped by layout, in an order that shares prefixes."""
    for layout, group in groupby(sorted(set(plans)), key=lambda plan: plan.layout):
        members = list(group)
        yield layout, members, np.array([plan.scheme for plan in members], np.int16)


def plan_to_json(plan: Plan) -> list[Any]:
    units, failures, split, times = plan.layout
    return [units, failures, split, list(plan.scheme), *times]


def plan_from_json(fields: list[Any]) -> Plan:
    units, failures, split, scheme, *times = fields
    return Plan(Layout(units, failures, split, tuple(times)), tuple(scheme))
