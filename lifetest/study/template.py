"""A first study file."""

import os
from importlib.resources import files
from pathlib import Path

from lifetest.errors import InputError


def init(file: str | os.PathLike[str] = "study.toml") -> Path:
    """Writes a commented study file that runs as it is. It never replaces a file."""
    path = Path(file)
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        with path.open("xb") as target:
            target.write(files(__package__).joinpath("template.toml").read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already. Give another file name, or remove it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another file name.") from None
    return path
