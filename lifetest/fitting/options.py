"""Checks on the options that fit, predict and simulate share."""

import math
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.data import Data, DataSource, read_data
from lifetest.data.units import same_unit
from lifetest.errors import InputError, choose, whole
from lifetest.families import family_name
from lifetest.fitting.estimators import BAYESIAN, CREDIBLE, INTERVALS, Estimator, interval_name
from lifetest.stating import Stated

if TYPE_CHECKING:
    from lifetest.study import Study, StudySource

MOST_VALUES = 200
MOST_RESAMPLES = 1_000_000
USUAL_QUANTILES = (0.1, 0.5)

Numbers = float | Iterable[float] | None


def read_seed(seed: Any) -> int:
    return whole("--seed", seed, 0, 2**63 - 1)


def read_resamples(resamples: Any) -> int:
    return whole("--resamples", resamples, 20, MOST_RESAMPLES)


def read_level(level: Any) -> float:
    wanted = "from 0.01 to 0.99999, such as 0.95"
    return _numbers("--level", [level], lambda x: 0.01 <= x <= 0.99999, wanted)[0]


def read_quantiles(quantile: Numbers, study: "Study | None") -> Sequence[float]:
    """Those asked for, or else the study's."""
    wanted = "between 0 and 1, such as 0.1 for the B10 life"
    given = _numbers("--quantile", quantile, lambda x: 0 < x < 1, wanted)
    return given or (study and study.criterion.quantiles) or USUAL_QUANTILES


def read_times(at: Numbers) -> list[float]:
    return _numbers("--at", at, lambda x: 0 < x < math.inf, "a time above 0")


def listed(values: Any) -> list[Any]:
    if values is None:
        return []
    return [values] if isinstance(values, str) or not np.iterable(values) else list(values)


def _numbers(option: str, given: Any, allowed: Callable[[float], bool], wanted: str) -> list[float]:
    values = listed(given)
    if len(values) > MOST_VALUES:
        raise InputError(f"{option} is given {len(values):,} times, and the limit is {MOST_VALUES}.")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or not allowed(float(value)):
            raise InputError(f"{option} must be {wanted}, not {value!r}.")
    return list(dict.fromkeys(map(float, values)))


def read_study(source: "StudySource | None") -> "Study | None":
    if source is None:
        return None
    from lifetest.study import as_whole_study

    return as_whole_study(source)


def read_family(model: str | None, study: "Study | None") -> str:
    if model is None and study is None:
        raise InputError(
            "Name a family with --model, such as --model weibull, or compare them with --model all."
        )
    return study.belief.model.name if study and model is None else family_name(str(model), "--model")


def method_name(word: str) -> str:
    return choose("--method", str(word), INTERVALS)


def read_estimator(
    method: str | None, interval: str | None, stated: dict[str, Stated], loss: str | None
) -> Estimator:
    """Without --method, anything that only a Bayesian fit can use asks for one."""
    interval = None if interval is None else interval_name(interval)
    has_priors = any(not item.fixed for item in stated.values())
    implied = "bayes" if has_priors or loss is not None or interval in CREDIBLE else "mle"
    method = implied if method is None else method_name(method)
    if method not in BAYESIAN and (has_priors or loss is not None):
        option = "--prior" if has_priors else "--loss"
        raise InputError(f"{option} is not used by --method {method}. Remove it, or use --method bayes.")
    return Estimator(method, interval or INTERVALS[method][0])


def read_table(
    source: DataSource, reading: dict[str, Any], study: "Study | None", units: Sequence[int] = ()
) -> Data:
    """The data, checked against the units that the study started, if it fixes them."""
    if study is not None and not units and len(study.units) == 1 and reading.get("by") is None:
        units = study.units
    if reading.get("units") is None:
        reading = reading | {"units": list(units) or None}
    return read_data(source, **reading)


def about_data(data: Data, study: "Study | None") -> dict[str, Any]:
    """The fields of a result that say what was analysed."""
    time_unit = data.time_unit or (study and study.time_unit) or None
    return {"time_unit": time_unit, "data": data.reading}


def input_warnings(data: Data, study: "Study | None") -> list[str]:
    """Those about the data, about the study, and about the two together."""
    if study is None:
        return list(data.warnings)
    warnings = [*data.warnings, *study.warnings]
    if data.time_unit and study.time_unit and not same_unit(data.time_unit, study.time_unit):
        warnings.append(
            f"The data are in {data.time_unit}, but the study is in {study.time_unit}. Nothing was converted."
        )
    return warnings
