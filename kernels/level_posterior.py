"""The posterior after a test at several levels, by adaptive quadrature in the priors' normal scores.

There are three scores: u of the first parameter, v of the last, and w of the stress coefficient. Given u, an
arm's likelihood depends on them only through its start a = A(v) + c·W(w), and is concave in it. So Newton's
steps find the peak in v and w surely, and the curvature there places a rule for the two. A rule that finds a
mean or a spread far from its own is laid again. The coefficient is summed out, and what is handed back is the
posterior of the family's parameters, as weighted points.
"""

from typing import NamedTuple

from lifetest.kernels import level_tests
from lifetest.kernels.compiling import Array, kernel, routine
from lifetest.kernels.elementary import BINARY, exp, exp2, log
from lifetest.kernels.lanes import (
    Lanes,
    any_lane,
    floor,
    gather,
    lanes,
    load,
    maximum,
    minimum,
    sqrt,
    store,
)
from lifetest.kernels.level_tests import FAILURES, LOG_EXPOSURE, WEIBULL, Setup, Tests, total

REACH, STEPS = 32, 64  # tables run from −REACH to REACH, with STEPS entries for each unit of score
_CELLS = 2 * REACH * STEPS
_NUDGE = 2 / STEPS  # for slopes in a score: whole cells, so that interpolating errs alike at each point
_START_NUDGE = 0.05
_LONGEST_STEP, _LONGEST_START_STEP = 2.0, 2.5
_PROBE = 0.9  # in standard deviations of u
_MISFIT = 0.45
_ATTEMPTS = 3


class Curve(NamedTuple):
    """A parameter as a function of its score: from the table, or if that is empty a straight line."""

    table: Array
    level: float
    slope: float


class Rule(NamedTuple):
    nodes: Array
    log_weights: Array  # with the normal density divided out


class Prior(NamedTuple):
    outer: Curve  # ln s
    inner: Curve  # the log time at which the residual is `offset`, or else the residual at x = 0
    coefficient: Curve
    is_pivot: bool  # whether `inner` is that log time
    offset: float
    outer_rule: Rule
    inner_rule: Rule
    coefficient_rule: Rule


class Points(NamedTuple):
    """The result, for each scheme and block of draws in turn."""

    outer: Array  # by outer node
    inner: Array  # these two, by outer and inner node
    weight: Array


class Given(NamedTuple):
    """A test at one value of u."""

    arms: int
    steepness: Lanes
    log_density: Lanes  # the part that v and w do not change


class Ellipse(NamedTuple):
    """A normal law of v and w. Given v, the mean of w has moved by `tilt` for each `v_spread`."""

    v: Lanes
    w: Lanes
    v_spread: Lanes
    tilt: Lanes
    w_spread: Lanes


@routine
def _at(curve: Curve, score: Lanes) -> Lanes:
    if not len(curve.table):
        return curve.level + curve.slope * score
    place = minimum(maximum((score + REACH) * STEPS, 0.0), _CELLS - 0.001)
    cell = floor(place)
    left = gather(curve.table, cell)
    return left + (place - cell) * (gather(curve.table, cell + 1.0) - left)


@routine
def _slopes(down: Lanes, middle: Lanes, up: Lanes, nudge: float) -> tuple[Lanes, Lanes]:
    return (up - down) * (0.5 / nudge), (up + down - 2.0 * middle) * (1.0 / (nudge * nudge))


@routine
def _given(setup: Setup, prior: Prior, tests: Tests, arms: int, u: Lanes) -> Given:
    log_steepness = minimum(maximum(_at(prior.outer, u), -150.0), 150.0)
    steepness, log_density = exp(log_steepness), -0.5 * u * u
    for arm in range(arms):
        log_density += level_tests.prepare(setup, tests, arm, log_steepness, steepness)
    return Given(arms, steepness, log_density)


@routine
def _along(setup: Setup, prior: Prior, tests: Tests, given: Given, v: Lanes) -> tuple[Lanes, Lanes]:
    """The part of the log likelihood that w does not change, and A(v).

    A factor f on the last arm's hazard adds m·ln f − (f − 1)·E, for its m failures and exposure E. With
    A = ln E, that is the likelihood of a Weibull arm.
    """
    start = _at(prior.inner, v)
    if prior.is_pivot:
        start = prior.offset - given.steepness * start
    if not setup.is_factor:
        return lanes(0.0), start
    last = given.arms - 1
    value = exposure = level_tests.exposure(setup, tests, last, given.steepness, start)
    for arm in range(given.arms):
        value += level_tests.log_likelihood(setup, tests, arm, given.steepness, start)
    log_exposure = log(exposure)
    return value - total(tests, last, FAILURES) * log_exposure, log_exposure


