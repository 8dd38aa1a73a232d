"""What a sweep found, in sentences."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised, listing
from lifetest.results.rows import DurationName
from lifetest.results.sweep import Combination, ComparedPlan, Loss, Planned, Safest, Sweep

MOST_NAMED = 3  # settings or plans in one sentence
MOST_WARNINGS = 3
_AIMS = {"expected_duration": "mean duration", "median_duration": "median duration", "expected_cost": "cost"}


def value_text(value: Any) -> str:
    """A swept value, much as the study file has it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {value_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def settings_text(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in settings.items())


def shared_settings(studies: Sequence[Combination]) -> dict[str, Any]:
    first = studies[0].settings
    return {
        key: value for key, value in first.items() if all(each.settings[key] == value for each in studies)
    }


def value_title(studies: Sequence[Planned]) -> str:
    """Empty if the studies' values are of different kinds."""
    (noun, unit), *others = {(study.words.noun, study.words.unit) for study in studies}
    return "" if others else capitalised(f"{noun} ({unit})" if unit else noun)


def time_unit(studies: Sequence[Planned]) -> TimeUnit:
    name, *others = {study.words.time_unit for study in studies}
    return TimeUnit("" if others else name)


def duration_measure(studies: Sequence[Planned]) -> DurationName:
    measure, *others = {study.search.duration_measure for study in studies}
    return "median_duration" if others else measure


def loss_text(loss: Loss) -> str:
    return "infinite" if loss.loss is None else digits.percent(loss.loss, loss.se, decimals=2)


def subtitle(sweep: Sweep) -> str:
    states = {
        "planned": len(sweep.planned),
        "refused": len(sweep.refused),
        "still to do": len(sweep.studies) - len(sweep.planned) - len(sweep.refused),
    }
    counts = listing([f"{digits.count(count)} {state}" for state, count in states.items() if count])
    return f"{digits.plural(len(sweep.studies), 'setting')} of {listing(list(sweep.sweep))}: {counts}"


def verdict(sweep: Sweep) -> list[str]:
    """A headline, and then what supports it."""
    if sweep.partial:
        return ["The sweep is unfinished, so its plans have not been compared yet."]
    if not sweep.safest:
        return ["No plans could be compared." if sweep.planned else "No setting has a plan."]
    if not sweep.safest[1:]:
        return _one_plan(sweep, sweep.safest[0])
    if all(len(group.studies) == 1 for group in sweep.safest):
        return ["Each setting needs a plan of its own: none of the recommended plans fits another setting."]
    return [
        "No one plan fits every setting, since their tests differ in size or design.",
        f"They fall into {len(sweep.safest):,} sets that share plans, and each set has a safest plan.",
    ]


def _one_plan(sweep: Sweep, group: Safest) -> list[str]:
    plan = sweep.plans[group.plan]
    home = sweep.studies[plan.recommended_for[0]]
    assert isinstance(home, Planned)
    named = f"{plan.scheme_text}, for {digits.plural(plan.units, 'unit')}"
    instructions = {study.words.instruction for study in sweep.planned if study.recommended.same_plan(plan)}
    instruction = home.words.instruction
    if len(plan.recommended_for) == len(sweep.planned):
        # Swept times are no part of a scheme, but they are of its instruction.
        return [
            f"Every setting recommends the same scheme: {named}.",
            *[instruction] * (len(instructions) == 1),
        ]
    sentences = [f"The safest plan is {named}. {_risk(sweep, plan)}"]
    if not plan.over_limit and (others := sum(sweep.plans[number].over_limit > 0 for number in group.others)):
        sentences.append(
            f"It meets every setting's limits, unlike {others:,} of the {len(group.others) + 1:,} plans."
        )
    sentences.append(f"It is recommended for {_where(sweep, plan.recommended_for)}.")
    sentences.append(
        f"For {settings_text(home.settings)} it reads: {instruction}" if _tests_differ(sweep) else instruction
    )
    if group.ties:
        ties = [sweep.plans[number].scheme_text for number in group.ties]
        sentences.append(f"As safe, within the tolerance or the error: {_some(ties, 'other plan')}.")
    return sentences


def _tests_differ(sweep: Sweep) -> bool:
    """Whether a key is swept that an instruction may quote."""
    apart = ("model", "criterion", "limits", "cost", "search")
    return any(key.partition(".")[0] not in apart for key in sweep.sweep)


def _risk(sweep: Sweep, plan: ComparedPlan) -> str:
    breaks = f"No plan meets every setting's limits: this one breaks them in {plan.over_limit:,}."
    if plan.worst is None:
        return breaks
    study = sweep.studies[plan.worst.study]
    assert isinstance(study, Planned)
    aim = study.words.noun if study.aim == "value" else _AIMS.get(study.aim, "number of units")
    where = settings_text(study.settings)
    if plan.worst.loss is None:
        risk = f"Even so, its {aim} is infinite for {where}."
    elif plan.worst.loss < 5e-5:
        risk = "It loses nothing against any setting's own best."
    else:
        risk = f"At worst its {aim} is {loss_text(plan.worst)} above the best, for {where}."
    return f"{breaks} {risk}" if plan.over_limit else risk


def ordinary_note(sweep: Sweep) -> str:
    beaten = sum(study.better_ordinary is not None for study in sweep.planned)
    if not beaten:
        return ""
    where = (
        "every setting"
        if beaten == len(sweep.planned)
        else f"{beaten:,} of the {len(sweep.planned):,} settings"
    )
    return (
        f"An ordinary test beats the recommended plan in {where}. It withdraws nothing early, is as precise, "
        "and is no longer and no dearer. The table gives its scheme."
    )


def warnings(sweep: Sweep) -> list[str]:
    """The sweep's own, and the commonest of its studies', each with the settings that have it."""
    studies: dict[str, list[int]] = defaultdict(list)
    for number, study in enumerate(sweep.studies):
        for warning in study.warnings if isinstance(study, Planned) else []:
            studies[warning].append(number)
    commonest = sorted(studies, key=lambda warning: -len(studies[warning]))
    found = [f"For {_where(sweep, studies[warning])}: {warning}" for warning in commonest[:MOST_WARNINGS]]
    if rest := len(commonest[MOST_WARNINGS:]):
        found.append(f"The studies have {digits.plural(rest, 'more warning')}, in the table of warnings.")
    return sweep.warnings + found


def _where(sweep: Sweep, studies: list[int]) -> str:
    if len(studies) == len(sweep.planned) > 1:
        return "every setting"
    if len(studies) * len(sweep.sweep) > MOST_NAMED and studies[1:]:
        return f"{len(studies):,} settings, such as {settings_text(sweep.studies[studies[0]].settings)}"
    return "; ".join(settings_text(sweep.studies[number].settings) for number in studies)


def _some(names: list[str], noun: str) -> str:
    rest = [digits.plural(len(names) - MOST_NAMED, noun)] if names[MOST_NAMED:] else []
    return listing(names[:MOST_NAMED] + rest)
