"""Results with round, made-up figures, so that a test can state each sentence and number that it expects."""

from lifetest.planning.words import explained
from lifetest.reports.plan.comparison import Comparison
from lifetest.results.plan import Answer
from lifetest.study import Study

TABLES = {
    "name": "Pump seal",
    "time_unit": "hours",
    "test": {"units": 25, "failures": 12},
    "model": {"family": "weibull", "shape": "gamma(40, 20)", "scale": "between(500, 2000)"},
    "criterion": {"quantile": 0.1},
}
FIFTH = [0] * 4 + [13] + [0] * 7
LAST = [0] * 11 + [13]


def shown(result):
    """As the reports get it."""
    return explained(Answer.from_json(result))


def compared(documents):
    return Comparison([shown(each) for each in documents])


def row(scheme, value, duration, **changes):
    return {
        "units": len(scheme) + sum(scheme),
        "failures": len(scheme),
        "scheme": list(scheme),
        "value": value,
        "se": 0.00003,
        "efficiency": 0.06 / value,
        "efficiency_se": 0.0002,
        "precision_factor": 1.7408,
        "expected_duration": duration,
        "median_duration": 0.9 * duration,
        "duration_90": 1.5 * duration,
        "expected_time_on_test": 15_000.0,
        "expected_failures": len(scheme),
        "stages": sum(count > 0 for count in scheme),
        "feasible": True,
        "tied": False,
        **changes,
    }


def plan_of(row):
    return {key: row[key] for key in ("units", "failures", "scheme")}


def document(best=None, ordinary=None, **tables):
    """A finished search of every scheme. Keywords replace tables of the study."""
    study = Study({**TABLES, **tables})
    best, ordinary = best or row(FIFTH, 0.08, 1500.0), ordinary or row(LAST, 0.1, 1000.0)
    second = row([0] * 5 + [13] + [0] * 6, 0.0801, 1450.0)
    return {
        "name": study.name,
        "study": study.tables,
        "schemes": [best, second],
        "recommended": best,
        "pareto": [ordinary, second, best],
        "standard": {
            "type-2": ordinary,
            "reverse": row([13] + [0] * 11, 0.09, 1700.0),
            "middle": second,
            "uniform": row([1] * 11 + [2], 0.095, 1300.0),
        },
        "complete": row([0] * 25, 0.06, 2000.0),
        "search": {
            "method": "exhaustive",
            "candidates": 2_496_144,
            "examined": 2_496_144,
            "covers_all": True,
            "partial": False,
            "trials": 0,
            "duration_measure": "expected_duration",
            "draws": 4096,
        },
        "ties": {"count": 1, "exact": True, "all": False},
        "prior": [
            {"name": "B10 life", "is_time": True, "median": 320.0, "lower": 140.0, "upper": 710.0},
            {"name": "shape", "is_time": False, "median": 1.98, "lower": 1.43, "upper": 2.67},
        ],
        "timeline": {"time": [0, 500, 1000, 2000], "recommended": [25, 9, 4, 0], "type-2": [25, 19, 6, 0]},
        "robustness": {
            "scenarios": [
                {"label": "B1 life", "efficiency": 0.951, "se": 0.001, "best": plan_of(second)},
                {"label": "A wider prior", "efficiency": 0.99, "se": 0.002, "best": plan_of(best)},
            ],
            "moves": [
                {
                    "label": "One failure later",
                    "scheme": second["scheme"],
                    "change": 0.00125,
                    "se": 0.0001,
                    "duration_change": -0.0333,
                    "feasible": True,
                }
            ],
        },
        "warnings": [],
        "run": {
            "seconds": 1.0,
            "workers": 0,
            "nodes": 1,
            "tasks_done": 1,
            "tasks_reused": 0,
            "work_by_node": [],
            "folder": "runs/a",
            "report": "runs/a/report.html",
            "options": {"top": 2},
            "versions": {"lifetest": "0.1.0"},
        },
    }
