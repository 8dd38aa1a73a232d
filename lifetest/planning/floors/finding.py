"""A search's floor: proven for exact values, and estimated from the fitted model for simulated ones."""

import hashlib
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.racing import Context
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.screening import Screen, fitted_context
from lifetest.optimizer.search import Report
from lifetest.optimizer.tasks import search_value
from lifetest.planning.floors.bounding import Bound, bound
from lifetest.planning.floors.branching import Effort
from lifetest.planning.floors.floor import Floor
from lifetest.planning.floors.merits import ExactMerit, FittedMerit
from lifetest.planning.floors.pricing import Solve
from lifetest.planning.setup import StudyContext
from lifetest.relaxations.base import Region, Relaxation, Rule

PROVING_SECONDS = 1.0
_ESTIMATING_SECONDS = 0.15
# A study whose schemes are costly has a long search, beside which its floor may take longer too.
_SCHEMES_OF_EFFORT, _LEAST_SECONDS, _MOST_SECONDS = 1e5, 4.0, 25.0
_TASK_SECONDS = 0.1  # a longer pass is a task, so that it is saved and the run can stop after it
_USUAL_TASKS = 10


class Pass(NamedTuple):
    relaxation: Relaxation
    weights: Floats
    region: Region


def proven_bound(context: StudyContext, known: Archive, seconds: float, solve: Solve) -> Bound:
    near = known.entries[0].plan if known.entries else context.space.first(context.space.largest)
    merit = ExactMerit(context.objective.problem)
    return bound(context.objective, context, merit, near, _effort(context, seconds), solve)


def fitted_bound(context: StudyContext, known: Archive, screen: Screen, solve: Solve) -> Bound:
    """The floor of the fit's own values."""
    assert context.summaries is not None
    if not known.entries:
        return Bound()
    judge = fitted_context(context, screen.fit)
    plans = known.shortlist(context.goal, 8, 24, 0)
    merit = FittedMerit(screen.fit, context.summaries, plans)
    effort = _effort(judge, _ESTIMATING_SECONDS if context.goal.by_value else 0.0)
    return bound(context.objective, judge, merit, known.entries[0].plan, effort, solve)


def estimated_floor(context: StudyContext, found: Archive, screen: Screen, fitted_floor: float) -> Floor:
    """The fit errs alike for like plans, so its floor is taken as a share of its value for the best one."""
    best = search_value(fitted_context(context, screen.fit), found.entries[0].plan)
    return Floor(min(fitted_floor / best, 1.0) * math.exp(-screen.margin), proven=False, of_best=True)


def solver_on(runner: Runner, report: Report) -> Solve:
    numbers = count()

    def solve(relaxation: Relaxation, weights: Floats, region: Region) -> Rule:
        if relaxation.seconds(region) < _TASK_SECONDS:
            return relaxation.best(weights, region)
        number = next(numbers)
        report("Finding a floor", number, max(_USUAL_TASKS, number + 1), 0)
        # A saved rule bounds nothing under other weights, so they are part of its name.
        digest = hashlib.blake2s(weights.tobytes() + region.tobytes(), digest_size=8).hexdigest()
        task = Pass(relaxation, weights, region)
        (found,) = runner.run(f"floor/{number}/{digest}", best_rule, 1, lambda _: task)
        return Rule(found["reward"], np.array(found["figures"]), np.array(found["moments"]))

    return solve


def best_rule(context: Context, task: Pass) -> TaskResult:
    reward, figures, moments = task.relaxation.best(task.weights, task.region)
    return {"reward": float(reward), "figures": figures.tolist(), "moments": moments.tolist()}


def _effort(judge: Context, seconds: float) -> Effort:
    most = _SCHEMES_OF_EFFORT * judge.seconds(judge.space.largest)
    return Effort(seconds, min(max(most, _LEAST_SECONDS), _MOST_SECONDS))
