"""The decorators that compile kernels."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
import numpy as np
from numba.core import event
from numpy.typing import ArrayLike, DTypeLike, NDArray

from lifetest.kernels import sources
from lifetest.kernels.machine_code import MachineCodeCache
from lifetest.kernels.pipeline import KernelCompiler, RoutineCompiler

Array = NDArray[Any]
Compiled = Callable[..., Any]

# Sums may be reordered and fused, but infinities and NaN keep their meaning. Without Numba's runtime a
# kernel cannot allocate, and does not count references to the arrays that it passes around.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "_nrt": False}


def kernel(function: Compiled) -> Compiled:
    """Compiles a function that Python calls. It cannot allocate, so scratch arrays are passed in."""
    name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
    _register(function)
    dispatcher = numba.njit(no_cfunc_wrapper=True, nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(
        function
    )
    dispatcher._cache = MachineCodeCache(function, name)
    return dispatcher


def routine(function: Compiled) -> Compiled:
    """Compiles a function that only kernels call."""
    _register(function)
    return numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, pipeline_class=RoutineCompiler, **_OPTIONS
    )(function)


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


def _register(function: Compiled) -> None:
    """Notes a function's source, and gives a closure a name of its own.

    Machine code is linked by name. Two closures of one function, compiled in different processes, could
    otherwise get the same name, and a process that loads both would run the first in place of the second.
    """
    sources.note_source(function)
    if function.__closure__:
        with suppress(sources.UnknownSource):
            captured = sources.describe(function, set())
            function.__qualname__ += f"_{zlib.crc32(captured.encode()):08x}"
