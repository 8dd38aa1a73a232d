"""`predict`: when the withdrawn units would have failed.

Of R units withdrawn at time x, the s-th to fail does so where the cumulative hazard has grown by the s-th
smallest of R standard exponentials. That variable is tabulated, and mixed over the posterior's points, so
every term is positive.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.data import Data, DataSource
from lifetest.engine.grids import FAR, Grid, quantiles, tabulate
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.marginal import Marginal
from lifetest.engine.posterior import Posterior, Size
from lifetest.errors import InputError, choose, whole
from lifetest.families import Family
from lifetest.fitting import options
from lifetest.fitting.estimators import Analysis, Estimator, Settings, obstacle
from lifetest.fitting.existence import check_proper, check_support
from lifetest.fitting.experiment import sample_of
from lifetest.fitting.fitted import empirical_prior
from lifetest.fitting.priors import PriorSource, make_priors, read_priors
from lifetest.fitting.results import PredictionResult
from lifetest.fitting.stress_options import StressOptions, check_levels
from lifetest.output import Place, output_folder
from lifetest.prose import capitalised
from lifetest.results.prediction import PredictedFailure, Prediction
from lifetest.sample import GROUPS, Sample
from lifetest.stress.scaling import Scaling

if TYPE_CHECKING:
    from lifetest.study import StudySource

MOST_PREDICTIONS = 200_000
_MOST_DIRECT_RANKS = 60  # with more units at one stage, the ranks between these are interpolated
_SKEWED = 6.0  # an order statistic that is less sharp than this gets twice the points
_BLOCK = 200_000
_TOLERANCE = 5e-5  # between two resolutions, in the log of the time from withdrawal
# The points along each axis that are tried in turn, by the number of axes.
_SIZES = {
    1: (33, 65, 129, 513, 2049, 8193),
    2: (21, 33, 49, 81, 161, 321),
    3: (21, 33, 49, 65),
    4: (13, 17, 21),
}


class Scenarios(NamedTuple):
    """The posterior's points that have weight, as they are at one level of stress."""

    family: Family
    theta: list[Floats]
    log_factor: Floats  # on the hazard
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
    stress_model: str | None = None,
    use: float | str | None = None,
    study: "StudySource | None" = None,
    out: Place | None = None,
    **reading: Any,
) -> PredictionResult:
    """Predicts the failure time of every withdrawn unit, or of those with the given ranks at each stage.

    `method` is "bayes" or "empirical-bayes". The other arguments are those of `fit`.
    """
    method = choose("--method", str(method), ("bayes", "empirical-bayes"))
    plan = options.read_study(study)
    name = options.read_family(model, plan)
    level = options.read_level(level)
    ranks = sorted({whole("--rank", each, 1, 10**15) for each in options.listed(rank)})
    folder = None if out is None else output_folder(out, PredictionResult.JSON_NAME)
    stress = StressOptions(stress_model, use, plan)
    table = options.read_table(data, stress.for_reading(reading), plan)
    table, stated = stress.applied(table, read_priors(prior), True)
    if table.parts:
        raise InputError("predict takes one group at a time. Give it one group's rows, and leave out --by.")
    sample, relation = sample_of(table)
    about_levels = check_levels(table, stated)
    priors = make_priors(name, stated, plan, relation, True)
    family = priors.belief.model
    axes = len(priors.belief.every_axis)
    settings = Settings(priors, relation, [], Size(129, 33) if axes < 3 else Size(*_SIZES[axes][:2]))
    if reason := obstacle(Estimator(method, "equal-tailed"), settings, sample):
        raise InputError(reason)
    check_support(family, table)
    _check_size(sample, ranks)
    with np.errstate(all="ignore"):
        analysis = Analysis(Likelihood(family, sample, relation), settings, [0])
        if method == "empirical-bayes" and not np.isfinite(analysis.empirical_rate[0]):
            raise InputError(
                "Empirical Bayes needs data that have a maximum-likelihood estimate. Use --method bayes."
            )
        check_proper(analysis.posterior_for(method), priors)
        posterior_at = cache(lambda size: analysis.posterior_at(method, Size(size, size)))
        predictions = []
        for units, (at, group) in zip(table.groups, _named_levels(table), strict=True):
            finer = [partial(_scenarios, posterior_at, size, table.scaling, at) for size in _SIZES[axes]]
            predictions += _predict_level(units, group, finer, ranks, level)
    warnings = [*options.input_warnings(table, plan), *about_levels, *priors.warnings]
    if not predictions:
        warnings.append(
            f"No stage withdrew {'enough units for that rank' if ranks else 'a unit'}, so there is nothing "
            "to predict."
        )
    result = PredictionResult(
        Prediction(
            model=name,
            family_title=capitalised(family.title),
            method=method,
            level=level,
            units=table.units,
            failures=table.failures,
            priors=dict(priors.texts),
            predictions=predictions,
            **options.about_data(table, plan),
            warnings=warnings,
            empirical_prior=empirical_prior(analysis, method),
        )
    )
    if folder is not None:
        result.save(folder)
    return result


def _named_levels(data: Data) -> list[tuple[float, str | None]]:
    """Each group's level of stress, and its name if it needs one."""
    if data.scaling is not None:
        return [(level, data.scaling.in_words(level)) for level in data.levels]
    return list(enumerate(GROUPS)) if data.accelerated else [(0.0, None)]


def _check_size(sample: Sample, ranks: list[int]) -> None:
    count = int((np.searchsorted(ranks, sample.withdrawn, side="right") if ranks else sample.withdrawn).sum())
    if count > MOST_PREDICTIONS:
        raise InputError(
            f"That makes {count:,} predictions, and the limit is {MOST_PREDICTIONS:,}. Choose some with "
            "--rank, such as --rank 1 for the first failure among each stage's units."
        )


