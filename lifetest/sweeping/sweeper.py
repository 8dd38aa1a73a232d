"""The two stages of a sweep: planning each study, and scoring the plans in each other's studies."""

import hashlib
import json
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lifetest import digits
from lifetest.errors import InputError
from lifetest.optimizer.journal import Journal, TaskResult
from lifetest.optimizer.revision import revision
from lifetest.reports.progress import Update
from lifetest.results.sweep import Loss, Pending, Planned, Refused
from lifetest.sweeping.crew import Crew, Job, Work, is_final
from lifetest.sweeping.grid import Grid, Settings
from lifetest.sweeping.jobs import PlanName, Scoring, plan_study, score_plans
from lifetest.sweeping.losses import Candidates, safest

_PARTIAL = (
    "This sweep is partial: it stopped early, before comparing the plans. Run the same command to go on."
)
_TICK_SECONDS = 0.1


class Entry(NamedTuple):
    """A combination, before it is planned."""

    settings: Settings
    task: str = ""  # its name in the journal
    model: str = ""  # studies of one model draw the same banks
    refusal: str = ""  # if it is no valid study


def entry_for(grid: Grid, settings: Settings, top: int | None) -> Entry:
    try:
        study = grid.study(settings)
    except InputError as error:
        return Entry(settings, refusal=str(error))
    identity = study.identity
    task = _digest([revision(), identity, study.search.trials, study.time_unit, study.warnings, top])
    return Entry(
        settings, task, _digest({key: identity[key] for key in identity if key.startswith("model.")})
    )


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def _task_of(job: str) -> str:
    """A scoring's name begins with that of its study."""
    return job.partition("-")[0]


class Sweeper:
    """It takes from the journal what it can, and gives the rest to the crew."""

    def __init__(self, grid: Grid, entries: list[Entry], journal: Journal, crew: Crew, show: Update) -> None:
        self._grid = grid
        self._entries = entries
        self._journal = journal
        self._crew = crew
        self._show = show
        self._warnings = grid.warnings()
        self._planned_now = 0
        self._studies_reused = 0
        self._scorings_reused = 0

    def findings(self, top: int | None) -> dict[str, Any]:
        """The fields of `Sweep`, but for `run`."""
        studies = self._plan(top)
        planned = {number: study for number, study in enumerate(studies) if isinstance(study, Planned)}
        candidates = Candidates(planned)
        stopped = any(isinstance(study, Pending) for study in studies)
        stopped = stopped or any(study.search.partial for study in planned.values())
        losses = None if stopped else self._score(planned, candidates)
        plans = candidates.compared(losses or {})
        return {
            "name": self._grid.name,
            "sweep": self._grid.values,
            "studies": studies,
            "plans": plans,
            "safest": safest(plans, planned),
            "partial": losses is None,
            "warnings": self._warnings + ([_PARTIAL] if losses is None else [*candidates.warnings(plans)]),
        }

    def work(self) -> dict[str, Any]:
        summary = self._crew.summary()
        return summary | {
            "tasks_done": sum(node["tasks"] for node in summary["work_by_node"]),
            "tasks_reused": self._studies_reused + self._scorings_reused + self._crew.tasks_reused,
            "studies_planned": self._planned_now,
            "studies_reused": self._studies_reused,
        }

    def _plan(self, top: int | None) -> list[Planned | Refused | Pending]:
        distinct = {entry.task: entry for entry in self._entries if entry.task}
        results = {task: result for task in distinct if (result := self._journal.get(task))}
        self._studies_reused = len(results)

        def finish(job: Job, result: TaskResult) -> None:
            results[job.name] = result
            if is_final(result):
                self._journal.add(job.name, result)
                self._planned_now += 1

        jobs = [
            self._job(entry, task, plan_study, top) for task, entry in distinct.items() if task not in results
        ]
        self._run("Planning", jobs, len(distinct), finish)
        if failures := sum("failed" in result for result in results.values()):
            self._warnings.append(
                f"Planning failed in {digits.plural(failures, 'setting')}, which a rerun tries again."
            )
        return [_study(entry, results.get(entry.task, {"pending": True})) for entry in self._entries]

    def _score(
        self, planned: dict[int, Planned], candidates: Candidates
    ) -> dict[PlanName, list[Loss]] | None:
        """None if time ran out."""
        known: dict[str, dict[str, Any]] = defaultdict(dict)  # by the study's task, and then by the plan
        for name, result in self._journal.items():
            known[_task_of(name)].update(result.get("losses", {}))
        wanted: dict[int, list[PlanName]] = {}
        jobs: dict[str, Job] = {}
        for number, study in planned.items():
            entry = self._entries[number]
            wanted[number] = candidates.fitting(self._grid.study(entry.settings))
            new = [name for name in wanted[number] if str(name) not in known[entry.task]]
            self._scorings_reused += len(new) < len(wanted[number])
            if new:
                scoring = Scoring(new, PlanName.of(study.yardstick), study.aim)
                name = f"{entry.task}-{_digest(new)[:8]}"
                jobs[name] = self._job(entry, name, score_plans, scoring)
        faults = []

        def finish(job: Job, result: TaskResult) -> None:
            del jobs[job.name]
            if "losses" in result:
                known[_task_of(job.name)].update(result["losses"])
                self._journal.add(job.name, result)
            else:
                faults.append(next(iter(result.values())))

        self._run("Comparing the plans", list(jobs.values()), len(planned), finish)
        if jobs:
            return None
        if faults:
            self._warnings.append(
                f"The comparison leaves out {digits.plural(len(faults), 'setting')} in which the plans could "
                f"not be scored. One reason: {min(faults)}"
            )
        losses: dict[PlanName, list[Loss]] = defaultdict(list)
        for number, names in wanted.items():
            scored = known[self._entries[number].task]
            if all(str(name) in scored for name in names):
                for plan in names:
                    losses[plan].append(Loss(study=number, **scored[str(plan)]))
        return losses

    def _job(self, entry: Entry, name: str, work: Work, order: Any) -> Job:
        return Job(name, work, partial(self._grid.study, entry.settings), order, entry.model)

    def _run(
        self, stage: str, jobs: list[Job], total: int, finish: Callable[[Job, TaskResult], None]
    ) -> None:
        shown = -_TICK_SECONDS

        def tick() -> None:
            nonlocal shown
            if time.monotonic() - shown >= _TICK_SECONDS:
                shown = time.monotonic()
                crew = self._crew.summary()
                self._show(
                    stage, total - self._crew.jobs_left, total, workers=crew["workers"], nodes=crew["nodes"]
                )

        self._crew.run(jobs, finish, tick)


def _study(entry: Entry, result: TaskResult) -> Planned | Refused | Pending:
    if reason := entry.refusal or result.get("refused"):
        return Refused(settings=entry.settings, refused=reason)
    if "failed" in result:
        return Refused(settings=entry.settings, refused=f"Planning failed with {result['failed']}")
    if "pending" in result:
        return Pending(settings=entry.settings, pending=True)
    return Planned.from_json(result | {"settings": entry.settings})
