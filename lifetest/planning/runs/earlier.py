"""Runs that other code made: saying so, and keeping them when the study is planned again."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from lifetest.optimizer.folder import MANIFEST, OPTUNA_JOURNAL, RESULT, TASKS, read_manifest
from lifetest.optimizer.revision import revision
from lifetest.output import REPORT
from lifetest.planning.runs.blank_sheet import is_written_in
from lifetest.results import lab_sheet

EARLIER = "earlier"


def is_current(folder: Path) -> bool:
    """Whether this very code began the run."""
    return read_manifest(folder).get("revision") == revision()


def outdated_result_warning(version: str) -> str:
    return (
        f"The values of this result may be out of date: it was made by lifetest {version}, with other code "
        "or libraries than are installed now. `lifetest plan` plans it again, and keeps this result."
    )


def outdated_search_warning(version: str) -> str:
    return (
        f"This search may be out of date: it was begun by lifetest {version}, with other code or libraries "
        "than are installed now. Its best plans have been scored afresh here. `lifetest plan` searches again "
        "from the start, and keeps this run."
    )


def planned_again_warning(kept: Path) -> str:
    version = read_manifest(kept).get("lifetest")
    warning = (
        f"The run in this folder was out of date, so the study was planned again. The earlier run, by "
        f"lifetest {version} with other code or libraries, is kept in {kept}."
    )
    if is_written_in(kept / lab_sheet.FILE_NAME):
        warning += f" {lab_sheet.FILE_NAME} has been written in, so it still follows the earlier plan."
    return warning


def kept_runs(folder: Path) -> list[Path]:
    """Oldest first."""
    numbered = [path for path in (folder / EARLIER).glob("*") if path.name.isdecimal()]
    return sorted(numbered, key=lambda path: int(path.name))


def set_aside(folder: Path, study_files: tuple[str, ...], tables: tuple[str, ...]) -> Path | None:
    """Moves a run that other code made to a folder of its own under earlier/, and returns that folder.

    The caller holds the lock, and writes the new manifest afterwards. Nothing is removed until the copy is
    whole, so after a kill at any moment a second call finishes the job.
    """
    if not (folder / MANIFEST).exists() or (is_current(folder) and _result_is_current(folder)):
        return None
    # The result goes last, so that a finished run is shown as one for as long as it can be.
    outputs = [name for name in (OPTUNA_JOURNAL, *tables, REPORT, TASKS, RESULT) if (folder / name).exists()]
    if not outputs:
        return None
    names = [name for name in (MANIFEST, *study_files, lab_sheet.FILE_NAME) if (folder / name).exists()]
    kept = _keep(folder, names + outputs)
    if not is_written_in(folder / lab_sheet.FILE_NAME):
        (folder / lab_sheet.FILE_NAME).unlink(missing_ok=True)
    for name in outputs:
        (folder / name).unlink()
    return kept


def _keep(folder: Path, names: list[str]) -> Path:
    earlier = kept_runs(folder)
    if earlier and all(_are_same(folder / name, earlier[-1] / name) for name in names):
        return earlier[-1]
    draft = folder / EARLIER / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    for name in names:
        shutil.copyfile(folder / name, draft / name)
    number = int(earlier[-1].name) + 1 if earlier else 1
    return draft.rename(draft.with_name(str(number)))


def _result_is_current(folder: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return json.loads((folder / RESULT).read_bytes())["run"].get("revision") == revision()
    return True  # there is no result to keep


def _are_same(path: Path, other: Path) -> bool:
    return other.exists() and path.read_bytes() == other.read_bytes()
