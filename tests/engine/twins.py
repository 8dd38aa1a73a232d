"""Slow, obvious twins of the engine, and the samples that they are tried on."""

import numpy as np
from scipy import optimize, special, stats

from lifetest.data import Data
from lifetest.sample import Sample


def log_likelihood(family, sample, theta):
    """Unit by unit, from the reliability and the density. Parameters are numbers, or rows of points."""

    def reliability(time):
        return np.exp(-family.cumulative_hazard(time, theta)) if time > 0 else 1.0

    total = 0.0
    for row, time in enumerate(sample.time):
        entry = 0.0 if sample.entry is None else sample.entry[row]
        start = time if sample.last_alive is None else max(sample.last_alive[row], entry)
        if sample.failed[row] and start == time:
            total += sample.failed[row] * (family.log_hazard(np.log(time), theta) + np.log(reliability(time)))
        elif sample.failed[row]:
            total += sample.failed[row] * np.log(reliability(start) - reliability(time))
        total += special.xlogy(sample.withdrawn[row], reliability(time))
        total -= sample.leaving[row] * np.log(reliability(entry))
    return total


def highest(function, start):
    """Where a function is highest and its value there, by a simplex that is restarted once."""
    with np.errstate(all="ignore"):
        for _ in range(2):
            found = optimize.minimize(
                lambda x: np.nan_to_num(-function(x), nan=1e30, posinf=1e30),
                start,
                method="Nelder-Mead",
                options={"xatol": 1e-9, "fatol": 1e-12, "maxfev": 5000},
            )
            start = found.x
    return found.x, -found.fun


def weighted_prior(belief, sample, power=15):
    """Parameters at Sobol points of the prior, and their posterior weights."""
    scores = special.ndtri(stats.qmc.Sobol(len(belief.axes), rng=2).random_base2(power)).T
    with np.errstate(all="ignore"):
        theta = belief.draw(list(scores))
        values = np.nan_to_num(log_likelihood(belief.model, sample, theta), nan=-np.inf, posinf=-np.inf)
    return theta, special.softmax(values)


def field_data(family, theta, units, seed=1, entries=True):
    """Exact, right-, left- and interval-censored lives, some of them first seen at an age."""
    random = np.random.default_rng(seed)
    life = np.exp(family.log_time(np.log(random.exponential(size=units)), theta))
    entry = random.uniform(0, 0.9, units) * (random.random(units) < 0.3 * entries)
    step = random.uniform(0.3, 0.9, units)
    stop = random.uniform(1.2, 3, units)
    inspected = random.random(units) < 0.7
    end = np.where(inspected, np.ceil(life / step) * step, life)
    start = np.where(inspected, (np.ceil(life / step) - 1) * step, life)
    failed = life < stop
    columns = [np.where(failed, end, stop), failed * 1, 1 - failed * 1, np.where(failed, start, stop), entry]
    return Data((Sample(*(column[life > entry] for column in columns)).merged(),))
