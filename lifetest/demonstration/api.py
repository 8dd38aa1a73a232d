"""`lifetest.demonstrate`."""

from functools import partial

import numpy as np

from lifetest.demonstration import options
from lifetest.demonstration.advice import Advice
from lifetest.demonstration.beliefs import PriorSource, read_evidence, stated_prior
from lifetest.demonstration.evidence import WithoutPrior
from lifetest.demonstration.result import DemonstrationResult
from lifetest.demonstration.sizing import MOST_UNITS, Rule, Sizing
from lifetest.demonstration.stress import read_stress
from lifetest.errors import InputError, whole
from lifetest.output import DEMONSTRATION_JSON, Place, output_folder
from lifetest.results.demonstration import (
    LIKELY,
    Curves,
    Demonstration,
    PassingCurve,
    Plan,
    PriorVerdict,
    WrongShape,
)

_LEAST_PRIOR_PROBABILITY = 1e-12
_LISTED_SHAPES = [0.5, 0.75, 1.0, 1.25, 1.5, 2.0]  # as multiples of the assumed one
_DRAWN_SHAPES = [step / 20 for step in range(10, 41)]
_MOST_CURVES = 6


def demonstrate(
    *,
    reliability: float | None = None,
    at: float | None = None,
    mean_life: float | None = None,
    confidence: float | None = None,
    shape: float | None = None,
    units: int | None = None,
    time: float | None = None,
    prior: PriorSource = None,
    allowed_failures: int = 5,
    true_reliability: float | None = None,
    true_mean_life: float | None = None,
    min_chance_of_passing: float | None = None,
    stress_model: str | None = None,
    use: float | str | None = None,
    stress: float | str | None = None,
    coefficient: float | None = None,
    out: Place | None = None,
) -> DemonstrationResult:
    """The units or the time that show a reliability or a mean life, for each number of allowed failures.

    Give `time`, which is each unit's, to find the units, or `units` to find the time. With both, the result
    says what that test shows. `min_chance_of_passing` asks for the smallest test that a product with the
    true reliability or mean life passes so often. `out` is a folder for the JSON and the report.
    With a `stress_model` and its `coefficient`, the test runs at `stress` to show a requirement at `use`.
    """
    requirement = options.read_requirement(reliability, at, mean_life, confidence, shape)
    if raised := read_stress(stress_model, use, stress, coefficient):
        requirement = requirement.sped_up(raised.factor, raised.where)
    true = options.read_truth(requirement, true_reliability, true_mean_life)
    allowed_failures = whole("--allowed-failures", allowed_failures, 0, options.MOST_LISTED)
    if units is not None:
        units = whole("--units", units, 1, MOST_UNITS)
    stated = stated_prior(prior)
    evidence = WithoutPrior(requirement.most_hazard) if stated is None else read_evidence(stated, requirement)
    sizing = Sizing(requirement, evidence, units, options.read_time("--time", time))
    folder = None if out is None else output_folder(out, DEMONSTRATION_JSON)

    verdict = None if stated is None else _verdict(stated, sizing)
    advice = Advice(sizing, verdict, true)
    rules = [sizing.rule(allowed) for allowed in range(sizing.most_allowed(allowed_failures) + 1)]
    if min_chance_of_passing is None:
        recommended = sizing.most_lenient() if sizing.unknown == "confidence" else None
    elif true is None:
        raise InputError(f"--min-chance-of-passing needs {requirement.true_option}: how good the product is.")
    else:
        min_chance_of_passing = options.read_chance("--min-chance-of-passing", min_chance_of_passing)
        recommended = advice.recommend(true, min_chance_of_passing)

    headline = recommended or rules[0]
    wrong_shape = _wrong_shape(sizing, headline, _LISTED_SHAPES)
    method, notes = advice.method(headline), list(advice.notes(headline, allowed_failures))
    warnings, about_stress = list(advice.warnings(headline, wrong_shape)), None
    if raised:
        about_stress = raised.as_result(sizing, headline)
        method += f" {raised.method}"
        notes = raised.notes(about_stress, sizing, headline) + notes
        warnings += raised.warnings
    found = Demonstration(
        answer=advice.answer(headline),
        requirement=requirement.as_result(),
        solved_for=sizing.unknown,
        shape=requirement.weibull()[1],
        acceleration_factor=raised.factor if raised else None,
        stress=about_stress,
        prior=verdict,
        true_reliability=true_reliability,
        true_mean_life=true_mean_life,
        min_chance_of_passing=min_chance_of_passing,
        plans=[_plan(sizing, rule, true) for rule in rules],
        recommended=_plan(sizing, recommended, true) if recommended else None,
        wrong_shape=wrong_shape,
        warnings=warnings,
        title=f"To show {advice.goal}",
        quantity=requirement.quantity,
        method=method,
        shape_caption=requirement.shape_caption(verdict is not None),
        notes=notes,
    )
    result = DemonstrationResult(found, partial(_curves, sizing, rules, headline, true))
    if folder:
        result.save(folder)
    return result


