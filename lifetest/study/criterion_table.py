"""From the [criterion] table to a criterion."""

from dataclasses import dataclass

from lifetest.errors import InputError, choose
from lifetest.study.schema import CriterionTable

BAYESIAN = ("variance", "interval-length")
LARGE_SAMPLE = ("asymptotic-variance", "d-optimal", "a-optimal")
MOST_QUANTILES = 100


@dataclass(frozen=True)
class Criterion:
    """What a plan should make small. No `quantiles` means the average over all p."""

    kind: str
    quantiles: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    log: bool = True
    level: float = 0.95

    @property
    def about_life(self) -> bool:
        return self.kind not in ("d-optimal", "a-optimal")

    @property
    def gives_precision_factor(self) -> bool:
        return self.log and self.kind in ("variance", "asymptotic-variance")


def read_criterion(table: CriterionTable, bayesian: bool) -> Criterion:
    fitting = BAYESIAN if bayesian else LARGE_SAMPLE
    kind = choose("criterion.kind", table.kind or fitting[0], BAYESIAN + LARGE_SAMPLE)
    if kind not in fitting:
        needs = "numbers as planning values" if bayesian else 'priors, such as "between(1.5, 3)",'
        raise InputError(
            f"criterion.kind = {kind!r} needs {needs} in [model]. Change the model's parameters, or use "
            f"kind = {fitting[0]!r}."
        )
    if isinstance(table.quantile, str):
        if table.quantile.strip().lower() != "uniform":
            raise InputError(
                f'criterion.quantile = {table.quantile!r}: write "uniform", or a number between 0 and 1 '
                "without quotes, such as 0.1 for the B10 life."
            )
        quantiles = []
    else:
        quantiles = table.quantile if isinstance(table.quantile, list) else [table.quantile]
        if not 1 <= len(quantiles) <= MOST_QUANTILES:
            raise InputError(f"criterion.quantile: list from 1 to {MOST_QUANTILES} quantiles.")
    weights = [1.0] * len(quantiles) if table.weights is None else table.weights
    if table.weights is not None and (len(weights) != len(quantiles) or not any(weights)):
        raise InputError(
            f"criterion.weights = {weights}: give one weight for each number in criterion.quantile, "
            "not all of them 0."
        )
    shares = tuple(weight / sum(weights) for weight in weights)
    return Criterion(kind, tuple(quantiles), shares, table.log, table.level)
