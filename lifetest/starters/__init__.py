"""A first study file, for each kind of job. Each TOML file here is one."""

import os
from importlib.resources import files
from pathlib import Path

from lifetest.errors import InputError, choose

_STARTERS = files(__package__)
JOBS = sorted(Path(entry.name).stem for entry in _STARTERS.iterdir() if entry.name.endswith(".toml"))
DEFAULT_JOB = "watched"


def init(file: str | os.PathLike[str] = "study.toml", *, job: str = DEFAULT_JOB) -> Path:
    """Writes a commented study file for a kind of job, which runs as it is. It never replaces a file."""
    starter = _STARTERS / f"{choose('--job', job, JOBS)}.toml"
    path = Path(file)
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        with path.open("xb") as target:
            target.write(starter.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already. Give another file name, or remove it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another file name.") from None
    return path
