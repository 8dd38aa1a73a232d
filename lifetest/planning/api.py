"""The functions behind `plan`, `compare` and `status`."""

import math
import platform
import sys
import time
from collections.abc import Iterable
from contextlib import nullcontext
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lifetest
from lifetest.errors import InputError, NothingYet, whole
from lifetest.optimizer.folder import MANIFEST, TASKS, is_running
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.plans import plan_from_json, plan_to_json
from lifetest.optimizer.revision import revision
from lifetest.output import REPORT, Place
from lifetest.planning import earlier_runs, saving
from lifetest.planning.result import PlanResult
from lifetest.planning.saving import Document
from lifetest.results.view import Record
from lifetest.schemes import SchemeSource, read_plan
from lifetest.study import Study, StudySource, as_study
from lifetest.workers import check_workers

if TYPE_CHECKING:
    from lifetest.planning.solving import Solver

MOST_ROWS = 1000
_COMPILING = "Compiling the kernels for this kind of study. Later runs skip this."
_PLANNING_AGAIN = "The run in this folder is out of date. Planning again."


def plan(
    study: StudySource,
    *,
    out: Place | None = None,
    save: bool = False,
    workers: int | None = None,
    address: str | None = None,
    top: int = 20,
    max_time: float | None = None,
    progress: bool = False,
) -> PlanResult:
    """Searches the plans that a study allows, and ranks them.

    With `out`, or with `save` for a folder under runs/, the work is kept and the same call resumes it.
    `workers=0` stays in this process. After `max_time` seconds the search stops, and the result is partial.
    """
    top = whole("--top", top, 1, MOST_ROWS)
    if max_time is not None and (not isinstance(max_time, Real) or not max_time > 0):
        raise InputError(f"--max-time must be a number of seconds above 0, not {max_time!r}.")
    return _run(study, {"top": top}, out, save, workers, address, max_time or math.inf, progress)


def compare(
    study: StudySource,
    schemes: Iterable[SchemeSource],
    *,
    out: Place | None = None,
    save: bool = False,
    workers: int | None = None,
    address: str | None = None,
    progress: bool = False,
) -> PlanResult:
    """Scores the given schemes, such as "0*4,10", [0, 0, 5] or "reverse", beside the standard ones."""
    study = as_study(study)
    given = list(schemes) if isinstance(schemes, Iterable) else []
    if isinstance(schemes, str) or (given and all(isinstance(count, Integral) for count in given)):
        given = [schemes if isinstance(schemes, str) else given]  # type: ignore[list-item]
    if not 1 <= len(given) <= MOST_ROWS:
        raise InputError(f'Give from 1 to {MOST_ROWS:,} schemes to compare, such as ["0*4,10", "reverse"].')
    plans = [plan_to_json(plan) for plan in dict.fromkeys(read_plan(scheme, study) for scheme in given)]
    return _run(study, {"top": len(plans), "plans": plans}, out, save, workers, address, math.inf, progress)


def load_run(folder: Place) -> PlanResult:
    """The result of a finished run, or the best so far of any other. It neither searches nor writes."""
    manifest, text = saving.open_run(Path(folder))
    document, _ = _replayed(Path(folder), manifest)
    if document is None:
        raise InputError(f"{folder} has no plan that meets the limits so far. Run `lifetest plan` to go on.")
    return PlanResult(document, text)


def status(folder: Place) -> Record:
    """The progress of a run and its best plan so far, also while it is going."""
    folder = Path(folder)
    manifest, _ = saving.open_run(folder)
    running = is_running(folder)
    document, (method, done, total) = _replayed(folder, manifest)
    saved = _saved(folder, manifest)
    no_plan_exists = document is None and done == total and earlier_runs.is_current(manifest)
    finished = saved is not None or no_plan_exists
    return Record(
        name=manifest["name"],
        folder=str(folder),
        state="running" if running else "finished" if finished else "stopped",
        method=method,
        done=done,
        total=total,
        unit="trials" if method == "optuna" else "schemes",
        best=document and document["recommended"],
        warnings=_outdated_warnings(manifest, saved),
    )


