"""A design with its scheme: what a simulation or a bootstrap runs again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lifetest.arrays import Theta
from lifetest.data import Data
from lifetest.designs import Adaptive, Design, Hybrid, TypeOne, TypeTwo
from lifetest.errors import InputError
from lifetest.families import Model
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.schemes import SchemeSource
    from lifetest.study import Study

MOST_RERUN_ROWS = 20_000


@dataclass(frozen=True)
class Arm:
    design: Design
    units: int
    scheme: tuple[int, ...]

    @property
    def draws(self) -> int:
        return self.design.draws_needed(self.units, self.scheme)


@dataclass(frozen=True)
class Experiment:
    arms: tuple[Arm, ...]  # use conditions, then accelerated stress

    @property
    def design(self) -> Design:
        return self.arms[0].design

    @property
    def ends_at_failure(self) -> bool:
        return all(isinstance(arm.design, TypeTwo | Adaptive) for arm in self.arms)

    @property
    def rows(self) -> int:
        return sum(arm.draws for arm in self.arms)

    def run(self, model: Model, theta: Theta, tests: int, random: np.random.Generator) -> list[Sample]:
        """Parameters are numbers or columns. With two arms the log of the acceleration factor is last."""
        samples = []
        for stressed, arm in enumerate(self.arms):
            exponentials = random.standard_exponential((tests, arm.draws))
            if stressed:
                exponentials = exponentials / np.exp(theta[-1])
            sample = arm.design.observe(
                model, theta[: len(model.parameters)], arm.units, arm.scheme, exponentials
            )
            used = sample.leaving.any(axis=0)
            samples.append(Sample(sample.time[:, used], sample.failed[:, used], sample.withdrawn[:, used]))
        return samples


def planned(study: "Study", scheme: "SchemeSource") -> Experiment:
    from lifetest.schemes import read_plan

    (units, _, split), counts = read_plan(scheme, study)
    if not split:
        return Experiment((Arm(study.design, units, counts),))
    parts = (counts[:split], counts[split:])
    return Experiment(tuple(Arm(study.design, len(part) + sum(part), part) for part in parts))


def ends_at_failure(sample: Sample) -> bool:
    return bool(sample.failed[-1] > 0)


def shown_by(data: Data) -> tuple[Experiment, list[str]]:
    """The experiment that the data show, and a warning if that took an assumption."""
    arms, warnings = [], []
    for sample in data.groups:
        units, apart = int(sample.units), (sample.withdrawn > 0) & (sample.failed == 0)
        if (units if apart.any() else sample.failures) > MOST_RERUN_ROWS:
            raise InputError(
                f"The bootstrap has a limit of {MOST_RERUN_ROWS:,} failures, or units in a test that ends at "
                "a fixed time. Use --interval likelihood, which is accurate for tests of this size."
            )
        if not apart.any():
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
                f"at time {sample.time[apart][0]:g}, when none failed. Give --study FILE --scheme SCHEME, or "
                "use --interval likelihood."
            )
    return Experiment(tuple(arms)), warnings


def departures(experiment: Experiment, data: Data) -> list[str]:
    """Warns if the plan cannot have given these data, and refuses if they are not even of its size."""
    planned_units, units = [arm.units for arm in experiment.arms], [int(g.units) for g in data.groups]
    if planned_units != units:
        raise InputError(
            f"--scheme puts {' + '.join(map(str, planned_units))} units on test, but the data hold "
            f"{' + '.join(map(str, units))}. Give the study and scheme that the test ran under."
        )
    if all(_follows(arm, sample) for arm, sample in zip(experiment.arms, data.groups, strict=True)):
        return []
    return [
        "The withdrawals in the data are not those that this study and scheme call for. Estimates use the "
        "data as they are, but a bootstrap reruns the plan."
    ]


def _withdrawals(sample: Sample) -> tuple[int, ...]:
    """The count at each failure. Among tied failures, the last takes the withdrawals."""
    counts, failing = np.zeros(int(sample.failures), np.int64), sample.failed > 0
    counts[np.cumsum(sample.failed)[failing] - 1] = sample.withdrawn[failing]
    return tuple(counts.tolist())


def _follows(arm: Arm, sample: Sample) -> bool:
    design, gone = arm.design, np.cumsum(sample.withdrawn)[:-1]
    if isinstance(design, TypeOne):
        stages = np.searchsorted(design.times, sample.time[:-1], side="right")
        due = np.cumsum([0, *arm.scheme, arm.units])[stages]
        return bool((gone == due).all() and sample.time[-1] <= design.times[-1])
    failures, planned_failures = np.cumsum(sample.failed), len(arm.scheme)
    stopped = isinstance(design, Hybrid) and sample.time[-1] == design.time_limit
    if failures[-1] > planned_failures or not (stopped or failures[-1] == planned_failures):
        return False
    if isinstance(design, Hybrid) and sample.time[-1] > design.time_limit:
        return False
    if isinstance(design, Adaptive):
        failures = np.cumsum(sample.failed * (sample.time <= design.time_limit))
    return bool((gone == np.cumsum([0, *arm.scheme])[failures[:-1]]).all())
