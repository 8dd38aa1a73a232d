"""Likelihoods and life quantiles of every family, for the general quadrature.

Each family has an outer and an inner parameter. Where ln T has a location and a scale, the outer one is
the log of the steepness s, and the residual at log time x is s·(x − pivot) + offset. The inner one is the
pivot or the offset, whichever the prior is about. A proportional-hazards family is a Weibull with s = 1
in its baseline hazard. For the linear hazard the two are ln λ1 and ln λ2, in either order.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import (
    chance_of_failure,
    exp,
    log,
    log_odds,
    normal_log_survival,
    normal_score,
    normal_survival,
    softplus,
)
from lifetest.kernels.lanes import Lanes, any_lane, lanes, load, maximum, minimum, store, where
from lifetest.kernels.linear_hazard import time_at
from lifetest.kernels.observing import Rows

WEIBULL, LOGNORMAL, LOGLOGISTIC, LINEAR_HAZARD = range(4)


class Form(NamedTuple):
    kind: int
    inner_first: bool  # the inner parameter is the pivot, or λ1
    offset: float  # when the inner parameter is the pivot
    at_mean: bool = False  # the pivot is the log of the mean life, so the offset depends on the steepness


class Summary(NamedTuple):
    """A test's rows, and sums over them that no parameter changes."""

    rows: Rows
    first_row: int
    used: int
    failures: Lanes
    first: Lanes  # Σ x over failures; for the linear hazard, Σ w·t
    second: Lanes  # Σ x² over failures; for the linear hazard, Σ w·t²
    latest: Lanes


class Given(NamedTuple):
    """What the likelihood needs of the outer parameter, for any inner one."""

    outer: Lanes
    value: Lanes  # exp(outer)
    exposure: Lanes  # for the Weibull, Σ w·exp(s·(x − latest))
    offset: Lanes


@routine
def summarise(form: Form, truth: Array, rows: Rows, first_row: int, count: int) -> Summary:
    """Turns cumulative hazards into log times, or into times for the linear hazard."""
    failures, first, second, latest = lanes(0.0), lanes(0.0), lanes(0.0), lanes(-1e300)
    for row in range(count):
        x, failed = load(rows.time, row), load(rows.failed, row)
        if row >= first_row:
            if form.kind == LINEAR_HAZARD:
                x = time_at(x, load(truth, 0), load(truth, 1))
            else:
                x = load(truth, 1) + load(truth, 0) * _residual(form.kind, x)
            store(rows.time, row, x)
        term = (load(rows.leaving, row) if form.kind == LINEAR_HAZARD else failed) * x
        failures += failed
        first += term
        second += term * x
        latest = maximum(x, latest)
    return Summary(rows, first_row, count, failures, first, second, latest)


@routine
def _residual(kind: int, hazard: Lanes) -> Lanes:
    if kind == LOGNORMAL:
        return normal_score(chance_of_failure(hazard), exp(-hazard))
    return log(hazard) if kind == WEIBULL else log_odds(hazard)


@routine
def offset_at(form: Form, steepness: Lanes) -> Lanes:
    """The residual at the pivot."""
    if not form.at_mean:
        return lanes(form.offset)
    spread = 1.0 / steepness
    if form.kind == LOGNORMAL:
        return 0.5 * spread
    if form.kind == WEIBULL:
        return steepness * _log_factorial(spread)
    spread = minimum(spread, 0.999)  # as the loglogistic family holds it
    return steepness * (_log_factorial(spread) + _log_factorial(-spread))


@routine
def _log_factorial(x: Lanes) -> Lanes:
    """ln Γ(1 + x), by Stirling's series four steps further up. Good to 1e-7."""
    top = x + 5.0
    inverse = 1.0 / top
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))
    steps = (x + 1.0) * (x + 2.0) * (x + 3.0) * (x + 4.0)
    return (top - 0.5) * log(top) - top + 0.9189385332046728 + series - log(steps)


