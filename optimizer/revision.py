"""The revision names the code that computes numbers, so that stored ones are used only by their maker."""

import hashlib
import os
from importlib import metadata
from pathlib import Path

# Any edit to the sources already makes a new revision. Raise this when numbers change for another reason.
REVISION = 3

_PACKAGE = Path(__file__).absolute().parents[1]
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "optuna")
# These only show results or carry tasks. Every other source counts, so a new file cannot be forgotten.
_WITHOUT_NUMBERS = {"cli", "cluster", "reports"}


def revision() -> str:
    return f"{REVISION}-{_DIGEST}"


def _digest() -> str:
    digest = hashlib.sha256()
    # In a checkout some of the package's folders are links, which `Path.rglob` would not enter.
    for folder, subfolders, names in os.walk(_PACKAGE, followlinks=True):
        subfolders[:] = sorted(set(subfolders) - (_WITHOUT_NUMBERS if Path(folder) == _PACKAGE else set()))
        for path in (Path(folder, name) for name in sorted(names)):
            if path.suffix == ".py" and path.is_file():
                source = path.read_bytes().replace(b"\r\n", b"\n")  # Git may check out either line ending
                digest.update(path.relative_to(_PACKAGE).as_posix().encode())
                digest.update(hashlib.sha256(source).digest())
    digest.update(repr([library_version(library) for library in _LIBRARIES]).encode())
    return digest.hexdigest()[:12]


def library_version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # a cluster's nodes need no Optuna
        return None


# Taken on import, so that an upgrade under a running program does not lend its name to the older code.
_DIGEST = _digest()
