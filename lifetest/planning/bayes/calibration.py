"""Choosing numbers of quadrature nodes and of draws for a problem, on draws that no seed changes."""

from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.compiled.base import Sizes
from lifetest.expectations.lattice import FIBONACCI
from lifetest.optimizer.plans import Layout, Plan, batches
from lifetest.optimizer.time_grid import Times
from lifetest.planning.bayes.draws import CALIBRATION, draw_bank
from lifetest.planning.bayes.scorer import FINE, ROUGH, Scorer
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.problem import Problem

_LADDER = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64, 96, 128, 192, 288)
_DIRECTIONS = ("inner", "outer", "quantiles")
_RUNS = 8
_FEWEST_DRAWS, _MOST_DRAWS = 16, 128  # in each run
_RUN_SECONDS = 0.1
_SLOW = 5  # where the error falls slowly, the last digit would cost more than all the others
_LEAST_PURSUED = 4e-4  # by the last check, and by the lattice for tests with no failure
_CHECK_SECONDS = 0.5
_ONE_AXIS_POINTS = 610  # so many make a variance exact to nine digits, as the conjugate kernel is
# If half as many nodes again take away at least half of the error, the error is at most twice the change.
_SAFETY = 2.0
_TELLING_FRACTION = 0.9  # an inspection after more units than this have failed tells little


class Calibrated(NamedTuple):
    scorer: Scorer
    error: float  # a bound on that of the quadrature, relative to the value


