"""From the [criterion] table to a criterion."""

from lifetest.criteria import CRITERIA, Criterion, default_criterion
from lifetest.errors import InputError, choose
from lifetest.study.reading import validate_fields
from lifetest.study.schema import CriterionTable

MOST_QUANTILES = 100


def read_criterion(table: CriterionTable, bayesian: bool) -> Criterion:
    default = default_criterion(bayesian)
    kind = CRITERIA[choose("criterion.kind", table.kind or default.kind, CRITERIA)]
    if kind.needs_priors != bayesian:
        needs = 'priors, such as "between(1.5, 3)",' if kind.needs_priors else "numbers as planning values"
        raise InputError(
            f"criterion.kind = {kind.kind!r} needs {needs} in [model]. Change the model's parameters, or use "
            f"kind = {default.kind!r}."
        )
    given = table.model_extra or {}
    for key in given.keys() - kind.own_keys():
        raise InputError(f"criterion.{key} is not used by kind = {kind.kind!r}. Remove it.")
    own = validate_fields(kind, given, "criterion", needed_by=f"kind = {kind.kind!r}")
    quantiles = _quantiles(table)
    return kind(quantiles, _shares(table, len(quantiles)), table.log, table.level, **own)


def _quantiles(table: CriterionTable) -> tuple[float, ...]:
    if isinstance(table.quantile, str):
        if table.quantile.strip().lower() != "uniform":
            raise InputError(
                f'criterion.quantile = {table.quantile!r}: write "uniform", or a number between 0 and 1 '
                "without quotes, such as 0.1 for the B10 life."
            )
        return ()
    quantiles = table.quantile if isinstance(table.quantile, list) else [table.quantile]
    if not 1 <= len(quantiles) <= MOST_QUANTILES:
        raise InputError(f"criterion.quantile: list from 1 to {MOST_QUANTILES} quantiles.")
    return tuple(quantiles)


def _shares(table: CriterionTable, quantiles: int) -> tuple[float, ...]:
    weights = [1.0] * quantiles if table.weights is None else table.weights
    if table.weights is not None and (len(weights) != quantiles or not any(weights)):
        raise InputError(
            f"criterion.weights = {weights}: give one weight for each number in criterion.quantile, "
            "not all of them 0."
        )
    return tuple(weight / sum(weights) for weight in weights)
