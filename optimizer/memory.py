"""Arrays that stay in memory, since a plan's later stages and a sweep's other studies ask for them again."""

import hashlib
import threading
from collections.abc import Callable

from lifetest.optimizer.plans import Floats

MOST_BYTES = 48 << 20
MOST_ARRAYS = 512
# A score takes 16 banks in turn, so larger ones would each push out the next.
_LARGEST_BYTES = MOST_BYTES // 16

_arrays: dict[bytes, Floats] = {}  # with the latest used last
_lock = threading.Lock()


def remembered(recipe: object, make: Callable[[], Floats]) -> Floats:
    """The array that `make` gives. The recipe's `repr` must hold all that decides it."""
    key = hashlib.sha256(repr(recipe).encode()).digest()
    with _lock:
        array = _arrays.pop(key, None)
    array = make() if array is None else array
    if array.nbytes > _LARGEST_BYTES:
        return array
    with _lock:
        _arrays[key] = array
        excess = sum(kept.nbytes for kept in _arrays.values()) - MOST_BYTES
        while excess > 0 or len(_arrays) > MOST_ARRAYS:
            excess -= _arrays.pop(next(iter(_arrays))).nbytes
    return array.copy(order="K")
