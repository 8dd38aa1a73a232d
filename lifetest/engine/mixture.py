"""Posteriors under priors with mass at zero: a mixture of models that leave out some coefficients."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.belief import Belief
from lifetest.engine.grids import Grid
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.marginal import Marginal, Nodes, Weights
from lifetest.engine.posterior import Posterior, Quadrature, Size

_MOST_POINTS = 129


def posterior_of(likelihood: Likelihood, belief: Belief, size: Size) -> Posterior:
    """The posterior after each test of a sample. Memory grows as the tests times the nodes of each."""
    return (Mixture if belief.may_have_zeros else Quadrature)(likelihood, belief, size)


class Mixture(Posterior):
    """Each model's share is its prior chance times its marginal likelihood."""

    def __init__(self, likelihood: Likelihood, belief: Belief, size: Size) -> None:
        self.likelihood = likelihood
        self.belief = belief
        chances, beliefs = zip(*belief.zero_patterns(), strict=True)
        points = min(size.outer, _MOST_POINTS)  # along every axis, so that the models' grids can be stacked
        self._models = [Quadrature(likelihood, each, Size(points, points)) for each in beliefs]
        log_evidence = np.column_stack([model.log_evidence for model in self._models])
        self._shares = special.softmax(np.log(chances) + log_evidence, axis=1).T  # by model and test
        self.proper = np.all([model.proper for model in self._models], axis=0)

    def chance_of_zero(self, index: int) -> Floats:
        return self._shares[[model.belief.axes[index].absent for model in self._models]].sum(axis=0)

    def marginal(self, function: Callable[[Theta], Values]) -> Marginal:
        parts = [model.marginal(function) for model in self._models]

        def stacked(tables: Iterable[Floats]) -> Floats:
            """Each model's end components are repeated, so that its neighbours are never another model's."""
            whole = (
                np.broadcast_to(table, part.values.shape) for table, part in zip(tables, parts, strict=True)
            )
            return np.hstack([np.pad(table, ((0, 0), (1, 1), (0, 0)), mode="edge") for table in whole])

        pairs = zip(self._shares, parts, strict=True)
        mixing = np.hstack([np.pad(share[:, None] * part.mixing, ((0, 0), (1, 1))) for share, part in pairs])
        points, weights, cdf, density = (stacked(part.grid[table] for part in parts) for table in range(4))
        grid = Grid(points, weights, cdf, density, np.zeros(mixing.shape))
        return Marginal.on(stacked(part.values for part in parts), mixing, grid)

    @cached_property
    def nodes(self) -> Nodes:
        each = [model.nodes for model in self._models]
        weights = [
            share[:, None] * nodes.weights.each for share, nodes in zip(self._shares, each, strict=True)
        ]
        return Nodes(
            [np.hstack(parts) for parts in zip(*(nodes.coordinates for nodes in each), strict=True)],
            [np.hstack(parts) for parts in zip(*(nodes.theta for nodes in each), strict=True)],
            Weights(np.hstack(weights)),
        )

    def mean_log_likelihood(self) -> Floats:
        return (self._shares * [model.mean_log_likelihood() for model in self._models]).sum(axis=0)

    def draw(self, count: int, random: np.random.Generator) -> list[Floats]:
        counts = random.multinomial(count, self._shares[:, 0])
        draws = [model.draw(int(each), random) for model, each in zip(self._models, counts, strict=True)]
        order = random.permutation(count)
        return [np.concatenate(parts)[order] for parts in zip(*draws, strict=True)]
