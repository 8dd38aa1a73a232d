"""What a sweep does with one study: plan it, or score other studies' plans in it.

Both run alike on an actor and in the driver, and give plain data that a journal can hold.
"""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lifetest.errors import InputError
from lifetest.optimizer.folder import TASKS
from lifetest.optimizer.journal import Journal, TaskResult
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.runner import Runner
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.api import describe_run
from lifetest.planning.scores import Scores, ratio_of
from lifetest.planning.setup import answer_seconds, prepare
from lifetest.planning.solving import OpenExecutor, Resources, Solver
from lifetest.planning.words import explained
from lifetest.results.plan import Answer, Options
from lifetest.results.rows import FigureName, PlanFields
from lifetest.results.sweep import Planned, StandardScheme, StudyWords
from lifetest.schemes import read_plan
from lifetest.study import Study

USUAL_TOP = 20  # as `plan` has it


@dataclass
class Workspace:
    """Where a job runs. The job notes its progress here."""

    open_executor: OpenExecutor
    folder: Path | None = None  # for its journal
    deadline: float = math.inf
    tick: Callable[[], None] = lambda: None  # called when `share_done` changes
    share_done: float = 0.0
    tasks_reused: int = 0


class PlanName(NamedTuple):
    """A plan, apart from any study."""

    units: int
    scheme: str  # as `compare` reads it
    at_times: bool  # the same counts mean another thing where withdrawals follow failures

    @classmethod
    def of(cls, plan: PlanFields) -> "PlanName":
        return cls(plan.units, plan.scheme_text, plan.failures is None)

    def __str__(self) -> str:
        return f"{self.units}:{self.scheme}"

    def within(self, study: Study) -> Plan | None:
        """None if the plan does not fit the study's design and sizes."""
        if self.units not in study.units:
            return None
        # Some schemes do not say how many units they are for.
        of_this_size = copy.copy(study)
        of_this_size.units = range(self.units, self.units + 1)
        try:
            plan = read_plan(self.scheme, of_this_size)
        except InputError:
            return None
        same_kind = self.at_times == (study.design.failures_of(plan) is None)
        return plan if same_kind and study.design.offers(plan) else None


class Scoring(NamedTuple):
    plans: list[PlanName]
    yardstick: PlanName
    aim: FigureName


def plan_study(study: Study, top: int | None, workspace: Workspace) -> TaskResult:
    """The fields of `Planned`, with no settings yet."""
    options = Options(top=top or USUAL_TOP)
    solver = Solver(study, options.top)

    def note_progress(*_: Any, **__: Any) -> None:
        workspace.share_done = solver.done / solver.total
        workspace.tick()

    resources = Resources(
        deadline=workspace.deadline, show_progress=note_progress, open_executor=workspace.open_executor
    )
    findings = solver.solve(workspace.folder, resources)
    workspace.tasks_reused = solver.work["tasks_reused"]
    answer = explained(Answer(**findings.given(), run=describe_run(time.monotonic(), None, options, {})))
    aims: dict[str, FigureName] = {
        "criterion": "value",
        "duration": answer.search.duration_measure,
        "cost": "expected_cost",
        "units": "units",
    }
    return Planned(
        settings={},
        recommended=answer.recommended,
        best=answer.schemes[0],
        ordinary=answer.ordinary,
        warnings=answer.warnings,
        simpler=answer.simpler,
        ranking=answer.ranked if top else None,
        standard={
            name: StandardScheme(
                scheme=row.scheme_text, efficiency=row.efficiency, efficiency_se=row.efficiency_se
            )
            for name, row in answer.standard.items()
        },
        search=answer.search,
        aim=aims[answer.facts.minimize],
        tolerance=answer.facts.tolerance,
        words=StudyWords(
            instruction=answer.words(answer.recommended).instruction,
            criterion=answer.facts.criterion.description,
            noun=answer.facts.criterion.noun,
            unit=answer.facts.criterion.unit,
            time_unit=answer.facts.time_unit,
        ),
    ).to_json()


def score_plans(study: Study, scoring: Scoring, workspace: Workspace) -> TaskResult:
    """The fields of a `Loss` for each plan, by its name. Values are those that `compare` gives."""
    plans = {name: plan for name in [scoring.yardstick, *scoring.plans] if (plan := name.within(study))}
    context = prepare(study, USUAL_TOP)
    journal = Journal(workspace.folder and workspace.folder / TASKS)
    seconds = answer_seconds(context, len(plans))
    with Runner(context, journal, lambda: workspace.open_executor(seconds)) as runner:
        scores = Scores(context, runner, lambda *_: None)
        rows = Ledger(study, context, runner, scores).rows(list(plans.values()), best=math.inf)
    workspace.tasks_reused = runner.tasks_reused
    yardstick = plans[scoring.yardstick]

    def loss_of(plan: Plan) -> dict[str, Any]:
        row = rows[plan]
        if scoring.aim == "value":
            # The two share their draws, so most of the error cancels.
            ratio, se = ratio_of(scores.of[plan], scores.of[yardstick])
        else:
            ratio, se = _ratio(row.amount(scoring.aim), rows[yardstick].amount(scoring.aim)), 0.0
        is_finite = math.isfinite(ratio)
        return {
            # Later digits are rounding error, which may depend on what else was scored with the plan.
            "loss": round(ratio - 1, 7) + 0.0 if is_finite else None,
            "se": round(se, 7) if is_finite else None,
            "value": row.value,
            "efficiency": row.efficiency,
            "efficiency_se": row.efficiency_se,
            "feasible": row.feasible,
        }

    return {"losses": {str(name): loss_of(plans[name]) for name in scoring.plans}}


def _ratio(amount: float, least: float) -> float:
    return 1.0 if amount == least else amount / least if least else math.inf
