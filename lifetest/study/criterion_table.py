"""From the [criterion] table to a criterion."""

from collections.abc import Set

from lifetest.criteria import CRITERIA, Criterion, default_criterion
from lifetest.criteria.assurance import Requirement
from lifetest.errors import InputError, choose
from lifetest.study.reading import validate_fields
from lifetest.study.schema import CriterionTable

MOST_QUANTILES = 100


def read_criterion(
    table: CriterionTable, bayesian: bool, requirement: Requirement | None = None
) -> Criterion:
    default = default_criterion(bayesian)
    kind = CRITERIA[choose("criterion.kind", table.kind or default.kind, CRITERIA)]
    if kind.needs_priors != bayesian:
        needs = 'priors, such as "between(1.5, 3)",' if kind.needs_priors else "numbers as planning values"
        raise InputError(
            f"criterion.kind = {kind.kind!r} needs {needs} in [model]. Change the model's parameters, or use "
            f"kind = {default.kind!r}."
        )
    given = table.model_extra or {}
    written = table.model_dump(exclude_unset=True, exclude_none=True).keys()
    for key in sorted((given.keys() - kind.own_keys()) | (written & kind.refused_keys)):
        raise InputError(f"criterion.{key} is not used by kind = {kind.kind!r}. Remove it.")
    own = validate_fields(kind, given, "criterion", needed_by=f"kind = {kind.kind!r}")
    quantiles = _quantiles(table)
    if table.reliability_at:
        _check_reliability_target(table, written)
    if table.sides == 1 and table.level <= 0.5:
        raise InputError(
            f"criterion.level = {table.level:g}: a one-sided bound needs a level above 0.5, such as 0.9."
        )
    shared = quantiles, _shares(table, len(quantiles)), table.log, table.level, table.sides or 2
    return kind(*shared, table.reliability_at, **own).under(requirement)


def _check_reliability_target(table: CriterionTable, written: Set[str]) -> None:
    for key in sorted(written & {"quantile", "weights"}):
        raise InputError(
            f"criterion.reliability_at and criterion.{key} name different targets: a reliability, and a "
            "life. Keep one of them."
        )
    if not table.log:
        raise InputError(
            "criterion.log = false is for a life. With criterion.reliability_at the target is ln(−ln R), "
            "whose bounds stay between 0 and 1. Remove log."
        )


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
