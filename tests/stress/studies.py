"""Small studies with stress levels."""

ARRHENIUS = {"model": "arrhenius", "use": 50, "levels": [80, 100, 120], "activation_energy": 0.7}
VALUES = {"family": "weibull", "shape": 2.0, "scale": 40000.0}
PRIORS = {"family": "weibull", "shape": "between(1.3, 3)", "scale": "between(20000, 80000)"}
PRIOR_ENERGY = {"activation_energy": "between(0.55, 0.85)"}
TESTS = {
    "type-1": {"censoring": "type-1", "removal_times": [600, 3000]},
    "interval": {"censoring": "interval", "inspection_times": [400, 1200, 3000]},
    "type-2": {"censoring": "type-2", "failures": 9},
    "hybrid": {"censoring": "hybrid", "failures": 9, "time_limit": 2000},
}
SCHEMES = {
    "type-1": "10 at 80:2/4 at 100:3/6 at 120:1",
    "interval": "10 at 80:2,1/4 at 100:0,3/6 at 120:1,0",
    "type-2": "0,3,4/1,1/0,2,0,0",
    "hybrid": "0,3,4/1,1/0,2,0,0",
}


def study(test="type-1", units=20, model=VALUES, stress=(), **tables):
    return {
        "test": {"units": units, **(TESTS[test] if isinstance(test, str) else test)},
        "stress": ARRHENIUS | dict(stress),
        "model": model,
        "criterion": {"quantile": 0.1},
        **tables,
    }
