"""Choosing how a problem is scored."""

from lifetest.planning.bayes.compiled_scorer import CompiledScorer
from lifetest.planning.bayes.inspection_scorer import InspectionScorer
from lifetest.planning.bayes.level_scorers import CompiledLevelScorer, PlainLevelScorer
from lifetest.planning.bayes.plain_scorer import PlainScorer
from lifetest.planning.bayes.scorer import ROUGH, Scorer
from lifetest.planning.problem import Problem

# The first that takes a problem scores it.
SCORERS: list[type[Scorer]] = [
    CompiledLevelScorer,
    PlainLevelScorer,
    InspectionScorer,
    CompiledScorer,
    PlainScorer,
]


def scorer_for(problem: Problem) -> Scorer:
    """With the fewest nodes. `Calibration` finds how many the problem needs."""
    return next(scorer for way in SCORERS if (scorer := way.of(problem)))


def rough_scorer(problem: Problem, like: Scorer) -> Scorer:
    """For comparing plans of a nearby problem. They share the quadrature's error, so it is not calibrated."""
    scorer = scorer_for(problem)
    if scorer.method is like.method:
        return scorer.with_sizes(like.nearby_sizes, ROUGH)
    outer, inner = map(min, zip(scorer.largest[:2], (16, 16), strict=True))
    return scorer.with_sizes(like.sizes._replace(outer=outer, inner=inner), ROUGH)
