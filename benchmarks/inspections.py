"""One core: choosing four inspection times from 100, with withdrawals, for 50 units.

The baseline scores as many plans as the search did, one by one in vectorised NumPy. A sample is timed.
"""

import time

import numpy as np
from scipy import special

import lifetest
from lifetest.expectations.lattice import normal_lattice
from lifetest.planning.setup import prepare

UNITS, STEP, SAMPLED = 50, 12, 100
LOG_HAZARD = np.log(-np.log(0.9))  # at the B10 life
SHAPE, SCALE = (0.7, 0.2), (6.9, 0.3)  # the mean and standard deviation of each log
MODELS = {
    "Planning values": {"family": "weibull", "shape": 2, "scale": 1000},
    "Priors": {"family": "weibull", "shape": f"lognormal{SHAPE}", "scale": f"lognormal{SCALE}"},
}
LIMITS = {
    "no limit": {},
    "3 torn down each time, 22,000 unit-hours": {
        "limits": {"min_removed": 3, "expected_cost": 22_000},
        "cost": {"per_unit_time": 1},
    },
}
COUNTS = np.arange(UNITS + 1)
WAYS = special.comb(COUNTS[:, None], COUNTS)


def large_sample_variance(times, scheme):
    """Of ln B10, with the law of the number on test carried from each inspection to the next."""
    hazards = (np.array(times) / 1000) ** 2
    slopes = np.diff([hazards * np.log(hazards), -2 * hazards], prepend=0.0)
    law, information = np.eye(UNITS + 1)[-1], np.zeros((2, 2))
    for step, slope, removed in zip(np.diff(hazards, prepend=0.0), slopes.T, [*scheme, 0], strict=True):
        information += law @ COUNTS * np.outer(slope, slope) / np.expm1(step)
        law = law @ (WAYS * np.exp(-step * COUNTS) * (-np.expm1(-step)) ** np.abs(COUNTS[:, None] - COUNTS))
        law = np.bincount(np.maximum(COUNTS - removed, 0), law, UNITS + 1)
    gradient = np.array([-LOG_HAZARD / 2, 1.0])
    return gradient @ np.linalg.solve(information, gradient)


def posterior_variance(draws, points=610):
    """The same with priors: simulated tests, and their posteriors on a lattice of the prior."""
    random = np.random.default_rng(0)
    scores, log_prior = normal_lattice(points, 2, 2.0)

    def parameters(scores):
        return np.exp(SHAPE[0] + SHAPE[1] * scores[0]), np.exp(SCALE[0] + SCALE[1] * scores[1])

    nodes, truth = parameters(scores), parameters(random.normal(size=(2, draws)))
    life = np.log(nodes[1]) + LOG_HAZARD / nodes[0]

    def steps(times, shape, scale):
        return np.diff((np.array(times)[:, None] / scale) ** shape, axis=0, prepend=0.0)

    def value(times, scheme):
        on_test, failed, survived = np.full(draws, UNITS), [], []
        for step, removed in zip(steps(times, *truth), [*scheme, 0], strict=True):
            failed.append(random.binomial(on_test, -np.expm1(-step)))
            survived.append(on_test - failed[-1])
            on_test = np.maximum(survived[-1] - removed, 0)
        tabulated = steps(times, *nodes)
        logs = np.vstack([np.log(np.maximum(-np.expm1(-tabulated), 1e-300)), -tabulated])
        weights = special.softmax(log_prior + np.array(failed + survived, float).T @ logs, axis=1)
        return np.mean(weights @ life**2 - (weights @ life) ** 2)

    return value


def seconds_each(baseline):
    random = np.random.default_rng(1)
    plans = [
        (STEP * (1 + np.sort(random.choice(100, 4, replace=False))), random.integers(0, 12, 3))
        for _ in range(SAMPLED)
    ]
    started = time.process_time()
    for plan in plans:
        baseline(*plan)
    return (time.process_time() - started) / SAMPLED


def measure(name, tables):
    draws = prepare(lifetest.Study(tables), 20).objective.draws  # this also compiles the kernels
    started = time.process_time()
    result = lifetest.plan(tables, workers=0).to_dict()
    seconds = time.process_time() - started
    best, examined = result["schemes"][0], result["search"]["examined"]
    baseline = posterior_variance(draws) if draws else large_sample_variance
    each = seconds_each(baseline)
    times, scheme = best["times"], best["scheme"]
    print(f"{name}\n  lifetest  {seconds:6.1f} CPU s for {examined:,} plans")
    print(f"            best {best['value']:.6f}, at {times}, withdrawing {scheme}")
    print(f"  NumPy     {each * 1e3:6.2f} ms a plan, and {baseline(times, scheme):.6f} for that one")
    print(f"  {each * examined / seconds:.1f} times faster", flush=True)


if __name__ == "__main__":
    times = {"count": 4, "end": {"min": 4 * STEP, "max": 100 * STEP}, "step": STEP}
    test = {"units": UNITS, "censoring": "interval", "inspection_times": times}
    for belief, model in MODELS.items():
        for limit, tables in LIMITS.items():
            measure(
                f"{belief}, {limit}", {"test": test, "model": model, "criterion": {"quantile": 0.1}} | tables
            )
