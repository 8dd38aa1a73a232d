"""Names and figures as sentences, headings and cells give them."""

import math
from collections.abc import Sequence

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised
from lifetest.results.explained import StudyFacts
from lifetest.results.plan import PLAIN
from lifetest.results.rows import DurationName, Row

ORDINARY = "Ordinary, as precise"
OTHER_USE = "Other use of the rigs"
AVERAGES: dict[DurationName, str] = {"expected_duration": "mean", "median_duration": "median"}


def time_unit(facts: StudyFacts) -> TimeUnit:
    return TimeUnit(facts.time_unit)


def duration_title(measure: DurationName) -> str:
    return capitalised(f"{AVERAGES[measure]} duration")


def value_name(facts: StudyFacts) -> str:
    return capitalised(facts.criterion.noun)


def value_title(facts: StudyFacts) -> str:
    """The name with its unit, for an axis or a column."""
    return f"{value_name(facts)} ({facts.criterion.unit})" if facts.criterion.unit else value_name(facts)


def standard_name(key: str, facts: StudyFacts) -> str:
    return facts.design.ordinary_title if key == PLAIN else key.capitalize()


def on_average(facts: StudyFacts) -> str:
    """A precision factor for several quantiles stands for their mean variance, and holds for none exactly."""
    return " on average" if facts.criterion.averaged else ""


def tolerance(facts: StudyFacts) -> str:
    return f"{digits.given(100 * facts.tolerance)}%"


def limits(facts: StudyFacts) -> str:
    return "; ".join(limit.text for limit in facts.limits)


def size(row: Row) -> str:
    failures = f", {digits.plural(row.failures, 'failure')}" if row.failures else ""
    return digits.plural(row.units, "unit") + failures


def efficiency(row: Row) -> str:
    return digits.percent(row.efficiency, row.efficiency_se)


def cost(row: Row) -> str:
    return digits.number(row.amount("expected_cost"))


def factor(row: Row, more_digits: int = 0) -> str:
    """The precision factor, to the digits that the error in the variance allows."""
    value = row.precision_factor
    if value is None:
        return digits.MISSING
    se = value * math.log(value) * row.se / (2 * row.value) if row.se and row.value else 0.0
    return digits.estimate(value, se, more_digits + (3 if value >= 1.1 else 4))


def precisions(rows: Sequence[Row]) -> list[str]:
    """Precision factors, with one more digit if that tells them apart. Values, where there are no factors."""
    if not all(row.precision_factor for row in rows):
        return [digits.estimate(row.value, row.se, 4) for row in rows]
    short, long = ([factor(row, more) for row in rows] for more in (0, 1))
    return long if len(set(long)) > len(set(short)) else short
