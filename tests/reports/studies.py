"""Small studies of every design, for tests that plan them."""

PLANNED = {"family": "weibull", "shape": 2, "scale": 1000}
BASE = {"name": "Pump seal", "time_unit": "hours", "model": PLANNED, "criterion": {"quantile": 0.1}}
SIZE = {"units": 12, "failures": 5}

STUDIES = {
    "type-2": {
        **BASE,
        "test": SIZE,
        "model": {"family": "weibull", "shape": "gamma(20, 10)", "rate": "gamma(10, 10)"},
        "criterion": {"quantile": 0.5},
        "limits": {"expected_duration": 1.3},
        "cost": {"per_unit": 120, "per_time": 2},
    },
    "hybrid": {**BASE, "test": {**SIZE, "censoring": "hybrid", "time_limit": 900}},
    "adaptive": {**BASE, "test": {**SIZE, "censoring": "adaptive", "time_limit": 500}},
    "type-1": {**BASE, "test": {"units": 12, "censoring": "type-1", "removal_times": [300, 600, 1200]}},
    "interval": {
        **BASE,
        "test": {
            "units": 12,
            "censoring": "interval",
            "inspection_times": {"count": 3, "end": 1200, "step": 200},
        },
    },
    "sudden-death": {
        **BASE,
        "test": {"units": 20, "censoring": "sudden-death", "rigs": 4, "failures_per_batch": 2},
    },
    "run-out": {
        **BASE,
        "test": {
            "units": 20,
            "censoring": "run-out",
            "rigs": 4,
            "run_out": {"min": 700, "max": 1100, "step": 200},
        },
    },
    "accelerated": {**BASE, "test": {"units": 10, "failures": 6}, "acceleration": {"factor": 3}},
}
