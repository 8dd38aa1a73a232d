"""`fit --model all`: the families ranked by AIC or DIC, beside the estimate that assumes none."""

from collections.abc import Callable

from lifetest.errors import InputError
from lifetest.families import FAMILIES
from lifetest.fitting.fitted import Fields, Fitted
from lifetest.fitting.nonparametric import Nonparametric
from lifetest.fitting.priors import applicable
from lifetest.fitting.results import FitResult, ModelComparison
from lifetest.fitting.words import shared_warnings
from lifetest.results.fit import FamilyComparison, Fit, KaplanMeierFit, RankedFit, SkippedFamily
from lifetest.sample import Sample
from lifetest.stating import Stated
from lifetest.stress import Relation

_AS_GOOD = 2.0  # a difference in AIC or DIC that tells nothing


def candidates(
    stated: dict[str, Stated], own: str | None, relation: Relation | None
) -> dict[str, dict[str, Stated]]:
    """The families to compare, each with the priors that it can use. `own` is the study's family."""
    usual_keys = {key for family in FAMILIES.values() if family.always_compared for key in family.all_keys()}
    chosen = {}
    for name, family in FAMILIES.items():
        given = applicable(family, stated, relation)
        wanted = family.always_compared or bool(given.keys() & set(family.all_keys()) - usual_keys)
        if family.constant is not None and family.constant not in family.parameters:
            wanted &= family.constant in given and given[family.constant].fixed
        if wanted or name == own:
            chosen[name] = given
    for name in stated.keys() - {name for given in chosen.values() for name in given}:
        raise InputError(f"--prior {name}: no family can use it in this form. Remove it.")
    return chosen


def compare(
    names: list[str], fit_family: Callable[[str], Fitted], context: Fields, warnings: list[str]
) -> ModelComparison:
    """`context` holds the fields that say what data were fitted."""
    scored, skipped = [], {}
    for name in names:
        try:
            fitted = fit_family(name)
        except InputError as error:
            skipped[name] = str(error)
            continue
        if fitted.result.information_criterion is None:
            skipped[name] = " ".join(fitted.warnings) or "Its criterion is not finite."
        else:
            scored.append((fitted.result.information_criterion, fitted))
    if not scored:
        raise InputError(f"No family could be fitted. {next(iter(skipped.values()))}")
    scored.sort(key=lambda pair: pair[0])
    ranked = [fitted for _, fitted in scored]
    models = [
        RankedFit(**fitted.result.given(), difference=score - scored[0][0], warnings=fitted.warnings)
        for score, fitted in scored
    ]
    best = models[0]
    left_out = [f"{name} was left out. {reason}" for name, reason in skipped.items()]
    comparison = FamilyComparison(
        model="all",
        method=best.method,
        interval=best.interval,
        level=best.level,
        units=best.units,
        failures=best.failures,
        criterion="dic" if best.bayesian else "aic",
        best=best.model,
        as_good=[each.model for each in models[1:] if each.difference < _AS_GOOD],
        models=models,
        skipped=[SkippedFamily(model=name, reason=reason) for name, reason in skipped.items()],
        kaplan_meier=None if best.stress else _without_family(ranked[0].data.groups[0], best),
        **context,
        warnings=warnings
        + left_out
        + shared_warnings({fitted.family.name: fitted.warnings for fitted in ranked}),
    )
    fits = {
        fitted.family.name: FitResult(
            Fit(**fitted.result.given(), **context, warnings=fitted.warnings), fitted
        )
        for fitted in ranked
    }
    return ModelComparison(comparison, fits)


def _without_family(sample: Sample, best: RankedFit) -> KaplanMeierFit:
    estimate = Nonparametric(sample, best.level)
    return KaplanMeierFit(
        estimator="Turnbull" if sample.has_intervals else None,
        given_survival_to=estimate.since or None,
        quantiles=[estimate.quantile(life.p) for life in best.quantiles],
        reliability=[estimate.reliability(row.at) for row in best.reliability],
        steps=estimate.steps(),
    )