def _run(
    source: StudySource,
    options: dict[str, Any],
    out: Place | None,
    save: bool,
    workers: int | None,
    address: str | None,
    max_time: float,
    progress: bool,
) -> PlanResult:
    started = time.monotonic()
    study = as_study(source)
    folder = Path(out) if out is not None else saving.default_folder(study, options) if save else None
    text = saving.study_text(study)
    document = folder and saving.saved_result(folder, study.name, study.tables, options)
    if folder and document and _is_reusable(folder, document):
        with saving.holding(folder, study, options):
            reused = document["run"]["tasks_done"] + document["run"]["tasks_reused"]
            document["run"] = _run_record(started, folder, options, {"tasks_reused": reused})
            if not saving.is_complete(folder):
                saving.save_result(folder, document, text)
        return PlanResult(document, text)

    from lifetest.kernels.compiling import when_compiling
    from lifetest.planning.implied import implied_ranges
    from lifetest.planning.solving import Resources
    from lifetest.reports.terminal import show_prior

    check_workers(workers, address)
    if folder:
        saving.check(folder, study, options)
    if progress:
        show_prior(implied_ranges(study.belief), study.time_unit)
    with when_compiling(lambda: print(_COMPILING, file=sys.stderr)) if progress else nullcontext():
        solver = _solver(study, options)
    with saving.holding(folder, study, options) if folder else nullcontext() as kept:
        if kept and progress:
            print(_PLANNING_AGAIN, file=sys.stderr)
        document = solver.solve(folder, Resources(workers, address, started + max_time, progress))
        document["run"] = _run_record(started, folder, options, solver.work)
        if folder:
            saving.save_result(folder, document, text)
    if kept:  # news of this call, so it is no part of the saved result
        document["warnings"].append(earlier_runs.planned_again_warning(kept))
    return PlanResult(document, text)


def _is_reusable(folder: Path, document: Document) -> bool:
    if not (folder / MANIFEST).exists():
        return False
    manifest, _ = saving.open_run(folder)
    return earlier_runs.is_current(manifest) and earlier_runs.is_current(document["run"])


def _solver(study: Study, options: dict[str, Any], method: str | None = None) -> "Solver":
    from lifetest.planning.solving import Solver

    return Solver(study, options["top"], [plan_from_json(plan) for plan in options.get("plans", [])], method)


def _saved(folder: Path, manifest: dict[str, Any]) -> Document | None:
    return saving.saved_result(folder, manifest["name"], manifest["study"], manifest["options"])


def _replayed(folder: Path, manifest: dict[str, Any]) -> tuple[Document | None, tuple[str, int, int]]:
    """A run's document as far as its journal goes, with the method, the work done and the work in all."""
    started = time.monotonic()
    options = manifest["options"]
    if document := _saved(folder, manifest):
        search = document["search"]
        outdated = _outdated_warnings(manifest, document)
        document["warnings"][:0] = outdated
        document["run"] |= {"folder": str(folder), "report": str(folder / REPORT), "outdated": bool(outdated)}
        return document, (search["method"], *[search["trials"] or search["candidates"]] * 2)

    from lifetest.optimizer.leftovers import furthest_progress
    from lifetest.planning.solving import Resources

    # Other code may have chosen another search than this code would.
    journal = Journal(None if earlier_runs.is_current(manifest) else folder / TASKS, writable=False)
    begun = furthest_progress(journal)
    solver = _solver(saving.saved_study(folder, manifest), options, begun.method if begun else None)
    try:
        document = solver.solve(folder, Resources(deadline=-math.inf), writable=False)
        document |= {"study": manifest["study"], "run": _run_record(started, folder, options, solver.work)}
        document["warnings"][:0] = _outdated_warnings(manifest, None)
        document["run"]["outdated"] = not earlier_runs.is_current(manifest)
    except (NothingYet, InputError):
        document = None
    return document, (solver.method, solver.done, solver.total)


def _outdated_warnings(manifest: dict[str, Any], finished: Document | None) -> list[str]:
    """Says so if other code made the finished result or, where there is none, the journal."""
    if earlier_runs.is_current(finished["run"] if finished else manifest):
        return []
    if finished:
        return [earlier_runs.outdated_result_warning(finished["run"]["versions"]["lifetest"])]
    return [earlier_runs.outdated_search_warning(manifest["lifetest"])]


def _run_record(
    started: float, folder: Path | None, options: dict[str, Any], work: dict[str, Any]
) -> Document:
    versions = {"lifetest": lifetest.__version__, "python": platform.python_version()}
    return {
        "seconds": round(time.monotonic() - started, 2),
        **{"workers": 0, "nodes": 1, "tasks_done": 0, "tasks_reused": 0, "work_by_node": []} | work,
        "folder": folder and str(folder),
        "report": folder and str(folder / REPORT),
        "options": options,
        "revision": revision(),
        "outdated": False,
        "versions": versions | {name: version(name) for name in ("numpy", "scipy", "numba", "optuna", "ray")},
    }
