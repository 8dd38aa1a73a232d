"""When a plan's failures are to be expected, so that a lab sees early that its test is off plan."""

import math

import numpy as np

from lifetest.arrays import Floats
from lifetest.designs.base import Progress
from lifetest.optimizer.plans import Plan
from lifetest.planning.problem import Problem
from lifetest.results.plan import Milestone, Pace

_LEVELS = np.array([0.5, 0.05, 0.95])
_FEWEST_TESTS, _MOST_TESTS = 1000, 20_000
_MOST_LIVES = 400_000  # over all tests, unless the fewest need more


def pace_of(problem: Problem, plan: Plan, seed: int) -> list[Pace]:
    """For each arm. With priors, each simulated test draws its own parameters."""
    belief = problem.belief
    tests = min(max(_MOST_LIVES // plan.layout.units, _FEWEST_TESTS), _MOST_TESTS)
    random = np.random.default_rng(seed)
    scores = random.standard_normal((len(belief.axes), tests))
    theta = [np.broadcast_to(part, tests)[:, None] for part in belief.draw(list(scores))]
    with np.errstate(all="ignore"):
        samples = problem.design.observe_arms(
            belief.ahead, theta, plan, lambda draws: random.standard_exponential((tests, draws))
        )
    pairs = zip(problem.design.arms(plan), samples, strict=True)
    done = problem.design.failures_so_far
    return [_summarised(arm.design.progress(sample, arm.scheme).after(done)) for arm, sample in pairs]


def _summarised(progress: Progress) -> Pace:
    ordered = np.sort(progress.seen, axis=0)
    tests = len(ordered)
    typical, lower, upper = ordered[(_LEVELS * tests).astype(int)].tolist()
    milestones = [
        Milestone(occasion=occasion, typical=_rounded(middle), lower=_rounded(low), upper=_rounded(high))
        for occasion, middle, low, high in zip(progress.occasions, typical, lower, upper, strict=True)
        if math.isfinite(low)
    ]
    error = _largest_relative_error(ordered) if progress.measure == "time" else 0.0
    return Pace(measure=progress.measure, milestones=milestones, tests=tests, relative_se=error)


def _largest_relative_error(ordered: Floats) -> float:
    """A quantile's rank is binomial, so the values one standard deviation of rank away bound its error."""
    tests = len(ordered)
    ranks = (_LEVELS * tests).astype(int)
    reach = np.sqrt(tests * _LEVELS * (1 - _LEVELS)).round().astype(int)
    with np.errstate(all="ignore"):
        errors = np.log(ordered[ranks + reach] / ordered[ranks - reach]) / 2
    return float(f"{errors[np.isfinite(errors)].max(initial=0.0):.2g}")


def _rounded(number: float) -> float:
    return float(f"{number:.5g}")
