"""A design with its scheme: what a simulation or a bootstrap runs again."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.data import Data
from lifetest.designs import Design, TypeOne, TypeTwo
from lifetest.designs.base import Arm
from lifetest.engine.likelihood import Likelihood
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.sample import Sample
from lifetest.stress import Factor, Relation, Rescaling
from lifetest.stress.scaling import Scaling

if TYPE_CHECKING:
    from lifetest.schemes import SchemeSource
    from lifetest.study import Study

MOST_RERUN_ROWS = 20_000


@dataclass(frozen=True)
class Experiment:
    arms: dict[float, Arm]  # by level of stress
    relation: Relation | None = None  # whose coefficient is estimated
    scaling: Scaling | None = None

    @classmethod
    def at_levels(cls, arms: dict[float, Arm], scaling: Scaling) -> "Experiment":
        scaling = replace(scaling, relation=scaling.relation.tested_at(arms))
        return cls(dict(sorted(arms.items())), scaling.estimated, scaling)

    @classmethod
    def like(cls, data: Data, arms: list[Arm]) -> "Experiment":
        """With an arm for each of the data's groups, at its level."""
        if data.scaling is None:
            return cls.of(arms)
        return cls.at_levels(dict(zip(data.levels, arms, strict=True)), data.scaling)

    @classmethod
    def of(cls, arms: list[Arm]) -> "Experiment":
        """A second arm is the stressed group of a partially accelerated test."""
        return cls(dict(enumerate(arms)), Factor() if arms[1:] else None)

    @property
    def design(self) -> Design:
        return next(iter(self.arms.values())).design

    @property
    def ends_at_failure(self) -> bool:
        return not any(arm.design.may_stop_early for arm in self.arms.values())

    @property
    def rows(self) -> int:
        return sum(arm.design.draws_needed(arm.units, arm.scheme) for arm in self.arms.values())

    def run(self, family: Family, theta: Theta, tests: int, random: np.random.Generator) -> Sample:
        """Parameters are numbers or columns, with the relation's coefficient last unless it is known."""
        samples = {}
        for level, (design, units, scheme, *_) in self.arms.items():
            exponentials = random.standard_exponential((tests, design.draws_needed(units, scheme)))
            own = theta
            if self.scaling is not None:
                own = self.scaling.at_level(family, theta, level)
            elif self.relation is not None:
                own, log_factor = self.relation.at_level(family, theta[:-1], theta[-1], level)
                exponentials = exponentials / np.exp(log_factor)
            sample = design.observe(family, own, units, scheme, exponentials)
            samples[level] = sample.take((..., sample.leaving.any(axis=0)))
        return Sample.at_levels(samples) if self.relation or self.scaling else samples[0]

    def likelihood(self, family: Family, sample: Sample) -> Likelihood:
        """Of the tests that `run` gave."""
        return Likelihood(family, self.scaling.for_fit(sample) if self.scaling else sample, self.relation)

    def durations(self, sample: Sample) -> Floats:
        """Of the tests that `run` gave. Arms start together."""
        pairs = zip(self.arms.values(), sample.by_level().values(), strict=True)
        return np.max([arm.design.durations(own, arm.scheme) for arm, own in pairs], axis=0)


def sample_of(data: Data) -> tuple[Sample, Relation | None]:
    """All the data as one sample, and the relation between its levels if there is one to estimate."""
    if data.scaling is not None:
        sample = data.scaling.for_fit(_at_levels(data))
        return sample.merged() if sample.stress is None else sample, data.scaling.estimated
    if not data.accelerated:
        return data.groups[0], None
    return Sample.at_levels(dict(enumerate(data.groups))), Factor()


def log_jacobian(data: Data) -> float:
    """What to add to the log likelihood of `sample_of`, to get that of the times as they were recorded."""
    return 0.0 if data.scaling is None else data.scaling.log_jacobian(_at_levels(data))


def _at_levels(data: Data) -> Sample:
    return Sample.at_levels(dict(zip(data.levels, data.groups, strict=True)))


def planned(study: "Study", scheme: "SchemeSource") -> Experiment:
    from lifetest.schemes import read_plan

    arms, stress = study.design.arms(read_plan(scheme, study)), study.design.stress
    if stress is None or not isinstance(stress.relation, Rescaling):
        return Experiment.of(arms)
    return Experiment.at_levels({arm.level: arm for arm in arms}, Scaling(stress.relation, stress.known))


def shown_by(data: Data) -> tuple[Experiment, list[str]]:
    """The experiment that the data show, and a warning if that took an assumption."""
    arms, warnings = [], []
    for sample in data.groups:
        units = int(sample.units)
        between_failures = (sample.withdrawn > 0) & (sample.failed == 0)
        if (units if between_failures.any() else sample.failures) > MOST_RERUN_ROWS:
            raise InputError(
                f"The bootstrap has a limit of {MOST_RERUN_ROWS:,} failures, or units in a test that ends at "
                "a fixed time. Use --interval likelihood, which is accurate for tests of this size."
            )
        if not between_failures.any():
            arms.append(Arm(TypeTwo(), units, _withdrawals(sample)))
        elif not sample.withdrawn[:-1].any():
            arms.append(Arm(TypeOne((float(sample.time[-1]),)), units, ()))
            warnings.append(
                f"The bootstrap took this for a test that was planned to stop at time {sample.time[-1]:g}. "
                "If it was not, give the design with --study FILE --scheme SCHEME."
            )
        else:
            raise InputError(
                "The bootstrap reruns the test, but these data do not show its design: units were withdrawn "
                f"at time {sample.time[between_failures][0]:g}, when none failed. Give --study FILE --scheme "
                "SCHEME, or use --interval likelihood."
            )
    return Experiment.like(data, arms), warnings


def departures(experiment: Experiment, data: Data) -> list[str]:
    """Warns if the plan cannot have given these data, and refuses if they are not even of its size."""
    planned_units = [arm.units for arm in experiment.arms.values()]
    units = [int(group.units) for group in data.groups]
    if planned_units != units:
        raise InputError(
            f"--scheme puts {' + '.join(map(str, planned_units))} units on test, but the data hold "
            f"{' + '.join(map(str, units))}. Give the study and scheme that the test ran under."
        )
    if data.running:
        return []  # its last withdrawals are still to come
    pairs = zip(experiment.arms.values(), data.groups, strict=True)
    if all(arm.design.could_give(sample, arm.units, arm.scheme) for arm, sample in pairs):
        return []
    return [
        "The withdrawals in the data are not those that this study and scheme call for. Estimates use the "
        "data as they are, but a bootstrap reruns the plan."
    ]


def _withdrawals(sample: Sample) -> tuple[int, ...]:
    """The count at each failure. Among tied failures, the last takes the withdrawals."""
    counts = np.zeros(int(sample.failures), np.int64)
    failing = sample.failed > 0
    counts[np.cumsum(sample.failed)[failing] - 1] = sample.withdrawn[failing]
    return tuple(counts.tolist())
