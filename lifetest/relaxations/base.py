"""The contract of a relaxation."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.space import Space

# A rule's figures start with these, and go on with the source's columns. The second two are its layout's.
ONE, STAGES, UNITS, FAILURES = range(4)
OWN_FIGURES = 4
LARGEST = 1e100  # stands for an infinite mean. A lower duration or cost only relaxes its limit
_STEADY = 1e-7  # a choice with a smaller variance is always made alike

Region = Integers  # the least and the most that each of a relaxation's choices may be, as (end, choice)


class Rule(NamedTuple):
    reward: float  # no rule in the region has more
    figures: Floats  # in expectation
    moments: Floats  # the chance that each choice is made, times its powers 0, 1 and 2


class Relaxation(ABC):
    """A plan is a row of whole numbers, its choices. A rule may make each by what the test has shown.

    A design makes one for some columns. Planning starts from the `whole` region, and asks for the `best` rule
    under many weights. It tries the plans near `fixed`, and goes on with the halves that `split` gives.
    """

    @abstractmethod
    def whole(self, space: Space) -> Region:
        """It holds every plan of the space, for one choice of times."""

    @abstractmethod
    def best(self, weights: Floats, region: Region) -> Rule:
        """The rule whose weighted figures have the highest sum."""

    @abstractmethod
    def seconds(self, region: Region) -> float:
        """A rough cost of `best`."""

    @abstractmethod
    def split(self, region: Region, moments: Floats) -> list[Region]:
        """Parts with all of the region's plans, but not a rule with these moments. None if it is a plan."""

    @abstractmethod
    def fixed(self, space: Space, moments: Floats) -> tuple[Layout, list[Floats]]:
        """The size of a plan like a rule, and some ways to share its spare units among the space's parts.

        A way's last share is that of the units left at the end, so a shorter one ends the test early.
        """


def means_of(moments: Floats) -> Floats:
    return moments[1] / np.maximum(moments[0], 1e-300)


def unsteadiness(region: Region, moments: Floats) -> Floats:
    """Each choice's variance, or 0 if there is nothing to split."""
    variances = moments[2] - moments[1] * means_of(moments)
    return np.where((region[0] < region[1]) & (variances > _STEADY * (1 + moments[1])), variances, 0.0)


def halves(region: Region, choice: int, moments: Floats) -> list[Region]:
    """Up to a choice's mean, and above it."""
    cut = int(np.clip(means_of(moments)[choice], region[0, choice], region[1, choice] - 1))
    lower = region.copy()
    upper = region.copy()
    lower[1, choice] = cut
    upper[0, choice] = cut + 1
    return [lower, upper]
