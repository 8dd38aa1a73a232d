"""`predict`: when the withdrawn units would have failed.

Of R units withdrawn at time x, the s-th to fail does so where the cumulative hazard has grown by the s-th
smallest of R standard exponentials. That variable is tabulated, and mixed over the posterior's points, so
every term is positive.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.data import Data, DataSource, read_data
from lifetest.errors import InputError, choose, whole
from lifetest.fitting import options
from lifetest.fitting.estimators import Analysis, Estimator, Settings, obstacle
from lifetest.fitting.existence import check_proper, check_support
from lifetest.fitting.fitted import prior_warnings
from lifetest.engine.grids import FAR, Grid, quantiles, tabulate
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.posterior import Posterior, Size, weighted
from lifetest.fitting.priors import PriorSource, read_priors
from lifetest.fitting.quantities import list_quantities
from lifetest.fitting.records import Record, number
from lifetest.fitting.results import PredictionResult
from lifetest.output import Place, output_folder
from lifetest.sample import GROUPS

if TYPE_CHECKING:
    from lifetest.study import StudySource

MOST_PREDICTIONS = 200_000
_MOST_DIRECT_RANKS = 60  # with more units at one stage, the ranks between these are interpolated
_SKEWED = 6.0  # an order statistic that is less sharp than this gets twice the points
_BLOCK = 200_000
_TOLERANCE = 5e-5  # between two resolutions, in the log of the time from withdrawal


class Nodes(NamedTuple):
    theta: list[Floats]
    log_factor: Floats
    weights: Floats


class Cases(NamedTuple):
    """One entry for each prediction."""

    time: Floats
    removed: Floats
    rank: Floats

    @property
    def sharpness(self) -> Floats:
        """Roughly 1 over the relative variance of the order statistic. Sharper ones need more nodes."""
        return self.rank * (self.removed + 1 - self.rank) / self.removed

    def take(self, index: Any) -> "Cases":
        return Cases(*(part[index] for part in self))


def predict(
    data: DataSource,
    model: str | None = None,
    *,
    method: str = "bayes",
    prior: PriorSource = None,
    level: float = 0.95,
    rank: int | list[int] | None = None,
    study: "StudySource | None" = None,
    out: Place | None = None,
    **reading: Any,
) -> PredictionResult:
    """Predicts the failure time of every withdrawn unit, or of those with the given ranks at each stage.

    `method` is "bayes" or "empirical-bayes". The other arguments are those of `fit`.
    """
    method, plan = choose("--method", str(method), ("bayes", "empirical-bayes")), options.read_study(study)
    family, level = options.read_family(model, plan), options.read_level(level)
    ranks = sorted({whole("--rank", each, 1, 10**15) for each in options.listed(rank)})
    folder = None if out is None else output_folder(out, PredictionResult.JSON_NAME)
    table = read_data(data, **reading)
    priors = options.priors_for(family, read_priors(prior), plan, table.accelerated, True)
    quantities = list_quantities(priors.belief.model, table.accelerated, [], [])
    settings = Settings(priors, quantities, size=Size(129, 33))
    if reason := obstacle(Estimator(method, "equal-tailed"), settings):
        raise InputError(reason)
    check_support(settings.model, table)
    _check_size(table, ranks)
    with np.errstate(all="ignore"):
        analysis = Analysis(Likelihood(settings.model, table.groups), settings, [0])
        rate = analysis.empirical_rate if method == "empirical-bayes" else None
        if rate is not None and not np.isfinite(rate[0]):
            raise InputError(
                "Empirical Bayes needs data that have a maximum-likelihood estimate. Use --method bayes."
            )
        check_proper(bool(analysis.posterior_for(method).proper[0]), priors, table)
        predictions = [
            row
            for group in range(len(table.groups))
            for row in _predict_group(analysis, rate, group, ranks, level)
        ]
    warnings = [*table.warnings, *options.unit_warnings(table, plan), *prior_warnings(settings)]
    if not predictions:
        warnings.append(
            f"No stage withdrew {'enough units for that rank' if ranks else 'a unit'}, so there is nothing "
            "to predict."
        )
    document: Record = {
        "model": family,
        "method": method,
        "level": level,
        "units": table.units,
        "failures": table.failures,
        "priors": dict(priors.texts),
        "predictions": predictions,
        "time_unit": options.time_unit(table, plan),
        "data": table.to_dict(),
        "warnings": warnings,
    }
    if rate is not None and priors.conjugate is not None:
        document["empirical_prior"] = {"shape": priors.conjugate.shape, "rate": number(rate[0])}
    result = PredictionResult(document)
    if folder is not None:
        result.save(folder)
    return result


def _check_size(data: Data, ranks: list[int]) -> None:
    count = sum(
        int(np.searchsorted(ranks, group.withdrawn, side="right").sum() if ranks else group.withdrawn.sum())
        for group in data.groups
    )
    if count > MOST_PREDICTIONS:
        raise InputError(
            f"That makes {count:,} predictions, and the limit is {MOST_PREDICTIONS:,}. Choose some with "
            "--rank, such as --rank 1 for the first failure among each stage's units."
        )


def _predict_group(
    analysis: Analysis, rate: Floats | None, group: int, ranks: list[int], level: float
) -> list[Record]:
    from scipy.interpolate import CubicSpline

    sample = analysis.likelihood.samples[group]
    rows = np.flatnonzero(sample.withdrawn >= min(ranks, default=1))
    if not len(rows):
        return []
    wanted = [
        np.array([r for r in ranks if r <= count] if ranks else np.arange(1, count + 1))
        for count in sample.withdrawn[rows]
    ]
    direct = [_knots(each, count) for each, count in zip(wanted, sample.withdrawn[rows], strict=True)]
    sizes = [len(each) for each in direct]
    cases = Cases(
        np.repeat(sample.time[rows], sizes),
        np.repeat(sample.withdrawn[rows], sizes).astype(float),
        np.concatenate(direct).astype(float),
    )
    chances = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    solved, bands = np.empty((len(cases.time), 4)), np.digitize(cases.sharpness, [_SKEWED, 8 * _SKEWED])
    for band in np.unique(bands):
        some = cases.take(bands == band)
        solved[bands == band] = _log_waits(
            analysis, _enough_nodes(analysis, rate, group, some, chances), some, chances
        )
    records, stages = [], np.cumsum(sample.failed)
    for row, each, knots, waits in zip(
        rows, wanted, direct, np.split(solved, np.cumsum(sizes)[:-1]), strict=True
    ):
        time, removed = float(sample.time[row]), int(sample.withdrawn[row])
        if len(knots) < len(each):
            known, asked = (special.logit((part - 0.5) / removed) for part in (knots, each))
            curve = CubicSpline(known, np.nan_to_num(waits, nan=0.0, posinf=800.0))(asked)
            waits = np.where(
                np.column_stack([np.interp(asked, known, np.isnan(w)) > 0 for w in waits.T]), np.nan, curve
            )
        place: Record = {"group": GROUPS[group]} if analysis.likelihood.stressed else {}
        place |= {"stage": int(stages[row]), "removed_at": time, "removed": removed}
        for rank, (lower, median, upper, mean) in zip(
            each.tolist(), (time + np.exp(waits)).tolist(), strict=True
        ):
            figures = {"median": median, "lower": lower, "upper": upper, "mean": mean}
            records.append(place | {"rank": rank} | {name: number(value) for name, value in figures.items()})
    return records


def _knots(ranks: np.ndarray, removed: int) -> np.ndarray:
    if len(ranks) <= _MOST_DIRECT_RANKS:
        return ranks
    reach = np.log(2.0 * removed - 1)
    return np.unique(np.rint(removed * special.expit(np.linspace(-reach, reach, _MOST_DIRECT_RANKS)) + 0.5))


def _enough_nodes(
    analysis: Analysis, rate: Floats | None, group: int, cases: Cases, chances: Floats
) -> Nodes:
    """Doubles the posterior's points until the hardest predictions stop changing."""
    probes, priors = cases.take([cases.sharpness.argmax(), 0, -1]), analysis.settings.priors
    axes = len(priors.belief.axes)
    sizes = {1: (33, 65, 129, 513, 2049, 8193), 2: (21, 33, 49, 81, 161, 321), 3: (21, 33, 49, 65)}[
        axes + group
    ]
    before = None
    for size in sizes:
        nodes = _nodes(Posterior(analysis.likelihood, priors, Size(size, size), rate), group)
        waits = _log_waits(analysis, nodes, probes, chances)[:, :3]
        allowed = _TOLERANCE * np.fmax(waits[:, 2:] - waits[:, :1], 1.0)
        if before is not None and not (np.abs(waits - before[1]) > allowed).any():
            return before[0]
        before = nodes, waits
    return nodes


