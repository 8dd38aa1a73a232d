"""The highest log likelihood of some data, and likelihood-ratio tests between such peaks."""

from scipy import special

from lifetest.data import Data
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.fitting.existence import check_support
from lifetest.fitting.experiment import log_jacobian, sample_of
from lifetest.results.estimates import RatioTest

FEW_FAILURES = 5  # with fewer in a group, a p-value is only rough


def highest_log_likelihood(family: Family, data: Data) -> float | None:
    """None if the family cannot have given the data, or its likelihood has no maximum."""
    try:
        check_support(family, data)
    except InputError:
        return None
    maximum = Maximum(Likelihood(family, *sample_of(data)))
    return peak_of(maximum) + log_jacobian(data) if maximum.found.any() else None


def peak_of(maximum: Maximum) -> float:
    """For a single test."""
    return float(maximum.likelihood.uncondensed(maximum.theta, maximum.log_likelihood[0]))


def free_parameters(family: Family, data: Data) -> int:
    return len(family.parameters) + (data.accelerated or bool(data.scaling and data.scaling.estimated))


def ratio_test(wider: float, narrower: float, freedom: int) -> RatioTest:
    """From the peaks of two models, of which the wider has `freedom` more parameters."""
    statistic = max(2 * (wider - narrower), 0.0)
    return RatioTest(
        statistic=statistic, degrees_of_freedom=freedom, p_value=special.chdtrc(freedom, statistic)
    )
