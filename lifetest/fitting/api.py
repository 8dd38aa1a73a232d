"""`fit`: estimates from a finished test."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.data import Data, DataSource, read_data
from lifetest.designs import TypeOne
from lifetest.errors import InputError, whole
from lifetest.families import CONSTANTS, FAMILIES
from lifetest.fitting import experiment, options
from lifetest.fitting.estimators import BAYESIAN, Estimator, Settings
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.kaplan_meier import KaplanMeier
from lifetest.fitting.losses import read_loss
from lifetest.fitting.priors import PriorSource, Stated, applicable, read_priors
from lifetest.fitting.quantities import list_quantities
from lifetest.fitting.records import Record
from lifetest.fitting.results import MOST_DRAWS, FitResult, ModelComparison
from lifetest.output import Place, output_folder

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
    study: "StudySource | None" = None,
    scheme: "SchemeSource | None" = None,
    resamples: int = 2000,
    seed: int = 0,
    m1: int | None = None,
    draws: int = 0,
    out: Place | None = None,
    **reading: Any,
) -> FitResult | ModelComparison:
    """Fits a family, or with model="all" compares the families.

    `data` is a path, a DataFrame or a dict of columns, and `reading` takes the options of `read_data`.
    `prior` is a dict such as {"shape": "between(1.5, 3)"}. A `study` lends its family, priors and time unit,
    and with a `scheme` its design. `out` is a folder for the report, the JSON and `draws` posterior draws.
    """
    stated, plan = read_priors(prior), options.read_study(study)
    estimator = options.read_estimator(method, interval, stated, loss)
    compare = isinstance(model, str) and model.strip().lower() == "all"
    family = "all" if compare else options.read_family(model, plan)
    if whole("--draws", draws, 0, MOST_DRAWS) and (
        compare or out is None or estimator.method not in BAYESIAN
    ):
        raise InputError(
            "--draws writes draws.csv for a Bayesian fit of one family. It needs --method bayes and --out."
        )
    folder = None if out is None else output_folder(out, FitResult.JSON_NAME)
    table = read_data(data, **reading)
    shared, warnings = _design(table, plan, scheme, estimator)
    shared |= {
        "level": options.read_level(level),
        "loss": read_loss(loss),
        "resamples": options.read_resamples(resamples),
    }
    quantiles = options.read_quantiles(quantile, plan)
    end = float(table.groups[0].time[-1])
    times = options.read_times(at) or [end] * (end > 0)
    seed, m1 = options.read_seed(seed), None if m1 is None else whole("--m1", m1, 1, 10**9)

    def fit_family(name: str, given: dict[str, Stated], stage: int | None) -> Fitted:
        priors = options.priors_for(name, given, plan, table.accelerated, estimator.method in BAYESIAN)
        quantities = list_quantities(priors.belief.model, table.accelerated, quantiles, times)
        settings = Settings(priors, quantities, size=options.grid_size(priors, table), **shared)
        return Fitted(table, settings, estimator, seed, stage)

    context = {"time_unit": options.time_unit(table, plan), "data": table.to_dict()}
    warnings = [*table.warnings, *warnings, *options.unit_warnings(table, plan)]
    result: FitResult | ModelComparison
    with np.errstate(all="ignore"):
        if compare:
            fits, skipped = {}, {}
            for name, given in _candidates(stated, plan, table).items():
                try:
                    fits[name] = fit_family(name, given, m1 if name == "linear-hazard" else None)
                except InputError as error:
                    skipped[name] = str(error)
            result = _compare(fits, skipped, context, warnings)
        else:
            fitted = fit_family(family, stated, m1)
            result = FitResult(fitted.document | context | {"warnings": warnings + fitted.warnings}, fitted)
    if folder is not None:
        result.save(folder)
        if draws and isinstance(result, FitResult):
            result.save_draws(folder / "draws.csv", draws, seed)
    return result


def _design(
    data: Data, study: "Study | None", scheme: "SchemeSource | None", estimator: Estimator
) -> tuple[Record, list[str]]:
    """How the test was run, as far as the estimator needs to know."""
    ends_at_failure = all(map(experiment.ends_at_failure, data.groups))
    if (
        scheme is None
        and study is not None
        and isinstance(study.design, TypeOne)
        and len(study.design.times) == 1
    ):
        scheme = ()
    if scheme is not None:
        if study is None:
            raise InputError("--scheme needs --study, which says under what design the scheme was run.")
        run = experiment.planned(study, scheme)
        warnings = experiment.departures(run, data)
        return {"experiment": run, "ends_at_failure": run.ends_at_failure and ends_at_failure}, warnings
    timed = study is not None and bool(study.design.times)
    if estimator.interval.startswith("bootstrap"):
        if study is not None and timed:
            raise InputError(
                f"The bootstrap reruns the {study.design.name} test, so add --scheme with the planned "
                "withdrawals."
            )
        run, warnings = experiment.shown_by(data)
        return {"experiment": run, "ends_at_failure": ends_at_failure}, warnings
    if study is None or not timed:
        return {"ends_at_failure": ends_at_failure}, []
    # Exact intervals need the design, but take the withdrawals from the data.
    run = experiment.Experiment((experiment.Arm(study.design, data.units, ()),))
    return {"experiment": run, "ends_at_failure": run.ends_at_failure and ends_at_failure}, []


def _candidates(stated: dict[str, Stated], study: "Study | None", data: Data) -> dict[str, dict[str, Stated]]:
    """The families to compare, each with the priors that it can use. Those with a constant need it given."""
    own = study.belief.model.name if study else None
    candidates = {name: applicable(name, stated, data.accelerated) for name in FAMILIES}
    candidates = {
        name: given
        for name, given in candidates.items()
        if name not in CONSTANTS or name == own or (CONSTANTS[name] in given and given[CONSTANTS[name]].fixed)
    }
    for name in stated.keys() - {name for given in candidates.values() for name in given}:
        raise InputError(f"--prior {name}: no family can use it in this form. Remove it.")
    return candidates


def _compare(
    fits: dict[str, Fitted], skipped: dict[str, str], context: Record, warnings: list[str]
) -> ModelComparison:
    key = "dic" if any("dic" in fitted.document for fitted in fits.values()) else "aic"
    skipped |= {
        name: " ".join(fitted.warnings) or "Its criterion is not finite."
        for name, fitted in fits.items()
        if fitted.document[key] is None
    }
    ranked = sorted(
        (fitted for name, fitted in fits.items() if name not in skipped),
        key=lambda fitted: fitted.document[key],
    )
    if not ranked:
        raise InputError(f"No family could be fitted. {next(iter(skipped.values()))}")
    best, data = ranked[0].document, ranked[0].data
    results = {
        fitted.model.name: FitResult(fitted.document | context | {"warnings": fitted.warnings}, fitted)
        for fitted in ranked
    }
    close = [fitted.model.name for fitted in ranked if fitted.document[key] - best[key] < 2]
    estimate = KaplanMeier(data.groups[0], best["level"])
    document = {
        "model": "all",
        **{name: best[name] for name in ("method", "interval", "level", "units", "failures")},
        "criterion": key,
        "best": best["model"],
        "as_good": close[1:],
        "models": [
            fitted.document | {"difference": fitted.document[key] - best[key], "warnings": fitted.warnings}
            for fitted in ranked
        ],
        "skipped": [{"model": name, "reason": reason} for name, reason in skipped.items()],
        "kaplan_meier": {
            "quantiles": [{"p": row["p"]} | estimate.quantile(row["p"]) for row in best["quantiles"]],
            "reliability": [
                {"at": row["at"]} | estimate.reliability(row["at"]) for row in best["reliability"]
            ],
            "steps": estimate.steps(),
        },
        **context,
        "warnings": warnings
        + [f"{name} was left out. {reason}" for name, reason in skipped.items()]
        + _shared_warnings(ranked),
    }
    return ModelComparison(document, results)


def _shared_warnings(ranked: list[Fitted]) -> list[str]:
    families: dict[str, list[str]] = {}
    for fitted in ranked:
        for warning in fitted.warnings:
            families.setdefault(warning, []).append(fitted.model.name)
    return [f"{', '.join(names)}: {warning}" for warning, names in families.items()]
