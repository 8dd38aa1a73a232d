"""What the terminal and the report say about a study's requirement."""

from lifetest import digits
from lifetest.reports.plan import phrases
from lifetest.reports.table import Tile
from lifetest.results.explained import Explained

_LEAST_LEVEL = 0.01  # that `fit` takes


def opening(result: Explained) -> str:
    """It comes before the plan, since it undoes the question."""
    outlook, words = result.requirement, result.facts.requirement
    if not (outlook and words and outlook.prior_alone_passes):
        return ""
    return (
        f"{words.basis} passes: it gives {digits.chance(outlook.prior_probability)} "
        f"to {words.claim}. Testing can only overturn that, so the emptiest test passes most often."
    )


def chance(result: Explained) -> str:
    words, row = result.facts.requirement, result.recommended
    if words is None:
        return ""
    return (
        f"The chance of passing is {_with_error(row.chance_of_passing, row.chance_of_passing_se)}. To pass, "
        f"the test must show {words.claim}, with {words.percent_confidence} probability."
    )


def risks(result: Explained) -> str:
    outlook, words = result.requirement, result.facts.requirement
    if not (outlook and words):
        return ""
    text = f"{words.basis} gives the requirement {digits.chance(outlook.prior_probability)}."
    if (good := outlook.chance_that_a_good_product_passes) is not None:
        share = _with_error(good, outlook.chance_that_a_good_product_passes_se)
        text += f" A product that meets it passes {share} of the time."
    if (poor := outlook.chance_that_a_product_below_passes) is not None:
        share = _with_error(poor, outlook.chance_that_a_product_below_passes_se)
        text += f" A product below it passes {share} of the time."
    return text


def tiles(result: Explained) -> list[Tile]:
    words, row = result.facts.requirement, result.recommended
    if words is None:
        return []
    figure, _, error = _with_error(row.chance_of_passing, row.chance_of_passing_se).partition(" ")
    note = f"to show {words.claim}, with {words.percent_confidence} probability"
    return [Tile("Chance of passing", figure, error, note)]


def fit_options(result: Explained) -> str:
    """What makes the lower end of a fit's interval the bound that the requirement is about."""
    level = _level(result)
    return f" --level {level:.10g}" if level else ""


def how_to_judge(result: Explained) -> str:
    words = result.facts.requirement
    if words is None or not _level(result):
        return ""
    return (
        "The test has passed if the reliability's interval from that command starts at "
        f"{digits.given(words.reliability)} or above. Its lower end is the one-sided "
        f"{words.percent_confidence} bound."
    )


def _level(result: Explained) -> float | None:
    words = result.facts.requirement
    return 2 * words.confidence - 1 if words and 2 * words.confidence - 1 >= _LEAST_LEVEL else None


def _with_error(chance: float | None, se: float | None) -> str:
    text = phrases.chance(chance, se)
    return f"{text} ± {_error(se)}" if se and text[0] not in "<>" else text


def _error(se: float) -> str:
    return f"{digits.error(100 * se)}%"
