"""The lock on a run folder. It always ends with the process that holds it.

The operating system keeps it where it can. Some network file systems have no locks, and there the holder
leaves a note, which counts only while that process lives or, seen from another machine, keeps it fresh.
"""

import errno
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

LOCK = ".lock"
NOTE = ".lock-holder"
STALE_SECONDS = 60
_REFRESH_SECONDS = 5
_WAIT_SECONDS = 0.5  # `is_held` takes the lock for an instant
_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


class LockHeld(Exception):
    """Its text says more about the holder, if more is known."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with (folder / LOCK).open("ab") as file:
        deadline = time.monotonic() + _WAIT_SECONDS
        while (taken := _take(file.fileno(), exclusive=True)) is False:
            if time.monotonic() > deadline:
                raise LockHeld
            time.sleep(0.05)
        # Another machine may mount the same folder without locks.
        if holder := _holder_in_note(folder):
            raise LockHeld(holder)
        (folder / NOTE).unlink(missing_ok=True)
        if taken:
            yield
        else:
            with _noted(folder):
                yield


def is_held(folder: Path) -> bool:
    """It needs no right to write, so it also sees another user's run."""
    with suppress(OSError), (folder / LOCK).open("rb") as file:
        if _take(file.fileno(), exclusive=False) is False:
            return True
    return bool(_holder_in_note(folder))


def _take(descriptor: int, exclusive: bool) -> bool | None:
    """Locks a file until it is closed. False if another process holds it, and None if nobody can."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in _HELD + _NO_LOCKS:
            raise
        return False if error.errno in _HELD else None
    return True


@contextmanager
def _noted(folder: Path) -> Iterator[None]:
    note = folder / NOTE
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "born": _birth(psutil.Process())}
    try:
        with note.open("x") as file:
            json.dump(holder, file)
    except FileExistsError:
        raise LockHeld from None
    ended = threading.Event()

    def keep_fresh() -> None:
        while not ended.wait(_REFRESH_SECONDS):
            with suppress(OSError):
                os.utime(note)

    threading.Thread(target=keep_fresh, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        note.unlink(missing_ok=True)


def _holder_in_note(folder: Path) -> str:
    """A sentence about the process that left a note, or nothing if that has ended."""
    note = folder / NOTE
    with suppress(OSError, ValueError, LookupError, TypeError, psutil.Error):
        holder = json.loads(note.read_bytes())
        who = f"It is process {holder['pid']} on {holder['host']}."
        if holder["host"] != socket.gethostname():
            is_fresh = time.time() - note.stat().st_mtime < STALE_SECONDS
            return f"{who} If that has ended, try again in {STALE_SECONDS} s." if is_fresh else ""
        process = psutil.Process(holder["pid"])
        if abs(_birth(process) - holder["born"]) < 1.5 and process.status() != psutil.STATUS_ZOMBIE:
            return who
    return ""


def _birth(process: psutil.Process) -> float:
    """Seconds from boot to a process's start, which tell it from a later one with the same id."""
    return process.create_time() - psutil.boot_time()
