"""The numbers behind the plots of a fit at levels of stress."""

import numpy as np

from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.families import Family
from lifetest.fitting import curves
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.quantities import Quantity
from lifetest.results.curves import LevelCurves, LifeLine, StressCurves, Survival
from lifetest.sample import Sample

_POINTS = 17  # along a line of life against stress


def against_stress(fitted: Fitted, in_use: Survival, *, band: bool = True) -> StressCurves | None:
    """`in_use` is the fit's reliability at the use level."""
    data, result = fitted.data, fitted.result
    if data.scaling is None or result.stress is None:
        return None
    relation = data.scaling.relation
    levels = []
    for sample, level, speed in zip(data.groups, result.stress.levels, fitted.speeds, strict=True):
        faster = in_use._replace(time=[time / speed for time in in_use.time])
        separate = _alone(fitted.family, sample) if level.separate else None
        levels.append(
            LevelCurves(curves.observed_in(sample, level.name, fitted, speed=speed), faster, separate)
        )
    ends = relation.position(np.array([relation.use, *data.levels]))
    along = relation.level_at(np.linspace(ends.min(), ends.max(), _POINTS)).tolist()
    fractions = [life.p for life in result.quantiles[:2]]
    quantities = [
        Quantity("quantile", at=p, scaling=data.scaling, level=level) for p in fractions for level in along
    ]
    found = curves.estimated(fitted, quantities, band=band)
    parts = (
        part[0, : len(quantities)].reshape(-1, _POINTS).tolist()
        for part in (found.estimate, found.lower, found.upper)
    )
    lives = [LifeLine(p, along, *each) for p, *each in zip(fractions, *parts, strict=True)]
    return StressCurves(levels, lives, lambda level: float(relation.position(level)))


def _alone(family: Family, sample: Sample) -> Survival:
    theta = [part[0] for part in Maximum(Likelihood(family, sample)).theta]
    times = curves.times_over(sample)
    times = times[times >= sample.time[sample.failed > 0][0] / 2]
    reliability = np.exp(-family.cumulative_hazard(times, theta)).tolist()
    return Survival(times.tolist(), reliability, reliability, reliability)
