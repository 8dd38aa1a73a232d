"""Names and figures as sentences, headings and cells give them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised
from lifetest.results.explained import StudyFacts
from lifetest.results.plan import PLAIN
from lifetest.results.rows import DurationName, FigureName, Row

OTHER_USE = "Other use of the rigs"
AVERAGES: dict[DurationName, str] = {"expected_duration": "mean", "median_duration": "median"}


class Headline(NamedTuple):
    """The figure by which an engineer compares some plans."""

    figure: FigureName
    title: str
    noun: str
    texts: list[str]


def ordinary_name(facts: StudyFacts) -> str:
    return f"Ordinary, as {facts.criterion.adjective}"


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


def headline(rows: Sequence[Row], facts: StudyFacts) -> Headline:
    if not facts.criterion.is_precision:
        texts = [chance_of_passing(row) for row in rows]
        return Headline("chance_of_passing", "Chance of passing", "chance of passing", texts)
    if all(row.lower_bound is not None for row in rows):
        title = TimeUnit(facts.criterion.bounds_unit).titled("Lower bound")
        return Headline("lower_bound", title, "lower bound", [bound(row.lower_bound) for row in rows])
    if all(row.precision_factor for row in rows):
        return Headline("precision_factor", "Precision factor", "factor", precisions(rows))
    return Headline("value", value_title(facts), facts.criterion.noun, precisions(rows))


def bound(number: float | None, significant: int = 3) -> str:
    """A reliability's nines after the first do not count among its digits."""
    nines = -math.ceil(math.log10(1 - number)) if number is not None and 0 < number < 1 else 0
    return digits.estimate(number, significant=significant + max(nines - 1, 0))


def chance_of_passing(row: Row) -> str:
    return chance(row.chance_of_passing, row.chance_of_passing_se)


def chance(probability: float | None, se: float | None) -> str:
    """Never rounded to a certainty."""
    if probability is None or not 0.005 < probability < 0.995:
        return digits.chance(probability)
    return digits.percent(probability, se)
