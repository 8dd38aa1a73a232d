"""The files of a run folder that people read, and finding a study again from them."""

import errno
import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import tomli_w

import lifetest
from lifetest.errors import InputError, RunError
from lifetest.optimizer.files import write_text
from lifetest.optimizer.folder import (
    RESULT,
    FolderError,
    check_folder,
    claim_folder,
    read_manifest,
    write_manifest,
)
from lifetest.optimizer.revision import revision
from lifetest.output import REPORT, write_file
from lifetest.planning.earlier_runs import set_aside
from lifetest.reports import lab_sheet
from lifetest.study import Study
from lifetest.text import decode

Document = dict[str, Any]
STUDY = "study.toml"
PILOT = "pilot.csv"
SCHEMES = "schemes.csv"
# What the results of every release hold. A key that older results lack does not belong here.
_KEYS = {
    "schemes",
    "recommended",
    "pareto",
    "standard",
    "complete",
    "warnings",
    "ties",
    "prior",
    "timeline",
    "robustness",
}


def identity_of(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    return study.identity | {"command": "compare" if options.get("plans") else "plan"}


def default_folder(study: Study, options: dict[str, Any]) -> Path:
    fingerprint = hashlib.sha256(json.dumps(study.identity, sort_keys=True).encode()).hexdigest()[:8]
    name = re.sub(r"[\W_]+", "-", study.name.lower())[:48].strip("-") or "study"
    return Path("runs") / f"{name}-{fingerprint}{'-compare' if options.get('plans') else ''}"


def study_text(study: Study) -> str:
    """The study as its author wrote it, if it came from a file."""
    return study.text or tomli_w.dumps(study.tables)


@contextmanager
def folder_errors() -> Iterator[None]:
    try:
        yield
    except FolderError as error:
        raise InputError(str(error)) from None


def check(folder: Path, study: Study, options: dict[str, Any]) -> None:
    """Refuses a folder that holds something else, before any time is spent."""
    with folder_errors():
        check_folder(folder, identity_of(study, options))


@contextmanager
def holding(folder: Path, study: Study, options: dict[str, Any]) -> Iterator[Path | None]:
    """Claims a run folder and saves the study in it. A failure inside says how to resume.

    If the folder held a run that other code made, this gives the place where that run is now kept.
    """
    identity = identity_of(study, options)
    details = {
        "lifetest": lifetest.__version__,
        "revision": revision(),
        "name": study.name,
        "options": options,
        "study": study.tables,
    }
    try:
        with ExitStack() as stack:
            with folder_errors():
                stack.enter_context(claim_folder(folder, identity))
            kept = set_aside(folder, study_files=(STUDY, PILOT), tables=(SCHEMES,))
            write_manifest(folder, identity, details)
            _save_study(folder, study)
            yield kept
    except RunError as error:
        raise RunError(
            f"{error} Finished work is kept in {folder}: run the same command again to resume."
        ) from None
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        path = Path(error.filename or "/").absolute()
        home = folder.absolute()
        if not full and not (error.filename and (path.is_relative_to(home) or home.is_relative_to(path))):
            raise
        fix = "The disk is full: free some space" if full else "Put that right or give another --out folder"
        raise RunError(
            f"Cannot write to {folder} ({error.strerror}). {fix}, and run the same command again to resume."
        ) from None


def saved_result(folder: Path, name: str, tables: dict[str, Any], options: dict[str, Any]) -> Document | None:
    """The finished result, if it answers this very question. Other code may have made it."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        document = json.loads((folder / RESULT).read_bytes())
        asked = document["name"], document["study"], document["run"]["options"]
        if asked == (name, tables, options) and not document["search"]["partial"] and set(document) >= _KEYS:
            return document
    return None


def is_complete(folder: Path) -> bool:
    return all((folder / name).exists() for name in (SCHEMES, lab_sheet.FILE_NAME, REPORT))


def offer_lab_sheet(path: Path, document: Document) -> None:
    """A sheet that the lab has written in is never replaced."""
    if not path.exists() or lab_sheet.is_blank(path.read_bytes()):
        write_file(path, lab_sheet.lab_sheet_csv(document))


def save_result(folder: Path, document: Document, text: str) -> None:
    from lifetest.reports import plan_page, tables

    write_text(folder / SCHEMES, tables.schemes_csv(document["schemes"]))
    offer_lab_sheet(folder / lab_sheet.FILE_NAME, document)
    write_text(folder / REPORT, plan_page.plan_page(document, text))
    write_text(folder / RESULT, json.dumps(document, indent=2, allow_nan=False) + "\n")


def open_run(folder: Path) -> tuple[dict[str, Any], str]:
    """A run folder's manifest, and the text of its study."""
    with folder_errors():
        manifest = read_manifest(folder)
    try:
        return manifest, decode((folder / STUDY).read_bytes())[0]
    except (OSError, InputError):
        return manifest, tomli_w.dumps(manifest["study"])


def saved_study(folder: Path, manifest: dict[str, Any]) -> Study:
    return Study({"name": manifest["name"], **_with_pilot_at(manifest["study"], str(folder / PILOT))})


def _save_study(folder: Path, study: Study) -> None:
    pilot = study.belief.pilot
    if pilot is None:
        write_text(folder / STUDY, study_text(study))
        return
    lines = ["time,status,count"]
    for time, failed, withdrawn in zip(pilot.time.tolist(), pilot.failed, pilot.withdrawn, strict=True):
        lines += [
            f"{time:.17e},{status},{count}" for status, count in (("F", failed), ("S", withdrawn)) if count
        ]
    write_text(folder / PILOT, "\n".join(lines) + "\n")
    write_text(folder / STUDY, tomli_w.dumps(_with_pilot_at(study.tables, PILOT)))


def _with_pilot_at(tables: dict[str, Any], path: str) -> dict[str, Any]:
    return (
        tables | {"model": tables["model"] | {"data": path}} if "data" in tables.get("model", {}) else tables
    )