def _predict_level(
    sample: Sample,
    group: str | None,
    finer: Sequence[Callable[[], Scenarios]],
    ranks: list[int],
    level: float,
) -> list[PredictedFailure]:
    """`finer` gives the posterior at ever more points."""
    sample = Sample(sample.time, sample.failed, sample.withdrawn).merged()  # survivors differ only by age
    rows = np.flatnonzero(sample.withdrawn >= min(ranks, default=1))
    if not len(rows):
        return []
    counts = sample.withdrawn[rows]
    wanted = [
        np.array([r for r in ranks if r <= count] if ranks else np.arange(1, count + 1)) for count in counts
    ]
    direct = [_knots(each, count) for each, count in zip(wanted, counts, strict=True)]
    sizes = [len(each) for each in direct]
    cases = Cases(
        np.repeat(sample.time[rows], sizes),
        np.repeat(counts, sizes).astype(float),
        np.concatenate(direct).astype(float),
    )
    chances = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    solved = np.empty((len(cases.time), 4))
    bands = np.digitize(cases.sharpness, [_SKEWED, 8 * _SKEWED])
    for band in np.unique(bands):
        some = cases.take(bands == band)
        solved[bands == band] = _log_waits(_fine_enough(finer, some, chances), some, chances)
    predictions = []
    stages = np.cumsum(sample.failed)
    for row, each, knots, waits in zip(
        rows, wanted, direct, np.split(solved, np.cumsum(sizes)[:-1]), strict=True
    ):
        time, removed = float(sample.time[row]), int(sample.withdrawn[row])
        ends = time + np.exp(_interpolated(waits, knots, each, removed))
        place: dict[str, Any] = {
            "group": group,
            "stage": int(stages[row]),
            "removed_at": time,
            "removed": removed,
        }
        predictions += [
            PredictedFailure(**place, rank=rank, median=median, lower=lower, upper=upper, mean=mean)
            for rank, (lower, median, upper, mean) in zip(each.tolist(), ends.tolist(), strict=True)
        ]
    return predictions


def _interpolated(log_waits: Floats, knots: np.ndarray, ranks: np.ndarray, removed: int) -> Floats:
    if len(knots) >= len(ranks):
        return log_waits
    from scipy.interpolate import CubicSpline

    known, asked = (special.logit((part - 0.5) / removed) for part in (knots, ranks))
    curve = CubicSpline(known, np.nan_to_num(log_waits, nan=0.0, posinf=800.0))(asked)
    missing = np.column_stack([np.interp(asked, known, np.isnan(column)) > 0 for column in log_waits.T])
    return np.where(missing, np.nan, curve)


def _knots(ranks: np.ndarray, removed: int) -> np.ndarray:
    if len(ranks) <= _MOST_DIRECT_RANKS:
        return ranks
    reach = np.log(2.0 * removed - 1)
    return np.unique(np.rint(removed * special.expit(np.linspace(-reach, reach, _MOST_DIRECT_RANKS)) + 0.5))


def _fine_enough(finer: Sequence[Callable[[], Scenarios]], cases: Cases, chances: Floats) -> Scenarios:
    """Takes more of the posterior's points until the hardest predictions stop changing."""
    probes = cases.take([cases.sharpness.argmax(), 0, -1])
    before = None
    for make in finer:
        nodes = make()
        waits = _log_waits(nodes, probes, chances)[:, :3]
        allowed = _TOLERANCE * np.fmax(waits[:, 2:] - waits[:, :1], 1.0)
        if before is not None and not (np.abs(waits - before[1]) > allowed).any():
            return before[0]
        before = nodes, waits
    return nodes


def _scenarios(
    posterior_at: Callable[[int], Posterior], size: int, scaling: Scaling | None, stress: float
) -> Scenarios:
    posterior = posterior_at(size)
    family, relation = posterior.likelihood.family, posterior.likelihood.relation
    weights = posterior.nodes.weights.each
    kept = weights > (1e-13 if posterior.likelihood.dimension < 3 else 1e-11) * weights.max()
    theta = [part[kept] for part in posterior.nodes.theta]
    log_factor = np.zeros(kept.sum())
    if scaling is not None:
        theta = scaling.at_level(family, theta, stress)
    elif relation is not None:
        stressed = relation.at_level(family, theta[:-1], theta[-1], stress)
        theta, log_factor = list(stressed.theta), log_factor + stressed.log_factor
    return Scenarios(family, theta, log_factor, weights[kept] / weights[kept].sum())


def _log_waits(nodes: Scenarios, cases: Cases, chances: Floats) -> Floats:
    """The log of the time from withdrawal to failure: its quantiles, and the log of its mean."""
    points = 97 if cases.sharpness.min() < _SKEWED else 49
    size = max(_BLOCK // (len(nodes.weights) * points), 1)
    family, theta = nodes.family, [part[:, None] for part in nodes.theta]
    parts = []
    for start in range(0, len(cases.time), size):
        time, removed, rank = cases.take(slice(start, start + size))
        grid, log_time = _order_statistic(removed, rank, points), np.log(time)[:, None, None]
        so_far = np.where(log_time > -np.inf, family.log_cumulative_hazard(log_time, theta), -np.inf)
        log_end = family.log_time(np.logaddexp(so_far, grid.points - nodes.log_factor[:, None]), theta)
        log_wait = log_end + np.log(-np.expm1(np.minimum(log_time - log_end, 0.0)))
        mixing = np.tile(nodes.weights, (len(time), 1))
        found = quantiles(log_wait, mixing, grid, chances, continuous=False)
        mean = Marginal.on(log_wait, mixing, grid).weights.mean(np.exp(log_wait - found[:, 1, None, None]))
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
