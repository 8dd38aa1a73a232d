"""The numbers behind a fit's plots."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.engine.posterior import Quadrature, Size
from lifetest.engine.profile import Rim
from lifetest.families import Family
from lifetest.fitting import joint
from lifetest.fitting.estimators import Analysis, Estimator
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.kaplan_meier import KaplanMeier
from lifetest.fitting.losses import SQUARED, marginal_of
from lifetest.fitting.quantities import Quantity
from lifetest.results.curves import Density, Observed, Points, ProbabilityPaper, Region, Survival
from lifetest.sample import GROUPS

_MOST_WITHDRAWALS = 60


def observed(fitted: Fitted) -> list[Observed]:
    """For each group, the Kaplan–Meier steps, the plotting positions and where units were withdrawn."""
    groups = []
    for sample, name in zip(fitted.data.groups, ("", *GROUPS[1:]), strict=False):
        estimate = KaplanMeier(sample, fitted.settings.level)
        times = sample.time[sample.withdrawn > 0]
        times = times[:: len(times) // _MOST_WITHDRAWALS + 1]
        heights = np.concatenate([[1.0], estimate.survival])[
            np.searchsorted(estimate.time, times, side="right")
        ]
        withdrawn = Points(times.tolist(), heights.tolist())
        groups.append(
            Observed(name, estimate.end, estimate.curve(), withdrawn, estimate.plotting_positions())
        )
    return groups


def paper(family: Family) -> ProbabilityPaper:
    return ProbabilityPaper(family.paper, lambda failed: float(family.paper_height(failed)))


def survival(fitted: Fitted, *, band: bool = True) -> Survival:
    """Reliability over time. Its band is the fit's own interval at each time."""
    settings = fitted.settings
    method, interval = fitted.estimator
    times = _times(fitted)
    quantities = [Quantity("reliability", at=float(time)) for time in times]
    quantities += [quantity for quantity in settings.quantities if quantity.is_coefficient]
    most = Size(129, 65) if fitted.analysis.likelihood.dimension < 3 else Size(25, 25)
    size = Size(*map(min, settings.size, most))
    coarser = replace(settings, quantities=quantities, size=size, loss=SQUARED)
    analysis = Analysis(fitted.analysis.likelihood, coarser, [fitted.seed])
    if fitted.bound_only:
        found = fitted.estimates(analysis)
    elif fitted.bayesian:
        found = analysis.estimates(Estimator("bayes" if method == "lindley" else method, "equal-tailed"))
    else:
        found = analysis.estimates(Estimator("mle", interval if band else "wald"))
    estimate, lower, upper = (
        part[0, : len(times)].clip(0, 1) for part in (found.estimate, found.lower, found.upper)
    )
    accelerated = (estimate ** found.estimate[0, -1]).tolist() if fitted.data.accelerated else None
    return Survival(times.tolist(), estimate.tolist(), lower.tolist(), upper.tolist(), accelerated)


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
    if len(family.parameters) != 2:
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


def _times(fitted: Fitted) -> Floats:
    """Evenly spaced for the survival curve, and in logs for the probability plot."""
    sample = fitted.analysis.likelihood.sample
    end = float(sample.duration) or 1.0
    first = float(sample.time[(sample.failed > 0) & (sample.time > 0)].min(initial=end))
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    evenly = np.linspace(0, end * 1.15, 41)[1:]
    return np.unique(np.concatenate([evenly, np.geomspace(first / margin, end * margin, 40)]))
