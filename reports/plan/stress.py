"""What the terminal and the report say of a plan's stress levels."""

from typing import NamedTuple

from lifetest import digits
from lifetest.prose import capitalised, listing
from lifetest.reports.plan import phrases
from lifetest.reports.plan.sketch import scheme_cell
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.explained import Explained
from lifetest.results.rows import Row
from lifetest.results.stress import OtherSplit, Speed, StressCheck, StressWords

_CHECKING_LEVELS = 3
_ENOUGH_FAILURES = 2.0  # expected at a level, for it to show anything of the relation


class Part(NamedTuple):
    """A paragraph and its table."""

    id: str
    heading: str
    text: str
    table: Table | None


def parts(result: Explained) -> list[Part]:
    check, words = result.stress, result.facts.stress
    if check is None or words is None:
        return []
    found = [
        Part("levels", "What to expect at each level", _basis(words), _levels(result, check, words)),
        Part("splits", "Can the test check the relation?", checking(result), _splits(result, check, words)),
    ]
    if check.other_coefficients:
        heading = f"If the {words.coefficient} is a third lower or higher"
        found.append(
            Part("coefficients", heading, _sensitivity(result, check, words), _cases(result, check, words))
        )
    return [part for part in found if part.text]


def checking(result: Explained) -> str:
    """Whether the plan can show that the relation is wrong, and the price of one that can."""
    check, words, chosen = result.stress, result.facts.stress, result.recommended
    if check is None or words is None or list(words.levels.values()) == [words.use]:
        return ""
    relation = f"the {words.relation} relation"
    if check.levels_used >= _CHECKING_LEVELS:
        text = f"With {check.levels_used} levels, this plan can show whether {relation} holds among them."
        text += _too_few(chosen, words)
    elif check.levels_used == 2:
        text = f"This plan uses two levels, so it cannot show that {relation} is wrong"
        text += (
            f", though it can check the {words.coefficient}."
            if words.is_known
            else ": a line fits any two points."
        )
    else:
        source = "the study's value" if words.is_known else "the prior"
        text = (
            f"This plan uses one level, so it cannot show that {relation} is wrong, and it takes the "
            f"{words.coefficient} from {source} alone."
        )
    if compromise := check.compromise:
        text += f" A three-level compromise can: {_split(compromise, words)}. {_price(compromise, result)}"
        text += _too_few(compromise, words)
    if even := check.even_split:
        text += f" The even split is {_split(even, words)}. {_price(even, result)}"
    return text


def _basis(words: StressWords) -> str:
    return f"Life is carried to {words.use} by the {words.relation} relation: {words.formula}."


def _split(row: Row, words: StressWords) -> str:
    return listing([f"{level.units:,} at {words.levels[level.stress]}" for level in row.levels])


def _too_few(row: Row, words: StressWords) -> str:
    if sum(level.expected_failures >= _ENOUGH_FAILURES for level in row.levels) >= _CHECKING_LEVELS:
        return ""
    weakest = min(row.levels, key=lambda level: level.expected_failures)
    return (
        f" But with {digits.number(weakest.expected_failures, 2)} failures expected at "
        f"{words.levels[weakest.stress]}, the check will be weak."
    )


def _price(other: OtherSplit, result: Explained) -> str:
    if other.loss is None:
        return "It cannot estimate the model."
    change = f"{digits.percent(abs(other.loss), other.loss_se)} {'higher' if other.loss >= 0 else 'lower'}"
    text = f"Its {result.facts.criterion.noun} is {change}"
    if other.precision_factor and result.recommended.precision_factor:
        text += ", for a factor of {} against {}".format(*phrases.precisions([other, result.recommended]))
    return text + ("." if other.feasible else ", and it breaks a limit.")


def _levels(result: Explained, check: StressCheck, words: StressWords) -> Table:
    levels = result.recommended.levels
    speeds = {speed.stress: speed for speed in check.speeds}
    columns = {
        Column(words.heading, key="stress"): [
            Cell(digits.given(each.stress), each.stress) for each in levels
        ],
        Column("Acceleration factor"): [_speed(speeds[each.stress]) for each in levels],
        Column("Units", key="units"): [Cell(digits.count(each.units), each.units) for each in levels],
        Column("Expected failures", key="expected_failures"): [
            Cell(digits.number(each.expected_failures), each.expected_failures) for each in levels
        ],
        Column("Chance of none", key="chance_of_no_failure"): [
            Cell(digits.chance(each.chance_of_no_failure), each.chance_of_no_failure) for each in levels
        ],
    }
    return Table.of_columns(columns)


