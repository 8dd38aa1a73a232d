"""The sentences that the terminal, the report and a notebook share."""

import math
from typing import NamedTuple

from reports import digits
from reports.document import (
    Document,
    Row,
    Study,
    censoring,
    duration,
    moment,
    same_plan,
    standard_name,
    time_unit,
)
from reports.scheme import instruction, scheme_text

# A shorter plan is worth a mention when it saves this share of the time for at most that loss of precision.
WORTHWHILE_SAVING, SMALL_LOSS = 0.2, 0.05

FAMILY_NAMES = {
    "weibull": "Weibull",
    "linear-hazard": "linear hazard",
    "rayleigh": "Rayleigh",
    "lomax": "Lomax",
    "pareto": "Pareto",
    "burr12": "Burr XII",
}
DESIGN_NAMES = {
    "type-2": "progressive Type-II censoring",
    "hybrid": "progressive hybrid censoring",
    "adaptive": "adaptive progressive censoring",
    "type-1": "progressive Type-I censoring",
}
AIMS = {"duration": "the shortest duration", "cost": "the lowest cost", "units": "the fewest units"}
VALUE_NAMES = {
    "variance": "Variance",
    "asymptotic-variance": "Variance",
    "interval-length": "Interval length",
    "d-optimal": "D-criterion",
    "a-optimal": "A-criterion",
}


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


def family_name(study: Study) -> str:
    return FAMILY_NAMES.get(study["model"]["family"], study["model"]["family"])


def value_name(study: Study) -> str:
    """What a row's value is, short enough to head a column."""
    return VALUE_NAMES[study["criterion"]["kind"]]


def value_unit(study: Study) -> str:
    name, unit = value_name(study), time_unit(study)
    if name.endswith("criterion") or study["criterion"]["log"] or not unit:
        return ""
    return f"{unit}²" if name == "Variance" else unit


def value_title(study: Study) -> str:
    """The name with its unit, for an axis or a column."""
    return f"{value_name(study)} ({value_unit(study)})" if value_unit(study) else value_name(study)


def value_noun(study: Study) -> str:
    name = value_name(study)
    return name if name.endswith("criterion") else name.lower()


def setting(study: Study) -> str:
    accelerated = ", partially accelerated" if study.get("acceleration") else ""
    text = f"{family_name(study)} lifetimes, {DESIGN_NAMES[censoring(study)]}{accelerated}"
    return text[0].upper() + text[1:]


def level(study: Study) -> str:
    return f"{digits.given(100 * study['criterion']['level'])}%"


def life_name(study: Study) -> str:
    """The life that the test is to estimate."""
    quantile = study["criterion"]["quantile"]
    if quantile == "uniform":
        return "life quantiles"
    listed = quantile if isinstance(quantile, list) else [quantile]
    names = ["median" if p == 0.5 else f"B{digits.given(100 * p)}" for p in listed]
    if len(names) > 4:
        return f"{len(names)} life quantiles"
    return f"the {listing(names)} {'life' if len(names) == 1 else 'lives'}"


def criterion_name(study: Study) -> str:
    criterion = study["criterion"]
    kind, quantile = criterion["kind"], criterion["quantile"]
    if kind in ("d-optimal", "a-optimal"):
        meaning = "generalised" if kind == "d-optimal" else "total"
        return f"{value_name(study)} (the parameters' {meaning} variance)"
    measure = {
        "variance": "expected posterior variance of",
        "asymptotic-variance": "large-sample variance of",
        "interval-length": f"expected length of the {level(study)} credible interval for",
    }[kind]
    text = f"{measure} {'the log of ' if criterion['log'] else ''}{life_name(study)}"
    if quantile == "uniform":
        return f"{text} (averaged over all of them)"
    return f"{text} (a weighted average)" if isinstance(quantile, list) and len(quantile) > 1 else text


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


def on_average(study: Study) -> str:
    """A precision factor for several quantiles stands for their mean variance, and holds for none exactly."""
    quantile = study["criterion"]["quantile"]
    return " on average" if quantile == "uniform" or (isinstance(quantile, list) and quantile[1:]) else ""


def time_and_cost(row: Row, study: Study) -> str:
    typical, late = duration(row["median_duration"], study), duration(row["duration_90"], study)
    text = f"The typical duration is {typical}, and 9 tests in 10 end by {late}."
    if row["median_duration"] == row["duration_90"]:
        text = f"The test will most likely run its full time of {typical}."
    if row.get("expected_cost") is not None:
        text += f" The expected cost is {digits.number(row['expected_cost'])}."
    return text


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
        within = " within the limits" if study.get("limits") else ""
        sentence = f"The ordinary test is as good as any {scope}{within}: the recommendation is {name}."
        return Gain("Same", "The ordinary test is the recommended one", sentence)
    breaks = "" if ordinary["feasible"] else " The ordinary test breaks a limit of this study."
    if ordinary["value"] is None or chosen["value"] is None:
        which = "this plan" if chosen["value"] is None else name
        sentence = f"No gain can be stated, because {which} cannot estimate the model."
        return Gain(digits.MISSING, "One of the two cannot estimate the model", sentence + breaks)
    change, se = _change(chosen, ordinary)
    time, time_in_full = _time_against(document)
    if abs(change) <= max(study["search"]["tolerance"], 1e-9):
        sentence = (
            f"The ordinary test is as good in precision: {name} gives the same {noun}, within the tolerance."
        )
        return Gain("Same", f"precision, with {time}", f"{sentence} This plan takes {time_in_full}.{breaks}")
    size = digits.percent(abs(change), se, decimals=1 if abs(change) >= 0.001 else 3)
    direction = "lower" if change < 0 else "higher"
    sentence = f"Against {name}, this plan's {noun} is {size} {direction}, and it takes {time_in_full}."
    if chosen.get("expected_cost") and ordinary.get("expected_cost"):
        sentence += f" The ordinary test would cost {digits.number(ordinary['expected_cost'])}."
    if change > 0 and ordinary["feasible"]:
        sentence += " The ordinary test is the more precise."
    elif 0 < -change < 2 * se:
        sentence += " That gain is within the simulation's error, so the ordinary test may be as good."
    return Gain(f"{size} {direction}", f"{noun}, for {time}", sentence + breaks)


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
        f"{brief} (a {measure} of {duration(mine, document['study'])} against {digits.number(theirs)})",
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


def tolerance(study: Study) -> str:
    return f"{digits.given(100 * study['search']['tolerance'])}%"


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
        proven = document["search"]["covers_all"] or document["search"]["method"] == "compare"
        parts.insert(
            0, f"The recommended plan has {AIMS[goal]}{'' if proven else ' found'} within the limits."
        )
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
        return f"This is the best so far: the search is unfinished, with {progress}."
    if search["covers_all"]:
        return f"The search covered every scheme, {digits.count(search['candidates'])} in all."
    return f"This is the best found{trials}, not a proven optimum: {examined} evaluations among {candidates}."


def limits(study: Study) -> list[str]:
    def time(value: float) -> str:
        return moment(value, study).removeprefix("time ")

    names = {
        "expected_duration": ("mean duration", time),
        "median_duration": ("median duration", time),
        "expected_cost": ("expected cost", digits.given),
        "precision_factor": ("precision factor", digits.given),
        "max_stages": ("stages with a withdrawal", digits.given),
    }
    given = study.get("limits") or {}
    return [f"{name} at most {show(given[key])}" for key, (name, show) in names.items() if key in given]


def listing(names: list[str]) -> str:
    """a, b and c."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