def _nodes(posterior: Posterior, group: int) -> Nodes:
    weights = posterior.over_points(posterior.coordinates[-1]).weights
    kept = weights > 1e-13 * weights.max()
    theta, weights = [np.broadcast_to(part, kept.shape)[kept] for part in posterior.theta], weights[kept]
    if not group:
        return Nodes(theta, np.zeros(len(weights)), weights / weights.sum())
    tests = np.zeros(len(weights), np.intp)
    log_exposure = posterior.stressed_log_exposure(tests, [part[:, None] for part in theta])[:, 0]
    grid = posterior.factor_grid(tests, log_exposure, min(posterior.size.inner, 33))
    weights = weights[:, None] * grid.weights
    kept = weights > 1e-11 * weights.max()
    return Nodes(
        [part[kept.nonzero()[0]] for part in theta], grid.points[kept], weights[kept] / weights[kept].sum()
    )


def _log_waits(analysis: Analysis, nodes: Nodes, cases: Cases, chances: Floats) -> Floats:
    """The log of the time from withdrawal to failure: its quantiles, and the log of its mean."""
    points = 97 if cases.sharpness.min() < _SKEWED else 49
    model, size = analysis.likelihood.model, max(_BLOCK // (len(nodes.weights) * points), 1)
    theta, parts = [part[:, None] for part in nodes.theta], []
    for start in range(0, len(cases.time), size):
        time, removed, rank = cases.take(slice(start, start + size))
        grid, log_time = _order_statistic(removed, rank, points), np.log(time)[:, None, None]
        so_far = np.where(log_time > -np.inf, model.log_cumulative_hazard(log_time, theta), -np.inf)
        log_end = model.log_time(np.logaddexp(so_far, grid.points - nodes.log_factor[:, None]), theta)
        log_wait = log_end + np.log(-np.expm1(np.minimum(log_time - log_end, 0.0)))
        mixing = np.tile(nodes.weights, (len(time), 1))
        found = quantiles(log_wait, mixing, grid, chances, continuous=False)
        mean = weighted(log_wait, mixing, grid).mean(np.exp(log_wait - found[:, 1, None, None]))
        parts.append(np.column_stack([found, found[:, 1] + np.log(mean)]))
    return np.concatenate(parts)


def _order_statistic(removed: Floats, rank: Floats, points: int) -> Grid:
    """The log of the rank-th smallest of `removed` standard exponentials."""

    def log_density(rows: np.ndarray, x: Floats) -> Floats:
        value = np.exp(x)
        return (
            (rank[rows, None] - 1) * np.log(-np.expm1(-value)) - (removed - rank + 1)[rows, None] * value + x
        )

    start = np.log(-np.log1p(-rank / (removed + 1)))
    return tabulate(log_density, start, rank**-0.5, (-700.0, FAR), points).reshaped(len(rank), 1)
