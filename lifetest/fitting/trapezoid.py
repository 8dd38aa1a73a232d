"""The linear hazard's joint credible set, of Sen, Kannan and Kundu.

With W1 and W2 the gamma priors' rates plus Σ t and Σ t², B1 = 2(lambda1·W1 + lambda2·W2) is chi-square, and
independent of the share u = 2·lambda1·W1 / B1. B2 is that sum up to stage m1 over the whole, which is linear
in u. So every m1 gives the same trapezoid, and only the limits of B2 differ.
"""

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.engine.marginal import Marginal
from lifetest.engine.posterior import Posterior, Quadrature
from lifetest.errors import InputError
from lifetest.results.fit import CredibleSet, StageLimits
from lifetest.sample import Sample

MOST_LISTED_STAGES = 100


def joint_credible_set(posterior: Posterior, level: float, m1: int | None) -> CredibleSet | None:
    belief, sample = posterior.belief, posterior.likelihood.sample
    applies = belief.model.has_credible_trapezoid and belief.conjugate_priors and sample.stress is None
    plain = all(each.is_plain for each in (sample, belief.pilot) if each is not None)
    if not (applies and plain and isinstance(posterior, Quadrature)):
        if m1 is not None:
            raise InputError(
                "--m1 needs the linear-hazard family, independent gamma priors, and one group of exact lives."
            )
        return None
    priors = belief.conjugate_priors.values()
    sums = np.cumsum(_power_terms(sample), axis=1) + np.array([[prior.rate] for prior in priors])
    shape = sum(prior.shape for prior in priors) + float(sample.failures)
    if belief.pilot is not None:
        sums += _power_terms(belief.pilot).sum(axis=1, keepdims=True)
        shape += float(belief.pilot.failures)
    totals = sums[:, -1]
    tails = (1 + np.sqrt(level) * np.array([-1, 1])) / 2
    log_ratio = posterior.grids[0]  # of lambda2 to lambda1
    log_odds = Marginal.on(-log_ratio.points, np.ones((1, 1)), log_ratio).quantiles(tails)[0]
    share = special.expit(log_odds + np.log(totals[0] / totals[1]))
    b1 = 2 * special.gammaincinv(shape, tails)
    # In a Type-II test every failure is a stage. Otherwise the stages are the times of withdrawal.
    at_failures = not ((sample.withdrawn > 0) & (sample.failed == 0)).any()
    stages = (sums if at_failures else sums[:, sample.withdrawn > 0])[:, :-1].T / totals

    def b2(stage: int) -> tuple[float, float]:
        ends = stages[stage - 1, 0] * share + stages[stage - 1, 1] * (1 - share)
        return ends.min(), ends.max()

    if m1 is not None and not 1 <= m1 <= len(stages):
        raise InputError(f"--m1 {m1}: it must be a stage before the last, and these data have {len(stages)}.")
    m1 = m1 or (len(stages) + 1) // 2
    corners = [
        (b1[i] / 2 * share[j], b1[i] / 2 * (1 - share[j])) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    listed = range(1, min(len(stages), MOST_LISTED_STAGES) + 1)
    return CredibleSet(
        level=level,
        m1=m1 or None,
        b1=b1.tolist(),
        b2=b2(m1) if m1 else None,
        area=(b1[1] ** 2 - b1[0] ** 2) / 8 * (share[1] - share[0]) / totals[0] / totals[1],
        corners=(corners / totals).tolist(),
        every_m1_ties=True,
        by_m1=[StageLimits(m1=stage, b2=b2(stage)) for stage in listed],
    )


def _power_terms(sample: Sample) -> Floats:
    """Each row's part in Σ t and in Σ t²."""
    return sample.leaving * sample.time ** np.array([[1], [2]])
