"""The sentences that the terminal, the report and a notebook share. One that does not apply is empty."""

import math

from lifetest import digits
from lifetest.reports.plan import phrases, requirement
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.plan import ScreeningSummary
from lifetest.results.rows import Row

# A shorter plan is worth a mention when it saves this share of the time for at most that loss of precision.
WORTHWHILE_SAVING = 0.2
SMALL_LOSS = 0.05

AIMS = {"duration": "the shortest duration", "cost": "the lowest cost", "units": "the fewest units"}


def advice(result: Explained) -> list[str]:
    """What to do, and what to expect of it."""
    chosen = result.recommended
    words = result.words(chosen)
    expected = [
        precision(chosen, result.facts),
        requirement.chance(result),
        requirement.risks(result),
        time_and_cost(chosen, result.facts),
        words.chances,
    ]
    return [words.instruction, *filter(None, expected)]


def remarks(result: Explained) -> list[str]:
    """What the withdrawals gain, and how the plan was chosen."""
    return list(filter(None, [gain(result), shortcut(result), choice(result), coverage(result)]))


def precision(row: Row, facts: StudyFacts) -> str:
    criterion = facts.criterion
    if row.value is None:
        return "This plan cannot estimate the model."
    if not criterion.is_precision:
        return ""
    if row.lower_bound is not None:
        return _expected_bounds(row, facts)
    if row.precision_factor is None:
        amount = f"{digits.with_error(row.value, row.se)} {criterion.unit}".rstrip()
        return f"The {criterion.description} is {amount}."
    return (
        f"Expect to know {criterion.lives} within a factor of {phrases.factor(row)} "
        f"{'on one side' if criterion.one_sided else 'either way'}{phrases.on_average(facts)}, with "
        f"{criterion.level} {'probability' if criterion.bayesian else 'confidence'}."
    )


def _expected_bounds(row: Row, facts: StudyFacts) -> str:
    criterion = facts.criterion
    unit = f" {criterion.bounds_unit}".rstrip()
    lower, upper = phrases.bound(row.lower_bound), phrases.bound(row.amount("upper_bound"))
    bounds = f"of {lower}" if criterion.one_sided else f"from {lower} to {upper}"
    text = f"Expect a {kind_of_bounds(facts)} {bounds}{unit} {what_is_bounded(row, facts)}."
    if facts.limit_on("lower_bound_within"):
        distance = digits.number(row.lower_bound_within)
        text += f" The lower bound then lies {distance}{unit} below the estimate."
    return text


def kind_of_bounds(facts: StudyFacts) -> str:
    criterion = facts.criterion
    kind = "credible" if criterion.bayesian else "confidence"
    if criterion.one_sided:
        return f"one-sided {criterion.level} lower {kind} bound"
    return f"{criterion.level} {kind} interval"


def what_is_bounded(row: Row, facts: StudyFacts) -> str:
    estimate = phrases.bound(row.amount("lower_bound") + row.amount("lower_bound_within"))
    criterion = facts.criterion
    return f"for {criterion.lives}, if the estimate comes out at {estimate} {criterion.bounds_unit}".rstrip()


def time_and_cost(row: Row, facts: StudyFacts) -> str:
    unit = phrases.time_unit(facts)
    typical = unit.duration(row.median_duration)
    text = f"The typical duration is {typical}, and 9 tests in 10 end by {unit.duration(row.duration_90)}."
    if row.median_duration == row.duration_90:
        on_time = row.median_duration in (row.times or [])
        full = unit.moment(row.amount("median_duration")) if on_time and unit.name else typical
        text = f"The test will most likely run its full time of {full}."
    return f"{text} The expected cost is {phrases.cost(row)}." if row.has("expected_cost") else text


