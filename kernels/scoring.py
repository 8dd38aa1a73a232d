"""The Bayesian criteria, written once for every posterior.

A posterior kernel is four routines:

    posterior(prior, truth, rows, first_row, count, nodes, target)   fills quadrature nodes, returns a state
    moments(prior, state, nodes, point, link)    mean and variance of link(ln T_p), for one quantile's point
    cdf(prior, state, nodes, point, log_life)    P(ln T_p ≤ log_life)
    sections(prior, state, nodes, point)         fills `nodes.sections`, and returns how many there are

Their arguments are:

    prior        the kernel's own PriorRule
    truth        the parameters from which the 16 tests were drawn
    rows         the tests; `count` rows are in use, and those before `first_row` were known beforehand
    nodes        scratch, which `posterior` fills and the other three read
    state        the kernel's own State: whatever else `posterior` leaves for them
    point        the quantile p, on a scale that the kernel names

For a proportional-hazards family, ln T_p stands for the log of the baseline hazard at T_p, and the link
turns that into time.
"""

from typing import Any, NamedTuple

from lifetest.kernels.compiling import Array, Compiled, kernel, routine
from lifetest.kernels.elementary import exp, log_odds, normal_score
from lifetest.kernels.lanes import WIDTH, Lanes, any_lane, lanes, load, maximum, sqrt, store, where
from lifetest.kernels.observing import Censoring, Rows, observe
from lifetest.kernels.staircase import FEWEST_SECTIONS, Sections, accumulate, cdf_across, is_staircase

IDENTITY, LOG1P, LOG = range(3)


class Link(NamedTuple):
    kind: int  # the baseline hazard as a function of t^power
    inverse_power: float
    log: bool  # whether the criterion is about ln T_p


class Target(NamedTuple):
    points: Array  # one for each quantile, on the scale that the family names
    weights: Array
    link: Link
    score: float  # the normal score of an interval's upper end; 0 for the variance
    accuracy: float  # of an interval's ends, in normal scores, before a last step that about squares it
    log_time: float = 0.0  # for a criterion about one age: that age, on the scale of ln T_p


class Draws(NamedTuple):
    """Blocks of 16 draws, as (block, column, lane)."""

    truth: Array  # the parameters, in the form that the posterior kernel names
    exponentials: Array
    limits: Array


class Nodes(NamedTuple):
    """Scratch for a posterior: its weights, and what the family keeps for each node."""

    weight: Array
    first: Array
    second: Array
    extra: Array
    sections: Sections


class EndSearch(NamedTuple):
    """The search for one end of an interval."""

    score: float  # the normal score of the chance below it
    accuracy: Lanes
    guess: Lanes
    spread: Lanes  # of ln T_p


@routine
def linked(link: Link, log_life: Lanes) -> Lanes:
    if link.kind != IDENTITY:
        log_life = exp(log_life) if link.kind == LOG else log_odds(exp(log_life))
    return log_life * link.inverse_power if link.log else exp(log_life * link.inverse_power)


