"""Plan and analyse progressively censored life tests."""

from importlib import import_module
from typing import Any

from lifetest.errors import InputError, RunError
from lifetest.siblings import claim

__version__ = "0.1.0"

# Loaded on first use, so that `lifetest --help` does not wait for NumPy and its like.
_HOMES = {
    "Study": "lifetest.study",
    "init": "lifetest.study.template",
    "plan": "lifetest.planning.api",
    "compare": "lifetest.planning.api",
    "status": "lifetest.planning.api",
    "load_run": "lifetest.planning.api",
    "PlanResult": "lifetest.planning.result",
    "report": "lifetest.reporting",
    "read_data": "lifetest.data",
    "fit": "lifetest.inference",
    "predict": "lifetest.inference",
    "simulate": "lifetest.inference",
}

__all__ = ["InputError", "RunError", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lifetest' has no attribute {name!r}")
    claim("kernels", "optimizer", "reports")
    found = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return found


def __dir__() -> list[str]:
    return sorted({*__all__, *_HOMES})
