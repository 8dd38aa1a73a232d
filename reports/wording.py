"""The sentences that the terminal, the report and a notebook share."""

import math
from collections.abc import Sequence

from lifetest import digits
from lifetest.reports.document import (
    Document,
    Row,
    Study,
    censoring,
    duration,
    moment,
)
from lifetest.reports.phrases import (
    criterion_name,
    level,
    life_name,
    on_average,
    tolerance,
    value_noun,
    value_unit,
)
from lifetest.reports.scheme import ending, instruction, scheme_text, withdrawn_early

# A shorter plan is worth a mention when it saves this share of the time for at most that loss of precision.
WORTHWHILE_SAVING, SMALL_LOSS = 0.2, 0.05

AIMS = {"duration": "the shortest duration", "cost": "the lowest cost", "units": "the fewest units"}


def answer(document: Document) -> list[str]:
    """What to do, and what to expect of it."""
    study, chosen = document["study"], document["recommended"]
    paragraphs = [
        instruction(chosen, study),
        precision(chosen, study),
        time_and_cost(chosen, study),
        chances(chosen, study),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def remarks(document: Document) -> list[str]:
    """What the withdrawals gain, and how the plan was chosen."""
    paragraphs = [gain(document), shortcut(document), choice(document), coverage(document)]
    return [paragraph for paragraph in paragraphs if paragraph]


def factor(row: Row, more_digits: int = 0) -> str:
    """The precision factor, to the digits that the error in the variance allows."""
    value = row.get("precision_factor")
    if value is None:
        return digits.MISSING
    se = value * math.log(value) * row["se"] / (2 * row["value"]) if row["se"] else 0.0
    return digits.estimate(value, se, more_digits + (3 if value >= 1.1 else 4))


def precisions(rows: Sequence[Row]) -> list[str]:
    """Precision factors, with one more digit if that tells them apart. Values, where there are no factors."""
    if not all(row.get("precision_factor") for row in rows):
        return [digits.estimate(row["value"], row["se"], 4) for row in rows]
    short, long = ([factor(row, more) for row in rows] for more in (0, 1))
    return long if len(set(long)) > len(set(short)) else short


def precision(row: Row, study: Study) -> str:
    if row["value"] is None:
        return "This plan cannot estimate the model."
    if row.get("precision_factor") is None:
        amount = f"{digits.with_error(row['value'], row['se'])} {value_unit(study)}".rstrip()
        return f"The {criterion_name(study)} is {amount}."
    return (
        f"Expect to know {life_name(study)} within a factor of {factor(row)} either way{on_average(study)}, "
        f"with {level(study)} {'probability' if study['criterion']['kind'] == 'variance' else 'confidence'}."
    )


def time_and_cost(row: Row, study: Study) -> str:
    typical, late = duration(row["median_duration"], study), duration(row["duration_90"], study)
    text = f"The typical duration is {typical}, and 9 tests in 10 end by {late}."
    if row["median_duration"] == row["duration_90"]:
        text = f"The test will most likely run its full time of {typical}."
    return f"{text} The expected cost is {cost(row)}." if "expected_cost" in row else text


def cost(row: Row) -> str:
    return "infinite" if row["expected_cost"] is None else digits.number(row["expected_cost"])


def chances(row: Row, study: Study) -> str:
    """What a time limit leaves to chance. Empty when there is none."""
    if row.get("chance_of_no_failure") is None:
        return ""
    parts = []
    if censoring(study) != "adaptive":
        parts.append(
            f"Expect {digits.number(row['expected_failures'])} failures on average; the chance of none is "
            f"{digits.chance(row['chance_of_no_failure'])}."
        )
    if censoring(study) != "type-1":
        parts.append(
            f"The chance of reaching {moment(study['test']['time_limit'], study)} before failure "
            f"{row['failures']} is {digits.chance(row['chance_past_time_limit'])}."
        )
    return " ".join(parts)


def gain(document: Document) -> str:
    """What the recommendation gains on leaving all its units on until the same end."""
    study, chosen, plain = document["study"], document["recommended"], document["standard"]["type-2"]
    if not withdrawn_early(chosen):
        return _ordinary_already(document)
    if plain["value"] is None or chosen["value"] is None:
        which = "this plan" if chosen["value"] is None else "the test without its withdrawals"
        return f"No gain can be stated, because {which} cannot estimate the model."
    opening = f"Against stopping at {ending(plain, study)} with nothing withdrawn, this plan"
    if chosen["failures"]:
        opening = f"Against the same {chosen['failures']} failures with nothing withdrawn early, this plan"
    change, se = _change(chosen, plain)
    time = f"It takes {_time_against(document)}."
    if abs(change) <= max(study["search"]["tolerance"], 1e-9):
        return f"{opening} gains no precision: the two tie. {time}"
    size = digits.percent(abs(change), se, decimals=1 if abs(change) >= 0.001 else 3)
    effect = f"has a {size} {'lower' if change < 0 else 'higher'} {value_noun(study)}"
    if chosen.get("precision_factor") and plain.get("precision_factor"):
        ours, theirs = precisions([chosen, plain])
        effect = f"{'narrows' if change < 0 else 'widens'} the factor from {theirs} to {ours}"
        if ours == theirs:
            effect = f"leaves the factor at {ours}"
    if worth := document.get("gain_in_units"):
        effect += f", as would {_resizing(worth, chosen)}"
    doubt = " That gain is within the simulation's error." if 0 < -change < 2 * se else ""
    return f"{opening} {effect}.{doubt} {time}"


def _resizing(units: float, row: Row) -> str:
    if units > 2 * row["units"]:
        return "more than tripling the test"  # the estimate comes from doubling it, and is rough this far out
    amount = digits.number(abs(units), 1 if abs(units) < 1 else 2)
    text = f"about {amount} {'more' if units > 0 else 'fewer'} {'unit' if amount == '1' else 'units'}"
    return f"{text} with failures in proportion" if row["failures"] else text


def _ordinary_already(document: Document) -> str:
    study, search = document["study"], document["search"]
    if _just_outside_the_ties(document):
        return "This is an ordinary test."
    scope = "no plan" if search["covers_all"] else "no plan found"
    if search["method"] == "compare":
        scope = "none of the given schemes"
    elif study.get("limits") and document["recommended"]["feasible"]:
        scope += " within the limits"
    aim = "" if study["search"]["minimize"] == "criterion" else " for this aim"
    return f"This is an ordinary test: {scope} gains{aim} by withdrawing early."


def _change(row: Row, base: Row) -> tuple[float, float]:
    """The relative change in value, and a rough standard error that settles how many digits to show."""
    # The two values share their draws, as efficiencies do, so the errors of those are the ones to go by.
    errors = [
        (each.get("efficiency_se") or 0) / each["efficiency"] for each in (row, base) if each["efficiency"]
    ]
    ratio = row["value"] / base["value"]
    return ratio - 1, ratio * math.hypot(*errors)


def _time_against(document: Document) -> str:
    """How much longer the recommendation takes than the same test without its withdrawals."""
    key = document["search"]["duration_measure"]
    mine, theirs = document["recommended"][key], document["standard"]["type-2"][key]
    if not mine or not theirs:
        key = "median_duration"
        mine, theirs = document["recommended"][key], document["standard"]["type-2"][key]
    change = mine / theirs - 1
    if abs(change) < 0.005:
        return "the same time"
    brief = f"{digits.percent(abs(change), decimals=0)} {'more' if change > 0 else 'less'} time"
    if change >= 1:
        brief = f"{digits.number(mine / theirs, 2)} times the time"
    measure = "mean" if key == "expected_duration" else "median"
    return f"{brief} (a {measure} of {duration(mine, document['study'])} against {digits.aligned(theirs)})"


def shortcut(document: Document) -> str:
    """A plan from the trade-off curve that saves much time for little precision. Empty when none does."""
    study, chosen, key = document["study"], document["recommended"], document["search"]["duration_measure"]
    if not chosen["value"] or not chosen[key]:
        return ""
    # Nor should it give up more than half of the gain over an ordinary test that could be run instead.
    ordinary, most = document["standard"]["type-2"], (1 + SMALL_LOSS) * chosen["value"]
    if ordinary["feasible"] and ordinary["value"]:
        most = min(most, (chosen["value"] + ordinary["value"]) / 2)
    near = [
        row
        for row in document["pareto"]
        if row["feasible"]
        and (row["units"], row["failures"]) == (chosen["units"], chosen["failures"])
        and chosen["value"] < (row["value"] or 0) <= most
        and (row[key] or math.inf) <= (1 - WORTHWHILE_SAVING) * chosen[key]
    ]
    row = min(near, key=lambda row: row[key], default=None)
    if row is None:
        return ""
    rival = document.get("ordinary")
    if rival and rival["beats_recommended"]:
        return ""  # that test saves time for no loss at all
    saving = digits.percent(1 - row[key] / chosen[key], decimals=0)
    loss = f"its {value_noun(study)} is only {digits.percent(*_change(row, chosen))} higher"
    if row.get("precision_factor"):
        loss = "its factor is {} against {}".format(*precisions([row, chosen]))
    return f"If time matters more: scheme {scheme_text(row)} takes {saving} less time, and {loss}."


def choice(document: Document) -> str:
    """Why this plan, when that is not simply its value: a tie, or another goal. Otherwise empty."""
    study, ties, goal = document["study"], document["ties"], document["study"]["search"]["minimize"]
    parts = []
    if ties["count"] > 1 and (goal == "criterion" or ties["all"]):
        amount = f"{digits.count(ties['count'])} schemes"
        if ties["all"]:
            every = f"All {amount}" if ties["exact"] else f"All of at least {amount}"
            amount = f"{every} within the limits" if study.get("limits") else every
        elif not ties["exact"]:
            amount = f"At least {amount}"
        margin = f"their {value_noun(study)} is within {tolerance(study)} of the best"
        parts.append(f"{amount} tie: {margin}.")
    if goal != "criterion":
        within = " within the limits" if study.get("limits") and document["recommended"]["feasible"] else ""
        proven = document["search"]["covers_all"] or document["search"]["method"] == "compare"
        parts.insert(0, f"The recommended plan has {AIMS[goal]}{'' if proven else ' found'}{within}.")
    elif _just_outside_the_ties(document):
        parts.append(
            "The recommended plan is just outside the tolerance of the best, but it ties with the shortest "
            "plan inside it, and is no longer and no dearer."
        )
    elif parts:
        parts.append("The recommended one is the shortest of them.")
    return " ".join(parts)


def _just_outside_the_ties(document: Document) -> bool:
    by_value = document["study"]["search"]["minimize"] == "criterion"
    return by_value and "ordinary" in document and not document["recommended"]["tied"]


def ranked_by(document: Document) -> str:
    study = document["study"]
    aim = study["search"]["minimize"] if "ranking" in document else "criterion"
    if aim == "criterion":
        return f"Ranked by the {criterion_name(study)}. Smaller is better."
    return f"Ranked by {AIMS[aim]}. The {value_noun(study)} is the {criterion_name(study)}."


def coverage(document: Document) -> str:
    """What the search covered."""
    search = document["search"]
    examined, candidates = digits.count(search["examined"]), digits.plural(search["candidates"], "scheme")
    if search["method"] == "compare":
        return f"No search was made: this compares {digits.plural(len(document['schemes']), 'given scheme')}."
    trials = f" in {digits.plural(search['trials'], 'Optuna trial')}" if search.get("trials") else ""
    if search["partial"]:
        progress = f"{examined} of {candidates} examined{trials}"
        progress = progress if search["examined"] else "only a first quick pass made"
        return f"This is the best so far: the search is unfinished, with {progress}."
    if search["covers_all"]:
        return f"The search covered every scheme, {digits.count(search['candidates'])} in all."
    return f"This is the best found{trials}, not a proven optimum: {examined} evaluations among {candidates}."
