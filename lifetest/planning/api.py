"""The functions behind `plan`, `compare` and `status`."""

import math
import platform
import sys
import time
from collections.abc import Iterable
from contextlib import nullcontext
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lifetest.errors import InputError, NothingYet, whole
from lifetest.optimizer.folder import MANIFEST, TASKS, is_running
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.plans import plan_from_json, plan_to_json
from lifetest.optimizer.revision import library_version, revision
from lifetest.output import REPORT, Place, held_file_warnings
from lifetest.planning.result import PlanResult
from lifetest.planning.runs import earlier, saving
from lifetest.planning.runs.saving import Question, SavedRun
from lifetest.results.plan import Answer, Options, Run, Status
from lifetest.results.view import Record
from lifetest.schemes import SchemeSource, read_plan
from lifetest.study import Study, StudySource, as_study
from lifetest.version import VERSION
from lifetest.workers import check_workers

if TYPE_CHECKING:
    from lifetest.planning.solving import Solver

MOST_ROWS = 1000
_COMPILING = "Compiling the kernels for this kind of study. Later runs skip this."
_PLANNING_AGAIN = "The run in this folder is out of date. Planning again."


class Progress(NamedTuple):
    """How far a saved run has come."""

    answer: Answer | None  # None while no plan meets the limits
    method: str
    done: int
    total: int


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
    return _run(study, Options(top=top), out, save, workers, address, time_allowed(max_time), progress)


def time_allowed(max_time: float | None) -> float:
    if max_time is not None and (not isinstance(max_time, Real) or not max_time > 0):
        raise InputError(f"--max-time must be a number of seconds above 0, not {max_time!r}.")
    return max_time or math.inf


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
    options = Options(top=len(plans), plans=plans)
    return _run(study, options, out, save, workers, address, math.inf, progress)


def load_run(folder: Place) -> PlanResult:
    """The result of a finished run, or the best so far of any other. It neither searches nor writes."""
    run = saving.open_run(Path(folder))
    answer = (_finished(run) or _replayed(run)).answer
    if answer is None:
        raise InputError(f"{folder} has no plan that meets the limits so far. Run `lifetest plan` to go on.")
    return PlanResult(answer.to_json(), run.study_text)


def status(folder: Place) -> Record:
    """The progress of a run and its best plan so far, also while it is going."""
    run = saving.open_run(Path(folder))
    running = is_running(run.folder)
    finished = _finished(run)
    answer, method, done, total = finished or _replayed(run)
    no_plan_exists = answer is None and done == total and run.is_current
    found = Status(
        name=run.question.name,
        folder=str(run.folder),
        state="running" if running else "finished" if finished or no_plan_exists else "stopped",
        method=method,
        done=done,
        total=total,
        unit="trials" if method == "optuna" else "schemes",
        best=answer.recommended if answer else None,
        warnings=_outdated_warnings(run, answer if finished else None),
    )
    return Record(found.to_json())


def _run(
    source: StudySource,
    options: Options,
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
    if folder and (answer := _reusable(folder, Question(study.name, study.tables, options))):
        with saving.holding(folder, study, options):
            work = {"tasks_reused": answer.run.tasks_done + answer.run.tasks_reused}
            answer = answer.model_copy(update={"run": describe_run(started, folder, options, work)})
            if not saving.is_complete(folder):
                saving.save_result(folder, answer, text)
        answer.warnings.extend(held_file_warnings(folder))
        return PlanResult(answer.to_json(), text)

    from lifetest.kernels.compiling import when_compiling
    from lifetest.planning.implied import implied_ranges
    from lifetest.planning.solving import Resources
    from lifetest.reports.plan.terminal import show_prior
    from lifetest.reports.progress import progress_bar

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
        with progress_bar(progress) as show:
            resources = Resources(workers, address, started + max_time, show if progress else None)
            findings = solver.solve(folder, resources)
        answer = Answer(**findings.given(), run=describe_run(started, folder, options, solver.work))
        if folder:
            saving.save_result(folder, answer, text)
    if kept:  # news of this call, so it is no part of the saved result
        answer.warnings.append(earlier.planned_again_warning(kept))
    answer.warnings.extend((answer.run.notices or []) + (held_file_warnings(folder) if folder else []))
    return PlanResult(answer.to_json(), text)


def _reusable(folder: Path, question: Question) -> Answer | None:
    """The finished answer in a folder, if this very code made it."""
    answer = saving.finished_answer(folder, question)
    if answer is None or not (folder / MANIFEST).exists():
        return None
    return answer if saving.open_run(folder).is_current and answer.run.revision == revision() else None


def _solver(study: Study, options: Options, method: str | None = None) -> "Solver":
    from lifetest.planning.solving import Solver

    return Solver(study, options.top, [plan_from_json(plan) for plan in options.plans or []], method)


def _finished(run: SavedRun) -> Progress | None:
    answer = saving.finished_answer(run.folder, run.question)
    if answer is None:
        return None
    outdated = _outdated_warnings(run, answer)
    answer.warnings[:0] = outdated
    # The folder may have been moved since.
    now = {"folder": str(run.folder), "report": str(run.folder / REPORT), "outdated": bool(outdated)}
    answer = answer.model_copy(update={"run": answer.run.model_copy(update=now)})
    total = answer.search.trials or answer.search.candidates
    return Progress(answer, answer.search.method, total, total)


def _replayed(run: SavedRun) -> Progress:
    """Goes as far as the run's journal does."""
    from lifetest.optimizer.leftovers import furthest_progress
    from lifetest.planning.solving import Resources

    started = time.monotonic()
    options = run.question.options
    # Other code may have chosen another search than this code would.
    begun = furthest_progress(Journal(None if run.is_current else run.folder / TASKS, writable=False))
    solver = _solver(run.study(), options, begun.method if begun else None)
    try:
        findings = solver.solve(run.folder, Resources(deadline=-math.inf), writable=False)
    except (NothingYet, InputError):
        return Progress(None, solver.method, solver.done, solver.total)
    findings.warnings[:0] = _outdated_warnings(run, None)
    # The study as it was given, and not with the folder's copy of its pilot data.
    given: dict[str, Any] = findings.given() | {"study": run.question.tables}
    described = describe_run(started, run.folder, options, solver.work | {"outdated": not run.is_current})
    return Progress(Answer(**given, run=described), solver.method, solver.done, solver.total)


def _outdated_warnings(run: SavedRun, finished: Answer | None) -> list[str]:
    """Says so if other code made the finished answer or, where there is none, the journal."""
    if finished is None:
        return [] if run.is_current else [earlier.outdated_search_warning(run.version)]
    if finished.run.revision == revision():
        return []
    return [earlier.outdated_result_warning(finished.run.versions["lifetest"])]


def describe_run(started: float, folder: Path | None, options: Options, work: dict[str, Any]) -> Run:
    """`work` has the fields that differ from those of a call that did no task."""
    idle = Run(
        seconds=round(time.monotonic() - started, 2),
        workers=0,
        nodes=1,
        tasks_done=0,
        tasks_reused=0,
        work_by_node=[],
        folder=str(folder) if folder else None,
        report=str(folder / REPORT) if folder else None,
        options=options,
        revision=revision(),
        outdated=False,
        versions=versions(),
    )
    return Run(**idle.given() | work)


@cache
def versions() -> dict[str, str]:
    libraries = {
        name: library_version(name) or "not installed"
        for name in ("numpy", "scipy", "numba", "optuna", "ray")
    }
    return {"lifetest": VERSION, "python": platform.python_version(), **libraries}
