"""The tables and keys of a study file, with their types."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import ConfigDict, Field

from lifetest.criteria import CRITERIA, Criterion
from lifetest.criteria.assurance import Requirement
from lifetest.designs import DESIGNS, Design
from lifetest.keys import Count, Positive, Price, Probability, Range, Setting, Table, Whole
from lifetest.past import Past
from lifetest.stress import STRESS_MODELS
from lifetest.study.model_keys import ModelTable

Level = Annotated[float, Field(ge=-1e150, le=1e150)]


def _own_keys(entries: Iterable[type[Design] | type[Criterion]]) -> list[str]:
    return list(dict.fromkeys(key for entry in entries for key in entry.own_keys()))


class TestTable(Table):
    """The design checks the keys that are its own."""

    model_config = ConfigDict(extra="allow")

    units: Count | Range
    failures: Count | Range | None = None
    censoring: str = "type-2"

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *_own_keys(DESIGNS.values())]


class CriterionTable(Table):
    """The criterion checks the keys that are its own."""

    model_config = ConfigDict(extra="allow")

    kind: str | None = None
    quantile: Probability | list[Probability] | str = "uniform"
    weights: list[Price] | None = None
    log: bool = True
    level: Annotated[float, Field(ge=0.01, le=0.9999)] = 0.95
    sides: Annotated[Whole, Field(ge=1, le=2)] | None = None
    reliability_at: Positive | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *_own_keys(CRITERIA.values())]


class LimitsTable(Table):
    expected_duration: Positive | None = None
    median_duration: Positive | None = None
    expected_cost: Positive | None = None
    precision_factor: Annotated[float, Field(gt=1)] | None = None
    lower_bound_within: Positive | None = None
    min_chance_of_passing: Probability | None = None
    max_stages: Annotated[Whole, Field(ge=0)] | None = None
    min_removed: Annotated[Whole, Field(ge=0)] | list[Annotated[Whole, Field(ge=0)]] | None = None
    min_units_per_level: Annotated[Whole, Field(ge=0)] | None = None


class CostTable(Table):
    fixed: Price = 0.0
    per_unit: Price = 0.0
    per_failure: Price = 0.0
    per_time: Price = 0.0
    per_unit_time: Price = 0.0
    per_stage: Price = 0.0
    # Keys that the first release lacked default to None, so that its studies keep their tables and folders.
    per_inspection: Price | None = None


class SearchTable(Table):
    method: str = "auto"
    minimize: str = "criterion"
    tolerance: Annotated[float, Field(ge=0, le=0.5)] = 0.001
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    trials: Annotated[Count, Field(le=10_000)] = 200
    batch: Annotated[Count, Field(le=10_000)] | None = None


class AccelerationTable(Table):
    factor: Setting


class LevelGrid(Table):
    count: Count
    min: Level
    max: Level
    step: Positive


class StressTable(Table):
    """The relation checks its coefficient."""

    model_config = ConfigDict(extra="allow")

    model: str
    use: Level
    levels: list[Level] | LevelGrid
    units: list[Annotated[Whole, Field(ge=0)]] | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *(relation.parameter for relation in STRESS_MODELS.values())]


class StudyFile(Table):
    name: Annotated[str, Field(max_length=500)] | None = None
    time_unit: Annotated[str, Field(max_length=100)] | None = None
    test: TestTable
    model: ModelTable
    criterion: CriterionTable = CriterionTable()
    requirement: Requirement | None = None
    limits: LimitsTable = LimitsTable()
    cost: CostTable | None = None
    search: SearchTable = SearchTable()
    acceleration: AccelerationTable | None = None
    stress: StressTable | None = None
    so_far: Past | None = None
