"""Says why a fit has no answer, and what to do instead."""

import numpy as np

from lifetest.data import Data
from lifetest.errors import InputError
from lifetest.families import LinearHazard, Model, ProportionalHazards
from lifetest.fitting.exact import log_exposure
from lifetest.engine.maximum import Maximum
from lifetest.fitting.priors import PriorSet


def check_support(model: Model, data: Data) -> None:
    """Refuses a failure at a time when the family allows none."""
    earliest = min(float(np.where(group.failed > 0, group.time, np.inf).min()) for group in data.groups)
    place = f"{data.source}, row {data.earliest_failure_row}"
    if model.threshold:
        if earliest < model.threshold:
            raise InputError(
                f"{place}: the failure at time {earliest:g} comes before the Pareto scale of "
                f"{model.threshold:g}, when none can. Correct the time, or lower the scale."
            )
    elif earliest == 0 and not (isinstance(model, LinearHazard) or getattr(model, "power", 0) == 1):
        raise InputError(
            f"{place}: a failure at time 0 (zero) cannot happen in the {model.name} family. Enter its true "
            "time, delete the row if the unit was dead on arrival, or use the exponential or linear-hazard "
            "family."
        )


def check_proper(proper: bool, priors: PriorSet, data: Data) -> None:
    if proper:
        return
    stated = ", ".join(f"{name} = {text}" for name, text in priors.texts.items())
    why = "no unit failed" if not data.failures else "these data do not make up for priors so vague"
    raise InputError(
        f"The posterior is improper, or too spread out to compute, with {stated}: {why}. Give proper priors, "
        f'such as --prior "{priors.belief.axes[0].name}=between(low, high)", for every parameter.'
    )


def bayes_advice(priors: PriorSet) -> str:
    example = f'--prior "{priors.belief.axes[0].name}=between(low, high)"'
    return f"a Bayesian fit: --method bayes, with priors such as {example}"


def check_bound(maximum: Maximum, priors: PriorSet, data: Data, method: str) -> None:
    """For data without a maximum-likelihood estimate: refuses them, unless a one-sided bound exists."""
    model, use = maximum.model, data.groups[0]
    proportional = isinstance(model, ProportionalHazards)
    if use.time[-1] == 0 or (proportional and np.isneginf(log_exposure(maximum.likelihood.use)[0])):
        raise InputError("No estimate exists, since no unit spent any time at risk. Check the times.")
    if proportional and not data.failures and not data.accelerated and method == "mle":
        return
    if not data.failures:
        why = "there are no failures"
    elif not use.failures:
        why = "there are no failures under use conditions, so the acceleration has no limit"
    elif not len(maximum.tests):
        why = (
            f"every failure is at the largest time, {use.time[-1]:g}, so the likelihood keeps rising as the "
            "spread of lives shrinks"
        )
    else:
        why = "the likelihood has no highest point that arithmetic can resolve"
    needed = "" if method == "mle" else f", which --method {method} needs,"
    shape_helps = model.name == "weibull" and not proportional and (use.failures or not data.accelerated)
    fix = 'Give the shape, as in --prior "shape=known(2)", or use' if shape_helps else "Use"
    raise InputError(
        f"No maximum-likelihood estimate{needed} exists for the {model.name} family: {why}. "
        f"{fix} {bayes_advice(priors)}."
    )
