"""Choosing numbers of quadrature nodes and of draws for a problem, on draws that no seed changes."""

from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.optimizer.plans import Layout, Plan, batches
from lifetest.planning.bayes.draws import CALIBRATION, draw_bank
from lifetest.planning.bayes.posteriors import Sizes
from lifetest.planning.bayes.scorer import FINE, ROUGH, Scorer, most_events, posterior_of
from lifetest.planning.problem import Problem

_LADDER = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64, 96, 128, 192)
_DRAWS, _RUNS = 128, 8


class Calibrated(NamedTuple):
    scorer: Scorer
    error: float  # of the quadrature, relative to the value


class Calibration:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._posterior = problem, posterior_of(problem)
        self._sizes, self._probes = self._posterior.smallest, list(batches(_extreme_plans(problem)))
        self._remembered: dict[Sizes, Floats] = {}
        bank = draw_bank(problem.belief, _DRAWS * _RUNS, most_events(problem), CALIBRATION)
        self._laid = Scorer(problem, self._posterior, self._sizes).lay_out(bank)

    def within(self, tolerance: float) -> Calibrated:
        """Adds nodes in each direction until about half as many again change no value by the tolerance."""
        errors = [0.0]
        for direction in ("inner", "outer", "quantiles"):
            largest = getattr(self._posterior.largest, direction)
            ladder = [size for size in _LADDER if getattr(self._sizes, direction) <= size <= largest]
            error = 0.0
            for rung, size in enumerate(ladder[:-1]):
                finer = next((more for more in ladder[rung + 1 :] if more >= 1.5 * size), ladder[-1])
                self._sizes = self._sizes._replace(**{direction: size})
                error = self._difference(self._sizes._replace(**{direction: finer}))
                # Where the error falls slowly, the last digit would cost more than all the others.
                if error <= tolerance * (1 if size < 14 else 5):
                    break
            else:
                self._sizes = self._sizes._replace(**{direction: largest})
            errors.append(error)
        accuracy = FINE if tolerance < 3e-4 else ROUGH
        return Calibrated(Scorer(self._problem, self._posterior, self._sizes, accuracy), max(errors))

    def noise(self, scorer: Scorer) -> float:
        """One scrambling of n draws has a relative standard error of about noise/n^0.7."""
        runs = self._values(scorer, _DRAWS * _RUNS).reshape(-1, _RUNS, _DRAWS).mean(axis=2)
        with np.errstate(all="ignore"):
            spread = np.nan_to_num(runs.std(axis=1, ddof=1) / runs.mean(axis=1), nan=1.0).max()
        return float(spread * _DRAWS**0.7)

    def _difference(self, finer: Sizes) -> float:
        for sizes in (self._sizes, finer):
            if sizes not in self._remembered:
                self._remembered[sizes] = self._values(Scorer(self._problem, self._posterior, sizes), _DRAWS)
        with np.errstate(all="ignore"):
            changes, level = (
                self._remembered[self._sizes] - self._remembered[finer],
                self._remembered[finer].mean(axis=1),
            )
            # Errors of both signs cancel, but on these few draws they may do so by luck.
            error = np.hypot(changes.mean(axis=1), changes.std(axis=1) / _DRAWS**0.5) / np.abs(level)
        return float(np.nan_to_num(error, nan=1.0).max())

    def _values(self, scorer: Scorer, draws: int) -> Floats:
        return np.vstack(
            [scorer.values(self._laid, layout, schemes, 0, draws) for layout, _, schemes in self._probes]
        )


def _extreme_plans(problem: Problem) -> list[Plan]:
    """The smallest and the largest test, withdrawing as late and as early as they can."""
    plans = []
    for end in (0, -1):
        units = problem.units[end]
        failures = min(problem.failures[end], units) if problem.failures else 0
        stages, spare = (failures, units - failures) if failures else (len(problem.design.times), units // 2)
        for scheme in ((spare, *[0] * (stages - 1)), (*[0] * (stages - 1), spare)):
            plans.append(Plan(Layout(units, failures), scheme if failures else scheme[:-1]))
    return plans
