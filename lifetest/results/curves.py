"""The numbers behind a fit's plots. They never go into the JSON, so NaN marks what does not exist."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Points(NamedTuple):
    time: list[float]
    value: list[float]


class Observed(NamedTuple):
    """What one group's data show, with no family assumed."""

    group: str  # for the legend; empty for the only group, or the one under use conditions
    end: float  # its last time
    steps: Points  # the reliability at both corners of each step
    withdrawn: Points  # the reliability where units were withdrawn
    positions: Points  # the fraction failed at each failure, for probability paper
    estimator: str  # Kaplan–Meier or Turnbull
    since: float  # the first entry, up to which the fit stands in for data; 0 if a unit was watched from new


class Survival(NamedTuple):
    """A fit's reliability over time, with its interval at each time."""

    time: list[float]
    estimate: list[float]
    lower: list[float]
    upper: list[float]
    accelerated: list[float] | None = None  # the estimate under stress


class Hazard(NamedTuple):
    """A fit's hazard over time, with its interval at each time."""

    time: list[float]
    estimate: list[float]
    lower: list[float]
    upper: list[float]


class Ageing(NamedTuple):
    """What a fit says about wear-out."""

    verdict: str
    assumed: bool  # the family allows no other
    in_doubt: bool  # the intervals allow another


class Rival(NamedTuple):
    """How well one family fits, by maximum likelihood."""

    title: str
    log_likelihood: float
    aic: float
    is_fitted: bool  # it is the report's own family


class ProbabilityPaper(NamedTuple):
    """A scale on which a family's fraction failed is a straight line against log time."""

    name: str  # as in "On Weibull paper"
    height: Callable[[float], float]  # of a fraction failed


class Density(NamedTuple):
    """A quantity's posterior density, with its estimate and interval."""

    name: str
    is_time: bool
    log: bool  # the density is that of log10 of the value
    value: list[float]
    density: list[float]
    estimate: float
    lower: float
    upper: float


class Region(NamedTuple):
    """The rim of the joint region of two of a fit's parameters."""

    x_name: str
    y_name: str
    x: list[float]
    y: list[float]


class LifeLine(NamedTuple):
    """One life against the level of stress, with its interval at each level."""

    p: float
    level: list[float]
    estimate: list[float]
    lower: list[float]
    upper: list[float]


class LevelCurves(NamedTuple):
    observed: Observed
    survival: Survival  # under the relation
    separate: Survival | None  # from this level's units alone


class StressCurves(NamedTuple):
    levels: list[LevelCurves]  # in the order of the result's
    lives: list[LifeLine]
    position: Callable[[float], float]  # of a level, on the scale where ln life is a straight line


class FitCurves(NamedTuple):
    observed: list[Observed]
    survival: Survival
    hazard: Hazard
    paper: ProbabilityPaper
    densities: list[Density]
    region: Region | None
    stress: StressCurves | None = None  # `observed` then has all units, carried to the use level


class ComparisonCurves(NamedTuple):
    observed: Observed  # under use conditions
    survival: list[Survival]  # in the order of the comparison's `models`
    paper: ProbabilityPaper  # the best family's
    stress: Sequence[StressCurves] = ()  # in the order of `survival`


class GroupCurves(NamedTuple):
    observed: list[Observed]  # each group's, under use conditions
    survival: list[Survival | None]  # None for a group that has no fit
    paper: ProbabilityPaper
    stress: Sequence[StressCurves] = ()  # in the order of `survival`
