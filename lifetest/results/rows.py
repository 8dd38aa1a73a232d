"""One plan and its figures, as a result lists them."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Literal

from lifetest.results.base import OMITTED, Number, Typed

DurationName = Literal["expected_duration", "median_duration"]
FigureName = Literal[
    DurationName,
    "units",
    "failures",
    "value",
    "se",
    "efficiency",
    "precision_factor",
    "lower_bound",
    "upper_bound",
    "lower_bound_within",
    "chance_of_passing",
    "chance_of_passing_se",
    "duration_90",
    "duration_se",
    "expected_time_on_test",
    "expected_failures",
    "expected_cost",
    "chance_of_no_failure",
    "chance_past_time_limit",
    "stages",
]


class Group(Typed):
    units: int
    failures: int
    scheme: list[int]


class LevelGroup(Typed):
    """The units at one level of stress. Only a row has the last two."""

    stress: float
    units: int
    failures: int | None  # None when the test ends at a fixed time
    scheme: list[int]
    expected_failures: float = 0.0
    chance_of_no_failure: float = 0.0


class PlanFields(Typed):
    """What says which plan a row is about."""

    units: int
    failures: int | None  # None when the test ends at a fixed time
    scheme: list[int]  # with groups, their schemes joined
    times: list[float] | None = OMITTED  # its removal or inspection times, time limit or run-out
    times_searched: bool | None = OMITTED  # true where the study leaves them to the search
    groups: dict[str, Group] | list[LevelGroup] | None = OMITTED

    @property
    def chosen_times(self) -> tuple[float, ...]:
        return tuple(self.times) if self.times and self.times_searched else ()

    @property
    def times_text(self) -> str:
        """What follows the counts in a scheme's text."""
        return "@" + ",".join(f"{time:.12g}" for time in self.chosen_times) if self.chosen_times else ""

    @property
    def levels(self) -> list[LevelGroup]:
        """Those that have units."""
        return [group for group in self.groups if group.units] if isinstance(self.groups, list) else []

    @property
    def named_groups(self) -> dict[str, Group]:
        return self.groups if isinstance(self.groups, dict) else {}

    @property
    def group_units(self) -> list[int]:
        return [group.units for group in self._arms] or [self.units]

    @property
    def group_schemes(self) -> list[list[int]]:
        lengths = [len(group.scheme) for group in self._arms] or [len(self.scheme)]
        return [self.scheme[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0))]

    @property
    def _arms(self) -> Sequence[Group | LevelGroup]:
        return self.levels or list(self.named_groups.values())

    @property
    def scheme_text(self) -> str:
        """The short form that `compare` reads: 0*4,13,0*7, or 2,2@264,576,1200, or 47 at 80/13 at 120."""
        return self.written(_short_form) + self.times_text

    def written(self, form: Callable[[list[int]], str]) -> str:
        """Without the times, and with each group's counts in the given form."""
        texts = list(map(form, self.group_schemes))
        for place, level in enumerate(self.levels):
            texts[place] = f"{level.units} at {level.stress:.12g}:{texts[place]}".rstrip(":")
        return "/".join(texts) or "none"

    def same_arms(self, other: "PlanFields") -> bool:
        """Whether the two have the same units at the same levels, and so the same complete test."""
        same_levels = [group.stress for group in self.levels] == [group.stress for group in other.levels]
        return same_levels and self.group_units == other.group_units

    def same_plan(self, other: "PlanFields") -> bool:
        same_counts = self.group_schemes == other.group_schemes
        return self.same_arms(other) and same_counts and self.chosen_times == other.chosen_times


class ScoredPlan(PlanFields):
    value: Number  # None when the plan cannot estimate the model
    se: Number
    efficiency: Number  # against running the same units to failure
    efficiency_se: Number
    precision_factor: Number = None  # where the criterion gives one
    # Where the study speaks of bounds: those round the expected estimate, and the lower one's distance.
    lower_bound: Number = None
    upper_bound: Number = None
    lower_bound_within: Number = None


class ExactFigures(Typed):
    """The figures that do not rest on the criterion's draws. One that is given as None is infinite."""

    expected_duration: Number
    median_duration: Number
    duration_90: Number
    duration_se: Number = None  # where durations are simulated: the largest error of the three
    expected_time_on_test: Number
    expected_failures: float
    expected_cost: Number = None  # where the study has prices
    chance_of_no_failure: Number = None  # these two, where the design has fixed times
    chance_past_time_limit: Number = None
    chance_of_passing: Number = None  # these two, where the study has a requirement
    chance_of_passing_se: Number = None
    stages: int
    feasible: bool

    def has(self, name: FigureName) -> bool:
        return name in self.model_fields_set

    def figure(self, name: FigureName) -> float | None:
        return getattr(self, name)

    def amount(self, name: FigureName) -> float:
        """The figure as a number that can be compared."""
        figure = self.figure(name)
        return math.inf if figure is None else figure


class Row(ExactFigures, ScoredPlan):
    """Its keys are those of `ScoredPlan`, then those of `ExactFigures`, then its own."""

    tied: bool  # with the best value, within the search's tolerance


class StudyChange(Typed):
    """A line to put in a table of the study."""

    table: str
    line: str


class Rival(Row):
    """An ordinary test that a lab could run in place of the recommended plan."""

    beats_recommended: bool
    study_change: StudyChange | None  # what would let the search choose it


class OtherUse(Row):
    """A test that takes turns on the same rigs in another way."""

    test: dict[str, int | float | str]  # the [test] table that states it
    beats_recommended: bool


def undominated(rows: list[Row], name: FigureName) -> list[Row]:
    """The rows that are more precise than any with less of a figure, in the order of that figure."""
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (row.amount(name), row.amount("value"))):
        if not kept or row.amount("value") < kept[-1].amount("value"):
            kept.append(row)
    return kept


def _short_form(scheme: list[int]) -> str:
    parts = []
    for count, run in groupby(scheme):
        times = len(list(run))
        parts += [f"{count}*{times}"] if times > 2 else [str(count)] * times
    return ",".join(parts)
