"""`fit --by`: one fit for each group, and a likelihood-ratio test of whether the groups differ."""

from collections.abc import Callable

from lifetest.data import Data
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.fitting.fitted import Fields, Fitted
from lifetest.fitting.peaks import FEW_FAILURES, free_parameters, highest_log_likelihood, ratio_test
from lifetest.fitting.results import FitResult, GroupedFits
from lifetest.fitting.words import joined, shared_warnings
from lifetest.results.estimates import RatioTest
from lifetest.results.fit import Fit, FitByGroup, GroupFit, UnfittedGroup


def fit_groups(
    data: Data, fit_part: Callable[[Data], Fitted], context: Fields, warnings: list[str]
) -> GroupedFits:
    """A group that has no estimate keeps its place, with the reason."""
    groups: list[GroupFit | UnfittedGroup] = []
    fits: dict[str, Fitted] = {}
    refusals: dict[str, str] = {}
    for name, part in data.parts.items():
        try:
            fitted = fits[name] = fit_part(part)
            groups.append(GroupFit(name=name, **fitted.result.given(), warnings=fitted.warnings))
        except InputError as error:
            refusals[name] = str(error)
            groups.append(
                UnfittedGroup(name=name, units=part.units, failures=part.failures, refused=str(error))
            )
    if not fits:
        raise InputError(f"No group could be fitted. {next(iter(refusals.values()))}")
    first = next(iter(fits.values()))
    difference, about_test = _difference(data, first.family)
    result = FitByGroup(
        model=first.result.model,
        family_title=first.result.family_title,
        method=first.estimator.method,
        interval=first.estimator.interval,
        level=first.result.level,
        units=data.units,
        failures=data.failures,
        by=data.columns.get("by", "group"),
        groups=groups,
        difference=difference,
        **context,
        warnings=[
            *warnings,
            *(f"{name} has no fit. {reason}" for name, reason in refusals.items()),
            *about_test,
            *shared_warnings({name: fitted.warnings for name, fitted in fits.items()}),
        ],
    )
    each = {
        name: FitResult(
            Fit(
                **fitted.result.given(),
                time_unit=result.time_unit,
                data=fitted.data.reading,
                warnings=fitted.warnings,
            ),
            fitted,
        )
        for name, fitted in fits.items()
    }
    return GroupedFits(result, each, data)


def _difference(data: Data, family: Family) -> tuple[RatioTest | None, list[str]]:
    """Sets one fit to all units against a fit for each group, by maximum likelihood whatever the method."""
    untested = "There is no test of a difference, since"
    if len(data.parts) < 2:
        return None, [f"{untested} there is only one group."]
    if any(part.accelerated != data.accelerated for part in data.parts.values()):
        return None, [f"{untested} only some groups have units under stress."]
    # Without failures the likelihood has no peak, but it rises to 1 as lives grow.
    peaks = {
        name: highest_log_likelihood(family, part) if part.failures else 0.0
        for name, part in data.parts.items()
    }
    pooled = highest_log_likelihood(family, data)
    missing = [name for name, peak in peaks.items() if peak is None]
    if missing or pooled is None:
        return None, [
            f"{untested} the likelihood has no maximum for {joined(missing or ['all units together'])}."
        ]
    freedom = (len(peaks) - 1) * free_parameters(family, data)
    test = ratio_test(sum(peak or 0.0 for peak in peaks.values()), pooled, freedom)
    few = [name for name, part in data.parts.items() if part.failures < FEW_FAILURES]
    if not few:
        return test, []
    return test, [
        f"With fewer than {FEW_FAILURES} failures in {joined(few)}, the test's p-value is only rough."
    ]
