"""The files of a run folder that people read, and finding a study again from them."""

import errno
import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from lifetest.errors import InputError, RunError
from lifetest.optimizer.files import HeldOpen, write_text
from lifetest.optimizer.folder import (
    RESULT,
    FolderError,
    check_folder,
    claim_folder,
    read_manifest,
    write_manifest,
)
from lifetest.optimizer.revision import revision
from lifetest.output import REPORT, held_file_warnings, stand_in, write_even_if_held
from lifetest.planning.runs.blank_sheet import is_written_in
from lifetest.planning.runs.earlier import set_aside
from lifetest.planning.words import explained
from lifetest.reports.table import csv_lines
from lifetest.results import lab_sheet
from lifetest.results.plan import Answer, Options
from lifetest.study import Study
from lifetest.text import decode
from lifetest.version import VERSION

STUDY = "study.toml"
PILOT = "pilot.csv"
SCHEMES = "schemes.csv"
_SHARING_VIOLATION = 32  # what Windows says of a file that another program has open


class Question(NamedTuple):
    """What a run was asked."""

    name: str
    tables: dict[str, Any]
    options: Options


class SavedRun(NamedTuple):
    folder: Path
    question: Question
    version: str  # of the lifetest that began it
    is_current: bool  # whether this very code did
    study_text: str

    def study(self) -> Study:
        tables = _with_pilot_at(self.question.tables, str(self.folder / PILOT))
        return Study({"name": self.question.name, **tables})


def identity_of(study: Study, options: Options) -> dict[str, Any]:
    return study.identity | {"command": "compare" if options.plans else "plan"}


def default_folder(study: Study, options: Options) -> Path:
    kind = "-rest" * bool(study.design.past) + "-compare" * bool(options.plans)
    return folder_named(study.name, study.identity, kind)


def folder_named(name: str, identity: dict[str, Any], suffix: str) -> Path:
    fingerprint = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:8]
    stem = re.sub(r"[\W_]+", "-", name.lower())[:48].strip("-") or "study"
    return Path("runs") / f"{stem}-{fingerprint}{suffix}"


def study_text(study: Study) -> str:
    """The study as its author wrote it, if it came from a file."""
    return study.text or tomli_w.dumps(_of_whole_test(study.tables))


@contextmanager
def folder_errors() -> Iterator[None]:
    try:
        yield
    except FolderError as error:
        raise InputError(str(error)) from None


def check(folder: Path, study: Study, options: Options) -> None:
    """Refuses a folder that holds something else, before any time is spent."""
    with folder_errors():
        check_folder(folder, identity_of(study, options))


@contextmanager
def holding(folder: Path, study: Study, options: Options) -> Iterator[Path | None]:
    """Claims a run folder and saves the study in it. A failure inside says how to resume.

    If the folder held a run that other code made, this gives the place where that run is now kept.
    """
    identity = identity_of(study, options)
    details = {
        "lifetest": VERSION,
        "revision": revision(),
        "name": study.name,
        "options": options.to_json(),
        "study": study.tables,
    }
    with claimed(folder, identity):
        kept = set_aside(folder, study_files=(STUDY, PILOT), tables=(SCHEMES,))
        write_manifest(folder, identity, details)
        _save_study(folder, study)
        yield kept


@contextmanager
def claimed(folder: Path, identity: dict[str, Any]) -> Iterator[None]:
    """Holds a run folder's lock. A failure inside says how to resume."""
    try:
        with ExitStack() as stack:
            with folder_errors():
                stack.enter_context(claim_folder(folder, identity))
            yield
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
        if isinstance(error, HeldOpen) or getattr(error, "winerror", None) == _SHARING_VIOLATION:
            raise RunError(
                f"{error.filename} is open in another program, or read-only. Close it, and run the same "
                "command again to resume."
            ) from None
        raise RunError(
            f"Cannot write to {folder} ({error.strerror}). {fix}, and run the same command again to resume."
        ) from None


def finished_answer(folder: Path, question: Question) -> Answer | None:
    """The saved answer, if it is whole and answers this very question. Other code may have made it."""
    with suppress(OSError, ValueError, RecursionError):
        answer = Answer.from_json(json.loads((folder / RESULT).read_bytes()))
        if (answer.name, answer.study, answer.run.options) == question and not answer.search.partial:
            return answer
    return None


def is_complete(folder: Path) -> bool:
    names = (SCHEMES, lab_sheet.FILE_NAME, REPORT)
    return all((folder / name).exists() for name in names) and not held_file_warnings(folder)


def offer_lab_sheet(path: Path, sheet: lab_sheet.LabSheet) -> None:
    """A sheet that the lab has written in is never replaced."""
    if not (is_written_in(path) or is_written_in(stand_in(path))):
        write_even_if_held(path, csv_lines(sheet.blank_rows))


def save_result(folder: Path, answer: Answer, text: str) -> None:
    from lifetest.reports.plan.page import plan_page
    from lifetest.reports.plan.tables import schemes_csv

    result = explained(answer)
    write_even_if_held(folder / SCHEMES, schemes_csv(answer.schemes))
    offer_lab_sheet(folder / lab_sheet.FILE_NAME, result.lab_sheet)
    write_even_if_held(folder / REPORT, plan_page(result, text))
    write_text(folder / RESULT, json.dumps(answer.to_json(), indent=2, allow_nan=False) + "\n")


def open_run(folder: Path) -> SavedRun:
    with folder_errors():
        manifest = read_manifest(folder)
    if manifest["identity"].get("command") == "sweep":
        raise InputError(
            f"{folder} holds a sweep, not one run. `lifetest report` takes it alone, and lifetest.sweep with "
            "the same study and folder returns its result."
        )
    try:
        text = decode((folder / STUDY).read_bytes())[0]
    except (OSError, InputError):
        text = tomli_w.dumps(manifest["study"])
    question = Question(manifest["name"], manifest["study"], Options.from_json(manifest["options"]))
    return SavedRun(folder, question, manifest["lifetest"], manifest.get("revision") == revision(), text)


def _save_study(folder: Path, study: Study) -> None:
    pilot = study.pilot
    if pilot is None:
        write_text(folder / STUDY, study_text(study))
        return
    from lifetest.data.pilot import pilot_csv

    write_text(folder / PILOT, pilot_csv(pilot))
    write_text(folder / STUDY, tomli_w.dumps(_with_pilot_at(_of_whole_test(study.tables), PILOT)))


def _of_whole_test(tables: dict[str, Any]) -> dict[str, Any]:
    """The folder's lab sheet has what a replanned test has seen so far."""
    return {name: table for name, table in tables.items() if name != "so_far"}


def _with_pilot_at(tables: dict[str, Any], path: str) -> dict[str, Any]:
    return (
        tables | {"model": tables["model"] | {"data": path}} if "data" in tables.get("model", {}) else tables
    )
