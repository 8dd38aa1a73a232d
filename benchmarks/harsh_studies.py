"""Seeded random studies with harsh priors: very wide, very tight, bounded, or with few tests that fail."""

import math

import numpy as np

import lifetest

FAMILIES = ["weibull", "lognormal", "loglogistic", "weibull", "linear-hazard", "lognormal", "one rate"]
DESIGNS = ["hybrid", "type-2", "type-1", "hybrid", "adaptive"]
# The ratio between the ends of a prior's range.
SHAPE_RATIOS = {"tight": (1.02, 1.2), "plain": (1.5, 3), "wide": (4, 20)}
LIFE_RATIOS = {"tight": (1.02, 1.3), "plain": (2, 10), "wide": (50, 10_000)}
LIFE = 1000.0


def harsh_study(seed, number, folder):
    """A study's tables, and a scheme. A pilot test's file goes in the folder."""
    random = np.random.default_rng([seed, number])
    model = _model(random, FAMILIES[number % len(FAMILIES)])
    units = int(random.choice([6, 12, 20, 30, 60]))
    belief = lifetest.Study({"test": {"units": 2, "failures": 2}, "model": model}).belief
    if random.random() < 0.12:
        path = folder / f"pilot-{seed}-{number}.csv"
        path.write_text(_pilot(random, belief))
        model["data"] = str(path)
    test, scheme = _test(random, DESIGNS[number % len(DESIGNS)], units, belief)
    return {"test": test, "model": model, "criterion": _criterion(random)}, scheme


def _between(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _ends(random, middle, ratios):
    ratio = _between(random, *ratios[random.choice(["tight", "plain", "wide", "wide"])])
    return middle / math.sqrt(ratio), middle * math.sqrt(ratio)


def _prior(random, middle, ratios, bounded=0.3):
    low, high = _ends(random, middle, ratios)
    return f"{'uniform' if random.random() < bounded else 'between'}({low:.6g}, {high:.6g})"


def _life(random, family):
    """One of the ways in which a study can fix the last parameter."""
    way = random.choice(["life", "life", "reliability", "own"])
    if way == "life":
        quantile = float(random.choice([0.01, 0.1, 0.5]))
        return {"life": {"quantile": quantile, "value": _prior(random, LIFE, LIFE_RATIOS)}}
    if way == "reliability":
        low, high = _ends(random, _between(random, 0.01, 0.3), LIFE_RATIOS)
        kind = "uniform" if random.random() < 0.25 else "between"
        value = f"{kind}({math.exp(-min(high, 4)):.8g}, {math.exp(-low):.8g})"
        return {"reliability": {"at": LIFE, "value": value}}
    if family == "weibull":
        return {"scale": _prior(random, LIFE, LIFE_RATIOS)}
    low, high = np.log(_ends(random, LIFE, LIFE_RATIOS))
    return {"mu": f"{'uniform' if random.random() < 0.3 else 'between'}({low:.6g}, {high:.6g})"}


def _model(random, family):
    if family == "linear-hazard":
        first = _prior(random, _between(random, 0.1, 3) / LIFE, LIFE_RATIOS, 0.2)
        return {"family": family, "lambda1": first, "lambda2": _prior(random, LIFE**-2, LIFE_RATIOS, 0.2)}
    if family == "one rate":
        known = [
            {"family": "exponential", "rate": _prior(random, 1 / LIFE, LIFE_RATIOS)},
            {"family": "rayleigh", "life": {"quantile": 0.1, "value": _prior(random, LIFE, LIFE_RATIOS)}},
            {"family": "weibull", "shape": "known(6)", **_life(random, "weibull")},
            {"family": "lomax", "scale": "known(4000)", "rate": _prior(random, 5, SHAPE_RATIOS)},
            {"family": "pareto", "scale": "known(500)", "rate": _prior(random, 3, SHAPE_RATIOS)},
            {"family": "burr12", "shape": "known(3)", "rate": _prior(random, 2, SHAPE_RATIOS)},
        ]
        return known[random.integers(len(known))]
    if family == "weibull":
        shape = _prior(random, _between(random, 1, 6), SHAPE_RATIOS)
        return {"family": family, "shape": shape, **_life(random, family)}
    sigma = _prior(random, _between(random, 0.15, 0.8), SHAPE_RATIOS)
    return {"family": family, "sigma": sigma, **_life(random, family)}


def _pilot(random, belief):
    """Eight units at the prior's centre, stopped so early that often none has failed."""
    lives = np.exp(belief.model.log_quantile(random.random(8), belief.centre))
    stop = float(np.exp(belief.model.log_quantile(_between(random, 0.02, 0.5), belief.centre)))
    rows = [f"{min(life, stop):.8g},{'F' if life < stop else 'S'}" for life in lives]
    return "\n".join(["time,status", *rows, ""])


def _test(random, design, units, belief):
    """At the prior's centre, from 0.05 to 8 failures are due by the last fixed time."""
    hazard = _between(random, 0.05, 8) / units
    start = belief.model.threshold
    end = float(np.exp(belief.model.log_time(math.log(hazard), belief.centre)))
    if design == "type-1":
        stages = int(random.integers(1, 5))
        times = [start + (end - start) * (stage + 1) / stages for stage in range(stages)]
        scheme = random.integers(0, units // stages, stages - 1).tolist()
        return {"units": units, "censoring": design, "removal_times": times}, scheme or "type-2"
    failures = int(random.integers(1, min(units, 10)))
    scheme = random.multinomial(units - failures, random.dirichlet(np.full(failures, 0.3))).tolist()
    limit = {} if design == "type-2" else {"time_limit": end}
    return {"units": units, "failures": failures, "censoring": design, **limit}, scheme


def lab_study(seed, number, folder):
    """A harsh study's model and criterion, under inspections or sudden death.

    At the prior's centre, the last inspection comes when from 1% to nearly all of the units have failed.
    """
    tables, _ = harsh_study(seed, number, folder)
    random, belief = np.random.default_rng([seed, number, 1]), lifetest.Study(tables).belief
    if number % 4 == 3:
        rigs, failures = int(random.integers(3, 9)), int(random.integers(1, 3))
        test = {"censoring": "sudden-death", "rigs": rigs, "failures_per_batch": failures}
        return tables | {"test": test | {"units": rigs * int(random.integers(2, 10))}}, "reverse"
    units, count = int(_between(random, 6, 500)), int(random.integers(1, 7))
    hazards = _between(random, 0.01, 5) * np.sort(random.random(count))
    times = np.exp(belief.model.log_time(np.log(hazards), belief.centre)).tolist()
    scheme = random.integers(0, units // count, count - 1).tolist()
    return tables | {
        "test": {"units": units, "censoring": "interval", "inspection_times": times}
    }, scheme or "none"


def _criterion(random):
    quantiles = [0.0001, 0.001, 0.01, 0.1, 0.1, 0.5, 0.9, 0.99, [0.001, 0.5], "uniform"]
    return {
        "kind": "interval-length" if random.random() < 0.4 else "variance",
        "quantile": quantiles[random.integers(len(quantiles))],
        "log": bool(random.random() > 0.2),
        "level": float(random.choice([0.8, 0.95, 0.95, 0.99])),
    }
