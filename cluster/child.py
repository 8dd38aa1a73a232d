"""Runs Ray in a child process.

Ray changes its process's environment and signal handlers, prints, blocks without limit, and exits when
its node dies. Kept in a child, it can do none of that to the user's program. The child ends itself, with
all that it started, when its pipe from the parent closes, so it outlives not even `kill -9`.
"""

import contextlib
import os
import pickle
import shutil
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

# Ray's sockets lie under the scratch folder, and their paths are limited to about 100 bytes.
_LONGEST_TEMPORARY_PATH = 18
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


def _environment(token: Token | None) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if name not in _DROPPED}
    paths = [str(Path(path).absolute()) for path in inherited.get("PYTHONPATH", "").split(os.pathsep) if path]
    access = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token.secret} if token else {}
    search_path = {"PYTHONPATH": os.pathsep.join([str(ROOT), *paths])}
    return _DEFAULTS | inherited | _SWITCHES | search_path | (access or {"RAY_AUTH_MODE": "disabled"})


def _make_scratch() -> Path:
    parent = tempfile.gettempdir()
    if len(os.fsencode(parent)) > _LONGEST_TEMPORARY_PATH and os.name == "posix":
        parent = "/tmp"
    return Path(tempfile.mkdtemp(prefix="lifetest-", dir=parent))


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
                start_new_session=True,
            )
        self.process = psutil.Process(self._popen.pid)
        self._commands = cast(IO[bytes], self._popen.stdin)
        threading.Thread(target=self._listen, daemon=True).start()
        self.send(settings)

    def send(self, *command: Any) -> None:
        with contextlib.suppress(BrokenPipeError):  # the listener reports the child's end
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

    def close(self) -> None:
        if self._commands.closed:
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
