"""The sample bank: scrambled Sobol points, and a disk cache of what is made from them."""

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
_BITS = 30


def sobol_points(draws: int, dimensions: int, *seed: int) -> Floats:
    """Points strictly inside the unit cube. Each aligned run of 2^k of them is evenly spread by itself."""
    from scipy.stats import qmc  # slow to import, and not needed for exact criteria

    engine = qmc.Sobol(dimensions, bits=_BITS, rng=np.random.default_rng(list(seed)))
    return engine.random(draws) + 2.0 ** -(_BITS + 1)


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
