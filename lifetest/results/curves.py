"""The numbers behind a fit's plots. They never go into the JSON, so NaN marks what does not exist."""

from collections.abc import Callable
from typing import NamedTuple


class Points(NamedTuple):
    time: list[float]
    value: list[float]


class Observed(NamedTuple):
    """What one group's data show, with no family assumed."""

    group: str  # for the legend; empty for the only group, or the one under use conditions
    end: float  # its last time
    steps: Points  # the reliability just after each step
    withdrawn: Points  # the reliability where units were withdrawn
    positions: Points  # the fraction failed at each failure, for probability paper


class Survival(NamedTuple):
    """A fit's reliability over time, with its interval at each time."""

    time: list[float]
    estimate: list[float]
    lower: list[float]
    upper: list[float]
    accelerated: list[float] | None = None  # the estimate under stress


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


class FitCurves(NamedTuple):
    observed: list[Observed]
    survival: Survival
    paper: ProbabilityPaper
    densities: list[Density]
    region: Region | None


class ComparisonCurves(NamedTuple):
    observed: Observed  # under use conditions
    survival: list[Survival]  # in the order of the comparison's `models`
    paper: ProbabilityPaper  # the best family's
