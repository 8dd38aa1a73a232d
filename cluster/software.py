"""The software that every node of a run must share."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path

from lifetest.cluster.errors import SetupError

# The folder that holds the package. In a checkout this file is reached through a link, which must stay.
ROOT = Path(__file__).absolute().parents[2]
_LABEL = "lifetest/"


@dataclass(frozen=True)
class Software:
    """An application: its package, and the libraries that shape its numbers."""

    version: str
    package: str
    libraries: tuple[str, ...]

    @cached_property
    def versions(self) -> dict[str, str]:
        try:
            installed = {name: metadata.version(name) for name in ("Ray", *self.libraries)}
        except metadata.PackageNotFoundError as error:
            raise SetupError(f"{error.name} is not installed for this Python, and actors need it.") from None
        return {self.package: self.version, "Python": platform.python_version(), **installed}

    def labels(self) -> dict[str, str]:
        """The versions as Ray node labels, whose values may not hold a plus sign."""
        return {_LABEL + name: version.replace("+", "_") for name, version in self.versions.items()}

    def require_same(self, node: str, theirs: Mapping[str, str | None]) -> None:
        """Refuses a node that reports another version, or None, for anything."""
        differences = [
            f"{name} {theirs[name]} (here: {version})" if theirs[name] else f"no {name} (here: {version})"
            for name, version in self.versions.items()
            if theirs.get(name, version) != version
        ]
        if differences:
            raise SetupError(
                f"Versions differ: {node} has {', '.join(differences)}. "
                "Install the same versions on every machine, and start its node again."
            )


def versions_in(labels: Mapping[str, str]) -> dict[str, str]:
    return {
        name.removeprefix(_LABEL): version.replace("_", "+")
        for name, version in labels.items()
        if name.startswith(_LABEL)
    }