@routine
def given(form: Form, test: Summary, outer: Lanes) -> Given:
    value, total = exp(outer), lanes(0.0)
    if form.kind == WEIBULL:
        for row in range(test.used):
            total += load(test.rows.leaving, row) * exp(value * (load(test.rows.time, row) - test.latest))
    return Given(outer, value, total, offset_at(form, value))


@routine
def log_likelihood(form: Form, test: Summary, fixed: Given, inner: Lanes) -> Lanes:
    outer, value, exposure, offset = fixed
    rows = test.rows
    if form.kind == LINEAR_HAZARD:
        first, second = (exp(inner), value) if form.inner_first else (value, exp(inner))
        total = -first * test.first - second * test.second
        for row in range(test.first_row):
            total += load(rows.failed, row) * log(first + 2.0 * second * load(rows.time, row))
        return total + _log_hazards(test, first, 2.0 * second)
    start = offset - value * inner if form.inner_first else inner
    total = test.failures * outer
    if form.kind == LOGNORMAL:
        total -= 0.5 * (
            value * (value * test.second + 2.0 * start * test.first) + test.failures * start * start
        )
        return total + _normal_survivals(test, start, value)
    total += value * test.first + test.failures * start
    if form.kind == WEIBULL:
        return total - exposure * exp(start + value * test.latest)
    for row in range(test.used):
        weight = load(rows.leaving, row) + load(rows.failed, row)
        total -= weight * softplus(start + value * load(rows.time, row))
    return total


@routine
def _normal_survivals(test: Summary, start: Lanes, steepness: Lanes) -> Lanes:
    """Σ withdrawn·ln S. Where a row has one or two, and S is far from underflow, rows share one log."""
    rows, total, product, factors = test.rows, lanes(0.0), lanes(1.0), 0
    for row in range(test.used):
        withdrawn = load(rows.leaving, row) - load(rows.failed, row)
        if not any_lane(withdrawn > 0.0):
            continue
        residual = start + steepness * load(rows.time, row)
        if any_lane(maximum(4.0 * withdrawn, residual) > 8.0):
            total += withdrawn * normal_log_survival(residual)
            continue
        survival = normal_survival(residual)
        product *= where(withdrawn > 0.0, survival, 1.0) * where(withdrawn > 1.0, survival, 1.0)
        factors += 1
        if factors == 9:
            total, product, factors = total + log(product), lanes(1.0), 0
    return total + log(product) if factors else total


@routine
def _log_hazards(test: Summary, level: Lanes, slope: Lanes) -> Lanes:
    """Σ ln(level + slope·t) over simulated failures. Over the largest, a dozen factors cannot underflow."""
    largest = level + slope * test.latest
    level, slope, total, failures = level / largest, slope / largest, lanes(0.0), lanes(0.0)
    for start in range(test.first_row, test.used, 12):
        product = lanes(1.0)
        for row in range(start, min(start + 12, test.used)):
            failed = load(test.rows.failed, row)
            product *= where(failed > 0.0, level + slope * load(test.rows.time, row), 1.0)
            failures += failed
        total += log(product)
    return total + failures * log(largest)


@routine
def log_life(form: Form, value: Lanes, inner: Lanes, point: float) -> Lanes:
    """ln T_p. The point is the residual at T_p, or −ln(1 − p) for the linear hazard."""
    if form.kind == LINEAR_HAZARD:
        first, second = (exp(inner), value) if form.inner_first else (value, exp(inner))
        return log(time_at(point, first, second))
    return inner + (point - offset_at(form, value)) / value if form.inner_first else (point - inner) / value


@routine
def inner_at(form: Form, value: Lanes, life: Lanes, point: float) -> tuple[Lanes, bool]:
    """The inner parameter at which ln T_p equals `life`, and whether T_p rises with it."""
    if form.kind == LINEAR_HAZARD:
        time = exp(life)
        rest = point / time - value * time if form.inner_first else (point / time - value) / time
        return log(maximum(rest, 1e-300)), False
    return (
        life - (point - offset_at(form, value)) / value if form.inner_first else point - value * life
    ), form.inner_first
