"""The result of `sweep`. Studies and plans refer to each other by their places in its lists, from 0."""

import math
from typing import Any, Literal

from lifetest.results.base import OMITTED, Number, Typed
from lifetest.results.plan import Run, SearchSummary
from lifetest.results.rows import FigureName, PlanFields, Rival, Row


class Combination(Typed):
    settings: dict[str, Any]  # keyed as in [sweep]


class Refused(Combination):
    refused: str


class Pending(Combination):
    """Time ran out before it had a plan."""

    pending: Literal[True]


class StandardScheme(Typed):
    scheme: str
    efficiency: Number
    efficiency_se: Number


class StudyWords(Typed):
    instruction: str  # for the recommended plan
    criterion: str  # "expected posterior variance of the log of the B10 life"
    noun: str  # "variance"
    unit: str  # of the value
    time_unit: str


class Planned(Combination):
    recommended: Row
    best: Row  # by value
    ordinary: Rival | None
    warnings: list[str]
    simpler: Rival | None
    ranking: list[Row] | None = OMITTED  # only on request
    standard: dict[str, StandardScheme]
    search: SearchSummary
    aim: FigureName  # what the study minimises, and so what a loss is measured in
    tolerance: float
    words: StudyWords

    @property
    def yardstick(self) -> Row:
        """The plan that has no loss here."""
        return self.best if self.aim == "value" else self.recommended

    @property
    def better_ordinary(self) -> Rival | None:
        return next((row for row in (self.ordinary, self.simpler) if row and row.beats_recommended), None)


class Loss(Typed):
    """One plan in one study. The loss is the share by which it is worse than that study's yardstick."""

    study: int
    loss: Number  # None when it is infinite
    se: Number
    value: Number
    efficiency: Number
    efficiency_se: Number
    feasible: bool

    @property
    def amount(self) -> float:
        return math.inf if self.loss is None else self.loss


class ComparedPlan(PlanFields):
    recommended_for: list[int]
    worst: Loss | None  # among the studies whose limits it meets
    over_limit: int  # in so many studies
    losses: list[Loss]


class Safest(Typed):
    """Of the plans that fit the same studies, the one that breaks the fewest limits and then loses least."""

    studies: list[int]
    plan: int
    others: list[int]  # from the next safest on
    ties: list[int]  # those of the others that are as safe, within the tolerance or the error


class SweepRun(Run):
    studies_planned: int
    studies_reused: int


class Sweep(Typed):
    name: str
    sweep: dict[str, list[Any]]
    studies: list[Planned | Refused | Pending]
    plans: list[ComparedPlan]  # this and `safest` are empty while the sweep is partial
    safest: list[Safest]
    partial: bool
    warnings: list[str]
    run: SweepRun

    @property
    def planned(self) -> list[Planned]:
        return [study for study in self.studies if isinstance(study, Planned)]

    @property
    def refused(self) -> list[Refused]:
        return [study for study in self.studies if isinstance(study, Refused)]
