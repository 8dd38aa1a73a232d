"""The papers' nested simulation, in vectorised NumPy: 1,000 posterior draws in each of 1,000 tests."""

import numpy as np
from scipy import special

TESTS = DRAWS = 1000


def _hazards(scheme, random):
    leaving = np.asarray(scheme) + 1
    return np.cumsum(
        random.exponential(size=(TESTS, len(scheme))) / np.cumsum(leaving[::-1])[::-1], axis=1
    ), leaving


def _mean_and_error(values):
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def weibull(scheme, random, prior=40.0):
    """The variance of ln T_p averaged over p. Shapes are weighted draws from the prior."""
    hazards, leaving = _hazards(scheme, random)
    shape, rate = random.gamma(prior, 1 / prior, (2, TESTS, 1))
    log_times, events = np.log(hazards / rate) / shape, prior + len(scheme)
    shapes = random.gamma(prior, 1 / prior, (TESTS, DRAWS))
    exposure = prior + np.exp(shapes[:, :, None] * log_times[:, None, :]) @ leaving.astype(float)
    density = (
        len(scheme) * np.log(shapes)
        + shapes * log_times.sum(axis=1, keepdims=True)
        - events * np.log(exposure)
    )
    weights, log_rates = (
        special.softmax(density, axis=1),
        np.log(random.gamma(events, size=shapes.shape) / exposure),
    )

    def variance(values):
        return (weights * values**2).sum(axis=1) - (weights * values).sum(axis=1) ** 2

    return _mean_and_error(
        variance((-np.euler_gamma - log_rates) / shapes) + np.pi**2 / 6 * variance(1 / shapes)
    )


def linear_hazard(scheme, random, prior=2.0, p=0.9):
    """The variance of T_p, from exact draws of the posterior's mixture of gamma pairs."""
    hazards, leaving = _hazards(scheme, random)
    first, second = random.gamma(prior, 1 / prior, (2, TESTS, 1))
    times, failures = 2 * hazards / (first + np.sqrt(first**2 + 4 * second * hazards)), len(scheme)
    first_rate, second_rate = (prior + (times**power @ leaving)[:, None] for power in (1, 2))
    coefficients, counts = np.zeros((TESTS, failures + 1)), np.arange(failures + 1)
    coefficients[:, 0] = 1
    for time in times.T:
        coefficients[:, 1:] += 2 * time[:, None] * coefficients[:, :-1]
    sizes = special.gammaln(prior + failures - counts) + special.gammaln(prior + counts)
    shares = special.softmax(np.log(coefficients) + sizes + counts * np.log(first_rate / second_rate), axis=1)
    chosen = np.repeat(np.tile(counts, TESTS), random.multinomial(DRAWS, shares).ravel()).reshape(
        TESTS, DRAWS
    )
    first, second = (
        random.gamma(prior + failures - chosen) / first_rate,
        random.gamma(prior + chosen) / second_rate,
    )
    hazard = -np.log1p(-p)
    return _mean_and_error(
        (2 * hazard / (first + np.sqrt(first**2 + 4 * second * hazard))).var(axis=1, ddof=1)
    )
