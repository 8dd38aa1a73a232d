"""Warnings about a result, and the reasons why a study may have none."""

import math

from lifetest.errors import InputError
from lifetest.optimizer.plans import Plan
from lifetest.planning.durations import chances_of_few_failures
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.problem import Problem
from lifetest.planning.rows import Row, plan_fields
from lifetest.reports.scheme import scheme_text
from lifetest.study import Study

_TOLERABLE_CHANCE, _HANDFUL, _LARGEST_ERROR = 0.05, 10, 0.005
_NOTABLE_QUADRATURE_ERROR = 1e-3


def warnings_about(problem: Problem, terms: LimitsAndCosts, plan: Plan, row: Row) -> list[str]:
    """For the recommended plan."""
    warnings, needed = [], len(problem.belief.axes)
    if terms.by_median:
        warnings.append(
            "The expected duration is unstable: for the longest plans it is infinite, or driven by rare, "
            "very long tests. Plans are ranked by their median duration instead, and expected times and "
            "costs are rough."
        )
    chance = _chance_of_too_few(problem, plan)
    if chance > _TOLERABLE_CHANCE:
        fix = "Allow more time or more units." if plan.layout.failures != 1 else "Plan for more failures."
        warnings.append(
            f"The recommended plan has a {chance:.0%} chance of too few failures to estimate the model, "
            f"which needs {needed}. {fix}"
        )
    if not problem.belief.bayesian and row["expected_failures"] < _HANDFUL:
        warnings.append(
            f"This large-sample criterion rests on few failures ({row['expected_failures']:.2g} expected), "
            "so the real precision may be much worse. With priors, the criterion is exact at any size."
        )
    warnings += problem.design.cautions(plan)
    if row["se"] > _LARGEST_ERROR * row["value"]:
        warnings.append(
            f"Values have standard errors of about {row['se'] / row['value']:.1%}, because rare draws "
            "dominate the criterion. A narrower prior cures this."
        )
    return warnings


def warnings_about_rival(quadrature_error: float) -> list[str]:
    """For an ordinary test past the study's failures, which has a quadrature of its own."""
    if quadrature_error <= _NOTABLE_QUADRATURE_ERROR:
        return []
    return [
        f"For the ordinary test the quadrature is good only to about {quadrature_error:.1%}, which its "
        "standard error leaves out. A narrower prior cures this."
    ]


def warnings_about_others(problem: Problem, plans: list[Plan]) -> list[str]:
    """For the other schemes of a comparison."""
    risky = [
        (chance, plan) for plan in plans if (chance := _chance_of_too_few(problem, plan)) > _TOLERABLE_CHANCE
    ]
    if not risky:
        return []
    chance, plan = max(risky)
    return [
        f"Scheme {scheme_text(plan_fields(problem.design, plan))} has a {chance:.0%} chance of too few "
        f"failures to estimate the model.{f' Others with over 5%: {len(risky) - 1}.' if risky[1:] else ''}"
    ]


def unmet_limits(study: Study, nearest: dict[str, tuple[bool, Row]], covers_all: bool) -> InputError:
    """`nearest` has each limit's closest plan, and whether that plan breaks another limit."""
    reachable = {name: row for name, (breaks_others, row) in nearest.items() if not breaks_others}
    verb = "can be reached" if covers_all else "the search found"
    several = len(study.limits.model_dump(exclude_none=True)) > 1
    lines = []
    for name, row in (reachable or {name: row for name, (_, row) in nearest.items()}).items():
        amount = "infinite" if row[name] is None else _rounded_up(row[name])
        size = f"{row['units']} units" + (f" and {row['failures']} failures" if row["failures"] else "")
        others = " within the other limits" if reachable and several else ""
        lines.append(
            f"No plan meets limits.{name} = {getattr(study.limits, name):.10g}. The nearest value that {verb}"
            f"{others} is {amount}, with {size}."
        )
    fix = (
        "Relax the limit" if len(lines) == 1 else "Relax one of these" if reachable else "Relax these limits"
    )
    return InputError("\n".join([*lines, f"{fix}, or allow other sizes in [test]."]))


def nothing_to_estimate() -> InputError:
    return InputError(
        "criterion: no plan has a finite value, because the test would see too few failures to estimate "
        "the model. Check that the times in [test] and [model] share one unit, or allow more time."
    )


def _chance_of_too_few(problem: Problem, plan: Plan) -> float:
    return sum(chances_of_few_failures(problem, plan)[: len(problem.belief.axes)])


def _rounded_up(number: float) -> str:
    """To five digits, so that the figure shown would do as the limit."""
    step = 10.0 ** (math.floor(math.log10(number)) - 4) if number > 0 else 1.0
    return f"{math.ceil(number / step * (1 - 1e-10)) * step:.10g}"
