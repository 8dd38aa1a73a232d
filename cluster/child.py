"""Runs Ray in a child process.

Ray changes its process's environment and signal handlers, prints, blocks without limit, and exits when
its node dies. Kept in a child, it can do none of that to the user's program. The child ends itself, with
all that it started, when its pipe from the parent closes, so it outlives not even `kill -9`.
"""

import contextlib
import os
import pickle
import re
import shutil
import site
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

import psutil

from lifetest.cluster import processes
from lifetest.cluster.errors import ClusterError, RayStoppedError
from lifetest.cluster.software import ROOT
from lifetest.cluster.tokens import Token

# Ray's sockets lie under the scratch folder, and their paths are limited to about 100 plain letters.
_USABLE_TEMPORARY_PATH = r"[A-Za-z0-9_./-]{1,18}"
_SWITCHES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    # Otherwise Ray finds its own address by aiming a socket at a public DNS server.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    # Otherwise any call after a shutdown starts a new Ray, with every default.
    "RAY_ENABLE_AUTO_CONNECT": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_OBJECT_STORE_ALLOW_SLOW_STORAGE": "1",
}
_DEFAULTS = {"RAY_worker_niceness": "0"}
# Settings meant for another Ray, which a shell or a container may hold.
_DROPPED = (
    "RAY_ADDRESS",
    "RAY_AUTH_TOKEN",
    "RAY_AUTH_TOKEN_PATH",
    "RAY_GCS_SERVER_PORT",
    "RAY_OVERRIDE_RESOURCES",
    "RAY_REDIS_ADDRESS",
)

_held: list["Child"] = []


def _environment(token: Token | None) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if name not in _DROPPED}
    paths = [str(Path(path).absolute()) for path in inherited.get("PYTHONPATH", "").split(os.pathsep) if path]
    access = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token.secret} if token else {}
    search_path = {"PYTHONPATH": os.pathsep.join([*_path_to_this_package(), *paths])}
    # Each thread's own heap would reserve 64 MB of the addresses, and Ray has dozens of threads.
    thrift = {"MALLOC_ARENA_MAX": "2"} if processes.address_space() else {}
    mode = access or {"RAY_AUTH_MODE": "disabled"}
    return _DEFAULTS | thrift | inherited | _SWITCHES | search_path | mode


def _path_to_this_package() -> list[str]:
    """PYTHONPATH comes before the standard library, which a backport beside lifetest must not replace."""
    usual = [*site.getsitepackages(), site.getusersitepackages()]
    if any(Path(folder) == ROOT for folder in usual):
        return []
    return [str(Path(os.__file__).parent), str(ROOT)]


def _make_scratch() -> Path:
    parent = tempfile.gettempdir()
    if os.name == "posix" and not re.fullmatch(_USABLE_TEMPORARY_PATH, parent):
        parent = "/tmp"
    return Path(tempfile.mkdtemp(prefix="lifetest-", dir=parent))


def _apart_from_the_terminal() -> dict[str, Any]:
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class Child:
    """One of the roles in child_main.py, running in a session of its own, where Ctrl-C does not reach."""

    def __init__(self, role: str, token: Token | None, **settings: Any) -> None:
        self.events: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        self.scratch = _make_scratch()
        with (self.scratch / "output.log").open("wb") as log:
            self._popen = subprocess.Popen(
                [sys.executable, "-m", "lifetest.cluster.child_main", role, str(self.scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self.scratch,
                env=_environment(token),
                **_apart_from_the_terminal(),
            )
        self.process = psutil.Process(self._popen.pid)
        self._commands = cast(IO[bytes], self._popen.stdin)
        threading.Thread(target=self._listen, daemon=True).start()
        self.send(settings)

    def send(self, *command: Any) -> None:
        # A closed pipe has another error on Windows. The listener reports the child's end.
        with contextlib.suppress(OSError):
            pickle.dump(command, self._commands, pickle.HIGHEST_PROTOCOL)
            self._commands.flush()

    def answer(self, seconds: float) -> Any:
        """The reply of a role that gives just one."""
        try:
            kind, content = self.events.get(timeout=seconds)
        except Empty:
            raise ClusterError(f"Ray did not start in {seconds:g} s.") from None
        if kind == "failed":
            raise content
        return content

    def detach(self) -> None:
        """Lets the child go on after this process has ended."""
        self.send("stay")
        self._commands.close()
        threading.Thread(target=self._popen.wait, daemon=True).start()

    def hold(self) -> None:
        """Lets the child go on for as long as this process does."""
        self.send("hold")
        _held.append(self)  # or its pipe would close with this object

    def close(self) -> None:
        if self._commands.closed or self in _held:
            return
        with contextlib.suppress(OSError):
            self._commands.close()
        try:
            processes.wait([self.process], 8)
        finally:
            family = [self.process, *processes.descendants(self.process)]
            processes.kill(family + processes.session_members(self.process.pid))
            self._popen.wait()
            shutil.rmtree(self.scratch, ignore_errors=True)

    def _listen(self) -> None:
        stream = cast(IO[bytes], self._popen.stdout)
        with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.events.put(pickle.load(stream))
        self.events.put(("failed", RayStoppedError(f"Ray stopped on this machine.{self._last_log_line()}")))

    def _last_log_line(self) -> str:
        try:
            lines = (self.scratch / "output.log").read_text(errors="replace").strip().splitlines()
        except OSError:
            return ""
        return f" Its last line was: {lines[-1][-300:]}" if lines else ""
