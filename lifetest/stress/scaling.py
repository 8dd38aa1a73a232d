"""A relation as a fit takes it."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest import digits
from lifetest.arrays import Theta, Values
from lifetest.families import Family
from lifetest.sample import Sample
from lifetest.stress.rescaling import Rescaling


@dataclass(frozen=True)
class Scaling:
    """A known coefficient is no parameter: lives are carried to the use level, and fitted as one sample."""

    relation: Rescaling
    known: float | None = None
    unit: str = ""  # of the levels, if the relation has none of its own

    @property
    def estimated(self) -> Rescaling | None:
        return self.relation if self.known is None else None

    def log_speed(self, theta: Theta, level: Values) -> Values:
        """The log of the acceleration factor. `theta` ends with the coefficient, unless that is known."""
        return (theta[-1] if self.known is None else self.known) * self.relation.distance(level)

    def at_level(self, family: Family, theta: Theta, level: float) -> list[Values]:
        """The family's own parameters there."""
        faster = family.sped_up(theta[: len(family.parameters)], self.log_speed(theta, level))
        assert faster is not None
        return faster

    def for_fit(self, sample: Sample) -> Sample:
        if self.known is None:
            return sample
        speed = np.exp(self.log_speed((), sample.stress))
        last_alive, entry = (
            None if age is None else speed * age for age in (sample.last_alive, sample.entry)
        )
        return replace(sample, time=speed * sample.time, last_alive=last_alive, entry=entry, stress=None)

    def log_jacobian(self, sample: Sample) -> float:
        """What the log likelihood of one test loses in `for_fit`, which stretches each exact life."""
        if self.known is None:
            return 0.0
        exact = sample.failed * (True if sample.last_alive is None else sample.last_alive >= sample.time)
        return float(exact @ self.log_speed((), sample.stress))

    def in_words(self, level: float) -> str:
        unit = self.relation.level_unit or self.unit
        return f"{digits.number(level, 6)} {unit}" if unit else f"stress {digits.number(level, 6)}"
