"""Keeps Ray from starting itself inside a user's program.

A call that finds Ray shut down starts a new one, whose defaults contact cloud metadata addresses. Our child
processes forbid that through their environment. A user's program has imported Ray already, and may shut it
down from another thread, so there the switch is held off only while lifetest is using Ray.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ray._private import auto_init_hook

_lock = threading.Lock()
_earlier_settings: list[bool] = []  # one for each holder, so the first holder's is restored last


@contextmanager
def no_auto_start() -> Iterator[None]:
    with _lock:
        _earlier_settings.append(auto_init_hook.enable_auto_connect)
        auto_init_hook.enable_auto_connect = False
    try:
        yield
    finally:
        with _lock:
            auto_init_hook.enable_auto_connect = _earlier_settings.pop()
