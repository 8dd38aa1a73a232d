"""Simulated tests with an arm at each of several levels, and the likelihood of each arm.

Where ln T has a location and a scale, the residual at log time x is s·x + a, with the steepness s. Stress
only changes the start a, so given s an arm's likelihood is a concave function of one number. A
proportional-hazards family is a Weibull with s = 1 in its baseline hazard. For the linear hazard x is the
time itself, s stands for λ1 and a for ln λ2; it takes only a factor on the hazard.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import (
    BINARY,
    chance_of_failure,
    exp,
    exp2,
    log,
    log_odds,
    normal_log_survival,
    normal_score,
    softplus,
)
from lifetest.kernels.lanes import Lanes, any_lane, lanes, load, maximum, minimum, sqrt, store, where
from lifetest.kernels.observing import TYPE_ONE, Censoring, Rows, observe

WEIBULL, LOGNORMAL, LOGLOGISTIC, LINEAR_HAZARD = range(4)
FAILURES, FIRST, SECOND, LATEST, LOG_EXPOSURE, SUMS = range(6)  # an arm's rows in `Tests.sums`
_FACTORS_AT_ONCE = 8
_HIGHEST = 80.0  # a residual; so many factors of its exponential still fit in a float


class Setup(NamedTuple):
    kind: int
    rule: int  # in `observing`
    counted: bool  # whether failures are only counted, at the fixed times
    is_factor: bool  # whether stress multiplies the hazard, and does not rescale time
    times: Array  # the fixed ones, as x
    distances: Array  # by level: what a unit of the coefficient takes from x, or adds to ln H
    known_arms: int  # 1 if the first arm is a pilot test, which is there beforehand


class Tests(NamedTuple):
    """Scratch for 16 tests. Each arm has rows of failures, and then rows of survivors.

    Where failures are counted, each fixed time has one row of each kind: for the units that failed since the
    time before, and for all that were still working.
    """

    time: Array
    units: Array
    power: Array  # for each failure of a loglogistic test, exp(s·(x − latest))
    bounds: Array  # by arm: its first row, its first of survivors, and its end
    distances: Array  # by arm
    sums: Array
    limits: Array
    rows: Rows


@routine
def _cumulative_hazard(kind: int, residual: Lanes) -> Lanes:
    if kind == LOGNORMAL:
        return maximum(-normal_log_survival(residual), 0.0)
    return exp(minimum(residual, 300.0)) if kind == WEIBULL else softplus(residual)


@routine
def _time_at(kind: int, hazard: Lanes, first: Lanes, second: Lanes) -> Lanes:
    """The truth is 1/s and the location, or λ1 and λ2."""
    if kind == LINEAR_HAZARD:
        return (2.0 * hazard) / (first + sqrt(first * first + (4.0 * hazard) * second))
    if kind == LOGNORMAL:
        return second + first * normal_score(chance_of_failure(hazard), exp(-hazard))
    return second + first * (log(hazard) if kind == WEIBULL else log_odds(hazard))


@routine
def simulate(setup: Setup, scheme: Array, truth: Array, exponentials: Array, tests: Tests) -> int:
    """Runs a scheme of `optimizer/arms.py`, and returns the number of arms."""
    slots, arms = scheme[0], 0
    for slot in range(slots):
        arms += scheme[2 + 3 * slot] > 0
    stage = 1 + 3 * slots
    for slot in range(arms):
        level, units, length = scheme[1 + 3 * slot], scheme[2 + 3 * slot], scheme[3 + 3 * slot]
        arm, counts = setup.known_arms + slot, scheme[stage : stage + length]
        stage += length
        tests.distances[arm] = setup.distances[level]
        effect = load(truth, 2) * setup.distances[level]
        first, second = load(truth, 0), load(truth, 1) - (lanes(0.0) if setup.is_factor else effect)
        for time in range(len(setup.times)):
            store(tests.limits, time, _cumulative_hazard(setup.kind, (setup.times[time] - second) / first))
        # The highest and the lowest level keep their draws when a level between them comes or goes.
        draws = exponentials[(slot + 1) % arms]
        seen = observe(Censoring(setup.rule, units, 0), counts, draws, tests.limits, tests.rows)
        row = tests.bounds[arm, 0] = tests.bounds[arm - 1, 2] if arm else 0
        scale = exp(-effect) if setup.is_factor else lanes(1.0)
        for event in range(0 if setup.counted else seen):
            x = _time_at(setup.kind, scale * load(tests.rows.time, event), first, second)
            store(tests.time, row, x)
            store(tests.units, row, load(tests.rows.failed, event))
            row += 1
        tests.bounds[arm, 1] = row + setup.counted * len(setup.times)
        if setup.rule == TYPE_ONE:
            tests.bounds[arm, 2] = _leave_at_times(setup, tests, arm, units, counts, seen)
        else:
            tests.bounds[arm, 2] = _leave_at_failures(setup, tests, arm, seen)
    for arm in range(setup.known_arms + arms):
        _add_up(setup.kind, tests, arm)
    return setup.known_arms + arms


@routine
def _leave_at_times(setup: Setup, tests: Tests, arm: int, units: int, counts: Array, seen: int) -> int:
    row, left, earlier = tests.bounds[arm, 1], lanes(units), lanes(0.0)
    for time in range(len(setup.times)):
        so_far, limit = lanes(0.0), load(tests.limits, time)
        for event in range(seen):
            so_far += where(load(tests.rows.time, event) <= limit, load(tests.rows.failed, event), 0.0)
        left -= so_far - earlier
        withdrawn = minimum(left, counts[time] if time < len(counts) else units)
        if setup.counted:
            store(tests.time, tests.bounds[arm, 0] + time, lanes(setup.times[time]))
            store(tests.units, tests.bounds[arm, 0] + time, so_far - earlier)
        if setup.counted or any_lane(withdrawn > 0.0):
            store(tests.time, row, lanes(setup.times[time]))
            store(tests.units, row, left if setup.counted else withdrawn)
            row += 1
        left, earlier = left - withdrawn, so_far
    return row


@routine
def _leave_at_failures(setup: Setup, tests: Tests, arm: int, seen: int) -> int:
    row, at_limit = tests.bounds[arm, 1], lanes(0.0)
    for event in range(seen):
        failed, leaving = load(tests.rows.failed, event), load(tests.rows.leaving, event)
        withdrawn = failed * (leaving - 1.0)
        at_limit += (1.0 - failed) * leaving
        if any_lane(withdrawn > 0.0):
            store(tests.time, row, load(tests.time, tests.bounds[arm, 0] + event))
            store(tests.units, row, withdrawn)
            row += 1
    if any_lane(at_limit > 0.0):
        store(tests.time, row, lanes(setup.times[0]))
        store(tests.units, row, at_limit)
        row += 1
    return row


@routine
def _add_up(kind: int, tests: Tests, arm: int) -> None:
    """The sums are of x and x², over the failures, or for the linear hazard over all units."""
    failures, first, second, latest = lanes(0.0), lanes(0.0), lanes(0.0), lanes(-1e300)
    for row in range(tests.bounds[arm, 0], tests.bounds[arm, 2]):
        x, count = load(tests.time, row), load(tests.units, row)
        latest = where(count > 0.0, maximum(x, latest), latest)
        if row < tests.bounds[arm, 1]:
            failures += count
        if row < tests.bounds[arm, 1] or kind == LINEAR_HAZARD:
            first += count * x
            second += count * x * x
    store(tests.sums, SUMS * arm + FAILURES, failures)
    store(tests.sums, SUMS * arm + FIRST, first)
    store(tests.sums, SUMS * arm + SECOND, second)
    store(tests.sums, SUMS * arm + LATEST, latest)


@routine
def total(tests: Tests, arm: int, which: int) -> Lanes:
    return load(tests.sums, SUMS * arm + which)


@routine
def is_counted(setup: Setup, arm: int) -> bool:
    return setup.counted and arm >= setup.known_arms


@routine
def prepare(setup: Setup, tests: Tests, arm: int, log_steepness: Lanes, steepness: Lanes) -> Lanes:
    """Readies an arm for one steepness, and returns the part of its log likelihood that a does not change."""
    if setup.kind == LINEAR_HAZARD or is_counted(setup, arm):
        return lanes(0.0)
    shared = total(tests, arm, FAILURES) * log_steepness
    if setup.kind == LOGNORMAL:
        return shared - 0.5 * steepness * steepness * total(tests, arm, SECOND)
    latest, exposure, rate = total(tests, arm, LATEST), lanes(0.0), BINARY * steepness
    for row in range(tests.bounds[arm, 0], tests.bounds[arm, 2]):
        power = load(tests.units, row) * exp2(minimum(rate * (load(tests.time, row) - latest), 0.0))
        exposure += power
        store(tests.power, row, power)
    store(tests.sums, SUMS * arm + LOG_EXPOSURE, steepness * latest + log(exposure))
    return shared + steepness * total(tests, arm, FIRST)


@routine
def log_likelihood(setup: Setup, tests: Tests, arm: int, steepness: Lanes, start: Lanes) -> Lanes:
    """The rest of it."""
    first, middle, end = tests.bounds[arm, 0], tests.bounds[arm, 1], tests.bounds[arm, 2]
    kind, failures, value = setup.kind, total(tests, arm, FAILURES), lanes(0.0)
    if is_counted(setup, arm):
        before = lanes(0.0)
        for row in range(first, middle):
            hazard = _cumulative_hazard(kind, start + steepness * load(tests.time, row))
            step = maximum(hazard - before, 1e-300)
            value += load(tests.units, row) * log(chance_of_failure(step))
            value -= load(tests.units, row + middle - first) * step
            before = hazard
        return value
    if kind == LINEAR_HAZARD:
        slope = 2.0 * exp(start)
        for row in range(first, middle):
            value += load(tests.units, row) * log(steepness + slope * load(tests.time, row))
        return value - exposure(setup, tests, arm, steepness, start)
    if kind == WEIBULL:
        return failures * start - exp(minimum(start + total(tests, arm, LOG_EXPOSURE), 300.0))
    if kind == LOGNORMAL:
        value = -start * (steepness * total(tests, arm, FIRST) + 0.5 * failures * start)
    elif arm < setup.known_arms:  # its rows may hold several failures each
        value = failures * start - 2.0 * _hazards(kind, tests, first, middle, steepness, start)
    else:
        value = failures * start - 2.0 * _logistic_hazards(
            tests, arm, start + steepness * total(tests, arm, LATEST)
        )
    return value - _hazards(kind, tests, middle, end, steepness, start)


@routine
def exposure(setup: Setup, tests: Tests, arm: int, steepness: Lanes, start: Lanes) -> Lanes:
    """Σ H over an arm's units, whose failures have exact times."""
    if setup.kind == LINEAR_HAZARD:
        return steepness * total(tests, arm, FIRST) + exp(start) * total(tests, arm, SECOND)
    if setup.kind == WEIBULL:
        return exp(minimum(start + total(tests, arm, LOG_EXPOSURE), 300.0))
    return _hazards(setup.kind, tests, tests.bounds[arm, 0], tests.bounds[arm, 2], steepness, start)


@routine
def _hazards(kind: int, tests: Tests, first: int, end: int, steepness: Lanes, start: Lanes) -> Lanes:
    value = lanes(0.0)
    for row in range(first, end):
        value += load(tests.units, row) * _cumulative_hazard(kind, start + steepness * load(tests.time, row))
    return value


@routine
def _logistic_hazards(tests: Tests, arm: int, latest_residual: Lanes) -> Lanes:
    """Σ ln(1 + e^residual) over the failures, as the logs of a few products."""
    end, scale = tests.bounds[arm, 1], exp(minimum(latest_residual, _HIGHEST))
    value = total(tests, arm, FAILURES) * maximum(latest_residual - _HIGHEST, 0.0)
    for first in range(tests.bounds[arm, 0], end, _FACTORS_AT_ONCE):
        product = lanes(1.0)
        for row in range(first, min(first + _FACTORS_AT_ONCE, end)):
            product *= 1.0 + scale * load(tests.power, row)
        value += log(product)
    return value
