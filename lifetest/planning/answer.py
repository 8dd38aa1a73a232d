"""From a search's archive to the document that `plan` and `compare` give."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.plans import Goal, Plan, batches
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Report
from lifetest.planning import cautions, robustness
from lifetest.planning.implied import implied_ranges
from lifetest.planning.problem import complete_plan, use_units
from lifetest.planning.rows import Describer, Row, figure, plan_fields
from lifetest.planning.scores import Scores, mean_of, ratio_of
from lifetest.planning.setup import SCRAMBLINGS, StudyContext
from lifetest.schemes import standard_plans
from lifetest.study import Study

Document = dict[str, Any]

CURVE_POINTS = 50
_CONTENDERS = 28
_PARTIAL_DRAWS = 1024


@dataclass(frozen=True)
class Coverage:
    """What a search looked at."""

    method: str
    candidates: int
    examined: int
    trials: int | None = None
    partial: bool = False

    @property
    def covers_all(self) -> bool:
        return self.method == "exhaustive" and not self.partial


class Answer:
    def __init__(
        self, study: Study, context: StudyContext, runner: Runner, coverage: Coverage, report: Report
    ) -> None:
        self._study, self._context, self._runner = study, context, runner
        self._coverage, self._report, self._goal = coverage, report, context.goal
        self._problem, self._terms = context.objective.problem, context.objective.terms
        self._scores = Scores(context, runner, report, _PARTIAL_DRAWS if coverage.partial else 1 << 30)
        self._describer = Describer(study, self._terms, self._problem)

    def to_search(self, archive: Archive, top: int) -> Document:
        goal = self._goal
        if archive.misses:
            rows = self._describer.exact_figures([miss.plan for miss in archive.misses])
            found = zip(self._terms.limit_names, archive.misses, rows, strict=True)
            nearest = {name: (miss.breaks_others, plan_fields(miss.plan) | row) for name, miss, row in found}
            raise cautions.unmet_limits(self._study, nearest, self._coverage.covers_all)
        finalists = self._rescored(archive.shortlist(goal, goal.keep, CURVE_POINTS, _CONTENDERS))
        if not finalists.entries:
            raise cautions.nothing_to_estimate()
        best, recommended = finalists.entries[0], finalists.recommended(goal)
        if recommended is None:
            row = plan_fields(best.plan) | {
                "precision_factor": figure(self._terms.precision_factor(best.value))
            }
            raise cautions.unmet_limits(
                self._study, {"precision_factor": (False, row)}, self._coverage.covers_all
            )
        leaders = {entry.plan for entry in archive.entries[: goal.keep]}
        last = max(
            index for index, entry in enumerate(finalists.entries) if entry.plan in leaders or not index
        )
        ranked = [entry.plan for entry in finalists.entries[: last + 1] if entry.value <= goal.value_limit]
        document = self._document(ranked[:top], finalists, recommended.plan, goal)
        return document | {"ties": self._ties(archive, finalists)}

    def to_comparison(self, plans: list[Plan]) -> Document:
        scored = self._rescored(plans)
        if not scored.entries:
            raise cautions.nothing_to_estimate()
        allowed = {
            plan
            for plan, row in zip(plans, self._describer.exact_figures(plans), strict=True)
            if row["feasible"]
        }
        feasible = tuple(e for e in scored.entries if e.plan in allowed and e.value <= self._goal.value_limit)
        goal = self._goal if feasible else self._goal._replace(value_limit=math.inf)
        finalists = Archive(feasible) if feasible else scored
        recommended = finalists.recommended(goal)
        assert recommended is not None
        ranked = list(dict.fromkeys([*(entry.plan for entry in scored.entries), *plans]))
        document = self._document(ranked, finalists, recommended.plan, goal)
        others = [plan for plan in plans if plan != recommended.plan]
        document["warnings"] += cautions.warnings_about_others(self._problem, others)
        if not feasible:
            document["warnings"].insert(0, "None of these schemes meets the study's limits.")
        tied = sum(row["tied"] for row in document["schemes"])
        return document | {"ties": {"count": tied, "exact": True, "all": tied == len(ranked) > 1}}

    def _rescored(self, plans: list[Plan]) -> Archive:
        self._scores.add(plans)
        entries = []
        for layout, members, schemes in batches(plans):
            measures = self._context.objective.measure(layout, schemes)
            for plan, duration, aim in zip(members, measures.duration, measures.aim, strict=True):
                entries.append(Entry(mean_of(self._scores.of[plan]).value, float(duration), plan, float(aim)))
        return Archive(tuple(sorted(entry for entry in entries if math.isfinite(entry.value))))

    def _document(self, ranked: list[Plan], finalists: Archive, recommended: Plan, goal: Goal) -> Document:
        study, coverage, best = self._study, self._coverage, finalists.entries[0].value
        standard = standard_plans(study, recommended.layout, use_units(recommended))
        moved = {} if coverage.partial else robustness.moved_plans(recommended, study.design.times)
        curve = [entry.plan for entry in finalists.curve(goal, CURVE_POINTS)]
        if goal.by_value and recommended not in curve:
            curve.append(recommended)
        rows = self._rows([recommended, *standard.values(), *ranked, *curve, *moved.values()], best)
        measure = "median_duration" if self._terms.by_median else "expected_duration"
        pair = {"recommended": recommended, "type-2": standard["type-2"]}
        end = min(1.15 * max(rows[plan]["duration_90"] for plan in pair.values()), self._horizon())
        warnings = [
            *self._context.warnings,
            *cautions.warnings_about(self._problem, self._terms, recommended, rows[recommended]),
        ]
        if coverage.partial:
            warnings.insert(
                0, "This result is partial: the search stopped early. Run the same command to go on."
            )
        return {
            "name": study.name,
            "schemes": [rows[plan] for plan in ranked],
            "recommended": rows[recommended],
            "pareto": _undominated([rows[plan] for plan in curve], measure),
            "standard": {name: rows[plan] for name, plan in standard.items()},
            "complete": self._complete_row(complete_plan(recommended), best),
            "search": vars(coverage)
            | {
                "covers_all": coverage.covers_all,
                "duration_measure": measure,
                "draws": SCRAMBLINGS * self._scores.draws,
            },
            "warnings": warnings,
            "prior": implied_ranges(study.belief),
            "timeline": self._describer.timeline(pair, end),
            "robustness": None
            if coverage.partial
            else {
                "scenarios": self._scenarios([recommended, *standard.values()]),
                "moves": [
                    self._move(label, plan, recommended, rows, measure) for label, plan in moved.items()
                ],
            },
            "study": study.tables,
        }

    def _rows(self, plans: list[Plan], best: float) -> dict[Plan, Row]:
        plans, scores = list(dict.fromkeys(plans)), self._scores
        scores.add(plans)
        return {
            plan: self._describer.row(
                plan, figures, scores.of[plan], scores.complete[complete_plan(plan)], best
            )
            for plan, figures in zip(plans, self._describer.exact_figures(plans), strict=True)
        }

    def _complete_row(self, plan: Plan, best: float) -> Row:
        describer = Describer(self._study, self._terms, self._problem.complete.narrowed([plan]))
        values = self._scores.complete[plan]
        return describer.row(plan, describer.exact_figures([plan])[0], values, values, best)

    def _scenarios(self, plans: list[Plan]) -> list[Row]:
        tasks = [robustness.Scenario(*scenario, plans) for scenario in robustness.scenarios(self._problem)]
        arrivals = iter(range(1, len(tasks) + 1))
        records = self._runner.run(
            f"robustness/{zlib.crc32(repr(plans).encode()):08x}",
            robustness.try_scenario,
            len(tasks),
            tasks.__getitem__,
            lambda *_: self._report("Testing robustness", next(arrivals), len(tasks), 0),
        )
        return [record["scenario"] for record in records if record["scenario"]]

    def _move(self, label: str, plan: Plan, recommended: Plan, rows: dict[Plan, Row], measure: str) -> Row:
        ratio, se = ratio_of(self._scores.of[plan], self._scores.of[recommended])
        return {
            "label": label,
            "scheme": list(plan.scheme),
            "change": figure(ratio - 1),
            "se": figure(se),
            "duration_change": figure(rows[plan][measure] / rows[recommended][measure] - 1),
            "feasible": rows[plan]["feasible"],
        }

    def _ties(self, archive: Archive, finalists: Archive) -> dict[str, Any]:
        coverage, margin, keep = self._coverage, 1 + self._goal.tolerance, self._goal.keep
        count = sum(entry.value <= finalists.entries[0].value * margin for entry in finalists.entries)
        best, every_one_kept = archive.entries[0].value, len(archive.entries) < keep
        # A value that thousands of schemes share to the last digit is one that the scheme does not affect.
        unmoved = archive.worst <= best * (1 + 1e-8) and not coverage.partial and not every_one_kept
        seen_to_tie = count == len(archive.entries) if every_one_kept else archive.worst <= best * margin
        every = count > 1 and (unmoved or (coverage.covers_all and seen_to_tie))
        if every and not self._terms.limit_names:
            return {"count": coverage.candidates, "exact": True, "all": True}
        return {"count": count, "exact": coverage.covers_all and count < keep, "all": every}

    def _horizon(self) -> float:
        design = self._study.design
        return 1.05 * design.times[-1] if design.name in ("hybrid", "type-1") else math.inf


def _undominated(rows: list[Row], measure: str) -> list[Row]:
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (row[measure], row["value"])):
        if not kept or row["value"] < kept[-1]["value"]:
            kept.append(row)
    return kept
