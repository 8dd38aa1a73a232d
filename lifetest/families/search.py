"""The coordinates in which a maximum is sought. A family may bring a subclass with better ones."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values

if TYPE_CHECKING:
    from lifetest.families.base import Family


class Outline(NamedTuple):
    """Rough facts from which to start a search. Each has an entry for every test, and is always finite."""

    log_last: Floats  # the log of the last time
    fraction_failed: Floats  # never quite 0 or 1
    lag: Floats  # how far the failures' mean log time lies before `log_last`; above 0

    @property
    def log_typical_life(self) -> Floats:
        """Near the mean log life if most units failed, and beyond the last time if few did."""
        return self.log_last - self.lag * (1 + np.log(self.fraction_failed))


class Span(NamedTuple):
    """The values that a coordinate may take.

    A closed end is itself a possible estimate, such as a coefficient of 0. The likelihood must be symmetric
    about such an end, as it is when the coordinate enters by its square.
    """

    low: float = -np.inf
    high: float = np.inf
    closed_low: bool = False
    closed_high: bool = False


class Search:
    """By default, the coordinates are `theta` itself. A step of 1 in any should be a large step."""

    multiplies: ClassVar[bool] = False  # the last coordinate is the log of a factor on the hazard
    leads_with_shape: ClassVar[bool] = False  # the first of two is a shape, which no unit of time affects

    def __init__(self, family: "Family", outline: Outline, log_exposure: Callable[[Theta], Floats]) -> None:
        """`log_exposure` gives ln Σ H for each test, from one value of each parameter."""
        self.family = family
        self.outline = outline
        self.log_exposure = log_exposure

    @property
    def spans(self) -> list[Span]:
        return [Span(*self.family.arithmetic_limits(name)) for name in self.family.parameters]

    def theta(self, tests: Integers, point: Theta) -> list[Values]:
        """Each coordinate of `point` has a row for each of `tests`."""
        return list(point)

    def guess(self, tests: Integers, leading: list[Floats]) -> Floats:
        """Roughly the best next coordinate for each of `tests`, given those before it."""
        return self._start[len(leading)][tests]

    @cached_property
    def _start(self) -> list[Floats]:
        return [np.zeros(len(self.outline.lag)) + part for part in self.family.start(self.outline)]
