"""How often a plan's tests pass, on draws that are the same for the search and for the result."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.optimizer.plans import Layout, Measures, Plan, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS
from lifetest.planning.bayes.draws import Bank, draw_bank
from lifetest.planning.bayes.scorer import LaidBank, Scorer

_STREAM = 100  # apart from those in `draws`
_SCRAMBLINGS = 16
_MOST_DRAWS = 4096  # in each scrambling
_MOST_NUMBERS = 1 << 22  # in the bank
_MOST_VALUES = 1 << 18  # held at once
_STANDARD_ERRORS = 4.0
_USUAL_DRAWS = 2048  # that it takes to tell on which side of a limit a scheme lies


class Chance(NamedTuple):
    value: float
    se: float


class Verdicts:
    """One plan takes about so many `seconds`. Runs of draws take turns among the scramblings."""

    def __init__(self, scorer: Scorer, largest: Layout, seconds: float, seed: int) -> None:
        self.scorer = scorer
        self._seed = seed
        each = scorer.draws_within(seconds / _SCRAMBLINGS, largest, FIRST_DRAWS, _MOST_DRAWS)
        while each > FIRST_DRAWS and _SCRAMBLINGS * each * scorer.exponentials > _MOST_NUMBERS:
            each //= 2
        self.draws = _SCRAMBLINGS * each

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_laid"}

    def means(self, plan: Plan, scorer: Scorer | None = None) -> Floats:
        """The plan's value on each scrambling. Another `scorer` may judge the same tests differently."""
        schemes = np.array([plan.scheme], np.int16)
        values = (scorer or self.scorer).values(self._laid, plan.layout, schemes, 0, self.draws)
        return values.reshape(-1, _SCRAMBLINGS, FIRST_DRAWS).mean(axis=(0, 2))

    def chance_of_passing(self, plan: Plan) -> Chance:
        return chance_of(1 - self.means(plan))

    def against(self, least: float, layout: Layout, schemes: Schemes, matter: Any) -> Floats:
        """Chances of passing, on as few draws as show on which side of `least` each lies.

        Schemes for which it does not `matter` get the fewest.
        """
        failing = np.zeros(len(schemes))
        chances = np.empty(len(schemes))
        undecided = np.arange(len(schemes))
        start, stop = 0, 2 * FIRST_DRAWS
        while len(undecided) and start < self.draws:
            step = max(_MOST_VALUES // (stop - start), 1)
            for first in range(0, len(undecided), step):
                some = undecided[first : first + step]
                failing[some] += self.scorer.values(self._laid, layout, schemes[some], start, stop).sum(
                    axis=1
                )
            chances[undecided] = 1 - failing[undecided] / self._laid.weights[:stop].sum()
            # The error is that against the mean of all the draws, which decides.
            error = np.sqrt(max(least * (1 - least), 0.02) * (1 / stop - 1 / self.draws))
            near = np.abs(chances[undecided] - least) < _STANDARD_ERRORS * error
            undecided = undecided[near & matter[undecided]]
            start, stop = stop, 2 * stop
        return chances

    @cached_property
    def _laid(self) -> LaidBank:
        belief, each = self.scorer.problem.belief, self.draws // _SCRAMBLINGS
        banks = [
            draw_bank(belief, each, self.scorer.exponentials, self._seed, _STREAM, number)
            for number in range(_SCRAMBLINGS)
        ]

        def in_turns(parts: tuple[Floats, ...]) -> Floats:
            rows = parts[0].shape[:-1]
            return np.stack([part.reshape(*rows, -1, FIRST_DRAWS) for part in parts], axis=-2).reshape(
                *rows, -1
            )

        return self.scorer.lay_out(Bank(*map(in_turns, zip(*banks, strict=True))))


class ChanceLimit(NamedTuple):
    """A least chance of passing, for a search whose criterion is something else."""

    verdicts: Verdicts
    least: float

    def seconds(self, layout: Layout) -> float:
        return min(_USUAL_DRAWS, self.verdicts.draws // 2) * self.verdicts.scorer.seconds(layout)

    def added_to(self, measures: Measures, layout: Layout, schemes: Schemes) -> Measures:
        within_others = (measures.excess <= 0).all(axis=0)
        chances = self.verdicts.against(self.least, layout, np.ascontiguousarray(schemes), within_others)
        return measures._replace(excess=np.vstack([measures.excess, self.least - chances]))


def chance_of(scramblings: Floats) -> Chance:
    """Without the rounding error of weights that add up to 1."""
    se = float(scramblings.std(ddof=1) / np.sqrt(len(scramblings)))
    return Chance(round(float(np.clip(scramblings.mean(), 0.0, 1.0)), 12), round(se, 12))
