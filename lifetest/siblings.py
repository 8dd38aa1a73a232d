"""Finds lifetest's other packages, whose plain names a user's own files may also bear."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

from lifetest.errors import RunError

PACKAGES = ("lifetest", "kernels", "optimizer", "cluster", "reports")
_ROOT = Path(__file__).resolve().parent.parent


def claim(*names: str) -> None:
    """Makes each name import lifetest's package, though the user's `cluster.py` comes first on the path."""
    for name in names:
        ours = _ROOT / name / "__init__.py"
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
            if not origin or Path(origin).resolve() != ours:
                raise RunError(
                    f"lifetest has a package named {name!r}, but this program has already imported another "
                    f"{name!r} ({origin or 'a folder'}). Rename that one, or use the lifetest command."
                )
            continue
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve() == ours:
            continue
        spec = PathFinder.find_spec(name, [str(_ROOT)])
        if spec and spec.loader:
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
