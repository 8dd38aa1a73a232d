"""A simulation's sums as its typed result, with warnings about the tests that its figures leave out."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.arrays import Floats
from lifetest.fitting.estimators import BAYESIAN, Estimator
from lifetest.fitting.quantities import Quantity
from lifetest.fitting.words import joined
from lifetest.prose import capitalised
from lifetest.results.rows import Group, LevelGroup, PlanFields
from lifetest.results.simulation import Performance, SimulatedMean, Simulation, SimulationRun
from lifetest.sample import GROUPS
from lifetest.simulation.trials import MEASURES, OUTCOMES, Totals, Trials

if TYPE_CHECKING:
    from lifetest.study import Study


def summarise(study: "Study", trials: Trials, totals: Totals, run: SimulationRun) -> Simulation:
    settings = trials.settings
    arms = list(trials.experiment.arms.values())
    rows = [
        _performance(trials, estimator, quantity, dict(zip(MEASURES, measures[:, column], strict=True)))
        for estimator, measures in zip(trials.estimators, totals.measures, strict=True)
        for column, quantity in enumerate(settings.quantities)
    ]
    outcomes: dict[str, Any] = {
        name: _mean(sums) for name, sums in zip(OUTCOMES, totals.outcomes, strict=True) if sums[0]
    }
    groups = {
        name: Group(units=arm.units, failures=len(arm.scheme), scheme=list(arm.scheme))
        for name, arm in zip(GROUPS, arms, strict=False)
    }
    scheme = "/".join(_scheme_text(arm.scheme) for arm in arms) or "none"
    levels = [
        LevelGroup(
            stress=arm.level,
            units=arm.units,
            failures=len(arm.scheme) if study.failures else None,
            scheme=list(arm.scheme),
        )
        for arm in arms
        if study.stress
    ]
    if levels:
        counts = [count for arm in arms for count in arm.scheme]
        scheme = PlanFields(units=0, failures=None, scheme=counts, groups=levels).scheme_text
    scaling = trials.experiment.scaling
    lives = f"{capitalised(settings.family.title)} lives"
    if scaling:
        lives += (
            f" carried to {scaling.in_words(scaling.relation.use)} by the {scaling.relation.title} relation"
        )
    bayesian = any(each.method in BAYESIAN for each in trials.estimators)
    return Simulation(
        name=study.name,
        time_unit=study.time_unit,
        model=settings.family.name,
        censoring=study.design.name,
        units=sum(arm.units for arm in arms),
        failures=sum(arm.design.draws_needed(arm.units, arm.scheme) for arm in arms) if study.failures else 0,
        scheme=[count for arm in arms for count in arm.scheme],
        setting=f"{study.design.name} censoring, scheme {scheme}, {lives}",
        replicates=trials.replicates,
        seed=trials.seed,
        level=settings.level,
        truth="prior" if study.belief.bayesian else "planning values",
        estimators=rows,
        **outcomes,
        study=study.tables,
        groups=levels or (groups if arms[1:] else None),
        priors=dict(settings.priors.texts) if bayesian else None,
        loss=str(settings.loss) if bayesian else None,
        warnings=[*study.warnings, *_warnings(rows, trials)],
        run=run,
    )


def _scheme_text(scheme: Iterable[int]) -> str:
    runs = [(count, len(list(run))) for count, run in groupby(scheme)]
    return ",".join(
        f"{count}*{times}" if times > 2 else ",".join([str(count)] * times) for count, times in runs
    )


def _mean(sums: Floats) -> SimulatedMean:
    count, total, squares = sums
    variance = np.maximum(squares / count - (total / count) ** 2, 0.0)
    return SimulatedMean(mean=total / count, se=np.sqrt(variance / (count - 1)))


def _performance(
    trials: Trials, estimator: Estimator, quantity: Quantity, sums: dict[str, Floats]
) -> Performance:
    truth = None
    if not trials.truth.bayesian:
        theta = [np.array(part) for part in trials.truth.centre]
        theta += [np.array(trials.coefficient.coordinate(0.0))] if trials.coefficient else []
        truth = float(quantity.value(quantity.working(trials.settings.family, theta)))
    figures: dict[str, Any] = {}
    for name in MEASURES[:-1]:
        found = _mean(sums[name])
        exists = not (name == "log_mse" and quantity.signed)
        figures |= {name: found.mean if exists else None, f"{name}_se": found.se if exists else None}
    intervals = int(sums["coverage"][0])
    return Performance(
        method=estimator.method,
        interval=estimator.interval,
        quantity=quantity.name or quantity.kind,
        p=quantity.at if quantity.kind == "quantile" else None,
        at=quantity.at if quantity.kind in ("reliability", "hazard") else None,
        label=quantity.label,
        truth=truth,
        **figures,
        no_estimate=trials.replicates - int(sums["bias"][0]),
        no_interval=trials.replicates - intervals,
        unbounded=intervals - int(sums["width"][0]),
        median_instead=int(sums["median_instead"][1]),
    )


def _warnings(rows: list[Performance], trials: Trials) -> list[str]:
    warnings = []
    of_all = f"of {trials.replicates:,} tests"
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        if missing := min(row.no_estimate for row in own):
            warnings.append(
                f"The {method} estimate does not exist in {missing:,} {of_all}. Its figures leave those out."
            )
        if extra := [row for row in own if row.no_estimate > missing]:
            warnings.append(
                f"For {_listed(extra)}, the {method} estimate or the true value is missing or infinite in up "
                f"to {max(row.no_estimate for row in extra):,} {of_all}."
            )
        if gaps := [row for row in own if row.no_interval > missing]:
            warnings.append(
                f"The {_listed(gaps, lambda row: row.interval)} intervals do not exist in up to "
                f"{max(row.no_interval for row in gaps):,} {of_all}, as on the boundary. Coverage leaves "
                "those out."
            )
        if medians := [row for row in own if row.median_instead]:
            warnings.append(
                f"For {_listed(medians)}, the {method} estimate is the posterior median in up to "
                f"{max(row.median_instead for row in medians):,} {of_all}, where the posterior's far tail "
                "would set it."
            )
    if open_ended := [row for row in rows if row.unbounded]:
        warnings.append(
            f"For {_listed(open_ended)}, the interval has no upper limit in up to "
            f"{max(row.unbounded for row in open_ended):,} {of_all}. Widths leave those out."
        )
    shaky = [row for row in rows if _is_shaky(row.mse, row.mse_se) or _is_shaky(row.width, row.width_se)]
    if shaky and trials.replicates >= 500:
        warnings.append(
            f"A few tests dominate the MSE or the width for {_listed(shaky)}, whose true means may be "
            "infinite. Compare the MSE of the log instead."
        )
    if not trials.settings.ends_at_failure and any(row.interval == "exact" for row in rows):
        warnings.append(
            "This test can end at a fixed time, so the chi-square interval is conservative, not exact."
        )
    return warnings


def _listed(rows: list[Performance], word: Callable[[Performance], str] = lambda row: row.label) -> str:
    return joined(list(dict.fromkeys(map(word, rows))))


def _is_shaky(mean: float | None, se: float | None) -> bool:
    return bool(mean and se and se > 0.3 * mean)
