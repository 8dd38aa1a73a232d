"""`fit`: estimates from a finished test."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.belief import Belief
from lifetest.data import Data, DataSource
from lifetest.designs.base import Arm
from lifetest.engine.posterior import Size
from lifetest.errors import InputError, whole
from lifetest.families import FAMILIES
from lifetest.families.sums import Sums
from lifetest.fitting import comparison, experiment, groups, options
from lifetest.fitting.estimators import BAYESIAN, Estimator, Settings
from lifetest.fitting.experiment import Experiment
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.losses import read_loss
from lifetest.fitting.priors import PriorSource, make_priors, read_priors
from lifetest.fitting.quantities import at_levels, list_quantities
from lifetest.fitting.results import MOST_DRAWS, FitResult, GroupedFits, ModelComparison
from lifetest.fitting.stress_options import StressOptions, check_levels
from lifetest.output import Place, output_folder
from lifetest.results.fit import Fit
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.schemes import SchemeSource
    from lifetest.study import Study, StudySource


def fit(
    data: DataSource,
    model: str | None = None,
    *,
    method: str | None = None,
    prior: PriorSource = None,
    loss: str | None = None,
    interval: str | None = None,
    level: float = 0.95,
    quantile: options.Numbers = None,
    at: options.Numbers = None,
    stress_model: str | None = None,
    use: float | str | None = None,
    study: "StudySource | None" = None,
    scheme: "SchemeSource | None" = None,
    resamples: int = 2000,
    seed: int = 0,
    m1: int | None = None,
    draws: int = 0,
    out: Place | None = None,
    **reading: Any,
) -> FitResult | ModelComparison | GroupedFits:
    """Fits a family, or with model="all" compares the families, or with `by` fits each group apart.

    `data` is a path, a DataFrame or a dict of columns, and `reading` takes the options of `read_data`.
    `prior` is a dict such as {"shape": "between(1.5, 3)"}. A `study` lends its family, priors and time unit,
    and with a `scheme` its design. `out` is a folder for the report, the JSON and `draws` posterior draws.
    With a `stress_column` and a `stress_model`, or a study that has [stress], lives are those at `use`.
    """
    stated = read_priors(prior)
    plan = options.read_study(study)
    estimator = options.read_estimator(method, interval, stated, loss)
    bayesian = estimator.method in BAYESIAN
    compare = isinstance(model, str) and model.strip().lower() == "all"
    family = "all" if compare else options.read_family(model, plan)
    if whole("--draws", draws, 0, MOST_DRAWS) and (compare or out is None or not bayesian):
        raise InputError(
            "--draws writes draws.csv for a Bayesian fit of one family. It needs --method bayes and --out."
        )
    folder = None if out is None else output_folder(out, FitResult.JSON_NAME)
    planned = None if scheme is None or plan is None else experiment.planned(plan, scheme)
    stress = StressOptions(stress_model, use, plan)
    units = [arm.units for arm in planned.arms.values()] if planned else ()
    table = options.read_table(data, stress.for_reading(reading), plan, units)
    table, stated = stress.applied(table, stated, bayesian)
    if table.parts:
        clashes = {"--model all": compare, "--scheme": scheme is not None, "--draws": draws > 0}
        for option in (option for option, used in clashes.items() if used):
            raise InputError(
                f"--by fits one family to several tests, so it does not go with {option}. Remove one."
            )
    if scheme is not None and plan is None:
        raise InputError("--scheme needs --study, which says under what design the scheme was run.")
    level = options.read_level(level)
    chosen_loss = read_loss(loss)
    resamples = options.read_resamples(resamples)
    quantiles = options.read_quantiles(quantile, plan)
    end = min(float(part.groups[0].time[-1]) for part in table.parts.values() or [table])
    times = options.read_times(at) or (plan and plan.ages) or [end] * (end > 0)
    seed = options.read_seed(seed)
    m1 = None if m1 is None else whole("--m1", m1, 1, 10**9)
    given = {family: stated}
    if compare:
        own = plan.belief.model.name if plan else None
        given = comparison.candidates(stated, own, experiment.sample_of(table)[1])
    context = options.about_data(table, plan)
    warnings = options.input_warnings(table, plan)

    def fit_family(name: str, part: Data = table) -> Fitted:
        sample, relation = experiment.sample_of(part)
        about_levels = check_levels(part, stated)
        run, design_warnings = _experiment(part, plan, planned, estimator, whole_test=part is table)
        warnings.extend(warning for warning in about_levels + design_warnings if warning not in warnings)
        priors = make_priors(name, given[name], plan, relation, bayesian)
        ends_at_failure = not part.running and all(group.failed[-1] > 0 for group in part.groups)
        settings = Settings(
            priors,
            relation,
            list_quantities(priors.belief.model, relation, quantiles, times)
            + at_levels(part.scaling, part.levels, quantiles),
            _grid_size(priors.belief, sample),
            level,
            chosen_loss,
            run,
            ends_at_failure and (run is None or run.ends_at_failure),
            resamples,
            slices=49 if sample.has_intervals else 97,  # each slice then costs a search
        )
        takes_m1 = not compare or FAMILIES[name].has_credible_trapezoid
        return Fitted(part, settings, estimator, seed, m1 if takes_m1 else None)

    result: FitResult | ModelComparison | GroupedFits
    with np.errstate(all="ignore"):
        if compare:
            result = comparison.compare(list(given), fit_family, context, warnings)
        elif table.parts:
            result = groups.fit_groups(table, partial(fit_family, family), context, warnings)
        else:
            fitted = fit_family(family)
            result = FitResult(
                Fit(**fitted.result.given(), **context, warnings=warnings + fitted.warnings), fitted
            )
    if folder is not None:
        result.save(folder)
        if draws and isinstance(result, FitResult):
            result.save_draws(folder / "draws.csv", draws, seed)
    return result


def _experiment(
    data: Data, study: "Study | None", planned: Experiment | None, estimator: Estimator, whole_test: bool
) -> tuple[Experiment | None, list[str]]:
    """How the test was run, as far as the estimator needs to know, and warnings about that."""
    inspected = planned is not None and planned.design.has_inspections
    if data.has_late_entries or (data.has_intervals and not inspected):
        return None, []  # no design that is known could have given such data
    if data.running and estimator.interval.startswith("bootstrap"):
        raise InputError(
            "The bootstrap reruns a whole test, and this one is still running. Use --interval likelihood."
        )
    reruns = estimator.interval.startswith("bootstrap")
    if study is not None and ("stress" in study.tables) != bool(data.levels):
        if planned is not None:
            raise InputError("--scheme needs levels of stress in both the study and the data, or in neither.")
        study = None  # its design is not that of this test
    # A test at several levels may have strayed from its study's split, which matters only to a rerun.
    follows_study = whole_test and (reruns or not data.levels)
    if planned is None and follows_study and study is not None and not study.design.needs_scheme:
        planned = experiment.planned(study, ())
    if planned is not None:
        warnings = experiment.departures(planned, data)
        return Experiment.like(data, list(planned.arms.values())), warnings
    if study is None or not study.design.times:
        return experiment.shown_by(data) if reruns else (None, [])
    if reruns:
        raise InputError(
            f"The bootstrap reruns the {study.design.name} test, so add --scheme with the planned "
            "withdrawals."
        )
    # Exact intervals need the design, but take the withdrawals from the data.
    return Experiment.of([Arm(study.design, data.units, ())]), []


def _grid_size(belief: Belief, sample: Sample) -> Size:
    """Fewer points with more axes, and with many rows, which cost more and make a posterior near normal."""
    axes, rows = len(belief.every_axis), len(sample.time)
    conjugate = bool(belief.conjugate_priors) and not sample.has_intervals
    if axes == 1:
        return Size(513, 1025)
    if axes == 2 and belief.model.sums is Sums:  # a family with no fast path may have slow inverses too
        return Size(129, 49)
    if axes == 2:
        return Size(513, 129) if rows <= 60 or conjugate else Size(257, 65) if rows <= 200 else Size(129, 49)
    if axes == 3:
        return Size(65, 49) if conjugate else Size(41, 41) if rows <= 60 else Size(25, 25)
    return Size(25, 25) if conjugate else Size(17, 21)
