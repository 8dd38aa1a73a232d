"""The numbers behind a fit's plots."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.engine.posterior import Quadrature, Size
from lifetest.engine.profile import Rim
from lifetest.families import Family
from lifetest.fitting import joint
from lifetest.fitting.estimators import Analysis, Estimator
from lifetest.fitting.experiment import sample_of
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.losses import SQUARED, marginal_of
from lifetest.fitting.nonparametric import Nonparametric
from lifetest.fitting.quantities import Estimates, Quantity
from lifetest.results.curves import Density, Hazard, Observed, Points, ProbabilityPaper, Region, Survival
from lifetest.sample import GROUPS, Sample

_MOST_WITHDRAWALS = 60


def observed(fitted: Fitted) -> list[Observed]:
    """What the data show under use conditions, and under stress if there was such a group."""
    if fitted.data.levels:
        return [observed_in(in_use(fitted), "", fitted)]
    named = zip(fitted.data.groups, ("", *GROUPS[1:]), strict=False)
    return [observed_in(sample, name, fitted, stressed=bool(name)) for sample, name in named]


def in_use(fitted: Fitted) -> Sample:
    """All the data. Lives at levels of stress are carried to the use level, by the estimated coefficient."""
    data = fitted.data
    if data.scaling is None:
        return fitted.analysis.likelihood.sample
    estimate = fitted.result.parameters[data.scaling.relation.parameter].estimate
    return sample_of(replace(data, scaling=replace(data.scaling, known=estimate or 0.0)))[0]


def observed_in(
    sample: Sample, name: str, fitted: Fitted | None, *, stressed: bool = False, speed: float = 1.0
) -> Observed:
    """The steps, the plotting positions and where units were withdrawn.

    If no unit was watched from new, the data say nothing of the time before the first entry. The steps then
    start from the fit's reliability at that age, which in use is `speed` times as great.
    """
    estimate = Nonparametric(sample, 0.95)
    start = 1.0
    if estimate.since and fitted is not None and not fitted.bound_only:
        found = _at_times(fitted, "reliability", np.array([speed * estimate.since]), band=False).estimate[0]
        start = float(found[0] ** found[-1] if stressed else found[0])
    times = sample.time[sample.withdrawn > 0]
    times = times[:: len(times) // _MOST_WITHDRAWALS + 1]
    steps, positions = estimate.curve(), estimate.plotting_positions()
    if estimate.since:
        steps = Points([estimate.since, *steps.time], [start * value for value in (1.0, *steps.value)])
        positions = Points(positions.time, [1 - start * (1 - failed) for failed in positions.value])
    withdrawn = Points(times.tolist(), (start * estimate.heights(times)).tolist())
    return Observed(name, estimate.end, steps, withdrawn, positions, estimate.name, estimate.since)


def paper(family: Family) -> ProbabilityPaper:
    return ProbabilityPaper(family.paper, lambda failed: float(family.paper_height(failed)))


def survival(fitted: Fitted, *, band: bool = True, over: Sample | None = None) -> Survival:
    """Reliability over the times of a sample, by default the fit's own. The band is its interval at each."""
    times = times_over(in_use(fitted) if over is None else over)
    found = _at_times(fitted, "reliability", times, band=band)
    estimate, lower, upper = (
        part[0, : len(times)].clip(0, 1) for part in (found.estimate, found.lower, found.upper)
    )
    accelerated = (estimate ** found.estimate[0, -1]).tolist() if fitted.data.accelerated else None
    return Survival(times.tolist(), estimate.tolist(), lower.tolist(), upper.tolist(), accelerated)


def hazard(fitted: Fitted) -> Hazard:
    end = float(in_use(fitted).duration) or 1.0
    times = 1.15 * end * np.linspace(0.1, 1, 36) ** 2  # closer at the start, where it changes fastest
    found = _at_times(fitted, "hazard", times, band=True)
    parts = (part[0, : len(times)].clip(0).tolist() for part in (found.estimate, found.lower, found.upper))
    return Hazard(times.tolist(), *parts)