@routine
def _is_exponential(setup: Setup, arm: int) -> bool:
    """Whether an arm's term is m·a − exp(a + a constant)."""
    return setup.is_factor or (setup.kind == WEIBULL and not level_tests.is_counted(setup, arm))


@routine
def _expected_failures(setup: Setup, tests: Tests, arm: int, start: Lanes) -> Lanes:
    return exp(minimum(start if setup.is_factor else start + total(tests, arm, LOG_EXPOSURE), 100.0))


@routine
def _term(setup: Setup, tests: Tests, given: Given, arm: int, start: Lanes) -> Lanes:
    if _is_exponential(setup, arm):
        return total(tests, arm, FAILURES) * start - _expected_failures(setup, tests, arm, start)
    return level_tests.log_likelihood(setup, tests, arm, given.steepness, start)


@routine
def _term_with_slopes(
    setup: Setup, tests: Tests, given: Given, arm: int, start: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The last is the curvature, which is not below 0."""
    if _is_exponential(setup, arm):
        failures, expected = total(tests, arm, FAILURES), _expected_failures(setup, tests, arm, start)
        return failures * start - expected, failures - expected, expected
    down = middle = up = lanes(0.0)
    for step in range(-1, 2):
        down, middle = middle, up
        up = level_tests.log_likelihood(setup, tests, arm, given.steepness, start + step * _START_NUDGE)
    slope, bend = _slopes(down, middle, up, _START_NUDGE)
    return middle, slope, maximum(-bend, 0.0)


@routine
def _peak(
    setup: Setup, prior: Prior, tests: Tests, given: Given, v: Lanes, w: Lanes
) -> tuple[Ellipse, Lanes]:
    """The normal law at the peak, and the log of its mass by Laplace's method."""
    first_arm = given.arms - 1 if setup.is_factor else 0
    rate = lanes(1.0) if setup.is_factor else given.steepness
    zero = lanes(0.0)
    log_density, vw, ww, determinant = zero, zero, zero, zero
    for iteration in range(40):
        rest_down, a_down = _along(setup, prior, tests, given, v - _NUDGE)
        rest, a = _along(setup, prior, tests, given, v)
        rest_up, a_up = _along(setup, prior, tests, given, v + _NUDGE)
        rest_slope, rest_bend = _slopes(rest_down, rest, rest_up, _NUDGE)
        a_slope, a_bend = _slopes(a_down, a, a_up, _NUDGE)
        b_down, b_up = rate * _at(prior.coefficient, w - _NUDGE), rate * _at(prior.coefficient, w + _NUDGE)
        b = rate * _at(prior.coefficient, w)
        b_slope, b_bend = _slopes(b_down, b, b_up, _NUDGE)
        # Over the arms: slopes and curvatures, times powers of the distance.
        log_density, pull, far_pull, mass, moment, inertia = (
            rest - 0.5 * (v * v + w * w),
            zero,
            zero,
            zero,
            zero,
            zero,
        )
        for arm in range(first_arm, given.arms):
            distance = tests.distances[arm]
            value, slope, curvature = _term_with_slopes(setup, tests, given, arm, a + distance * b)
            log_density, pull, far_pull = log_density + value, pull + slope, far_pull + distance * slope
            mass, moment = mass + curvature, moment + distance * curvature
            inertia += distance * distance * curvature
        v_pull, w_pull = rest_slope + pull * a_slope - v, far_pull * b_slope - w
        v_own, w_own = maximum(1.0 - rest_bend - pull * a_bend, 0.3), maximum(1.0 - far_pull * b_bend, 0.3)
        vv, ww = v_own + mass * a_slope * a_slope, w_own + inertia * b_slope * b_slope
        vw = moment * a_slope * b_slope
        determinant = maximum(vv * ww - vw * vw, v_own * ww + w_own * (vv - v_own))
        v_step, w_step = (ww * v_pull - vw * w_pull) / determinant, (vv * w_pull - vw * v_pull) / determinant
        gain = v_pull * v_step + w_pull * w_step
        excess = maximum(
            maximum(abs(v_step), abs(w_step)) * (1 / _LONGEST_STEP), 1.0 if iteration < 8 else 2.0
        )
        for arm in range(first_arm, given.arms):
            change = a_slope * v_step + tests.distances[arm] * b_slope * w_step
            excess = maximum(abs(change) * (1 / _LONGEST_START_STEP), excess)
        v, w, log_density = v + v_step / excess, w + w_step / excess, log_density + 0.5 * gain
        if not any_lane(gain > 0.3):
            break
    v_spread = sqrt(ww / determinant)
    ellipse = Ellipse(v, w, v_spread, -vw / ww * v_spread, 1.0 / sqrt(ww))
    return ellipse, given.log_density + log_density - 0.5 * log(determinant)


@routine
def _outer_peak(
    setup: Setup, prior: Prior, tests: Tests, arms: int, truth: Array
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The mode and spread of u, the peak in v and w there, and how that moves with u."""
    u, v, w, failures = load(truth, 3), load(truth, 4), load(truth, 5), lanes(0.0)
    for arm in range(arms):
        failures += total(tests, arm, FAILURES)
    slope = _at(prior.outer, u + 0.5) - _at(prior.outer, u - 0.5)
    spread, v_drift, w_drift = 1.0 / sqrt(1.0 + failures * slope * slope), lanes(0.0), lanes(0.0)
    for _ in range(20 if len(prior.outer_rule.nodes) > 1 else 0):
        reach = _PROBE * spread
        centre, middle = _peak(setup, prior, tests, _given(setup, prior, tests, arms, u), v, w)
        given = _given(setup, prior, tests, arms, u + reach)
        above, up = _peak(setup, prior, tests, given, centre.v + v_drift * reach, centre.w + w_drift * reach)
        given = _given(setup, prior, tests, arms, u - reach)
        below, down = _peak(setup, prior, tests, given, 2.0 * centre.v - above.v, 2.0 * centre.w - above.w)
        v_drift, w_drift = 0.5 * (above.v - below.v) / reach, 0.5 * (above.w - below.w) / reach
        seen = reach / sqrt(maximum(2.0 * middle - down - up, 0.5 * reach * reach))
        step = minimum(maximum(0.5 * (up - down) / reach * seen * seen, -3.0 * spread), 3.0 * spread)
        unsettled = (abs(step) + abs(spread - seen)) / seen
        u, v, w = u + step, centre.v + v_drift * step, centre.w + w_drift * step
        spread = minimum(maximum(seen, 0.3 * spread), 2.0 * spread)
        if not any_lane(unsettled > 1.5):
            break
    return u, spread, v, w, v_drift, w_drift


@routine
def _lay_inner(
    setup: Setup,
    prior: Prior,
    tests: Tests,
    given: Given,
    ellipse: Ellipse,
    top: Lanes,
    points: Points,
    row: int,
) -> tuple[Ellipse, Lanes, Lanes]:
    """Fills one outer node's points, with weights relative to e^top.

    Returns the law with the moments that the rule saw, how ill the one that it was given fits, and the mass.
    """
    first_arm = given.arms - 1 if setup.is_factor else 0
    rate = lanes(1.0) if setup.is_factor else given.steepness
    shared = given.log_density + log(ellipse.v_spread * ellipse.w_spread) - top
    zero = lanes(0.0)
    mass, x_sum, y_sum, xx_sum, xy_sum, yy_sum = zero, zero, zero, zero, zero, zero
    for node in range(len(prior.inner_rule.nodes)):
        x = prior.inner_rule.nodes[node]
        v = ellipse.v + x * ellipse.v_spread
        rest, a = _along(setup, prior, tests, given, v)
        rest += shared + prior.inner_rule.log_weights[node] - 0.5 * v * v
        weight, first, second = zero, zero, zero
        for other in range(len(prior.coefficient_rule.nodes)):
            y = prior.coefficient_rule.nodes[other]
            w = ellipse.w + x * ellipse.tilt + y * ellipse.w_spread
            b = rate * _at(prior.coefficient, w)
            log_weight = rest + prior.coefficient_rule.log_weights[other] - 0.5 * w * w
            for arm in range(first_arm, given.arms):
                log_weight += _term(setup, tests, given, arm, a + tests.distances[arm] * b)
            each = exp2(BINARY * minimum(maximum(log_weight, -600.0), 600.0))
            weight, first, second = weight + each, first + y * each, second + y * y * each
        store(points.inner, row + node, _at(prior.inner, v))
        store(points.weight, row + node, weight)
        mass, x_sum, y_sum = mass + weight, x_sum + x * weight, y_sum + first
        xx_sum, xy_sum, yy_sum = xx_sum + x * x * weight, xy_sum + x * first, yy_sum + second
    x_mean, y_mean = x_sum / mass, y_sum / mass
    x_spread = sqrt(maximum(xx_sum / mass - x_mean * x_mean, 0.1))
    lean = (xy_sum / mass - x_mean * y_mean) / x_spread
    y_spread = sqrt(maximum(yy_sum / mass - y_mean * y_mean - lean * lean, 0.1))
    if len(prior.coefficient_rule.nodes) == 1:
        y_spread = lanes(1.0)
    fitted = Ellipse(
        ellipse.v + x_mean * ellipse.v_spread,
        ellipse.w + x_mean * ellipse.tilt + y_mean * ellipse.w_spread,
        x_spread * ellipse.v_spread,
        x_spread * ellipse.tilt + lean * ellipse.w_spread,
        y_spread * ellipse.w_spread,
    )
    misfit = maximum(abs(x_mean) + abs(x_spread - 1.0), abs(y_mean) + abs(y_spread - 1.0) + abs(lean))
    return fitted, misfit, mass


@routine
def _posterior(
    setup: Setup, prior: Prior, tests: Tests, arms: int, truth: Array, points: Points, place: int
) -> None:
    nodes, inner = prior.outer_rule.nodes, len(prior.inner_rule.nodes)
    middle = len(nodes) // 2
    u, spread, v_middle, w_middle, v_drift, w_drift = _outer_peak(setup, prior, tests, arms, truth)
    mass = lanes(0.0)
    for attempt in range(_ATTEMPTS):
        top, mass, first, second = lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0)
        last_u, last_v, last_w, v_slope, w_slope = u, v_middle, w_middle, v_drift, w_drift
        # From the middle up, and then from the middle down, so that each node starts near its peak.
        for turn in range(len(nodes)):
            node = middle + turn if middle + turn < len(nodes) else len(nodes) - 1 - turn
            if node == middle - 1:
                last_u, last_v, last_w, v_slope, w_slope = u, v_middle, w_middle, v_drift, w_drift
            here = u + spread * nodes[node]
            given, gap = _given(setup, prior, tests, arms, here), here - last_u
            ellipse, log_mass = _peak(
                setup, prior, tests, given, last_v + v_slope * gap, last_w + w_slope * gap
            )
            if turn == 0:
                top = log_mass
            if node > middle or node < middle - 1:
                v_slope, w_slope = (ellipse.v - last_v) / gap, (ellipse.w - last_w) / gap
            last_u, last_v, last_w = here, ellipse.v, ellipse.w
            row, level = place * len(nodes) + node, top - prior.outer_rule.log_weights[node]
            store(points.outer, row, _at(prior.outer, here))
            held = lanes(0.0)
            for _ in range(_ATTEMPTS):
                ellipse, misfit, held = _lay_inner(
                    setup, prior, tests, given, ellipse, level, points, row * inner
                )
                if not any_lane((misfit > _MISFIT) & (held > 0.01 * mass)):
                    break
            mass, first, second = mass + held, first + nodes[node] * held, second + nodes[node] ** 2 * held
        mean = first / mass
        ratio = sqrt(maximum(second / mass - mean * mean, 0.1))
        if (
            len(nodes) == 1
            or attempt == _ATTEMPTS - 1
            or not any_lane(abs(mean) + abs(ratio - 1.0) > _MISFIT)
        ):
            break
        step = mean * spread
        u, spread, v_middle, w_middle = (
            u + step,
            ratio * spread,
            v_middle + v_drift * step,
            w_middle + w_drift * step,
        )
    share = 1.0 / mass
    for row in range(place * len(nodes) * inner, (place + 1) * len(nodes) * inner):
        store(points.weight, row, share * load(points.weight, row))


@kernel
def posteriors(
    setup: Setup,
    prior: Prior,
    schemes: Array,
    truth: Array,
    exponentials: Array,
    tests: Tests,
    points: Points,
) -> None:
    """`truth` is (block, column, lane): the two parameters of `level_tests`, the coefficient, and u, v and w.

    `exponentials` is (block, stream, event, lane).
    """
    for index in range(len(schemes)):
        for block in range(len(truth)):
            arms = level_tests.simulate(setup, schemes[index], truth[block], exponentials[block], tests)
            _posterior(setup, prior, tests, arms, truth[block], points, index * len(truth) + block)
