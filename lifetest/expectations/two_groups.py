"""Expectations for a partially accelerated test: two Type-II tests side by side."""

from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.by_rank import RankExpectations, RankSource
from lifetest.expectations.columns import DURATION, Column, Scope
from lifetest.expectations.order_statistics import binomial, densities
from lifetest.kernels import ranks
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH
from lifetest.optimizer.plans import Layout, Schemes


class TwoGroupSource:
    columns_at_once = 1024

    def __init__(self, scope: Scope, factor: float) -> None:
        self._size = scope.units[-1]
        self._factor = factor
        self._groups = RankSource(scope), RankSource(scope, factor=factor)

    def expectations(self, columns: list[Column]) -> "TwoGroupExpectations":
        use, accelerated = (group.expectations(columns) for group in self._groups)
        return TwoGroupExpectations(
            columns, use, accelerated, frozen(self._earlier() if DURATION in columns else [[]])
        )

    def _earlier(self) -> Floats:
        """The mean of the earlier of two order statistics, as (rank in use, rank accelerated)."""

        def ends_first(group: RankSource, ratio: float) -> Floats:
            span = group.span
            mass = densities(self._size, span.nodes) * span.weights * span.elapsed()[0]
            return mass @ np.cumsum(binomial(self._size, ratio * span.nodes)[:-1], axis=0).T

        return ends_first(self._groups[0], self._factor) + ends_first(self._groups[1], 1 / self._factor).T


@dataclass(frozen=True)
class TwoGroupExpectations:
    columns: list[Column]
    use: RankExpectations
    accelerated: RankExpectations
    earlier: Floats

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        blocks = -(-len(schemes) // WIDTH)
        groups = np.split(schemes, [layout.split], axis=1)
        laws = [np.empty((blocks, self.use.size - group.shape[1] + 1, WIDTH)) for group in groups]
        first = self.use.of(layout, groups[0].copy(), laws[0])
        second = self.accelerated.of(layout, groups[1].copy(), laws[1])
        out = first + second
        overlap = np.empty(blocks * WIDTH)
        for row, column in enumerate(self.columns):
            if column.name == "running":
                out[row] -= first[row] * second[row]
            elif column == DURATION:
                ranks.paired_means(laws[0], laws[1], self.earlier, overlap)
                out[row] -= overlap[: len(schemes)]
        return out

    def seconds(self, layout: Layout) -> float:
        return 1.5 * self.use.seconds(layout) + 1e-10 * self.use.size**2
