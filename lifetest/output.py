"""Where reports are written, so that no result replaces another's."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lifetest.errors import InputError

if TYPE_CHECKING:
    from lifetest.reports.table import Table

REPORT = "report.html"
FIT_JSON, PREDICTION_JSON, SIMULATION_JSON = "fit.json", "prediction.json", "simulation.json"
DEMONSTRATION_JSON = "demonstration.json"

TABLES = "tables"  # the folder for them, beside a report
TABLE_FORMATS = {"csv": ".csv", "markdown": ".md", "latex": ".tex"}

Place = str | os.PathLike[str]


def report_path(out: Place, name: str = REPORT) -> Path:
    """`out` itself if it names an .html file, or else the file `name` in that folder."""
    path = Path(out)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in (".pdf", ".csv", ".md", ".tex"):
        raise InputError(
            f"out = {str(path)!r}: name an .html file or a folder. For a PDF, print the page from a browser; "
            "for a plan's tables, use --tables."
        )
    path = path if suffix in (".html", ".htm") else path / name
    if file := _file_in_the_way(path.parent):
        raise InputError(f"out: {file} is a file. Name an .html file or a folder.")
    return path


def check_owner(path: Path, own_json: str | None = None) -> None:
    """Another result's report stays, or its folder would hand the lab a plan that is not its own."""
    if path.name == REPORT and _holds_another_result(path.parent, own_json):
        raise InputError(f"out: {path} belongs to another result. Name another file or folder.")


def output_folder(out: Place, own_json: str) -> Path:
    """A folder for a report and its JSON. It is checked before the work, so that none is lost."""
    folder = Path(out)
    if file := _file_in_the_way(folder):
        raise InputError(f"--out: {file} is a file. Name a folder.")
    foreign_report = (folder / REPORT).exists() and not (folder / own_json).exists()
    if foreign_report or _holds_another_result(folder, own_json):
        raise InputError(
            f"--out: {folder} holds a result of another kind, which has a {REPORT} of its own. Name another "
            f"folder, such as {folder / own_json.removesuffix('.json')}."
        )
    return folder


def write_file(path: Path, text: str) -> Path:
    """Writes all of the text or none, and makes the folder if need be."""
    from lifetest.optimizer.files import write_text

    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)
    return path


def write_even_if_held(path: Path, text: str) -> Path:
    """Writes a file that people open. While another program holds it, the text goes to a file beside it."""
    from lifetest.optimizer.files import HeldOpen

    try:
        write_file(path, text)
    except HeldOpen:
        if not _already_holds(path, text):
            return write_file(stand_in(path), text)
    with suppress(PermissionError):
        stand_in(path).unlink(missing_ok=True)
    return path


def stand_in(path: Path) -> Path:
    return path.with_suffix(f".new{path.suffix}")


def held_file_warnings(folder: Path) -> list[str]:
    """One for each file of a run folder that `write_even_if_held` could not replace."""
    paths = sorted([*folder.glob("*.*"), *folder.glob(f"{TABLES}/*.*")])
    return [
        f"{path} is open in another program, or read-only, so it is out of date. The new one is "
        f"{stand_in(path).name}. Close it, and run the same command again to put that in its place."
        for path in paths
        if stand_in(path).exists()
    ]


def write_tables(folder: Path, tables: "dict[str, Table]", formats: Iterable[str]) -> list[Path]:
    return [
        write_even_if_held(folder / TABLES / f"{name}{TABLE_FORMATS[kind]}", getattr(table, f"to_{kind}")())
        for name, table in tables.items()
        for kind in formats
    ]


def _already_holds(path: Path, text: str) -> bool:
    with suppress(OSError):
        return path.read_bytes() == text.encode(errors="replace")
    return False


def _file_in_the_way(folder: Path) -> Path | None:
    return next((place for place in (folder, *folder.parents) if place.exists() and not place.is_dir()), None)


def _holds_another_result(folder: Path, own_json: str | None) -> bool:
    from lifetest.optimizer.folder import MANIFEST

    names = {MANIFEST, FIT_JSON, PREDICTION_JSON, SIMULATION_JSON, DEMONSTRATION_JSON} - {own_json}
    return any((folder / name).exists() for name in names)
