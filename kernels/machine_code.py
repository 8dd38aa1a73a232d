"""Keeping a kernel's machine code between runs.

Numba's own cache has an index that points at numbered files. After a failed or concurrent save it can point
at the code of an older release, or of another processor. Here there is no index. A file's name is a digest of
all that decides the code, the file checks itself against that name, and it appears only when it is whole.
"""

import hashlib
import os
import pickle
import re
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
import scipy
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.types.containers import BaseNamedTuple, BaseTuple

from lifetest.kernels import sources

KEPT_FILES = 24  # for each kernel: enough for its signatures on several processors that share an install
_ABANDONED_SECONDS = 3600  # a draft this old belongs to a process that was killed
_CHECKSUM_BYTES = 32
# NumPy and SciPy compute tables that are compiled in as constants.
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, scipy.__version__)
_NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML")


def cache_folders() -> list[Path]:
    """Where machine code is looked for. It is saved in the first of them that can be written to."""
    if config.CACHE_DIR:
        return [Path(config.CACHE_DIR) / "lifetest"]
    of_user = os.environ.get("LIFETEST_CACHE") or platformdirs.user_cache_dir("lifetest")
    return [Path(__file__).parent / "__pycache__", Path(of_user).expanduser() / "kernels"]


def processor() -> tuple[str, str, str]:
    """The platform, the processor's name and its features, as the compiler sees them."""
    return cpu_target.target_context.codegen().magic_tuple()


class MachineCodeCache(NullCache):
    """Numba calls `load_overload` before compiling, and `save_overload` after. A failure costs only time."""

    def __init__(self, function: Any, name: str) -> None:
        self._function = function
        self._name = re.sub(r"\W+", "_", name)[-80:]

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            key = self._key(signature)
            for folder in cache_folders():
                if payload := _read(folder / self._file_name(key), key):
                    # Numba's own cache also loads all that the compiler needs, which takes ten times as long.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        with suppress(Exception):
            key = self._key(compiled.signature.args)
            payload = serialize.dumps(compiled._reduce())
            for folder in cache_folders():
                with suppress(OSError):
                    _write(folder / self._file_name(key), _checksum(key, payload) + payload)
                    break
            self._prune(folder)

    def _key(self, signature: Any) -> str:
        modules = {f"{__package__}.compiling"}  # it holds the options of the compiler
        function = sources.describe(self._function, modules)
        arguments = [_describe_type(argument) for argument in signature]
        settings = [repr(getattr(config, name)) for name in _NUMBA_SETTINGS]
        parts = (function, sources.digest_of(modules), arguments, processor(), _VERSIONS, settings)
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _file_name(self, key: str) -> str:
        return f"{self._name}-{key[:24]}.kernel"

    def _prune(self, folder: Path) -> None:
        """Keeps this kernel's most recently used files."""
        files = sorted(folder.glob(f"{self._name}-*.kernel"), key=lambda path: -path.stat().st_mtime)
        for path in files[KEPT_FILES:]:
            path.unlink(missing_ok=True)
        for draft in folder.glob("*.kernel-draft"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink(missing_ok=True)


def _describe_type(argument: Any) -> str:
    """Numba's name for a named tuple leaves out its fields, whose order the machine code depends on."""
    if not isinstance(argument, BaseTuple):
        return str(argument)
    parts = ", ".join(map(_describe_type, argument.types))
    if isinstance(argument, BaseNamedTuple):
        kind = argument.instance_class
        return f"{kind.__module__}.{kind.__qualname__}{argument.fields}({parts})"
    return f"({parts})"


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def _read(path: Path, key: str) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[_CHECKSUM_BYTES:]
    if content[:_CHECKSUM_BYTES] != _checksum(key, payload):
        return None
    with suppress(OSError):
        os.utime(path)  # marks it as in use, which spares it from pruning
    return payload


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Process numbers repeat between machines that share a folder, so the draft's name is random.
    draft = path.with_name(f"{uuid.uuid4().hex}.kernel-draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