def gain(result: Explained) -> str:
    """What the recommendation gains on leaving all its units on until the same end."""
    chosen, plain = result.recommended, result.plain
    if not result.words(chosen).withdrawn_early:
        return _ordinary_already(result)
    if plain.value is None or chosen.value is None:
        which = "this plan" if chosen.value is None else "the test without its withdrawals"
        return f"No gain can be stated, because {which} cannot estimate the model."
    opening = f"Against stopping at {result.words(plain).ending} with nothing withdrawn, this plan"
    if chosen.failures:
        opening = f"Against the same {chosen.failures} failures with nothing withdrawn early, this plan"
    change, se = _change_in_value(chosen, plain)
    time = f"It takes {_time_against_plain(result)}."
    if abs(change) <= max(result.facts.tolerance, 1e-9):
        return f"{opening} gains no {result.facts.criterion.merit}: the two tie. {time}"
    size = digits.percent(abs(change), se, decimals=1 if abs(change) >= 0.001 else 3)
    effect = f"has a {size} {'lower' if change < 0 else 'higher'} {result.facts.criterion.noun}"
    figure, _, noun, (ours, theirs) = phrases.headline([chosen, plain], result.facts)
    if figure != "value":
        better, worse = ("narrows", "widens") if figure == "precision_factor" else ("raises", "lowers")
        effect = f"{better if change < 0 else worse} the {noun} from {theirs} to {ours}"
        if ours == theirs:
            effect = f"leaves the {noun} at {ours}"
    if result.gain_in_units:
        effect += f", as would {_resizing(result.gain_in_units, chosen)}"
    doubt = " That gain is within the simulation's error." if 0 < -change < 2 * se else ""
    return f"{opening} {effect}.{doubt} {time}"


def _resizing(units: float, row: Row) -> str:
    if units > 2 * row.units:
        return "more than tripling the test"  # the estimate comes from doubling it, and is rough this far out
    amount = digits.number(abs(units), 1 if abs(units) < 1 else 2)
    text = f"about {amount} {'more' if units > 0 else 'fewer'} {'unit' if amount == '1' else 'units'}"
    return f"{text} with failures in proportion" if row.failures else text


def _ordinary_already(result: Explained) -> str:
    if result.rigs and result.leaves_no_choice:
        return ""
    if _just_outside_the_ties(result):
        return "This is an ordinary test."
    scope = ("no plan" if result.search.covers_all else "no plan found") + _within_the_limits(result)
    if result.search.is_comparison:
        scope = "none of the given schemes"
    aim = " for this aim" if result.facts.minimize in AIMS else ""
    return f"This is an ordinary test: {scope} gains{aim} by withdrawing early."


def _within_the_limits(result: Explained) -> str:
    return " within the limits" if result.facts.limits and result.recommended.feasible else ""


def _change_in_value(row: Row, base: Row) -> tuple[float, float]:
    """The relative change, and a rough standard error that settles how many digits to show."""
    # The two values share their draws, as efficiencies do, so the errors of those are the ones to go by.
    errors = [(each.efficiency_se or 0) / each.efficiency for each in (row, base) if each.efficiency]
    ratio = row.amount("value") / base.amount("value")
    return ratio - 1, ratio * math.hypot(*errors)


def _time_against_plain(result: Explained) -> str:
    """How much longer the recommendation takes than the same test without its withdrawals."""
    pair = result.recommended, result.plain
    measure = result.search.duration_measure
    if not all(row.figure(measure) for row in pair):
        measure = "median_duration"
    ours, theirs = (row.amount(measure) for row in pair)
    change = ours / theirs - 1
    if abs(change) < 0.005:
        return "the same time"
    brief = f"{digits.percent(abs(change), decimals=0)} {'more' if change > 0 else 'less'} time"
    if change >= 1:
        brief = f"{digits.number(ours / theirs, 2)} times the time"
    duration = phrases.time_unit(result.facts).duration(ours)
    return f"{brief} (a {phrases.AVERAGES[measure]} of {duration} against {digits.aligned(theirs)})"


def shortcut(result: Explained) -> str:
    """A plan from the trade-off curve that saves much time for little precision."""
    chosen, plain = result.recommended, result.plain
    measure = result.search.duration_measure
    duration = chosen.figure(measure)
    if not chosen.value or not duration:
        return ""
    if result.ordinary and result.ordinary.beats_recommended:
        return ""  # that test saves time for no loss at all
    worst = (1 + SMALL_LOSS) * chosen.value
    if plain.feasible and plain.value:
        # Nor should it give up more than half of the gain over an ordinary test that could be run instead.
        worst = min(worst, (chosen.value + plain.value) / 2)
    near = [
        row
        for row in result.pareto
        if row.feasible
        and (row.units, row.failures) == (chosen.units, chosen.failures)
        and chosen.value < row.amount("value") <= worst
        and 0 < row.amount(measure) <= (1 - WORTHWHILE_SAVING) * duration
    ]
    if not near:
        return ""
    row = min(near, key=lambda row: row.amount(measure))
    saving = digits.percent(1 - row.amount(measure) / duration, decimals=0)
    higher = digits.percent(*_change_in_value(row, chosen))
    loss = f"its {result.facts.criterion.noun} is only {higher} higher"
    figure, _, noun, (its, ours) = phrases.headline([row, chosen], result.facts)
    if figure != "value":
        loss = f"its {noun} is {its} against {ours}"
    return f"If time matters more: scheme {row.scheme_text} takes {saving} less time, and {loss}."


