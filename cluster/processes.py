"""Ending the processes that this package started, and no others."""

import contextlib
import ctypes
import os
import sys
import time

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Keeps every process started from this one among its descendants, whichever parents die."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def allow_many_files() -> None:
    """A head holds a connection for each actor, and the usual limit is 1,024."""
    if sys.platform == "linux":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536), most))


def address_space() -> int | None:
    """The most bytes that a process may map, if `ulimit -v` or a batch system has set a limit."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def is_running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def descendants(process: psutil.Process) -> list[psutil.Process]:
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def session_members(leader: int) -> list[psutil.Process]:
    """The processes in the session of a child that has not been reaped, so that its id is still its own."""
    members = []
    if hasattr(os, "getsid"):
        for pid in psutil.pids():
            with contextlib.suppress(OSError, psutil.Error):
                if os.getsid(pid) == leader:
                    members.append(psutil.Process(pid))
    return members


def wait(processes: list[psutil.Process], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while any(map(is_running, processes)) and time.monotonic() < deadline:
        time.sleep(0.01)


def kill(processes: list[psutil.Process]) -> None:
    """psutil checks each process's start time, so a reused id is never signalled."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
    wait(processes, 5)


def kill_own_descendants() -> None:
    for _ in range(5):  # again, for any that were being started meanwhile
        found = descendants(psutil.Process())
        if not found:
            return
        kill(found)
        psutil.wait_procs(found, timeout=0)