def _speed(speed: Speed) -> Cell:
    text = digits.number(speed.acceleration_factor)
    if speed.lower is not None:
        text += f" (95%: {digits.number(speed.lower, 2)} to {digits.number(speed.upper, 2)})"
    return Cell(text, speed.acceleration_factor)


def _splits(result: Explained, check: StressCheck, words: StressWords) -> Table | None:
    others = {"Three-level compromise": check.compromise, "Even split": check.even_split}
    named = {name: row for name, row in others.items() if row}
    if not named:
        return None
    rows: list[Row] = [result.recommended, *named.values()]
    losses = [Cell(digits.percent(row.loss, row.loss_se, sign=True), row.loss) for row in named.values()]
    columns = {
        Column("Plan", False): [Cell(name) for name in ("Recommended", *named)],
        Column("Scheme", False): list(map(scheme_cell, rows)),
        **_precision(result, rows),
        Column(f"Change in {result.facts.criterion.noun}", key="loss"): [Cell(digits.MISSING), *losses],
        **_outlook(result, rows),
    }
    return Table.of_columns(columns, highlight=0)


def _sensitivity(result: Explained, check: StressCheck, words: StressWords) -> str:
    lower, higher = check.other_coefficients
    if lower.bias and higher.bias:
        return (
            f"The {words.coefficient} is taken as known, so the stated precision leaves out any error in it. "
            f"If it is really a third lower, life at {words.use} is estimated at about "
            f"{digits.number(lower.bias, 2)} times its true value, and if a third higher at "
            f"{digits.number(higher.bias, 2)} times."
        )
    shown = [_shown(row) for row in (lower, higher, result.recommended)]
    noun = "precision factor" if result.recommended.precision_factor else result.facts.criterion.noun
    return (
        f"With the {words.coefficient} a third lower, this plan's {noun} would be {shown[0]}, and with it a "
        f"third higher {shown[1]}, against {shown[2]}."
    )


def _shown(row: Row) -> str:
    return "infinite" if row.value is None else phrases.precisions([row])[0]


def _cases(result: Explained, check: StressCheck, words: StressWords) -> Table:
    lower, higher = check.other_coefficients
    rows: list[Row] = [lower, result.recommended, higher]
    labels = [
        lower.label.removeprefix(words.coefficient),
        "as planned",
        higher.label.removeprefix(words.coefficient),
    ]
    columns = {
        Column(capitalised(words.coefficient), False): [Cell(capitalised(label.strip())) for label in labels],
        **_precision(result, rows),
        **_outlook(result, rows),
    }
    return Table.of_columns(columns, highlight=1)


def _precision(result: Explained, rows: list[Row]) -> dict[Column, list[Cell]]:
    if result.recommended.precision_factor:
        factors = [Cell(phrases.factor(row), row.precision_factor) for row in rows]
        return {Column("Precision factor", key="precision_factor"): factors}
    values = [Cell(digits.with_error(row.value, row.se), row.value) for row in rows]
    return {Column(phrases.value_title(result.facts), key="value"): values}


def _outlook(result: Explained, rows: list[Row]) -> dict[Column, list[Cell]]:
    """Figures that the plans' rule fixes are left out."""
    measure = result.search.duration_measure
    durations = [Cell(digits.aligned(row.amount(measure)), row.figure(measure)) for row in rows]
    columns = {
        Column("Expected failures by level"): [
            Cell(" / ".join(digits.number(level.expected_failures) for level in row.levels)) for row in rows
        ]
    }
    if result.recommended.has("chance_of_no_failure"):
        columns[Column("Chance of none by level")] = [
            Cell(" / ".join(digits.chance(level.chance_of_no_failure) for level in row.levels))
            for row in rows
        ]
    if len({cell.text for cell in durations}) > 1:
        columns[
            Column(phrases.time_unit(result.facts).titled(phrases.duration_title(measure)), key=measure)
        ] = durations
    return columns
