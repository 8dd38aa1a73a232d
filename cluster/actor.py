"""The code inside each Ray actor.

It is sent by value and imports only the standard library and Ray, so it starts on a node that lacks
this project.
"""

import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import pickle
import platform
import shutil
import sys
import tempfile
import time
import traceback
import uuid
from pathlib import Path
from typing import Any

import ray

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
KEPT_CONTEXTS = 8  # as many as jobs that may share a pool


def read_sources(root: Path, package: str) -> dict[str, bytes]:
    # In a checkout some of the package's folders are links, which `Path.rglob` would not enter.
    folders = os.walk(root / package, followlinks=True)
    files = sorted(
        Path(folder, name) for folder, _, names in folders for name in names if name.endswith(".py")
    )
    # An editor's lock file may be a link to nothing.
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in files if file.is_file()}


def digest(sources: dict[str, bytes]) -> str:
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:24]


def _unpack(sources: dict[str, bytes]) -> Path:
    """Writes the sources once for each node, in a folder that also keeps their compiled kernels."""
    try:
        parent = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lifetest" / "code"
        parent.mkdir(parents=True, exist_ok=True)
        # On Windows, `mkdtemp` would try for hours in a folder that it may not write to.
        draft = parent / uuid.uuid4().hex
        draft.mkdir()
    except (OSError, RuntimeError):
        parent = Path(tempfile.mkdtemp(prefix="lifetest-"))
        draft = parent / "draft"
    folder = parent / digest(sources)
    if not folder.is_dir():
        for name, content in sources.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
        try:
            draft.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another actor was quicker
                raise
    shutil.rmtree(draft, ignore_errors=True)
    return folder


def _installed(library: str) -> str | None:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return None


def _pack(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"Raised in an actor on {platform.node()}:\n{trace}")
    try:
        packed = pickle.dumps(error)
        pickle.loads(packed)
    except Exception:
        return pickle.dumps(RuntimeError(trace))
    return packed


def _fetch(stored: list[Any]) -> Any:
    """Read-only arrays stay in the node's shared memory; writable ones are copied, and stay writable."""
    header, buffers, writable = ray.get(stored[0])
    views = [bytearray(view) if copy else view for view, copy in zip(buffers, writable, strict=True)]
    return pickle.loads(header, buffers=views)


class Worker:
    """Holds a context, and runs pickled tasks on it. A task may bring a context of its own."""

    def __init__(self) -> None:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
        self._context: Any = None
        self._fault: bytes | None = None
        self._kept: dict[str, Any] = {}  # the contexts that tasks brought, with the latest used last

    def prepare(
        self, package: str, libraries: tuple[str, ...], wanted: str, sources: list[Any]
    ) -> dict[str, str | None]:
        """Makes the driver's code the code that is imported here, and reports this node's versions."""
        # Ray puts the driver's folder first on the path, where a user's files could shadow a library.
        job = ray._private.worker.global_worker.core_worker.get_job_config()
        for folder in job.py_driver_sys_path:
            if folder in sys.path:
                sys.path.remove(folder)
        versions = {"Python": platform.python_version(), "Ray": ray.__version__}
        root = None
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            versions[package] = importlib.import_module(package).__version__
            root = Path(spec.origin).parent.parent
        if root is None or digest(read_sources(root, package)) != wanted:
            sys.path.insert(0, str(_unpack(ray.get(sources[0]))))
        for name in [name for name in sys.modules if name.partition(".")[0] == package]:
            del sys.modules[name]
        return versions | {library: _installed(library) for library in libraries}

    def load(self, stored: list[Any]) -> None:
        self._context = self._fault = None
        try:
            self._context = _fetch(stored)
        except Exception as error:
            self._fault = _pack(error)

    def run(self, payload: bytes, stored: list[Any] | None) -> bytes:
        """The outcome, pickled: Ray passes plain bytes at less cost to the driver than anything else."""
        return pickle.dumps(self._outcome(payload, stored), pickle.HIGHEST_PROTOCOL)

    def _outcome(self, payload: bytes, stored: list[Any] | None) -> tuple[bool, bytes, float]:
        """Whether the task succeeded, its pickled result or exception, and its seconds."""
        if self._fault:
            return False, self._fault, 0.0
        try:
            context = self._brought(stored) if stored else self._context
            function, task = pickle.loads(payload)
            started = time.perf_counter()
            result = function(context, task)
            return True, pickle.dumps(result, pickle.HIGHEST_PROTOCOL), time.perf_counter() - started
        except Exception as error:
            return False, _pack(error), 0.0

    def _brought(self, stored: list[Any]) -> Any:
        name = stored[0].hex()
        self._kept[name] = self._kept.pop(name) if name in self._kept else _fetch(stored)
        if len(self._kept) > KEPT_CONTEXTS:
            del self._kept[next(iter(self._kept))]
        return self._kept[name]

    @ray.method(concurrency_group="pulse")
    def ping(self) -> None:
        """Answers from a thread of its own, so that a long task is not taken for silence."""
