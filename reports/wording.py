"""The sentences that the terminal, the report and a notebook share."""

import math
from typing import NamedTuple

from lifetest.reports import digits
from lifetest.reports.document import (
    Document,
    Row,
    Study,
    censoring,
    duration,
    moment,
    same_plan,
    standard_name,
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
from lifetest.reports.scheme import instruction, scheme_text

# A shorter plan is worth a mention when it saves this share of the time for at most that loss of precision.
WORTHWHILE_SAVING, SMALL_LOSS = 0.2, 0.05

AIMS = {"duration": "the shortest duration", "cost": "the lowest cost", "units": "the fewest units"}


def summary(document: Document) -> list[str]:
    """The answer in a few short paragraphs, of which the first says what to do."""
    study, chosen = document["study"], document["recommended"]
    paragraphs = [
        instruction(chosen, study),
        precision(chosen, study),
        time_and_cost(chosen, study),
        chances(chosen, study),
        gain(document).sentence,
        shortcut(document),
        choice(document),
        coverage(document),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def factor(row: Row) -> str:
    """The precision factor, to the digits that the error in the variance allows."""
    value = row.get("precision_factor")
    if value is None:
        return digits.MISSING
    se = value * math.log(value) * row["se"] / (2 * row["value"]) if row["se"] else 0.0
    return digits.estimate(value, se, 3 if value >= 1.1 else 4)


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


class Gain(NamedTuple):
    """The recommendation against the ordinary test of the same size."""

    headline: str
    detail: str
    sentence: str


def gain(document: Document) -> Gain:
    study, chosen, ordinary = document["study"], document["recommended"], document["standard"]["type-2"]
    name = standard_name("type-2", study).replace("Ordinary", "ordinary") + " censoring"
    noun = value_noun(study)
    if same_plan(chosen, ordinary):
        scope = "other plan" if document["search"]["covers_all"] else "that was found"
        if document["search"]["method"] == "compare":
            scope = "of these schemes"
        elif study["search"]["minimize"] != "criterion":
            scope += " for this aim"
        within = " within the limits" if study.get("limits") and chosen["feasible"] else ""
        sentence = f"The ordinary test is as good as any {scope}{within}: the recommendation is {name}."
        return Gain("Same", "The ordinary test is the recommended one", sentence)
    breaks = "" if ordinary["feasible"] else " The ordinary test breaks a limit of this study."
    if ordinary["value"] is None or chosen["value"] is None:
        which = "this plan" if chosen["value"] is None else name
        sentence = f"No gain can be stated, because {which} cannot estimate the model."
        return Gain(digits.MISSING, "One of the two cannot estimate the model", sentence + breaks)
    change, se = _change(chosen, ordinary)
    time, time_in_full = _time_against(document)
    price = ""
    if chosen.get("expected_cost") and ordinary.get("expected_cost"):
        price = f" The ordinary test would cost {digits.number(ordinary['expected_cost'])}."
    if abs(change) <= max(study["search"]["tolerance"], 1e-9):
        sentence = (
            f"The ordinary test is as good in precision: {name} gives this plan's {noun}, within the "
            f"tolerance. This plan takes {time_in_full}."
        )
        return Gain("Same", f"precision, for {time}", sentence + price + breaks)
    size = digits.percent(abs(change), se, decimals=1 if abs(change) >= 0.001 else 3)
    direction = "lower" if change < 0 else "higher"
    sentence = f"Against {name}, this plan's {noun} is {size} {direction}, and it takes {time_in_full}."
    if change > 0 and ordinary["feasible"]:
        sentence += " The ordinary test is the more precise."
    elif 0 < -change < 2 * se:
        sentence += " That gain is within the simulation's error, so the ordinary test may be as good."
    return Gain(f"{size} {direction}", f"{noun}, for {time}", sentence + price + breaks)


def _change(row: Row, base: Row) -> tuple[float, float]:
    """The relative change in value, and a rough standard error that settles how many digits to show."""
    # The two values share their draws, as efficiencies do, so the errors of those are the ones to go by.
    errors = [
        (each.get("efficiency_se") or 0) / each["efficiency"] for each in (row, base) if each["efficiency"]
    ]
    ratio = row["value"] / base["value"]
    return ratio - 1, ratio * math.hypot(*errors)


def _time_against(document: Document) -> tuple[str, str]:
    """How much longer the recommendation takes than the ordinary test: in brief, and with the figures."""
    key = document["search"]["duration_measure"]
    mine, theirs = document["recommended"][key], document["standard"]["type-2"][key]
    if not mine or not theirs:
        key = "median_duration"
        mine, theirs = document["recommended"][key], document["standard"]["type-2"][key]
    change = mine / theirs - 1
    if abs(change) < 0.005:
        return "the same time", "the same time"
    brief = f"{digits.percent(abs(change), decimals=0)} {'more' if change > 0 else 'less'} time"
    if change >= 1:
        brief = f"{digits.number(mine / theirs, 2)} times the time"
    measure = "mean" if key == "expected_duration" else "median"
    return (
        brief,
        f"{brief} (a {measure} of {duration(mine, document['study'])} against {digits.aligned(theirs)})",
    )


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
    loss = digits.percent(*_change(row, chosen))
    saving = digits.percent(1 - row[key] / chosen[key], decimals=0)
    return (
        f"If time matters more: scheme {scheme_text(row)} takes {saving} less time, and its "
        f"{value_noun(study)} is only {loss} higher."
    )


def choice(document: Document) -> str:
    """Why this plan, when that is not simply its value: a tie, or another goal. Otherwise empty."""
    study, ties, goal = document["study"], document["ties"], document["study"]["search"]["minimize"]
    parts = []
    if ties["count"] > 1:
        amount = (
            f"{'All ' if ties['all'] else '' if ties['exact'] else 'At least '}{digits.count(ties['count'])}"
        )
        where = "" if goal == "criterion" or ties["all"] else " at the top of the ranking"
        margin = f"their {value_noun(study)} is within {tolerance(study)} of the best"
        parts.append(f"{amount} schemes tie{where}: {margin}.")
    if goal != "criterion":
        within = " within the limits" if study.get("limits") and document["recommended"]["feasible"] else ""
        proven = document["search"]["covers_all"] or document["search"]["method"] == "compare"
        parts.insert(0, f"The recommended plan has {AIMS[goal]}{'' if proven else ' found'}{within}.")
    elif parts:
        parts.append("The recommended one is the shortest of them.")
    return " ".join(parts)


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
