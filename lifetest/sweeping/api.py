"""The function behind `sweep`."""

import sys
import time
from contextlib import ExitStack
from pathlib import Path

from lifetest import digits
from lifetest.errors import InputError, whole
from lifetest.optimizer.folder import TASKS
from lifetest.optimizer.journal import Journal
from lifetest.output import Place, held_file_warnings
from lifetest.planning.api import MOST_ROWS, describe_run, time_allowed
from lifetest.planning.runs import earlier
from lifetest.reports.progress import progress_bar
from lifetest.results.plan import Options
from lifetest.results.sweep import Sweep, SweepRun
from lifetest.study import StudySource
from lifetest.sweeping import saving
from lifetest.sweeping.crew import Crew
from lifetest.sweeping.grid import Grid
from lifetest.sweeping.jobs import USUAL_TOP
from lifetest.sweeping.result import SweepResult
from lifetest.sweeping.sweeper import Sweeper, entry_for
from lifetest.workers import check_workers


def sweep(
    study: StudySource,
    *,
    out: Place | None = None,
    save: bool = False,
    workers: int | None = None,
    address: str | None = None,
    top: int | None = None,
    max_time: float | None = None,
    progress: bool = False,
) -> SweepResult:
    """Plans every combination of the values in a study's [sweep] table, and compares the plans.

    The options are those of `plan`. With `out` or `save`, a later call does only what is new, also after
    values have been added. With `top`, each study also lists its `ranking`.
    """
    started = time.monotonic()
    top = None if top is None else whole("--top", top, 1, MOST_ROWS)
    deadline = started + time_allowed(max_time)
    grid = Grid(study)
    folder = Path(out) if out is not None else saving.default_folder(grid) if save else None
    if folder:
        saving.check(folder, grid)
    entries = [entry_for(grid, settings, top) for settings in grid.combinations]
    if all(entry.refusal for entry in entries):
        raise InputError(f"No combination in [sweep] is a valid study. The first: {entries[0].refusal}")
    tasks = [entry.task for entry in entries]
    if not (folder and saving.is_finished(folder, tasks)):  # or else it needs no cluster, which may be gone
        check_workers(workers, address)

    with ExitStack() as stack:
        kept = None
        if folder:
            kept = stack.enter_context(saving.holding(folder, grid, tasks))
        journal = Journal(folder and folder / TASKS)
        if progress:
            print(f"Sweeping {digits.plural(len(entries), 'combination')}.", file=sys.stderr)
        crew = Crew(workers, address, folder and folder / saving.SPLIT_STUDIES, deadline)
        with crew, progress_bar(progress) as show:
            sweeper = Sweeper(grid, entries, journal, crew, show)
            findings = sweeper.findings(top)
            work = sweeper.work()
        counts = {key: work.pop(key) for key in ("studies_planned", "studies_reused")}
        run = describe_run(started, folder, Options(top=top or USUAL_TOP), work)
        result = Sweep(**findings, run=SweepRun(**run.given(), **counts))
        if folder:
            saving.save_result(folder, result, grid.text)
    # News of this call, so it is no part of the saved warnings.
    result.warnings.extend(([earlier.planned_again_warning(kept)] if kept else []) + (run.notices or []))
    result.warnings.extend(held_file_warnings(folder) if folder else [])
    return SweepResult(result, grid.text)
