"""Plan and analyse progressively censored life tests."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifetest.errors import InputError, RunError
from lifetest.version import VERSION

__version__ = VERSION

__all__ = [
    "InputError",
    "PlanResult",
    "RunError",
    "Study",
    "SweepResult",
    "__version__",
    "compare",
    "demonstrate",
    "fit",
    "init",
    "load_run",
    "plan",
    "predict",
    "read_data",
    "replan",
    "report",
    "simulate",
    "status",
    "sweep",
]

# Loaded on first use, so that `lifetest --help` does not wait for NumPy and its like.
_HOMES = {
    "Study": "lifetest.study",
    "init": "lifetest.starters",
    "plan": "lifetest.planning.api",
    "compare": "lifetest.planning.api",
    "status": "lifetest.reporting",
    "load_run": "lifetest.planning.api",
    "replan": "lifetest.planning.replanning",
    "PlanResult": "lifetest.planning.result",
    "sweep": "lifetest.sweeping.api",
    "SweepResult": "lifetest.sweeping.result",
    "demonstrate": "lifetest.demonstration",
    "report": "lifetest.reporting",
    "read_data": "lifetest.data",
    "fit": "lifetest.fitting.api",
    "predict": "lifetest.fitting.prediction",
    "simulate": "lifetest.simulation.api",
}

if TYPE_CHECKING:  # type checkers and editors see the same names, and no others
    from lifetest.data import read_data
    from lifetest.demonstration import demonstrate
    from lifetest.fitting.api import fit
    from lifetest.fitting.prediction import predict
    from lifetest.planning.api import compare, load_run, plan
    from lifetest.planning.replanning import replan
    from lifetest.planning.result import PlanResult
    from lifetest.reporting import report, status
    from lifetest.simulation.api import simulate
    from lifetest.starters import init
    from lifetest.study import Study
    from lifetest.sweeping.api import sweep
    from lifetest.sweeping.result import SweepResult
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'lifetest' has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(_HOMES[name]), name)
        return found


def __dir__() -> list[str]:
    return list(__all__)
