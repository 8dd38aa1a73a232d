"""What a study says of stress: the relation, the levels, and what is believed about the coefficient."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lifetest.arrays import Theta, Values
from lifetest.axis import Axis
from lifetest.belief import Belief
from lifetest.priors import Assumed, Gamma, LogNormal, Normal, Prior, Uniform
from lifetest.sample import Sample
from lifetest.stress.base import Relation, Stressed


@dataclass(frozen=True)
class Stress:
    relation: Relation
    levels: tuple[float, ...]  # every one that a plan may name, in rising order
    coefficient: Axis  # a planning value, a known value or a prior
    spec: float | str  # the coefficient as the study states it
    is_known: bool = False

    @property
    def has_prior(self) -> bool:
        return isinstance(self.coefficient.setting, Prior)

    @property
    def typical(self) -> float:
        """The coefficient's working value: the one given, or its prior's median."""
        return float(self.coefficient.coordinate(np.zeros(1))[0])

    @property
    def known(self) -> float | None:
        return self.typical if self.is_known else None

    def joint(self, belief: Belief, level: float | None = None) -> "JointBelief":
        axes = (*belief.axes, self.coefficient) if self.has_prior else belief.axes
        return JointBelief(belief.model, axes, use=belief, stress=self, level=level)

    def at(self, belief: Belief, joint_theta: Theta, level: float) -> Stressed:
        """Life at a level, from the family's parameters followed by the coefficient."""
        return self.relation.at_level(belief.model, joint_theta[:-1], joint_theta[-1], level)

    def carried_to_use(self, sample: Sample) -> Sample:
        """The same lives as they would have been at the use level, for a known coefficient."""
        speed = np.exp(self.typical * self.relation.distance(sample.stress))
        last_alive = None if sample.last_alive is None else speed * sample.last_alive
        return replace(sample, time=speed * sample.time, last_alive=last_alive, stress=None)

    def scaled(self, factor: float) -> "Stress":
        """With a coefficient so many times as large. A prior moves its median so, and keeps its form."""
        setting, move = self.coefficient.setting, (factor - 1) * self.typical
        match setting:
            case Assumed():
                setting = Assumed(factor * setting.value)
            case Normal():
                setting = replace(setting, mean=setting.mean + move)
            case Uniform():
                setting = Uniform(setting.low + move, setting.high + move)
            case LogNormal():
                setting = replace(setting, mu=setting.mu + math.log(factor))
            case Gamma():
                setting = replace(setting, rate=setting.rate / factor)
        return replace(self, coefficient=replace(self.coefficient, setting=setting))


@dataclass(frozen=True, kw_only=True)
class JointBelief(Belief):
    """The belief about life in `use` and about the coefficient, for whatever only draws from a belief.

    It draws the family's parameters at a level. With no level, it draws those in use, and the coefficient.
    """

    use: Belief
    stress: Stress
    level: float | None

    def draw(self, scores: Theta) -> list[Values]:
        own = self.use.draw(scores[: len(self.use.axes)])
        theta = [*own, self.stress.coefficient.coordinate(scores[-1])]
        return theta if self.level is None else list(self.stress.at(self.use, theta, self.level).theta)
