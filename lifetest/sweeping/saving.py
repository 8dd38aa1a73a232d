"""A sweep's folder. Its journal names each study by its content, so any later sweep there can reuse it."""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lifetest.errors import InputError
from lifetest.optimizer.files import replacing, write_text
from lifetest.optimizer.folder import (
    MANIFEST,
    RESULT,
    TASKS,
    FolderError,
    check_folder,
    is_running,
    read_manifest,
    write_manifest,
)
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.revision import revision
from lifetest.output import REPORT, TABLE_FORMATS, write_even_if_held, write_tables
from lifetest.planning.runs import earlier
from lifetest.planning.runs.saving import STUDY, claimed, folder_errors, folder_named
from lifetest.results.plan import Status
from lifetest.results.sweep import Sweep
from lifetest.sweeping.grid import Grid, flattened
from lifetest.version import VERSION

COMMAND = "sweep"
SPLIT_STUDIES = "unfinished"  # a folder for the journal of each large study, until that is finished


def identity_of(grid: Grid) -> dict[str, Any]:
    """The file's own keys that decide the answers. Swept ones are left out, so that values may be added."""
    tables = {name: table for name, table in grid.base.items() if isinstance(table, dict)}
    keys = json.loads(json.dumps(dict(flattened(tables)), default=str))
    return _without(keys, [*grid.values, "search.trials"]) | {"command": COMMAND}


def default_folder(grid: Grid) -> Path:
    return folder_named(grid.name, identity_of(grid), f"-{COMMAND}")


def check(folder: Path, grid: Grid) -> dict[str, Any]:
    """Refuses a folder that holds something else, and returns the identity by which to claim it."""
    identity = identity_of(grid)
    with folder_errors():
        if (folder / MANIFEST).exists():
            manifest = read_manifest(folder)
            if manifest["identity"].get("command") != COMMAND:
                raise InputError(f"{folder} holds one run, not a sweep. Give another --out folder.")
            # A key may go from one value to a list of them, or back.
            stored = manifest["identity"]
            now_swept = {key: stored[key] for key in stored.keys() - _without(stored, grid.values).keys()}
            identity = _without(identity, manifest["options"].get("swept", [])) | now_swept
        check_folder(folder, identity)
    return identity


@contextmanager
def holding(folder: Path, grid: Grid, tasks: list[str]) -> Iterator[Path | None]:
    """Claims a folder, and gives the place where a sweep that other code made there is now kept.

    `tasks` has each combination's name in the journal, which is empty if it is no valid study.
    """
    details = {
        "lifetest": VERSION,
        "revision": revision(),
        "name": grid.name,
        "options": {"swept": list(grid.values)},
        "study": identity_of(grid),
        "tasks": tasks,
    }
    with claimed(folder, check(folder, grid)):
        kept = earlier.set_aside(folder, study_files=(STUDY,), tables=())
        if (folder / MANIFEST).exists():
            if not earlier.is_current(folder):
                shutil.rmtree(folder / SPLIT_STUDIES, ignore_errors=True)
            if read_manifest(folder).get("tasks") != tasks:  # it answers another question
                (folder / RESULT).unlink(missing_ok=True)
        write_manifest(folder, identity_of(grid), details)
        write_text(folder / STUDY, grid.text)
        yield kept


def _save_report(folder: Path, sweep: Sweep, text: str) -> None:
    from lifetest.reports.sweep.page import sweep_page
    from lifetest.reports.sweep.tables import named_tables

    tables = named_tables(sweep)
    write_tables(folder, tables, TABLE_FORMATS)
    write_even_if_held(folder / REPORT, sweep_page(sweep, tables, text))


def save_result(folder: Path, sweep: Sweep, text: str) -> None:
    _save_report(folder, sweep, text)
    with replacing(folder / RESULT) as file:
        # In pieces, since the whole text of a large sweep would take more memory than its result.
        pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(sweep.to_json())
        file.writelines(piece.encode() for piece in pieces)
        file.write(b"\n")
    if not sweep.partial:
        shutil.rmtree(folder / SPLIT_STUDIES, ignore_errors=True)


def is_sweep(folder: Path) -> bool:
    with suppress(FolderError):
        return read_manifest(folder)["identity"].get("command") == COMMAND
    return False


def is_finished(folder: Path, tasks: list[str]) -> bool:
    return (
        (folder / RESULT).exists()
        and read_manifest(folder).get("tasks") == tasks
        and not (folder / SPLIT_STUDIES).exists()
    )


def saved_result(folder: Path) -> Sweep | None:
    with suppress(OSError, ValueError, RecursionError):
        sweep = Sweep.from_json(json.loads((folder / RESULT).read_bytes()))
        # The folder may have been moved since.
        now = {
            "folder": str(folder),
            "report": str(folder / REPORT),
            "outdated": sweep.run.revision != revision(),
        }
        if now["outdated"]:
            sweep.warnings.insert(0, _outdated_warning(sweep.run.versions["lifetest"]))
        return sweep.model_copy(update={"run": sweep.run.model_copy(update=now)})
    return None


def status(folder: Path) -> Status:
    manifest = read_manifest(folder)
    running = is_running(folder)
    journal = Journal(folder / TASKS, writable=False)
    result = saved_result(folder)
    tasks = manifest.get("tasks", [])
    return Status(
        name=manifest["name"],
        folder=str(folder),
        state="running" if running else "finished" if result and not result.partial else "stopped",
        method=COMMAND,
        done=sum(not task or journal.get(task) is not None for task in tasks),
        total=len(tasks),
        unit="studies",
        best=None,
        warnings=[] if earlier.is_current(folder) else [_outdated_warning(manifest["lifetest"])],
    )


def _outdated_warning(version: str) -> str:
    return (
        f"This sweep may be out of date: it was made by lifetest {version}, with other code or libraries "
        "than are installed now. `lifetest sweep` plans it again, and keeps this one."
    )


def _without(identity: dict[str, Any], swept: Iterable[str]) -> dict[str, Any]:
    prefixes = tuple(f"{key}." for key in swept)
    return {key: value for key, value in identity.items() if not f"{key}.".startswith(prefixes)}
