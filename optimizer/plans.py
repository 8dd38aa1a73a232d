"""Plans, and the contract of the objective that scores them."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Schemes = NDArray[np.int16]  # one scheme a row


class Layout(NamedTuple):
    """The size of a test. Schemes that share a layout are scored together."""

    units: int
    failures: int  # 0 when the test ends at a fixed time
    split: int = 0  # with two groups, how many counts of the scheme belong to the first


class Plan(NamedTuple):
    layout: Layout
    scheme: tuple[int, ...]


class Measures(NamedTuple):
    """What is known about a batch of schemes without simulation."""

    duration: Floats  # what the trade-off curve sets against the value
    burden: Floats  # what the study minimises when that is not the value; otherwise the duration
    excess: Floats  # one row for each limit: measure / limit − 1, so that above 0 is infeasible
    value: Floats | None  # when the criterion is exact


class Objective(Protocol):
    """Scores batches of schemes. A value is the mean over draws of the bank; smaller is better."""

    @property
    def draws(self) -> int:
        """How many draws give a full score, or 0 when values are exact."""

    def measure(self, layout: Layout, schemes: Schemes) -> Measures: ...

    def sample(self, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """Each scheme's value on each draw in a slice of the bank."""
