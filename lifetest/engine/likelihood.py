"""The log likelihood of many tests at once, each at many values of the parameters.

Every unit adds −H at the last age at which it was known to work, and +H at the age at which it entered. An
exact failure also adds ln h. A failure in an interval adds the log of its chance of failing there, given that
it was working at the interval's start.
"""

from functools import cached_property, reduce

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.engine.condense import condense_intervals, condense_lives
from lifetest.engine.intervals import Intervals
from lifetest.families import Family, Outline
from lifetest.families.sums import NO_TIME, Sums, Terms
from lifetest.sample import Sample
from lifetest.stress import Relation

MOST_EXACT_ROWS = 1000  # a single test with more is condensed


class Level:
    """The units at one level of stress. Arrays have a row for each test."""

    def __init__(self, family: Family, sample: Sample, *, every_row: bool = False) -> None:
        self.family = family
        self.sample = sample
        time = np.atleast_2d(sample.time)
        failed = np.atleast_2d(sample.failed).astype(float)
        leaving = np.atleast_2d(sample.leaving).astype(float)
        self.condensed = not every_row and len(time) == 1 and time.size > MOST_EXACT_ROWS
        self.failures = failed.sum(axis=1)
        entry = np.broadcast_to(np.asarray(sample.entry), time.shape) if sample.has_late_entries else None
        self.intervals: Intervals | None = None
        if sample.has_intervals:
            start = np.broadcast_to(sample.interval_start, time.shape)
            unseen = failed * (start < time)
            self.intervals = self._intervals(start, time, unseen)
            # Those units count as survivors until their interval starts.
            time = np.hstack([time, start])
            failed = np.hstack([failed - unseen, 0 * unseen])
            leaving = np.hstack([leaving - unseen, unseen])
            entry = None if entry is None else np.hstack([entry, entry])
        self._entered: Sums | None = None
        if entry is not None:
            # A unit that was last seen working as it entered has no exposure, and shows nothing by surviving.
            leaving = leaving * (time > entry)
            if (leaving * entry).any():
                self._entered = self._sums(entry, 0 * failed, leaving)
        self.lives = self._sums(time, failed, leaving)
        self.log_last = self.lives.log_last
        if self.intervals is not None:
            log_ends = np.where(self.intervals.failed > 0, self.intervals.log_end, NO_TIME)
            self.log_last = np.maximum(self.log_last, log_ends.max(axis=1))

    @cached_property
    def log_first_failure(self) -> Floats:
        """The time by which the first failure had happened."""
        return _log(np.atleast_1d(np.where(self.sample.failed > 0, self.sample.time, np.inf).min(axis=-1)))

    def terms_of_lives(self, tests: Integers, theta: Theta) -> Terms:
        """Everything but the chances of the intervals."""
        terms = self.lives.terms(tests, theta)
        if self._entered is None:
            return terms
        share = -np.expm1(self._entered.terms(tests, theta).log_exposure - terms.log_exposure)
        share = np.where(share > 1e-11, share, np.nan)  # less than that would be all rounding
        return Terms(terms.log_hazards, terms.log_exposure + np.log(share))

    def is_degenerate(self, tests: Integers, theta: Theta) -> Values:
        """Whether nearly all of H lies before the entries, so that hardly a unit would get that far."""
        if self._entered is None:
            return False
        return (
            self.lives.terms(tests, theta).log_exposure - self._entered.terms(tests, theta).log_exposure
            < 1e-6
        )

    def terms(self, tests: Integers, theta: Theta, log_factor: Values = None) -> Terms:
        """`log_factor` multiplies the hazard. The chances of intervals count among the log hazards."""
        log_hazards, log_exposure = self.terms_of_lives(tests, theta)
        if log_factor is not None:
            log_hazards = log_hazards + self.lives.failures[tests, None] * log_factor
            log_exposure = log_exposure + log_factor
        if self.intervals is not None:
            chances = self.intervals.log_chances(tests, theta, 0.0 if log_factor is None else log_factor)
            log_hazards = log_hazards + chances
        return Terms(log_hazards, log_exposure)

    def total_lag(self, log_last: Floats) -> Floats:
        """Σ (log_last − ln t) over the failures. One in an interval is put in its middle."""
        lives, intervals = self.lives, self.intervals
        total = lives.failures * (log_last - lives.log_last) - lives.log_relative_of_failures
        if intervals is None:
            return total
        middle = (intervals.log_start + intervals.log_end - intervals.from_birth) / 2
        return total + (intervals.failed * (log_last[:, None] - middle)).sum(axis=1)

    def _sums(self, time: Floats, failed: Floats, leaving: Floats) -> Sums:
        leaving = leaving * (time > 0)  # there is no exposure at time zero
        columns = [_log(time), failed, leaving]
        if self.condensed and not self.family.sums.reads_rows_once:
            columns = [column[None] for column in condense_lives(*(column[0] for column in columns))]
        return self.family.sums(self.family, *columns)

    def _intervals(self, start: Floats, end: Floats, failed: Floats) -> Intervals:
        used = failed.any(axis=0)
        log_start = np.where(start > 0, _log(start), -np.inf)
        columns = [column[:, used] for column in (log_start, _log(end), failed)]
        # A threshold puts a kink in H, which a few points cannot follow.
        if self.condensed and not self.family.threshold:
            columns = [column[None] for column in condense_intervals(*(column[0] for column in columns))]
        return Intervals(self.family, *columns)


