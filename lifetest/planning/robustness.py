"""How a recommended plan fares when the question, the prior or the plan itself is a little different."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.axis import Axis
from lifetest.designs import Design
from lifetest.errors import InputError
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Goal, Plan
from lifetest.optimizer.racing import FIRST_DRAWS, Context
from lifetest.optimizer.space import Space
from lifetest.optimizer.tasks import best_within
from lifetest.planning.bayes.draws import SCENARIO, draw_bank
from lifetest.planning.bayes.existence import check_existence
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.bayes.scorers import rough_scorer
from lifetest.planning.coefficients import other_coefficients
from lifetest.planning.problem import Problem
from lifetest.planning.rows import fields_of, figure
from lifetest.planning.scores import exact_values, mean_of, ratio_of, simulated_means
from lifetest.planning.setup import StudyContext
from lifetest.priors import Assumed, Gamma, Survival, ZeroOr

SCENARIO_SECONDS = 0.15  # of searching in each
_WIDER = 1.5
_SCRAMBLINGS = 8
_MOST_MOVED = 3
_SLOW_SECONDS = 0.05  # past this, a scheme gets fewer than 256 draws


class ScenarioTask(NamedTuple):
    label: str
    problem: Problem
    plans: list[Plan]  # the recommended one, then other places to start from


def scenarios(problem: Problem) -> Iterator[tuple[str, Problem]]:
    belief, criterion = problem.belief, problem.criterion
    for label, p in (("B10 life", 0.1), ("Median life", 0.5), ("B90 life", 0.9)):
        other = criterion.about(p)
        if other != criterion:
            yield f"Other quantile: {label}", replace(problem, criterion=other)
    last = len(belief.axes) - 1
    for position, direction in [*((earlier, 1) for earlier in range(last)), (last, 1), (last, -1)]:
        axes = list(belief.axes)
        label, axes[position] = _shifted(axes[position], direction, 1.5 if position == last else 1.25)
        yield label, replace(problem, belief=belief.with_axes(axes))
    for label, changed in other_coefficients(problem):
        yield f"Other assumption: {label}", changed
    if belief.bayesian:
        wider = belief.with_axes([_changed(axis, 0.0, _WIDER) for axis in belief.axes])
        yield f"Wider prior: {_WIDER:g} times the spread", replace(problem, belief=wider)


def try_scenario(context: StudyContext, task: ScenarioTask) -> TaskResult:
    """Searches the plans of the recommended size again. Limits keep the meaning that the study gives them."""
    try:
        return _tried(context, task)
    except InputError:
        return {"scenario": None}  # its criterion does not exist
    except NotANumberError:
        return {"scenario": None, "unscored": task.label}


def plans_sized_like(context: StudyContext, plan: Plan) -> Space:
    problem, split = context.objective.problem.narrowed([plan]), plan.layout.split
    return replace(
        context.space, units=problem.units, failures=problem.failures, split=range(split, split + 1)
    )


def _tried(context: StudyContext, task: ScenarioTask) -> TaskResult:
    recommended, seed = task.plans[0], [context.seed, SCENARIO]
    problem = task.problem.narrowed([recommended])
    space = plans_sized_like(context, recommended)
    objective = context.objective.judged_by(problem)
    if problem.belief.bayesian:
        check_existence(problem)
        scorer = rough_scorer(problem, context.objective.scorer)
        most = 1024 if scorer.seconds(recommended.layout) < 5e-7 else 256
        draws = scorer.draws_within(_SLOW_SECONDS, recommended.layout, FIRST_DRAWS, most)
        fresh_draws = scorer.draws_within(_SLOW_SECONDS / 2, recommended.layout, 16, most // 2)
        objective.use_bank(scorer, draw_bank(problem.belief, draws, scorer.exponentials, *seed))
    search = Context(objective, space, Goal(1, context.goal.tolerance, curve=False, jump=context.goal.jump))
    starts = [plan for plan in [*task.plans, space.first(recommended.layout)] if space.contains(plan)]
    found = best_within(search, starts, SCENARIO_SECONDS, seed) if starts else None
    pair = [found or recommended, recommended]
    if problem.belief.bayesian:
        banks = (
            draw_bank(problem.belief, fresh_draws, scorer.exponentials, *seed, 1 + run)
            for run in range(_SCRAMBLINGS)
        )
        values = np.array([simulated_means(scorer, bank, pair) for bank in banks])
    else:
        values = np.array([exact_values(problem, pair)])
    efficiency, se = ratio_of(*values.T)
    if not math.isfinite(efficiency):
        return {"scenario": None}
    best = fields_of(problem.design, pair[efficiency >= 1]).to_json()
    passing = context.objective.terms.passing
    chance = passing.figures_of_value(*mean_of(values[:, 1])) if passing else {}
    return {
        "scenario": {
            **{name: figure(number) for name, number in chance.items()},
            "label": task.label,
            "efficiency": figure(min(efficiency, 1.0)),
            "se": figure(se),
            "best": best,
        }
    }


def moved_plans(design: Design, plan: Plan) -> dict[str, Plan]:
    """The plan with one of its largest withdrawals made a step earlier or later."""
    largest = sorted(design.movable_stages(plan), key=lambda stage: -plan.scheme[stage])
    stages = sorted(largest[:_MOST_MOVED])
    return {label: moved for stage in stages for label, moved in design.moved_plans(plan, stage).items()}


def _shifted(axis: Axis, direction: int, factor: float) -> tuple[str, Axis]:
    """A prior moves by one standard deviation, and a planning value by a factor."""
    towards = -direction if axis.role == "reliability" else direction
    if not isinstance(axis.setting, Assumed):
        return f"Shifted prior: {'higher' if direction > 0 else 'lower'} {axis.name}", _changed(
            axis, towards, 1.0
        )
    coordinate = float(axis.coordinate(0.0)) + towards * math.log(factor)
    value = coordinate if axis.kind == "signed" else math.exp(coordinate)
    value = math.exp(-value) if axis.role == "reliability" else value
    rounded = float(f"{value:.4g}")
    return f"Other planning value: {axis.name} = {rounded:g}", replace(axis, setting=Assumed(value))


def _changed(axis: Axis, shift: float, spread: float) -> Axis:
    """A gamma prior stays one, so that it keeps its fast kernel."""
    if isinstance(axis.setting, ZeroOr) and (present := axis.cases()[1][1]).gamma:
        otherwise = _changed(present, shift, spread).setting
        assert isinstance(otherwise, Gamma)
        return replace(axis, setting=replace(axis.setting, otherwise=otherwise))
    prior = axis.gamma
    if prior is None:
        return replace(axis, shift=shift, spread=spread)
    factor = math.exp(min(max(float(prior.log_quantile(shift) - prior.log_quantile(0.0)), -10), 10))
    prior = Gamma(prior.shape / spread**2, prior.rate / spread**2 / factor)
    return replace(axis, setting=Survival(prior) if isinstance(axis.setting, Survival) else prior)
