"""Says why a fit has no answer, and what to do instead."""

import numpy as np

from lifetest.data import Data
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import fails_at_one_end, is_spike, too_few_ages
from lifetest.engine.posterior import Posterior
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.fitting.priors import PriorSet


def check_support(family: Family, data: Data) -> None:
    """Refuses a failure at a time when the family allows none, and stress that it cannot follow."""
    if data.scaling is not None:
        data.scaling.relation.check_family(family, "--stress-model")
    earliest = min(float(np.where(group.failed > 0, group.time, np.inf).min()) for group in data.groups)
    if reason := family.refuses_failure_at(earliest):
        raise InputError(f"{data.source}, row {data.earliest_failure_row}: {reason}")


def check_proper(posterior: Posterior, priors: PriorSet) -> None:
    if posterior.proper[0]:
        return
    stated = ", ".join(f"{name} = {text}" for name, text in priors.texts.items())
    why = (
        "these data do not make up for priors so vague"
        if posterior.likelihood.failures[0]
        else "no unit failed"
    )
    raise InputError(
        f"The posterior is improper, or too spread out to compute, with {stated}: {why}. Give proper priors, "
        f"such as {_example(priors)}, for every parameter."
    )


def bayes_advice(priors: PriorSet) -> str:
    return f"a Bayesian fit: --method bayes, with priors such as {_example(priors)}"


def check_bound(likelihood: Likelihood, priors: PriorSet, method: str) -> None:
    """For data without a maximum-likelihood estimate: refuses them, unless a one-sided bound exists."""
    family = likelihood.family
    failures = likelihood.failures[0]
    at_risk = likelihood.sample.duration > 0
    if family.has_known_baseline:
        at_risk = likelihood.log_exposure([0.0])[0] > -np.inf
    if not at_risk and not likelihood.has_intervals:
        raise InputError("No estimate exists, since no unit spent any time at risk. Check the times.")
    if family.has_known_baseline and not failures and likelihood.relation is None and method == "mle":
        return
    needed = "" if method == "mle" else f", which --method {method} needs,"
    if failures and likelihood.relation is not None and fails_at_one_end(likelihood)[0]:
        name = likelihood.relation.parameter
        level = next(stress for stress, units in likelihood.levels.items() if units.failures[0])
        raise InputError(
            f"No maximum-likelihood estimate{needed} exists: units failed only at the level {level:g}, so "
            f"the data limit {name} on one side alone. The other levels still count if you give it a prior, "
            f'as in --prior "{name}=between(low, high)", or fix it with --prior "{name}=known(value)".'
        )
    why, constant_helps = _why_no_maximum(likelihood)
    fix = "Use"
    if constant_helps and family.constant in family.parameters:
        fix = f'Give the {family.constant}, as in --prior "{family.constant}=known(2)", or use'
    raise InputError(
        f"No maximum-likelihood estimate{needed} exists for the {family.name} family: {why}. "
        f"{fix} {bayes_advice(priors)}."
    )


def _why_no_maximum(likelihood: Likelihood) -> tuple[str, bool]:
    """The reason, and whether knowing one parameter could help."""
    lowest = next(iter(likelihood.levels.values()))
    if not likelihood.failures[0]:
        return "there are no failures", likelihood.relation is None
    if likelihood.relation is not None and likelihood.relation.is_factor and not lowest.failures[0]:
        coefficient = likelihood.relation.parameter
        return (
            f"there are no failures under use conditions, so the {coefficient} has no limit",
            False,
        )
    if (
        likelihood.has_intervals
        and likelihood.log_exposure([0.0] * len(likelihood.family.parameters))[0] == -np.inf
    ):
        return "every unit had failed when it was first inspected", False
    if too_few_ages(likelihood)[0]:
        return f"units were inspected at fewer ages than the {likelihood.dimension} parameters need", True
    if is_spike(likelihood)[0]:
        where = f"is at the largest time, {lowest.sample.duration:g}"
        if len(likelihood.levels) > 1:
            where = "is at the largest time of its level"
        if likelihood.has_intervals:
            where = "could be at one and the same age"
        return f"every failure {where}, so the likelihood keeps rising as the spread of lives shrinks", True
    return "the likelihood has no highest point that arithmetic can resolve", True


def _example(priors: PriorSet) -> str:
    coefficient = priors.belief.coefficient
    vague = coefficient is not None and coefficient.name in priors.defaults and coefficient.kind == "signed"
    return f'--prior "{priors.belief.every_axis[-1 if vague else 0].name}=between(low, high)"'
