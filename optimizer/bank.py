"""A disk cache for the sample bank."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from lifetest.kernels.machine_code import processor
from lifetest.optimizer.files import replacing
from lifetest.optimizer.plans import Floats
from lifetest.optimizer.revision import revision

MOST_CACHE_BYTES = 1 << 30


def cache_folder() -> Path:
    return Path(os.environ.get("LIFETEST_CACHE") or platformdirs.user_cache_dir("lifetest")).expanduser()


def cached(recipe: Any, make: Callable[[], Floats]) -> Floats:
    """The array that a JSON recipe describes. A cache that is damaged or unwritable only costs time."""
    # NumPy picks its routines by the processor, and they differ in the last digit.
    maker = [revision(), processor(), np.show_config(mode="dicts").get("SIMD Extensions")]
    name = hashlib.sha256(json.dumps([recipe, maker], sort_keys=True).encode()).hexdigest()[:32]
    path = cache_folder() / f"bank-{name}.npy"
    with suppress(Exception), path.open("rb") as file:
        array = np.load(file, allow_pickle=False)
        if file.read() == _checksum(name, array):
            return array
    array = np.ascontiguousarray(make())
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            np.save(file, array)
            file.write(_checksum(name, array))
        _drop_oldest(path.parent)
    return array


def _checksum(name: str, array: Floats) -> bytes:
    digest = hashlib.sha256(f"{name} {array.shape} {array.dtype}".encode())
    digest.update(array.data)
    return digest.digest()


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob("bank-*.npy"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > MOST_CACHE_BYTES:
            path.unlink()
