"""The results of `plan`, `compare` and `status`."""

from typing import Literal

from pydantic import Field

from lifetest.results.base import OMITTED, NodeWork, Number, Typed
from lifetest.results.rows import DurationName, OtherUse, PlanFields, Rival, Row
from lifetest.results.stress import StressCheck

PLAIN = "type-2"  # the standard scheme that withdraws nothing early, under every design

SizeName = Literal["units", "failures"]


class SizeCurve(Typed):
    size: SizeName
    rows: list[Row]


class ScreeningSummary(Typed):
    """How far the fitted model could be trusted."""

    margin: float | None  # a scheme was raced unless predicted this share worse than it had to be
    fitted: int  # schemes behind the fit
    held_out: int  # and behind the margin
    audited: int  # rejected schemes that were scored all the same
    missed: int  # those of them that were good. Each pass with a miss was made again
    widened: int  # how often the margin was
    fell_back: str | None  # why every scheme was raced after all


class Coverage(Typed):
    """What a search looked at."""

    method: str
    candidates: int
    examined: int
    trials: int | None
    partial: bool
    covers_all: bool
    screened: int = 0  # schemes that a fitted model rejected
    screening: ScreeningSummary | None = OMITTED

    @property
    def went_through_all(self) -> bool:
        """Whether every scheme was at least measured against the limits, and predicted if not raced."""
        return self.covers_all or (self.screening is not None and not self.partial)


class SearchSummary(Coverage):
    duration_measure: DurationName  # the figure by which one plan is shorter than another
    draws: int  # behind each value, and 0 when values are exact
    floor: float | None = None  # no plan within the limits has a lower value
    gap: float | None = None  # the best value over the floor, less 1
    floor_is_proven: bool | None = None  # or else it rests on a fitted model

    @property
    def is_comparison(self) -> bool:
        return self.method == "compare"


class ImpliedRange(Typed):
    """The median and the central 95% of a quantity, under the prior."""

    name: str
    is_time: bool
    median: float
    lower: float
    upper: float


class Timeline(Typed):
    """The expected number of units on test."""

    time: list[Number]
    recommended: list[Number]
    plain: list[Number] = Field(alias="type-2")


class Scenario(Typed):
    """The recommended plan's efficiency under another aim or assumption, against the best plan for that."""

    label: str
    efficiency: Number
    se: Number
    best: PlanFields
    chance_of_passing: Number = None  # these two, of the recommended plan, where that is the criterion
    chance_of_passing_se: Number = None


class Move(Typed):
    """The recommended plan with one withdrawal moved. Changes are relative."""

    label: str
    scheme: list[int]
    change: Number
    se: Number
    duration_change: Number
    feasible: bool


class Robustness(Typed):
    scenarios: list[Scenario]
    moves: list[Move]
    only_plan: bool | None = OMITTED  # no other has its size, so it is the best in every scenario


class Ties(Typed):
    count: int
    exact: bool  # else the count is a lower bound
    all: bool


class RigUse(Typed):
    """For a test whose units take turns."""

    rigs: int
    busy_time: Number  # how long a rig holds a working unit, on average
    other: OtherUse | None  # the shortest that is as precise, or else the most precise


class Milestone(Typed):
    """The median and the central 90% of what a lab will see. None is a failure that the test ends without."""

    occasion: int | float  # a failure's number, or an inspection's time
    typical: Number
    lower: Number
    upper: Number


class Pace(Typed):
    """How one group of units is expected to fail."""

    measure: Literal["time", "failures"]  # of each failure, or found by each inspection
    milestones: list[Milestone]
    tests: int  # that were simulated
    relative_se: float  # the largest among the times. Counts are whole numbers, and have 0


class RequirementOutlook(Typed):
    """What the prior says of the requirement, and how the recommended plan treats good and poor products."""

    prior_probability: float
    prior_alone_passes: bool
    # Each is None where the prior has all but no such product.
    chance_that_a_product_below_passes: Number
    chance_that_a_product_below_passes_se: Number
    chance_that_a_good_product_passes: Number
    chance_that_a_good_product_passes_se: Number


class SoFar(Typed):
    """Where a running test stands. A row's units, failures and scheme are those still to come."""

    now: float
    failed: int
    removed: int
    running: int
    as_planned: Row | None  # going on unchanged; None if that is no longer possible
    gain: Number  # the share of that plan's value which the recommended one saves
    gain_se: Number


class Findings(Typed):
    """What planning found. The results of release 0.1.0 lack the keys that have defaults."""

    name: str
    schemes: list[Row]  # by value
    ranking: list[Row] | None = OMITTED  # by the study's aim
    recommended: Row
    ordinary: Rival | None = None  # the shortest of the same units that is as precise
    simpler: Rival | None = None  # one that beats the recommendation or nearly does, if `ordinary` does not
    so_far: SoFar | None = OMITTED  # in the result of `replan`
    gain_in_units: Number = None
    size_curve: SizeCurve | None = None
    pareto: list[Row]
    standard: dict[str, Row]
    complete: Row
    search: SearchSummary
    warnings: list[str]
    prior: list[ImpliedRange]
    timeline: Timeline
    pace: list[Pace] | None = OMITTED  # of the recommended plan, by group
    rigs: RigUse | None = OMITTED
    stress: StressCheck | None = OMITTED  # with a [stress] table, once the search has finished
    requirement: RequirementOutlook | None = OMITTED
    robustness: Robustness | None  # None until the search has finished
    study: dict[str, object]  # its tables, with defaults filled in. Reports read `StudyFacts` in their place
    ties: Ties

    @property
    def ranked(self) -> list[Row]:
        return self.schemes if self.ranking is None else self.ranking

    @property
    def plain(self) -> Row:
        """The test of the recommended size with nothing withdrawn early."""
        return self.standard[PLAIN]

    @property
    def leaves_no_choice(self) -> bool:
        """Whether the recommended size has only one scheme."""
        return all(row.same_plan(self.plain) for row in self.standard.values())

    @property
    def looked_for_rivals(self) -> bool:
        return "ordinary" in self.model_fields_set

    @property
    def rivals(self) -> list[Rival]:
        return [rival for rival in (self.ordinary, self.simpler) if rival]


class Options(Typed):
    """What a command asked for, besides the study."""

    top: int
    plans: list[list[int | float | list[int]]] | None = OMITTED  # those to compare


class Run(Typed):
    """How the call went, and what code it ran."""

    seconds: float
    workers: int
    nodes: int
    tasks_done: int
    tasks_reused: int
    work_by_node: list[NodeWork]
    notices: list[str] | None = OMITTED  # why the work did not run where it should have
    folder: str | None
    report: str | None
    options: Options
    revision: str | None = OMITTED
    outdated: bool = False
    versions: dict[str, str]


class Answer(Findings):
    """What `plan` and `compare` print with --json, and save."""

    run: Run


class Status(Typed):
    name: str
    folder: str
    state: Literal["running", "finished", "stopped"]
    method: str
    done: int
    total: int
    unit: Literal["trials", "schemes", "studies"]
    best: Row | None
    warnings: list[str]
