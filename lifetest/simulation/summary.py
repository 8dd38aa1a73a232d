"""A simulation's sums as its JSON document, with warnings about the tests that its figures leave out."""

from typing import TYPE_CHECKING

import numpy as np

from lifetest.arrays import Floats
from lifetest.fitting.estimators import BAYESIAN
from lifetest.fitting.quantities import Quantity
from lifetest.fitting.records import Record, joined, number
from lifetest.simulation.trials import MEASURES, OUTCOMES, Sums, Trials
from lifetest.sample import GROUPS

if TYPE_CHECKING:
    from lifetest.study import Study


def _mean(sums: Floats) -> tuple[float | None, float | None]:
    """A mean and its Monte Carlo error."""
    count, total, squares = sums
    return number(total / count), number(
        np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0.0) / (count - 1))
    )


def simulation_record(study: "Study", trials: Trials, sums: Sums) -> Record:
    settings, rows = trials.settings, []
    assert settings.experiment is not None
    truth = [np.array(part) for part in study.belief.centre] + (
        [] if trials.log_factor is None else [trials.log_factor]
    )
    for estimator, measures in zip(trials.estimators, sums.measures, strict=True):
        for column, quantity in enumerate(settings.quantities):
            true = (
                None
                if study.belief.bayesian
                else number(quantity.value(quantity.working(settings.model, truth)))
            )
            figures = dict(zip(MEASURES, measures[:, column], strict=True))
            rows.append(estimator._asdict() | _row(quantity, true, figures, trials.replicates))
    arms, outcomes = settings.experiment.arms, dict(zip(OUTCOMES, sums.outcomes, strict=True))
    document: Record = {
        "name": study.name,
        "time_unit": study.time_unit,
        "model": settings.model.name,
        "censoring": study.design.name,
        "units": sum(arm.units for arm in arms),
        "failures": sum(len(arm.scheme) for arm in arms) if study.failures else 0,
        "scheme": [count for arm in arms for count in arm.scheme],
        "replicates": trials.replicates,
        "seed": trials.seed,
        "level": settings.level,
        "truth": "prior" if study.belief.bayesian else "planning values",
        "estimators": rows,
        **{
            name: dict(zip(("mean", "se"), _mean(outcomes[name]), strict=True))
            for name in OUTCOMES[2:]
            if outcomes[name][0]
        },
        **{
            f"observed_{name}": dict(zip(("mean", "se"), _mean(outcomes[name]), strict=True))
            for name in OUTCOMES[:2]
        },
        "study": study.tables,
    }
    if len(arms) == 2:
        document["groups"] = {
            name: {"units": arm.units, "failures": len(arm.scheme), "scheme": list(arm.scheme)}
            for name, arm in zip(GROUPS, arms, strict=True)
        }
    if any(each.method in BAYESIAN for each in trials.estimators):
        document |= {"priors": dict(settings.priors.texts), "loss": str(settings.loss)}
    return document | {"warnings": _warnings(rows, trials)}


def _row(quantity: Quantity, truth: float | None, figures: dict[str, Floats], replicates: int) -> Record:
    row: Record = {
        "quantity": quantity.name or quantity.kind,
        **quantity.key,
        "label": quantity.label,
        "truth": truth,
    }
    for name in MEASURES[:-1]:
        row[name], row[f"{name}_se"] = (
            (None, None) if name == "log_mse" and quantity.signed else _mean(figures[name])
        )
    intervals = int(figures["coverage"][0])
    return row | {
        "no_estimate": replicates - int(figures["bias"][0]),
        "no_interval": replicates - intervals,
        "unbounded": intervals - int(figures["width"][0]),
        "median_instead": int(figures["median_instead"][1]),
    }


def _warnings(rows: list[Record], trials: Trials) -> list[str]:
    warnings, of_all = [], f"of {trials.replicates:,} tests"
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        if missing := min(row["no_estimate"] for row in own):
            warnings.append(
                f"The {method} estimate does not exist in {missing:,} {of_all}. Its figures leave those out."
            )
        if extra := [row for row in own if row["no_estimate"] > missing]:
            warnings.append(
                f"For {joined(list(dict.fromkeys(row['label'] for row in extra)))}, the {method} estimate "
                "or the true value is missing or infinite in up to "
                f"{max(row['no_estimate'] for row in extra):,} {of_all}."
            )
        if gaps := [row for row in own if row["no_interval"] > missing]:
            warnings.append(
                f"The {joined(list(dict.fromkeys(row['interval'] for row in gaps)))} intervals do not exist "
                f"in up to {max(row['no_interval'] for row in gaps):,} {of_all}, as on the boundary. "
                "Coverage leaves those out."
            )
        if medians := [row for row in own if row["median_instead"]]:
            warnings.append(
                f"For {joined(list(dict.fromkeys(row['label'] for row in medians)))}, the {method} estimate "
                f"is the posterior median in up to {max(row['median_instead'] for row in medians):,} "
                f"{of_all}, where the posterior's far tail would set it."
            )
    if open_ended := [row for row in rows if row["unbounded"]]:
        warnings.append(
            f"For {joined(list(dict.fromkeys(row['label'] for row in open_ended)))}, the interval has no "
            f"upper limit in up to {max(row['unbounded'] for row in open_ended):,} {of_all}. Widths leave "
            "those out."
        )
    shaky = [
        row
        for row in rows
        if any(row[name] and (row[f"{name}_se"] or 0) > 0.3 * row[name] for name in ("mse", "width"))
    ]
    if shaky and trials.replicates >= 500:
        warnings.append(
            "A few tests dominate the MSE or the width for "
            f"{joined(list(dict.fromkeys(row['label'] for row in shaky)))}, whose true means may be "
            "infinite. Compare the MSE of the log instead."
        )
    if not trials.settings.ends_at_failure and any(row["interval"] == "exact" for row in rows):
        warnings.append(
            "This test can end at a fixed time, so the chi-square interval is conservative, not exact."
        )
    return warnings
