"""Scoring tests whose failures are counted at inspections, for any family, prior and criterion."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.compiled.base import Sizes
from lifetest.kernels import inspections, observing
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.optimizer.time_grid import Times
from lifetest.planning.bayes.draws import Bank, in_blocks
from lifetest.planning.bayes.hazards import NUMBER_SECONDS, Hazards
from lifetest.planning.bayes.prior_nodes import nearest_lattice, prior_nodes
from lifetest.planning.bayes.scorer import FINE, LaidBank, Scorer
from lifetest.planning.problem import Problem

_NEARBY = 1.5  # a nearby problem's prior may be so much wider, against its posterior


class _Draws(NamedTuple):
    hazards: Hazards
    uniforms: Floats  # as (interval, draw)


class _PosteriorOfLife(NamedTuple):
    """One target's posterior after each test. `ask` answers a question for all targets at once."""

    ask: Callable[[int, float], Floats]
    target: int
    log: bool

    def variance(self) -> Floats:
        return self.ask(inspections.VARIANCE, 0.5)[self.target]

    def quantile(self, chance: float) -> Floats:
        logs = self.ask(inspections.QUANTILE, chance)[self.target]
        return logs if self.log else np.exp(np.minimum(logs, 700.0))

    def chance_below(self, value: float) -> Floats:
        point = value if self.log else float(np.log(value))
        return np.clip(self.ask(inspections.CHANCE_BELOW, point)[self.target], 0.0, 1.0)


class _Grid:
    """The nodes, with tables for the latest times. Making those costs less than keeping many would."""

    def __init__(self, nodes: inspections.Nodes, hazards: Hazards, most_times: int) -> None:
        self.nodes = nodes
        self._hazards = hazards
        tiles, groups = len(nodes.log_weights), len(nodes.ceilings)
        self._room = aligned((tiles * most_times * 2,)), aligned((groups * most_times * 4,))
        self._times: Times = ()
        self.scratch = inspections.Scratch(
            counts=aligned((most_times, 4)),
            bounds=aligned((groups,)),
            tiles=np.zeros(tiles, np.int64),
            weights=aligned((tiles,)),
            spare=aligned(()),
        )

    def tables(self, times: Times) -> inspections.Tables | None:
        """None where the family's arithmetic gives out."""
        if times != self._times:
            tiles, groups, count = len(self.nodes.log_weights), len(self.nodes.ceilings), len(times)
            hazards = self._hazards.at(times).reshape(count, tiles, WIDTH)
            if np.isnan(hazards.max()):
                return None
            self._tables = inspections.Tables(
                self._room[0][: tiles * count * 2].reshape(tiles, count, 2, WIDTH),
                self._room[1][: groups * count * 4].reshape(groups, count, 4, WIDTH),
            )
            inspections.tabulate(hazards, self._tables)
            self._times = times
        return self._tables


class InspectionScorer(Scorer):
    """Its lattice has about 3·outer² points, so that `outer` measures their density along an axis."""

    smallest = Sizes(8, 1, 2)
    largest = Sizes(192, 1, 48)

    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float = FINE) -> None:
        super().__init__(problem, sizes, accuracy)
        self.no_failure = None  # fixed nodes take such a test like any other
        self._points = nearest_lattice(3 * sizes.outer**2)

    @classmethod
    def of(cls, problem: Problem) -> "InspectionScorer | None":
        inspected = problem.design.compiled_rule == observing.INSPECTED
        return (
            cls(problem, cls.smallest) if inspected and problem.units[-1] <= inspections.MOST_UNITS else None
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_grid"}

    def with_sizes(self, sizes: Sizes, accuracy: float = FINE) -> "InspectionScorer":
        return InspectionScorer(self.problem, sizes, accuracy)

    @property
    def nearby_sizes(self) -> Sizes:
        return self.sizes._replace(outer=round(_NEARBY * self.sizes.outer))

    def lay_out(self, bank: Bank) -> LaidBank:
        belief = self.problem.belief
        exponentials = bank.exponentials[: self.exponentials].copy()
        exponentials[0] -= belief.spent_hazard(list(bank.theta))  # in a running test, the nodes know of that
        return LaidBank(_Draws(Hazards(belief.ahead, bank.theta), np.exp(-exponentials)), bank.weights)

    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        times, grid = self.times_of(layout), self._grid
        hazards = laid.draws.hazards.at(times, slice(start, stop))
        tables = grid.tables(times)
        if tables is None or np.isnan(hazards.max()):
            return np.full((len(schemes), stop - start), np.nan)
        draws = inspections.Draws(
            in_blocks(hazards), in_blocks(laid.draws.uniforms[: len(times), start:stop])
        )
        schemes = frozen(schemes, np.int16)

        @cache
        def ask(kind: int, argument: float) -> Floats:
            if kind != inspections.VARIANCE and not self.criterion.needs_quantiles:
                raise ValueError("A criterion that asks for more than a variance must set needs_quantiles.")
            score = float(special.ndtri(argument)) if kind == inspections.QUANTILE else 0.0
            question = inspections.Question(kind, float(argument), score, self.accuracy**0.75)
            out = np.empty((len(self.shares), len(schemes), stop - start))
            inspections.answer(grid.nodes, tables, draws, layout.units, schemes, question, grid.scratch, out)
            return out

        values = np.zeros((len(schemes), stop - start))
        for target, share in enumerate(self.shares):
            values += share * self.criterion.of_posterior(_PosteriorOfLife(ask, target, self.criterion.log))
        return values

    @property
    def retiming_seconds(self) -> float:
        return 3e-5 + len(self.problem.design.times) * self._points * (NUMBER_SECONDS + 4e-9)

    def _test_seconds(self, layout: Layout) -> float:
        """Calibration adds points until a posterior holds about so many, and the rest are mostly skipped."""
        intervals, targets = len(self.times_of(layout)), len(self.shares)
        axes = len(self.problem.belief.axes)
        held = self._points if axes > 2 else min(self._points, 25 * self._points**0.5)
        posterior = (
            60 + 0.5 * layout.units + intervals * (10 + 0.02 * self._points) + held * (0.6 + 0.1 * intervals)
        )
        if self.criterion.needs_quantiles:
            return 2e-9 * (posterior + targets * (60 + 1.6 * held))
        return 1e-9 * (posterior + targets * (10 + 0.1 * held))

    @cached_property
    def _grid(self) -> _Grid:
        belief = self.problem.belief
        nodes, theta = prior_nodes(belief, self.criterion, self.hazards, self._points)
        return _Grid(nodes, Hazards(belief.ahead, theta), len(self.problem.design.times))