def choice(result: Explained) -> str:
    """Why this plan, when that is not simply its value: a tie, or another aim."""
    ties = _ties(result)
    if aim := AIMS.get(result.facts.minimize):
        found = "" if result.search.covers_all or result.search.is_comparison else " found"
        reason = f"The recommended plan has {aim}{found}{_within_the_limits(result)}."
        return f"{reason} {ties}" if ties and result.ties.all else reason
    if _just_outside_the_ties(result):
        return (
            f"{ties} The recommended plan is just outside the tolerance of the best, but it ties with the "
            "shortest plan inside it, and is no longer and no dearer."
        ).lstrip()
    if ties and any(row.tied and len(row.levels) > len(result.recommended.levels) for row in result.schemes):
        return f"{ties} The recommended one needs fewer levels of stress than some of them."
    return ties and f"{ties} The recommended one is the shortest of them."


def _ties(result: Explained) -> str:
    ties, facts = result.ties, result.facts
    if ties.count <= 1:
        return ""
    amount = f"{digits.count(ties.count)} schemes"
    if ties.all:
        every = f"All {amount}" if ties.exact else f"All of at least {amount}"
        amount = f"{every} within the limits" if facts.limits else every
    elif not ties.exact:
        amount = f"At least {amount}"
    return f"{amount} tie: their {facts.criterion.noun} is within {phrases.tolerance(facts)} of the best."


def _just_outside_the_ties(result: Explained) -> bool:
    return result.facts.minimize not in AIMS and result.looked_for_rivals and not result.recommended.tied


def ranked_by(result: Explained) -> str:
    criterion = result.facts.criterion
    aim = AIMS.get(result.facts.minimize)
    if not criterion.is_precision:
        return f"Ranked by {aim if aim and result.ranking else f'the {criterion.merit}'}."
    if aim is None or result.ranking is None:
        return f"Ranked by the {criterion.description}. Smaller is better."
    return f"Ranked by {aim}. The {criterion.noun} is the {criterion.description}."


def _audit(screening: ScreeningSummary) -> str:
    audit = f"An audit scored {digits.count(screening.audited)} of its rejections"
    if not screening.missed:
        return f"{audit}, and found none wrong."
    return (
        f"{audit} and found {digits.count(screening.missed)} wrong, so the search was repeated with a wider "
        "margin until it found none."
    )


def coverage(result: Explained) -> str:
    """What the search covered, and how much better a plan that it missed could be."""
    return " ".join(filter(None, [_covered(result), _headroom(result)]))


def _headroom(result: Explained) -> str:
    search = result.search
    if search.gap is None or search.covers_all or result.facts.minimize in AIMS:
        return ""
    if search.went_through_all:
        return "By that model no plan is better, which is an estimate and no proof."
    # Rounded up to two digits, so that the claim stays true.
    step = 10.0 ** max(math.floor(math.log10(max(100 * search.gap, 1e-9))) - 1, -2)
    most = f"{digits.given(round(max(math.ceil(100 * search.gap / step), 1) * step, 2))}%"
    if search.floor_is_proven:
        return f"It is proven that no plan can be more than {most} better than the best found."
    return f"By a fitted model, no plan can be more than {most} better. That is an estimate, not a proof."


def _covered(result: Explained) -> str:
    search = result.search
    if search.is_comparison:
        return f"No search was made: this compares {digits.plural(len(result.schemes), 'given scheme')}."
    examined = digits.count(search.examined)
    candidates = digits.plural(search.candidates, "scheme")
    trials = f" in {digits.plural(search.trials, 'Optuna trial')}" if search.trials else ""
    if search.partial:
        progress = f"{examined} of {candidates} examined{trials}"
        progress = progress if search.examined else "only a first quick pass made"
        return f"This is the best so far: the search is unfinished, with {progress}."
    screening = search.screening
    if search.covers_all:
        covered = f"The search covered every scheme, {digits.count(search.candidates)} in all."
        if screening and screening.fell_back:
            return f"{covered} None was screened out, since {screening.fell_back}."
        return covered
    if screening:
        return (
            f"The search went through all {candidates}, and a fitted model ruled out "
            f"{digits.count(search.screened)} of them. {_audit(screening)}"
        )
    unproven = (
        "" if search.floor_is_proven and result.facts.minimize not in AIMS else ", not a proven optimum"
    )
    return f"This is the best found{trials}{unproven}: {examined} evaluations among {candidates}."