def criteria(posterior: Any, moments: Any, cdf: Any, sections: Any) -> dict[str, Compiled]:
    """The kernel of each criterion for one posterior."""

    @routine
    def variance(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
        return moments(prior, state, nodes, point, target.link)[1]

    @routine
    def quantile(prior: Any, state: Any, nodes: Nodes, point: float, search: EndSearch, across: int) -> Lanes:
        """Secant steps on the normal score of the distribution function, kept inside a bracket.

        If `across` is a number of sections, that function is taken across them.
        """
        score, accuracy, guess, spread = search
        slope = 1.0 / spread
        low, high = lanes(-1e300), lanes(1e300)
        earlier, earlier_gap = guess, lanes(0.0)
        for step in range(60):
            if across:
                below = cdf_across(nodes.sections, across, guess)
            else:
                below = cdf(prior, state, nodes, point, guess)
            gap = normal_score(below, 1.0 - below) - score
            secant = maximum((gap - earlier_gap) / (guess - earlier), 0.25 * slope)
            slope = where(abs(guess - earlier) > 1e-9 * spread, secant, slope)
            low, high = where(gap < 0.0, guess, low), where(gap < 0.0, high, guess)
            earlier, earlier_gap = guess, gap
            guess -= gap / slope
            middle = 0.5 * (low + high)
            guess = where((guess >= low) & (guess <= high), guess, middle)
            if not any_lane(abs(gap) > accuracy):
                break
            if step > 8 and step % 2:
                guess = where((abs(gap) > accuracy) & (high - low < 1e299), middle, guess)
        return guess

    @routine
    def interval_length(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
        mean, square = moments(prior, state, nodes, point, Link(IDENTITY, 1.0, bool(target.score)))
        spread = sqrt(maximum(square, 1e-200))
        length = lanes(0.0)
        count = len(nodes.sections.mass)
        if count >= FEWEST_SECTIONS:
            count = sections(prior, state, nodes, point)
            accumulate(nodes.sections, count)
        for sign in (-1.0, 1.0):
            end = mean + sign * target.score * spread
            stepped = lanes(0.0)
            if count >= FEWEST_SECTIONS:
                search = EndSearch(sign * target.score, lanes(target.accuracy), end, spread)
                end = quantile(prior, state, nodes, point, search, count)
                stepped = where(is_staircase(nodes.sections, count, end), 1.0, 0.0)
            if any_lane(stepped < 1.0):
                # A lane that has its end already must not keep the others waiting.
                accuracy = where(stepped < 1.0, target.accuracy, 1e300)
                direct = quantile(
                    prior, state, nodes, point, EndSearch(sign * target.score, accuracy, end, spread), 0
                )
                end = where(stepped < 1.0, direct, end)
            length += sign * linked(target.link, end)
        return length

    @routine
    def chance_below(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
        log_time = lanes(target.log_time)
        below = cdf(prior, state, nodes, point, log_time)
        count = len(nodes.sections.mass)
        if count >= FEWEST_SECTIONS:
            count = sections(prior, state, nodes, point)
        if count >= FEWEST_SECTIONS:
            stepped = is_staircase(nodes.sections, count, log_time)
            if any_lane(stepped):
                accumulate(nodes.sections, count)
                below = where(stepped, cdf_across(nodes.sections, count, log_time), below)
        return below

    return {
        each.__name__: scoring_kernel(posterior, each) for each in (variance, interval_length, chance_below)
    }


def scoring_kernel(posterior: Any, criterion: Any) -> Compiled:
    def score(
        prior: Any,
        target: Target,
        censoring: Censoring,
        draws: Draws,
        schemes: Array,
        without_failure: Array,
        rows: Rows,
        nodes: Nodes,
        out: Array,
    ) -> None:
        """out[scheme, draw] is the criterion after that draw's test under that scheme.

        A test in which no unit fails gets its scheme's value in `without_failure`, unless that is empty.
        """
        blocks = min(out.shape[1] // WIDTH, len(draws.truth))
        for block in range(blocks):
            truth, exponentials, limits = draws.truth[block], draws.exponentials[block], draws.limits[block]
            for index in range(len(schemes)):
                count = observe(censoring, schemes[index], exponentials, limits, rows)
                value = lanes(0.0)
                failures = lanes(0.0 if len(without_failure) else 1.0)
                for row in range(censoring.first_row, count if len(without_failure) else 0):
                    failures += load(rows.failed, row)
                if any_lane(failures > 0.0):
                    state = posterior(prior, truth, rows, censoring.first_row, count, nodes, target)
                    for at in range(len(target.points)):
                        point = target.points[at]
                        value += target.weights[at] * criterion(prior, state, nodes, point, target)
                if len(without_failure):
                    value = where(failures > 0.0, value, without_failure[index])
                store(out, index * blocks + block, value)

    # These name the cache file, and the sources that it depends on.
    score.__module__ = posterior.__module__
    score.__qualname__ = f"{posterior.__module__.rpartition('.')[2]}_{criterion.__name__}"
    return kernel(score)