def _verdict(stated: str, sizing: Sizing) -> PriorVerdict:
    if sizing.prior_probability < _LEAST_PRIOR_PROBABILITY:
        raise InputError(
            f"--prior {stated!r} rules out the required {sizing.requirement.quantity}, or all but does, so "
            "no test can show it. Check the prior's unit and widen it, or lower the requirement."
        )
    return PriorVerdict(
        stated=stated, probability=sizing.prior_probability, passes_alone=sizing.needs_no_test
    )


def _plan(sizing: Sizing, rule: Rule, true: float | None) -> Plan:
    requirement = sizing.requirement
    test, allowed = rule
    size = sizing.size(rule)
    failures = 0 if test.is_empty else allowed
    shows = sizing.shows(Rule(test, failures))
    lower_bound = None
    if sizing.unknown == "confidence":
        lower_bound = requirement.value(sizing.evidence.upper_bound(*rule, 1 - requirement.confidence))
    can_be_failed = shows and not test.is_empty
    return Plan(
        allowed_failures=allowed,
        units=size.units,
        time=size.time,
        time_per_unit=size.time_per_unit,
        confidence=1 - sizing.evidence.risk(test, failures),
        shows_requirement=shows,
        lower_bound=lower_bound,
        chance_at_requirement=rule.chance(requirement.most_hazard) if shows else None,
        likely_to_pass_from=requirement.value(test.hazard_for(allowed, LIKELY)) if can_be_failed else None,
        chance_of_passing=rule.chance(requirement.hazard(true)) if shows and true is not None else None,
    )


def _wrong_shape(sizing: Sizing, rule: Rule, multiples: list[float]) -> list[WrongShape]:
    if rule.test.is_empty:
        return []
    size = sizing.size(rule)
    return sizing.requirement.if_shape_is_wrong(rule.test, size, rule.allowed, sizing.evidence, multiples)


def _curves(sizing: Sizing, rules: list[Rule], headline: Rule, true: float | None) -> Curves:
    """The headline's curve, beside an even choice of the others that can pass and can be failed."""
    requirement = sizing.requirement
    others = [rule for rule in rules if rule != headline and not rule.test.is_empty and sizing.shows(rule)]
    picks = np.linspace(0, len(others) - 1, min(len(others), _MOST_CURVES - 1)).round().astype(int)
    drawn = sorted([headline, *(others[pick] for pick in picks)], key=lambda rule: rule.allowed)

    marks = [requirement.most_hazard * 1.2, requirement.most_hazard / 2]
    if true is not None:
        marks += [requirement.hazard(true) * 1.1, requirement.hazard(true) / 1.1]
    for test, allowed in drawn:
        if not test.is_empty:
            marks += [test.hazard_for(allowed, 0.05), test.hazard_for(allowed, 0.95)]
    hazards = np.geomspace(max(marks), min(marks), 300)
    return Curves(
        values=[requirement.value(hazard) for hazard in hazards.tolist()],
        passing=[
            PassingCurve(_plan(sizing, rule, true), rule.test.at_most(rule.allowed, hazards).tolist())
            for rule in drawn
        ],
        wrong_shape=_wrong_shape(sizing, headline, _DRAWN_SHAPES),
    )
