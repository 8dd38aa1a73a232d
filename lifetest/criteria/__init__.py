"""Criteria, by the names that studies give them. `base.py` has their contract."""

from lifetest.criteria.a_optimal import AOptimal
from lifetest.criteria.assurance import Assurance
from lifetest.criteria.asymptotic_variance import AsymptoticVariance
from lifetest.criteria.base import BayesianCriterion, Criterion, LargeSampleCriterion
from lifetest.criteria.d_optimal import DOptimal
from lifetest.criteria.interval_length import IntervalLength
from lifetest.criteria.variance import Variance

__all__ = ["CRITERIA", "BayesianCriterion", "Criterion", "LargeSampleCriterion", "default_criterion"]

CRITERIA: dict[str, type[Criterion]] = {
    criterion.kind: criterion
    for criterion in (Variance, IntervalLength, AsymptoticVariance, DOptimal, AOptimal, Assurance)
}


def default_criterion(with_priors: bool) -> type[Criterion]:
    return Variance if with_priors else AsymptoticVariance