class Likelihood:
    """A sample under a family, and under a relation if it has stress levels.

    `theta` holds the family's parameters, and then the relation's coefficient. Each part has a row for each
    of the `tests` asked for, and one column or many.
    """

    def __init__(
        self, family: Family, sample: Sample, relation: Relation | None = None, *, every_row: bool = False
    ) -> None:
        if (sample.stress is None) != (relation is None):
            raise ValueError("A sample has stress levels if, and only if, it is given a relation.")
        self.family = family
        self.sample = sample
        self.relation = relation
        self.levels = {
            stress: Level(family, part, every_row=every_row) for stress, part in sample.by_level().items()
        }
        self.failures: Floats = reduce(np.add, (level.failures for level in self.levels.values()))
        self.tests = np.arange(len(self.failures))
        self.dimension = len(family.parameters) + (relation is not None)
        # Without intervals, multiplying the hazard by c adds ln c to the log exposure and to each ln h.
        self.has_intervals = any(level.intervals is not None for level in self.levels.values())

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        if self.relation is None:
            return self.levels[0.0].terms(tests, theta)
        each = (
            level.terms(tests, *self.relation.at_level(self.family, theta[:-1], theta[-1], stress))
            for stress, level in self.levels.items()
        )
        return reduce(Terms.plus, each)

    def value(self, tests: Integers, theta: Theta) -> Floats:
        return self.terms(tests, theta).log_likelihood

    def best_multiplier(self, tests: Integers, theta: Theta) -> tuple[Floats, Floats]:
        """The log of the best factor on the hazard, and the log likelihood there.

        With both intervals and stress levels, the factor is only a first guess and the value means nothing.
        """
        level = next(iter(self.levels.values()))
        if self.relation is not None or level.intervals is None:
            # At the best factor, the exposure equals the number of failures.
            log_hazards, log_exposure = self.terms(tests, theta)
            failures = self.failures[tests, None]
            best = np.log(failures) - log_exposure
            return best, log_hazards + failures * (best - 1)
        log_hazards, log_exposure = level.terms_of_lives(tests, theta)
        exact = level.lives.failures[tests, None]
        best, log_chances = level.intervals.best_multiplier(tests, theta, exact, log_exposure)
        return best, log_hazards + exact * best + log_chances - np.exp(log_exposure + best)

    def uncondensed(self, theta: Theta, value: float) -> float:
        """For a single test: the log likelihood from every row, at a point where this one's is `value`."""
        if not any(level.condensed for level in self.levels.values()):
            return value
        whole = Likelihood(self.family, self.sample, self.relation, every_row=True)
        return float(whole.value(self.tests, theta)[0, 0])

    def log_exposure(self, own: Theta) -> Floats:
        """ln Σ H for each test, at one value of the family's own parameters, as if there were no stress."""
        theta = [np.full((len(self.tests), 1), part) for part in own]
        each = (level.terms(self.tests, theta).log_exposure[:, 0] for level in self.levels.values())
        return reduce(np.logaddexp, each)

    @cached_property
    def outline(self) -> Outline:
        levels = self.levels.values()
        log_last = reduce(np.maximum, (level.log_last for level in levels))
        units = self.sample.units
        lag = sum(level.total_lag(log_last) for level in levels) / np.maximum(self.failures, 1)
        return Outline(log_last, (self.failures + 0.5) / (units + 1), np.where(lag > 0, lag, 1.0))


def _log(time: Floats) -> Floats:
    return np.log(np.minimum(np.maximum(time, np.exp(NO_TIME)), 1e300))
