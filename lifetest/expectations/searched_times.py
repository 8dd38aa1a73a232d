"""Expectations for a study that leaves its times to the search, so that each layout brings its own."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column, Expectations, RetimableSource, Source
from lifetest.optimizer.plans import KEPT_TIMES, Layout, Schemes
from lifetest.optimizer.time_grid import Times

Made = TypeVar("Made")


class ByTimes(Generic[Made]):
    """Keeps what was made for the latest choices of times. An actor starts with none."""

    def __init__(self, make: Callable[[Times], Made]) -> None:
        self._make = make
        self._kept: OrderedDict[Times, Made] = OrderedDict()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": OrderedDict()}

    def __getitem__(self, times: Times) -> Made:
        if times not in self._kept:
            self._kept[times] = self._make(times)
            if len(self._kept) > KEPT_TIMES:
                self._kept.popitem(last=False)
        self._kept.move_to_end(times)
        return self._kept[times]


class SearchedTimesSource:
    """`largest` is the source for the most and latest times."""

    def __init__(self, largest: RetimableSource) -> None:
        self._largest = largest
        self.columns_at_once = largest.columns_at_once

    def expectations(self, columns: list[Column]) -> "SearchedTimesExpectations":
        return SearchedTimesExpectations(self._largest, columns)

    def at(self, times: Times) -> Source:
        return self._largest.retimed(times) if times else self._largest


class SearchedTimesExpectations:
    def __init__(self, largest: RetimableSource, columns: list[Column]) -> None:
        self._largest = largest
        self._columns = columns
        self._tables = ByTimes(self._at)
        self.retiming_seconds = largest.retiming_seconds

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        return self._tables[layout.times].of(layout, schemes)

    def seconds(self, layout: Layout) -> float:
        return self._tables[()].seconds(layout)

    def _at(self, times: Times) -> Expectations:
        return (self._largest.retimed(times) if times else self._largest).expectations(self._columns)
