"""Warnings about a result, and the reasons why a study may have none."""

import math
from typing import NamedTuple

from lifetest.errors import InputError
from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.durations import chances_of_few_failures
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.problem import Problem
from lifetest.planning.rows import fields_of
from lifetest.results.rows import Row
from lifetest.study import Study

PARTIAL = "This result is partial: the search stopped early. Run the same command to go on."

LIMITED = {"min_chance_of_passing": "chance_of_passing", "max_stages": "stages"}  # where names differ

_TOLERABLE_CHANCE = 0.05  # of too few failures
_FEW_FAILURES = 10  # for a large-sample criterion
_LARGEST_ERROR = 0.005  # a standard error, as a share of the value
_NOTABLE_QUADRATURE_ERROR = 1e-3


class Nearest(NamedTuple):
    """The plan that comes closest to a limit."""

    layout: Layout
    amount: float | None  # of what is limited
    breaks_others: bool


def warnings_about(problem: Problem, terms: LimitsAndCosts, plan: Plan, row: Row) -> list[str]:
    """For the recommended plan."""
    warnings = []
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
            f"which needs {len(problem.belief.axes)}. {fix}"
        )
    failures = problem.design.failures_so_far + row.expected_failures
    if not problem.belief.bayesian and failures < _FEW_FAILURES:
        warnings.append(
            f"This large-sample criterion rests on few failures ({failures:.2g} expected), "
            "so the real precision may be much worse. With priors, the criterion is exact at any size."
        )
    warnings += problem.design.cautions(plan)
    if problem.criterion.is_precision and row.value and row.se and row.se > _LARGEST_ERROR * row.value:
        warnings.append(
            f"Values have standard errors of about {row.se / row.value:.1%}, because rare draws "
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
        f"Scheme {fields_of(problem.design, plan).scheme_text} has a {chance:.0%} chance of too few "
        f"failures to estimate the model.{f' Others with over 5%: {len(risky) - 1}.' if risky[1:] else ''}"
    ]


def unmet_limits(study: Study, nearest: dict[str, Nearest], covers_all: bool, advice: str = "") -> InputError:
    """`nearest` is by the limits' keys."""
    reachable = {name: plan for name, plan in nearest.items() if not plan.breaks_others}
    verb = "can be reached" if covers_all else "the search found"
    several = len(study.limits.model_dump(exclude_none=True)) > 1
    lines = []
    for name, (layout, reached, _) in (reachable or nearest).items():
        amount = "infinite" if reached is None or reached == math.inf else _rounded_up(reached)
        if name.startswith("min_") and reached is not None:
            amount = f"{math.floor(1000 * reached) / 1000:g}"
        size = f"{layout.units} units" + (f" and {layout.failures} failures" if layout.failures else "")
        others = " within the other limits" if reachable and several else ""
        lines.append(
            f"No plan meets limits.{name} = {getattr(study.limits, name):.10g}. The nearest value that {verb}"
            f"{others} is {amount}, with {size}."
        )
    fix = (
        "Relax the limit" if len(lines) == 1 else "Relax one of these" if reachable else "Relax these limits"
    )
    return InputError("\n".join([*lines, f"{fix}, or allow other sizes in [test]. {advice}".rstrip()]))


def nothing_to_estimate() -> InputError:
    return InputError(
        "criterion: no plan has a finite value, because the test would see too few failures to estimate "
        "the model. Check that the times in [test] and [model] share one unit, or allow more time."
    )


def _chance_of_too_few(problem: Problem, plan: Plan) -> float:
    if not problem.criterion.is_precision:
        return 0.0  # few failures are then what the lab hopes for
    needed = max(len(problem.belief.axes) - problem.design.failures_so_far, 0)
    return sum(chances_of_few_failures(problem, plan)[:needed])


def _rounded_up(number: float) -> str:
    """To five digits, so that the figure shown would do as the limit."""
    step = 10.0 ** (math.floor(math.log10(number)) - 4) if number > 0 else 1.0
    return f"{math.ceil(number / step * (1 - 1e-10)) * step:.10g}"