def _at_times(
    fitted: Fitted, kind: Literal["reliability", "hazard"], times: Floats, *, band: bool
) -> Estimates:
    return estimated(fitted, [Quantity(kind, at=float(time)) for time in times], band=band)


def estimated(fitted: Fitted, quantities: list[Quantity], *, band: bool) -> Estimates:
    """Estimates by the fit's own method, followed by the stress coefficient's if there is one."""
    settings = fitted.settings
    method, interval = fitted.estimator
    quantities = [*quantities, *(quantity for quantity in settings.quantities if quantity.is_coefficient)]
    most = Size(129, 65) if fitted.analysis.likelihood.dimension < 3 else Size(25, 25)
    coarser = replace(
        settings, quantities=quantities, size=Size(*map(min, settings.size, most)), loss=SQUARED
    )
    analysis = Analysis(fitted.analysis.likelihood, coarser, [fitted.seed])
    if fitted.bound_only:
        return fitted.estimates(analysis)
    if fitted.bayesian:
        return analysis.estimates(Estimator("bayes" if method == "lindley" else method, "equal-tailed"))
    return analysis.estimates(Estimator("mle", interval if band else "wald"))


def densities(fitted: Fitted) -> list[Density]:
    """The posterior density of each parameter and of the first life, over its log if that is wide."""
    if not fitted.bayesian:
        return []
    family, found, quantities = fitted.family, fitted.found, fitted.settings.quantities
    posterior = fitted.analysis.posterior_for(fitted.estimator.method)
    first_life = next(quantity for quantity in quantities if quantity.kind == "quantile")
    chances = special.ndtr(np.linspace(-3.2, 3.2, 81))
    curves = []
    for column, quantity in enumerate(quantities):
        if (quantity.kind != "parameter" and quantity != first_life) or quantity.name in family.unplotted:
            continue
        working = marginal_of(posterior, quantity).quantiles(chances)[0]
        values = quantity.value(working)
        logged = not quantity.signed and bool(0 < 8 * values[40] < values[-1])
        axis = working / math.log(10) if logged else values
        middle = (axis[1:] + axis[:-1]) / 2
        density = np.diff(chances) / np.diff(axis)
        shown = np.isfinite(middle) & np.isfinite(density) & (not logged or np.abs(middle) < 300)
        shown &= np.isfinite(working[:-1])  # a mass at 0 has no density
        if shown.sum() > 10:
            is_time = quantity == first_life or family.kind(quantity.name) == "time"
            places = (10 ** middle[shown] if logged else middle[shown]).tolist()
            marks = (float(part[0, column]) for part in (found.estimate, found.lower, found.upper))
            curves.append(Density(quantity.label, is_time, logged, places, density[shown].tolist(), *marks))
    return curves


def region(fitted: Fitted) -> Region | None:
    """The joint region of a family's parameters, if there are two."""
    family, level = fitted.family, fitted.settings.level
    # A search under a relation moves the parameters amid the tested levels, so its rim is of no use here.
    if len(family.parameters) != 2 or (fitted.data.scaling and fitted.data.scaling.estimated):
        return None
    if not fitted.bayesian:
        theta = Rim(fitted.analysis.maximum, math.sqrt(-2 * math.log1p(-level)), 65).shadow()
    elif isinstance(posterior := fitted.analysis.posterior_for(fitted.estimator.method), Quadrature):
        theta = joint.densest_region(posterior, level)
    else:
        return None  # the posterior has no density
    values = family.values(theta)
    x, y = (name for name in family.reported if name in values)
    return Region(x, y, values[x].tolist(), values[y].tolist())


def times_over(sample: Sample) -> Floats:
    """Evenly spaced for the survival curve, and in logs for the probability plot."""
    end = float(sample.duration) or 1.0
    first = float(sample.time[(sample.failed > 0) & (sample.time > 0)].min(initial=end))
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    evenly = np.linspace(0, end * 1.15, 41)[1:]
    return np.unique(np.concatenate([evenly, np.geomspace(first / margin, end * margin, 40)]))
