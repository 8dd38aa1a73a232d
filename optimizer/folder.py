"""The run folder: whose it is, who may write to it, and its format."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from lifetest.optimizer.files import DRAFT_PATTERN, write_text
from lifetest.optimizer.lock import LOCK, NOTE, LockHeld, is_held, locked

FORMAT = 1
MANIFEST = "run.json"
TASKS = "tasks.jsonl"
OPTUNA_JOURNAL = "optuna.log"
RESULT = "result.json"
_HARMLESS = (LOCK, NOTE, DRAFT_PATTERN, ".DS_Store", "Thumbs.db", "desktop.ini")


class FolderError(Exception):
    """The folder cannot be used as asked. It has not been changed."""


def read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise FolderError(f"{folder} is not a folder. Give the run folder that `lifetest plan` printed.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except FileNotFoundError:
        raise FolderError(f"{folder} is not a run folder: it has no {MANIFEST}.") from None
    except (OSError, ValueError, RecursionError) as error:
        raise FolderError(f"{folder / MANIFEST} cannot be read ({error}). Use another folder.") from None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise FolderError(
            f"{folder} has format {version}, and this lifetest reads formats up to {FORMAT}. Upgrade "
            "lifetest, or use another folder."
        )
    if version != FORMAT or not all(
        isinstance(manifest.get(key), dict) for key in ("identity", "study", "options")
    ):
        raise FolderError(f"{folder / MANIFEST} does not describe a lifetest run. Use another folder.")
    return manifest


@contextmanager
def claim_folder(folder: Path, identity: dict[str, Any]) -> Iterator[None]:
    """Holds a new folder, or one with the same identity. The lock always ends with the process."""
    check_folder(folder, identity)
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder))
        except LockHeld as holder:
            raise FolderError(
                f"{folder} is in use by another lifetest process. Wait for it, watch it with `lifetest "
                f"status`, or give another --out folder. {holder}".rstrip()
            ) from None
        check_folder(folder, identity)
        for draft in folder.glob(DRAFT_PATTERN):
            draft.unlink()
        yield


def write_manifest(folder: Path, identity: dict[str, Any], details: dict[str, Any]) -> None:
    write_text(folder / MANIFEST, json.dumps({"format": FORMAT, "identity": identity, **details}, indent=2))


def is_running(folder: Path) -> bool:
    return is_held(folder)


def check_folder(folder: Path, identity: dict[str, Any]) -> None:
    if not folder.exists():
        if not next(parent for parent in folder.absolute().parents if parent.exists()).is_dir():
            raise FolderError(f"{folder} lies inside a file. Give another --out folder.")
        return
    if not folder.is_dir():
        raise FolderError(f"{folder} is a file. Give a folder for --out.")
    if not (folder / MANIFEST).exists():
        others = sorted(path.name for path in folder.iterdir() if not any(map(path.match, _HARMLESS)))
        if others:
            raise FolderError(
                f"{folder} holds other files ({', '.join(others[:3])}{', …' if others[3:] else ''}), and is "
                "not a run folder. Give a new or empty --out folder."
            )
        return
    stored = read_manifest(folder)["identity"]
    wanted = json.loads(json.dumps(identity))  # as it would read after being stored
    differences = [
        f"  {key}: {_shown(stored, key)} there, {_shown(wanted, key)} here"
        for key in sorted({*stored, *wanted})
        if stored.get(key) != wanted.get(key)
    ]
    if differences:
        raise FolderError(
            "\n".join([f"{folder} holds another study. Give another --out folder.", *differences])
        )


def _shown(identity: dict[str, Any], key: str) -> str:
    return f"{json.dumps(identity[key]):.80}" if key in identity else "not set"
