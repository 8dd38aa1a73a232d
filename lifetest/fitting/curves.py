"""The numbers behind a fit's plots."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from lifetest.fitting import joint
from lifetest.fitting.estimators import BAYESIAN, Analysis, Estimator
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.kaplan_meier import KaplanMeier
from lifetest.fitting.losses import SQUARED
from lifetest.engine.posterior import Size
from lifetest.engine.profile import Rim
from lifetest.fitting.quantities import Quantity
from lifetest.fitting.records import Record


def observed(fitted: Fitted) -> list[Record]:
    """For each group, the Kaplan–Meier steps, the plotting positions and where units were withdrawn."""
    groups = []
    for sample in fitted.data.groups:
        estimate = KaplanMeier(sample, fitted.settings.level)
        times = sample.time[sample.withdrawn > 0]
        times = times[:: len(times) // 60 + 1]
        heights = np.concatenate([[1.0], estimate.survival])[
            np.searchsorted(estimate.time, times, side="right")
        ]
        groups.append(
            {
                "steps": estimate.steps(),
                "end": estimate.end,
                "positions": estimate.plotting_positions(),
                "withdrawn": {"time": times.tolist(), "reliability": heights.tolist()},
            }
        )
    return groups


def survival(fitted: Fitted, *, band: bool = True) -> Record:
    """Reliability over time. Its band is the fit's own interval at each time."""
    settings, times = fitted.settings, _times(fitted)
    method, interval = fitted.estimator
    quantities = [Quantity("reliability", at=float(time)) for time in times]
    quantities += [quantity for quantity in settings.quantities if quantity.name == "acceleration"]
    size = Size(min(settings.size.outer, 129), min(settings.size.inner, 65))
    analysis = Analysis(
        fitted.analysis.likelihood,
        replace(settings, quantities=quantities, size=size, loss=SQUARED),
        [fitted.seed],
    )
    if fitted.bound_only:
        found = fitted.estimates(analysis)
    elif method in BAYESIAN:
        found = analysis.estimates(Estimator("bayes" if method == "lindley" else method, "equal-tailed"))
    else:
        found = analysis.estimates(Estimator("mle", interval if band else "wald"))
    curve = {
        name: getattr(found, name)[0, : len(times)].clip(0, 1) for name in ("estimate", "lower", "upper")
    }
    if settings.accelerated:
        curve["accelerated"] = curve["estimate"] ** found.estimate[0, -1]
    return {"time": times.tolist()} | {name: values.tolist() for name, values in curve.items()}


def densities(fitted: Fitted) -> list[Record]:
    """The posterior density of each parameter and of the first life, over its log if that is wide."""
    if fitted.estimator.method not in BAYESIAN:
        return []
    posterior, found, curves = fitted.analysis.posterior_for(fitted.estimator.method), fitted.found, []
    quantities = fitted.settings.quantities
    first_life = next(quantity for quantity in quantities if quantity.kind == "quantile")
    chances = special.ndtr(np.linspace(-3.2, 3.2, 81))
    for column, quantity in enumerate(quantities):
        if (quantity.kind != "parameter" and quantity != first_life) or (
            quantity.name == "rate" and fitted.model.name == "weibull"
        ):
            continue
        working = posterior.spread(quantity).quantiles(chances)[0]
        values = quantity.value(working)
        logged = not quantity.signed and bool(values[-1] > 8 * values[40])
        axis = working / math.log(10) if logged else values
        middle, density = (axis[1:] + axis[:-1]) / 2, np.diff(chances) / np.diff(axis)
        shown = np.isfinite(middle) & np.isfinite(density) & (not logged or np.abs(middle) < 300)
        if shown.sum() > 10:
            curves.append(
                {
                    "name": quantity.label,
                    "is_time": quantity.kind == "quantile" or quantity.name == "scale",
                    "log": logged,
                    "value": (10 ** middle[shown] if logged else middle[shown]).tolist(),
                    "density": density[shown].tolist(),
                    **{
                        name: float(getattr(found, name)[0, column])
                        for name in ("estimate", "lower", "upper")
                    },
                }
            )
    return curves


def region(fitted: Fitted) -> Record | None:
    """The joint region of a family's two parameters."""
    model, level, method = fitted.model, fitted.settings.level, fitted.estimator.method
    if len(model.parameters) < 2:
        return None
    if method in BAYESIAN:
        theta = joint.densest_region(fitted.analysis.posterior_for(method), level)
    else:
        rim = Rim(fitted.analysis.maximum, math.sqrt(-2 * math.log1p(-level)), 65)
        loops = np.broadcast_arrays(*rim.theta)
        theta = [np.concatenate([part[0, :, 0], part[0, ::-1, 1]]) for part in loops]
    return {name: values.tolist() for name, values in model.values(theta).items()}


def _times(fitted: Fitted) -> np.ndarray:
    """Evenly spaced for the survival curve, and in logs for the probability plot."""
    groups = fitted.data.groups
    end = max(float(group.time[-1]) for group in groups) or 1.0
    failures = np.concatenate([group.time[(group.failed > 0) & (group.time > 0)][:1] for group in groups])
    first = float(failures.min(initial=end))
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    return np.unique(
        np.concatenate([np.linspace(0, end * 1.15, 41)[1:], np.geomspace(first / margin, end * margin, 40)])
    )
