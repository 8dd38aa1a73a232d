"""Numba's compiler, less the work that kernels have no use for.

Numba optimises each function three times over and makes machine code of it. Then it does the same again in
every caller. Here only a whole kernel is optimised and turned into machine code, once.
"""

from typing import Any

from numba import _dynfunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Numba's first pass serves to prune reference counts, and kernels have none."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _RoutineLibrary(_KernelLibrary):
    """It is only ever linked into others."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    library: type[JITCodeLibrary] = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class RoutineCompiler(KernelCompiler):
    library = _RoutineLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.targetctx.get_executable = _no_entry_point  # the context is this compilation's own copy
        return super().compile_extra(func)


def _no_entry_point(library: Any, description: Any, environment: Any) -> Any:
    """What Numba makes for any function that Python cannot call, without a look for its machine code."""
    module = description.lookup_module()
    return _dynfunc.make_function(module, description.qualname, "", 0, environment, (library,))
