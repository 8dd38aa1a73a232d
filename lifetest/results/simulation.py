"""The result of `simulate`."""

from typing import Literal

from lifetest.results.base import OMITTED, WORDS, NodeWork, Number, Typed
from lifetest.results.rows import Group, LevelGroup


class Performance(Typed):
    """How one method and interval did for one quantity. Each `_se` is a Monte Carlo error."""

    method: str
    interval: str
    quantity: str
    p: float | None = OMITTED
    at: float | None = OMITTED
    label: str
    truth: Number  # None when each test draws its own
    bias: Number
    bias_se: Number
    mse: Number
    mse_se: Number
    log_mse: Number
    log_mse_se: Number
    coverage: Number
    coverage_se: Number
    width: Number
    width_se: Number
    covering_width: Number  # the mean width of the intervals that cover
    covering_width_se: Number
    # The tests left out of the errors, of the coverage and of the widths.
    no_estimate: int
    no_interval: int
    unbounded: int
    median_instead: int  # the tests in which the posterior median stood in


class SimulatedMean(Typed):
    mean: Number
    se: Number


class SimulationRun(Typed):
    workers: int
    nodes: int
    work_by_node: list[NodeWork]
    notices: list[str] | None = OMITTED  # why the work did not run where it should have
    tasks_done: int
    seconds: float


class Simulation(Typed):
    name: str
    time_unit: str | None
    model: str
    censoring: str
    units: int
    failures: int
    scheme: list[int]
    setting: str = WORDS  # such as "hybrid censoring, scheme 0*3,6, Weibull lives"
    replicates: int
    seed: int
    level: float
    truth: Literal["prior", "planning values"]
    estimators: list[Performance]
    posterior_variance: SimulatedMean | None = OMITTED
    interval_length: SimulatedMean | None = OMITTED
    chance_of_passing: SimulatedMean | None = OMITTED  # the share of tests that showed the requirement
    observed_failures: SimulatedMean
    observed_duration: SimulatedMean
    study: dict[str, object]  # its tables, as a record of what was simulated
    groups: dict[str, Group] | list[LevelGroup] | None = OMITTED
    priors: dict[str, str] | None = OMITTED
    loss: str | None = OMITTED
    warnings: list[str]
    run: SimulationRun