class Calibration:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._true = scorer_for(problem)
        self._first = self._true.for_criterion(self._true.criterion.for_calibration)
        self._sizes = self._first.smallest
        self._probes = list(batches(_extreme_plans(problem)))
        largest = max(layout for layout, _, _ in self._probes)
        self._draws = self._first.draws_within(_RUN_SECONDS, largest, _FEWEST_DRAWS, _MOST_DRAWS)
        self._scorers = {self._sizes: self._first}
        self._remembered: dict[Sizes, Floats] = {}
        bank = draw_bank(problem.belief, self._draws * _RUNS, self._first.exponentials, CALIBRATION)
        self._laid = self._first.lay_out(bank)

    def within(self, tolerance: float) -> Calibrated:
        """Adds nodes until about half as many again change no value by the tolerance.

        A later call starts from the nodes of the one before, and measures their error afresh.
        """
        tolerance = max(tolerance, self._first.finest)
        for direction in _DIRECTIONS:
            while self._can_grow(direction):
                allowed = tolerance * (1 if getattr(self._sizes, direction) < 14 else _SLOW)
                if self._difference(self._finer(direction), self._draws) <= allowed:
                    break
                self._grow(direction)
        error = self._checked(max(3 * tolerance, _LEAST_PURSUED))
        sizes, lattice_error = self._with_lattice(tolerance)
        accuracy = FINE if tolerance < 3e-4 else ROUGH
        return Calibrated(self._true.with_sizes(sizes, accuracy), _SAFETY * (error + lattice_error))

    def noise(self, scorer: Scorer) -> float:
        """One scrambling of n draws has a relative standard error of about noise/n^0.7."""
        runs = self._values(scorer, 0, self._draws * _RUNS).reshape(-1, _RUNS, self._draws).mean(axis=2)
        with np.errstate(all="ignore"):
            spread = np.nan_to_num(runs.std(axis=1, ddof=1) / self._levels(runs), nan=1.0).max()
        return float(spread * self._draws**0.7)

    def _checked(self, tolerance: float) -> float:
        """Refines all directions at once, on more draws, which shows the errors of rare tests."""
        while True:
            finer = self._finer(*_DIRECTIONS)
            draws = self._draws * _RUNS
            seconds = sum(len(plans) * self._scorer(finer).seconds(size) for size, plans, _ in self._probes)
            while draws > self._draws and draws * seconds > _CHECK_SECONDS:
                draws //= 2
            error = self._difference(finer, draws)
            if error <= tolerance:
                return error
            changes = {
                direction: self._difference(self._finer(direction), draws)
                for direction in _DIRECTIONS
                if self._can_grow(direction)
            }
            if max(changes.values(), default=0.0) < error / 4:
                return error  # it lies in a direction that has all the nodes it may have
            self._grow(max(changes, key=changes.__getitem__))

    def _with_lattice(self, tolerance: float) -> tuple[Sizes, float]:
        """Enough points for tests with no failure, and their error, weighted by the chance of one."""
        if self._first.no_failure is None:
            return self._sizes, 0.0
        levels = self._levels(self._remembered[self._sizes])
        fewest = _ONE_AXIS_POINTS if len(self._problem.belief.axes) == 1 else 0
        fewest = max(fewest, self._first.criterion.fewest_points)
        ladder = [self._sizes._replace(no_failure=points) for points in FIBONACCI[::2] if points >= fewest]
        found: list[Floats] = []
        for rung, sizes in enumerate(ladder):
            found.append(self._without_failure(sizes))
            if rung < 2:
                continue
            # A lattice's error is erratic, so two finer ones must agree with it.
            values, chances = np.array(found[-3:]).transpose(1, 0, 2)
            error = float(np.max(np.ptp(values, axis=0) * chances.max(axis=0) / levels))
            if error <= (tolerance if sizes.no_failure < 10_000 else max(tolerance, _LEAST_PURSUED)):
                return ladder[rung - 2], error
        return ladder[-1], float(np.max(np.ptp(values[1:], axis=0) * chances[-1] / levels))

    def _without_failure(self, sizes: Sizes) -> Floats:
        """The probes' values after a test with no failure, and their chances of one."""
        scorer = self._scorer(sizes)
        assert scorer.no_failure is not None
        return np.hstack([scorer.no_failure.with_chances(size, schemes) for size, _, schemes in self._probes])

    def _levels(self, values: Floats) -> Floats:
        """What each probe's errors are a share of."""
        scale = self._first.criterion.error_scale
        return np.full(len(values), scale) if scale else values.mean(axis=1)

    def _can_grow(self, direction: str) -> bool:
        return bool(getattr(self._sizes, direction) < getattr(self._first.largest, direction))

    def _grow(self, direction: str) -> None:
        size = getattr(self._sizes, direction)
        self._sizes = self._sizes._replace(**{direction: next(more for more in _LADDER if more > size)})

    def _finer(self, *directions: str) -> Sizes:
        """It may pass the most nodes that scoring uses, so that their error is measured too."""
        finer = {}
        for direction in directions:
            size = getattr(self._sizes, direction)
            # A tight life prior puts a kink in the criterion over p, so neighbouring rules agree by luck.
            wanted = min(3 * size, 64) if direction == "quantiles" else 1.5 * size
            if getattr(self._first.largest, direction) > 1:
                finer[direction] = next(more for more in _LADDER if more >= wanted)
        return self._sizes._replace(**finer)

    def _difference(self, finer: Sizes, draws: int) -> float:
        coarse, fine = self._first_values(self._sizes, draws), self._first_values(finer, draws)
        with np.errstate(all="ignore"):
            changes = (coarse - fine) / np.abs(self._levels(fine))[:, None]
            # Errors of both signs cancel, but on these few draws they may do so by luck.
            error = np.hypot(changes.mean(axis=1), changes.std(axis=1) / draws**0.5)
        return float(np.nan_to_num(error, nan=1.0).max())

    def _first_values(self, sizes: Sizes, draws: int) -> Floats:
        known = self._remembered.get(sizes)
        if known is None or known.shape[1] < draws:
            more = self._values(self._scorer(sizes), 0 if known is None else known.shape[1], draws)
            known = self._remembered[sizes] = more if known is None else np.hstack([known, more])
        return known[:, :draws]

    def _scorer(self, sizes: Sizes) -> Scorer:
        if sizes not in self._scorers:
            self._scorers[sizes] = self._first.with_sizes(sizes)
        return self._scorers[sizes]

    def _values(self, scorer: Scorer, start: int, stop: int) -> Floats:
        return np.vstack(
            [scorer.values(self._laid, layout, schemes, start, stop) for layout, _, schemes in self._probes]
        )


def _extreme_plans(problem: Problem) -> list[Plan]:
    """The smallest and the largest test, withdrawing as late and as early as they can."""
    design, plans = problem.design, []
    for end in (0, -1):
        units = problem.units[end]
        failures = min(problem.failures[end], units) if problem.failures else 0
        for times in _extreme_times(problem):
            standard = design.standard_plans(design.plain_plan(Layout(units, failures, 0, times)))
            plans += [standard["reverse"], standard["type-2"]]
    return list(dict.fromkeys(plans))


def _extreme_times(problem: Problem) -> list[Times]:
    """The fewest and earliest that a search may choose, the most and latest, and those that tell most.

    The last are spread over the lives that the prior expects, and so give the narrowest posteriors.
    """
    grid, belief = problem.design.searched, problem.belief
    if grid is None:
        return [()]
    count = grid.counts[-1]
    failed_by_end = -np.expm1(-belief.ahead.cumulative_hazard(grid.ends[-1], belief.centre))
    fractions = np.clip(failed_by_end, 1e-9, _TELLING_FRACTION) * np.arange(1, count + 1) / count
    lives = np.exp(np.minimum(belief.ahead.log_quantile(fractions, belief.centre), np.log(grid.ends[-1])))
    return [grid.even(grid.counts[0], grid.ends[0]), grid.largest, grid.nearest(tuple(lives.tolist()))]
