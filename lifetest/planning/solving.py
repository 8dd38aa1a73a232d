"""Solving a study: the search or the comparison, and then the answer."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from lifetest.errors import InputError, NothingYet
from lifetest.optimizer import folder as run_folder
from lifetest.optimizer import leftovers
from lifetest.optimizer.executor import Executor
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.runner import Runner, Stopped
from lifetest.optimizer.search import GUIDED_SECONDS, Report, Search, may_guide, patience, trial_seconds
from lifetest.planning.answer.assembly import Assembler
from lifetest.planning.floors.finding import floor_after, start_from_floor
from lifetest.planning.method import Choice, choose_method, standards_of
from lifetest.planning.runs import earlier
from lifetest.planning.setup import answer_seconds, prepare
from lifetest.results.plan import Coverage, Findings, ScreeningSummary
from lifetest.study import Study
from lifetest.workers import open_executor

OpenExecutor = Callable[[float], AbstractContextManager[Executor]]  # for a job of so many seconds
# Work is counted as for a slow processor, but Ray's start has to pay on a fast one too.
_LIKELY_SHARE = 1 / 3

_WORTH_A_FLOOR = 10.0  # seconds of enumeration, which may be stopped before it is its own proof


class Resources(NamedTuple):
    """How to run, none of which changes a finished answer."""

    workers: int | None = 0
    address: str | None = None
    deadline: float = math.inf
    show_progress: Callable[..., None] | None = None  # as `reports.progress.progress_bar` gives it
    open_executor: OpenExecutor | None = None  # takes the place of `workers` and `address`


class Solver:
    """Making one checks the study and compiles its kernels, before any folder or worker exists."""

    def __init__(
        self, study: Study, top: int, plans: list[Plan] | None = None, method: str | None = None
    ) -> None:
        """`plans` are those to compare. `method` is that of a search which has begun already."""
        self._study = study
        self._top = top
        self._plans = plans
        self._context = prepare(study, top)
        if not plans and (passing := self._context.objective.terms.passing):
            passing.check_search()
        self._choice = Choice("compare") if plans else choose_method(study, self._context, method)
        self.method = self._choice.method
        self._searching: Search | None = None
        self.work: dict[str, Any] = {}  # who did how many tasks, in the keys of `Run`

    @property
    def total(self) -> int:
        """The work in all: given plans, trials or schemes."""
        if self._plans:
            return len(self._plans)
        return self._study.search.trials if self.method == "optuna" else self._context.space.count

    @property
    def done(self) -> int:
        return self._searching.done if self._searching else self.total if self._plans else 0

    @property
    def _settles(self) -> bool:
        """A study that asks for Optuna gets all of its trials. Otherwise they end when they stop gaining."""
        return self._study.search.method != "optuna"

    def solve(self, folder: Path | None, resources: Resources, *, writable: bool = True) -> Findings:
        journal = Journal(folder and folder / run_folder.TASKS, writable=writable)

        def executor() -> Any:
            time_left = resources.deadline - time.monotonic()
            if resources.open_executor:
                return resources.open_executor(min(self._work_left(), time_left))
            seconds = min(_LIKELY_SHARE * self._work_left(), time_left)
            return open_executor(resources.workers, resources.address, seconds)

        with Runner(self._context, journal, executor, resources.deadline) as runner:
            report = self._reporter(runner, resources.show_progress)
            if self._plans:
                findings = self._compare(runner, report, self._plans)
            else:
                findings = self._search(runner, report, folder, writable)
            self.work = runner.summary() | {
                "tasks_done": runner.tasks_done,
                "tasks_reused": runner.tasks_reused,
            }
        return findings

    def _compare(self, runner: Runner, report: Report, plans: list[Plan]) -> Findings:
        runner.deadline = math.inf
        coverage = Coverage(
            method=self.method,
            candidates=len(plans),
            examined=len(plans),
            trials=None,
            partial=False,
            covers_all=False,
            screened=0,
        )
        return Assembler(self._study, self._context, runner, coverage, report).of_comparison(plans)

    def _search(self, runner: Runner, report: Report, folder: Path | None, writable: bool) -> Findings:
        study = self._study
        context = self._context
        optuna_journal = folder / run_folder.OPTUNA_JOURNAL if folder and writable else None
        partial = False
        search = self._searching = Search(runner, standards_of(study), context.seed, report)
        if self._choice.pilot:
            search.go_on_from(self._choice.pilot)
        try:
            if self.method == "optuna" or self._search_seconds > _WORTH_A_FLOOR:
                start_from_floor(context, runner, search, self._search_seconds)
            if self.method == "exhaustive":
                search.exhaustive(self._choice.workload)
            elif self.method == "screening":
                search.screening()
            else:
                limits = context.objective.terms.limit_names
                search.optuna(study.search.trials, limits, optuna_journal, study.search.batch, self._settles)
        except Stopped:
            partial = True
            if folder:
                self._recall_other_code(search, folder, runner.journal)
            runner = Runner(context, Journal())
        runner.deadline = math.inf
        enumerated = self.method != "optuna"
        coverage = Coverage(
            method=self.method,
            candidates=context.space.count,
            # Optuna may score a scheme more than once.
            examined=search.done if enumerated else min(search.examined, context.space.count),
            trials=None if enumerated else search.done,
            partial=partial,
            covers_all=enumerated and not partial and not search.audit.screened,
            screened=min(search.audit.screened, context.space.count),
            screening=_screening_summary(search) if self.method == "screening" else None,
        )
        floor = floor_after(context, runner, search, coverage)
        try:
            return Assembler(study, context, runner, coverage, report, floor).of_search(
                search.archive, self._top
            )
        except InputError:
            if partial:
                raise NothingYet("The search stopped before it found a plan that meets the limits.") from None
            raise

    def _recall_other_code(self, search: Search, folder: Path, journal: Journal) -> None:
        """A partial result is no worse than what other code had found here. A finished one ignores that."""
        journals = [Journal(kept / run_folder.TASKS, writable=False) for kept in earlier.kept_runs(folder)]
        if not earlier.is_current(folder):
            journals.append(journal)
            if progress := leftovers.furthest_progress(journal):
                search.done = min(progress.done, self.total)
                search.examined += sum(result.get("examined", 0) for _, result in journal.items())
        for each in journals:
            search.offer(leftovers.leading_plans(each, self._context.goal))

    @property
    def _search_seconds(self) -> float:
        seconds = self._choice.workload.seconds if self._choice.workload else 0.0
        if self.method == "optuna":
            trials = min(self.total, 3 * patience(self.total)) if self._settles else self.total
            seconds = trials * (GUIDED_SECONDS if may_guide(self._context) else trial_seconds(self._context))
        return seconds

    def _work_left(self) -> float:
        """In seconds, as counted."""
        searching = self._search_seconds * (1 - self.done / self.total)
        return searching + answer_seconds(self._context, len(self._plans or []))

    def _reporter(self, runner: Runner, show: Callable[..., None] | None) -> Report:
        first: dict[str, tuple[float, int]] = {}

        def report(stage: str, done: int, total: int, examined: int) -> None:
            if show is None:
                return
            speed = None
            if total == self.total and examined:
                # From the first result on, so that the workers' start is left out.
                began, before = first.setdefault(stage, (time.monotonic(), examined))
                speed = (examined - before) / max(time.monotonic() - began, 1e-9) or None
            fleet = runner.summary()
            show(stage, done, total, schemes_per_second=speed, workers=fleet["workers"], nodes=fleet["nodes"])

        return report


def _screening_summary(search: Search) -> ScreeningSummary:
    screen = search.screen
    return ScreeningSummary(
        margin=screen.margin if screen else None,
        fitted=screen.fitted if screen else 0,
        held_out=screen.held_out if screen else 0,
        audited=search.audit.audited,
        missed=search.audit.missed,
        widened=search.widenings,
        fell_back=search.fallback,
    )
