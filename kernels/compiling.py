"""Compiling kernels, and keeping the machine code between runs."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
Compiled = Callable[..., Any]

# Sums may be reordered and fused, but infinities and NaN keep their meaning. Without Numba's runtime a
# kernel cannot allocate, and does not count references to the arrays that it passes around.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "_nrt": False}


def kernel(function: Compiled) -> Compiled:
    """Compiles a function that Python calls. It cannot allocate, so scratch arrays are passed in."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _Cache(function)
    return dispatcher


def routine(function: Compiled) -> Compiled:
    """Compiles a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once, if a kernel has to be compiled."""

    class Listener(event.Listener):
        waiting = True

        def on_start(self, _: Any) -> None:
            if self.waiting:
                self.waiting = False
                notify()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> Array:
    """A read-only array. Arrays reach actors read-only, and a writable one would be compiled apart."""
    array = np.ascontiguousarray(values, dtype=dtype).view()
    array.flags.writeable = False
    return array


class _Cache(FunctionCache):
    """Numba's cache, made to notice edits to imported kernels and to survive damage."""

    def __init__(self, function: Compiled) -> None:
        super().__init__(function)
        digest = hashlib.sha256(b"".join(_source(name) for name in _imported(function.__module__)))
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, digest.hexdigest())

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None
        # Two processes that save at once can leave the index pointing at the other's code.
        return found if found and tuple(found.signature.args) == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _source(module: str) -> bytes:
    path = Path(__file__).with_name(f"{module.rpartition('.')[2]}.py")
    return path.read_bytes() if module.startswith(f"{__package__}.") and path.exists() else b""


def _imported(module: str) -> list[str]:
    """A module, and every kernel module that it imports, directly or not."""
    found = [module]
    for name in found:
        names = re.findall(r"^from (lifetest\.kernels\.\w+) import", _source(name).decode(), re.MULTILINE)
        found += [other for other in dict.fromkeys(names) if other not in found]
    return found
