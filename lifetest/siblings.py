"""Finds lifetest's other packages, whose plain names a user's own files may also bear."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

from lifetest.errors import RunError

PACKAGES = ("lifetest", "kernels", "optimizer", "cluster", "reports")
_ROOT = Path(__file__).resolve().parent.parent
_put_aside: dict[str, dict[str, ModuleType]] = {}


def claim(*names: str) -> None:
    """Makes each name import lifetest's package, though the user's `reports.py` comes first on the path."""
    for name in names:
        if _is_ours(name):
            continue
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None) or "a folder"
            raise RunError(
                f"lifetest has a package named {name!r}, but this program has already imported another "
                f"{name!r} ({origin}). Rename that one, or use the lifetest command."
            )
        _load(name)


@contextmanager
def borrow(name: str) -> Iterator[None]:
    """Like `claim`, but only for a while: before and after, the name is the user's."""
    if _is_ours(name):
        yield
        return
    theirs = _remove(name)
    try:
        sys.modules.update(_put_aside.pop(name, {}))
        claim(name)
        yield
    finally:
        _put_aside[name] = _remove(name)
        sys.modules.update(theirs)


def _is_ours(name: str) -> bool:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(find_spec(name), "origin", None)
    return origin is not None and Path(origin).resolve() == (_ROOT / name / "__init__.py").resolve()


def _load(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(_ROOT)])
    if spec and spec.loader:
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])


def _remove(name: str) -> dict[str, ModuleType]:
    return {key: sys.modules.pop(key) for key in list(sys.modules) if key.partition(".")[0] == name}
