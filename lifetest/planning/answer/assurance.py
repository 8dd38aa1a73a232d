"""What an answer says about a requirement: its warnings, and the way out when no plan passes often enough."""

from bisect import bisect_left
from dataclasses import replace

from lifetest import digits
from lifetest.errors import InputError
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.space import Space
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.passing import LEAST_CHANCE, Passing
from lifetest.prose import capitalised
from lifetest.results.plan import RequirementOutlook

_CONFIDENCES = (0.99, 0.975, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5)
_MOST_DOUBLINGS = 5
_SECONDS = 0.1  # for one plan


def opening_warnings(passing: Passing | None) -> list[str]:
    if passing is None or not passing.prior_alone_passes:
        return []
    return [
        f"{passing.prior_passes_text} A test can then only overturn that, so the less it shows, the more "
        "often it passes. Do not choose a plan by its chance of passing."
    ]


def warnings_about(passing: Passing | None, outlook: RequirementOutlook | None) -> list[str]:
    if passing is None or outlook is None or outlook.prior_alone_passes:
        return []
    good, poor = outlook.chance_that_a_good_product_passes, outlook.chance_that_a_product_below_passes
    if good is None:
        return [
            "The prior gives the requirement all but no chance, so no test is likely to pass. Check both."
        ]
    warnings = []
    if good < 0.5:
        warnings.append(
            f"A product that meets the requirement usually fails this test: it passes {digits.chance(good)} "
            "of the time. More units, failures or time would raise that."
        )
    if poor and poor > 2 * (1 - passing.requirement.confidence):
        warnings.append(
            f"A product below the requirement passes this test {digits.chance(poor)} of the time, since the "
            "prior does most of the work. Make sure that the customer accepts the prior, or test more."
        )
    return warnings


def check_some_plan_passes(
    passing: Passing | None, best: Plan, value: float, space: Space, covers_all: bool
) -> None:
    """For a search on assurance, with its best plan."""
    if passing is None or not passing.is_criterion or passing.least or 1 - value >= LEAST_CHANCE:
        return
    requirement = passing.requirement
    raise InputError(
        f"No plan {'that the study allows' if covers_all else 'that the search found'} can pass: the best "
        f"has a {digits.chance(max(1 - value, 0.0))} chance of showing {requirement.claim(passing.unit)} "
        f"with {requirement.percent_confidence} probability. {way_out(passing, best, space)}"
    )


def way_out(passing: Passing, best: Plan, space: Space) -> str:
    """The nearest changes that would reach the least chance of passing, or else a fair one."""
    if _rough_chance(passing, best) < LEAST_CHANCE:  # then all plans tie, and the best is only the shortest
        largest = passing.problem.design.plain_plan(space.largest)
        best = largest if _rough_chance(passing, largest) < LEAST_CHANCE else best
    wanted = passing.least or max(passing.prior_probability / 4, LEAST_CHANCE)
    found = filter(None, [_larger_test(passing, best, wanted), _lower_confidence(passing, best, wanted)])
    prior = f"{passing.basis} gives the requirement {digits.chance(passing.prior_probability)}"
    if text := " ".join(found):
        return f"{prior}. {text}"
    return f"{prior}, and no test near this size would do. {passing.easier_requirement}"


def _larger_test(passing: Passing, best: Plan, wanted: float) -> str:
    design = passing.problem.design
    if design.past:
        return ""  # a running test cannot grow
    plan = design.plain_plan(best.layout)
    for _ in range(_MOST_DOUBLINGS):
        smaller, plan = plan, design.doubled(plan)
        if plan.layout.units > design.most_units.with_priors:
            return ""
        if _rough_chance(passing, plan) >= wanted:
            break
    else:
        return ""
    if not plan.layout.failures:  # a test that ends at a time can have any number of units
        sizes = range(smaller.layout.units + 1, plan.layout.units + 1)
        plans = [design.plain_plan(plan.layout._replace(units=units)) for units in sizes]
        plan = plans[
            bisect_left(
                plans, True, hi=len(plans) - 1, key=lambda each: _rough_chance(passing, each) >= wanted
            )
        ]
    chance = digits.percent(_rough_chance(passing, plan), decimals=0)
    return f"{capitalised(_test_of(passing, plan))} would pass about {chance} of the time."


def _test_of(passing: Passing, plan: Plan) -> str:
    design = passing.problem.design
    return f"a test of {design.units_in_words(plan)} that stops at {design.ending(plan, passing.unit)}"


def _lower_confidence(passing: Passing, best: Plan, wanted: float) -> str:
    """One that the prior alone would pass is no way out."""
    for confidence in _CONFIDENCES:
        if passing.prior_probability < confidence < passing.requirement.confidence:
            chance = _rough_chance(passing, best, confidence)
            if chance >= wanted:
                return (
                    f"With requirement.confidence = {confidence:g}, {_test_of(passing, best)} would pass "
                    f"about {digits.percent(chance, decimals=0)} of the time."
                )
    return ""


def _rough_chance(passing: Passing, plan: Plan, confidence: float | None = None) -> float:
    criterion = replace(passing.criterion, confidence=confidence or passing.criterion.confidence)
    problem = replace(passing.problem, criterion=criterion).narrowed([plan])
    try:
        return passing.verdicts_for(problem, _SECONDS).chance_of_passing(plan).value
    except NotANumberError:
        return 0.0
