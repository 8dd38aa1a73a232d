"""From a search's archive to the document that `plan` and `compare` give."""

import math
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.plans import Goal, Plan, batches
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Report
from lifetest.planning import cautions, robustness
from lifetest.planning.implied import implied_ranges
from lifetest.planning.ledger import Ledger
from lifetest.planning.ranking import in_order_of_aim, leaders_by_aim
from lifetest.planning.rivals import Rivals, Standing
from lifetest.planning.rows import Describer, Row, figure, plan_fields
from lifetest.planning.scores import Scores, mean_of, ratio_of
from lifetest.planning.setup import SCRAMBLINGS, StudyContext
from lifetest.planning.size_curve import searched_size, size_curve
from lifetest.planning.ties import ties_of_comparison, ties_of_search
from lifetest.planning.worth import units_worth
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


class Lists(NamedTuple):
    """The plans that a result lists."""

    schemes: list[Plan]  # by value
    ranking: list[Plan]  # by the study's aim
    sizes: list[Plan]


class Answer:
    def __init__(
        self, study: Study, context: StudyContext, runner: Runner, coverage: Coverage, report: Report
    ) -> None:
        self._study, self._context, self._runner = study, context, runner
        self._coverage, self._report, self._goal = coverage, report, context.goal
        self._problem, self._terms = context.objective.problem, context.objective.terms
        self._scores = Scores(context, runner, report, _PARTIAL_DRAWS if coverage.partial else 1 << 30)
        self._ledger = Ledger(study, context, runner, self._scores)
        self._describer = self._ledger.describer

    def to_search(self, archive: Archive, top: int) -> Document:
        goal = self._goal
        if archive.misses:
            rows = self._describer.exact_figures([miss.plan for miss in archive.misses])
            found = zip(self._terms.limit_names, archive.misses, rows, strict=True)
            nearest = {
                name: (miss.breaks_others, plan_fields(self._study.design, miss.plan) | row)
                for name, miss, row in found
            }
            raise cautions.unmet_limits(self._study, nearest, self._coverage.covers_all)
        plans = archive.shortlist(goal, goal.keep, CURVE_POINTS, _CONTENDERS)
        if not goal.by_value:
            plans += leaders_by_aim(archive, goal, top)
        sizes = self._size_curve(archive)
        plans += [plan for plan, within_limits in sizes.items() if within_limits]
        finalists = self._rescored(plans)
        if not finalists.entries:
            raise cautions.nothing_to_estimate()
        best, recommended = finalists.entries[0], finalists.recommended(goal)
        if recommended is None:
            row = plan_fields(self._study.design, best.plan) | {
                "precision_factor": figure(self._terms.precision_factor(best.value))
            }
            raise cautions.unmet_limits(
                self._study, {"precision_factor": (False, row)}, self._coverage.covers_all
            )
        rivals = Rivals(self._study, self._context, self._ledger, best.value, searched=True)
        standing = rivals.settle(recommended.plan, self._context.space.contains)
        if standing.recommended not in plans:
            finalists = self._rescored([*plans, standing.recommended])
        leaders = {entry.plan for entry in archive.entries[: goal.keep]}
        last = max(
            index for index, entry in enumerate(finalists.entries) if entry.plan in leaders or not index
        )
        ranked = [entry.plan for entry in finalists.entries[: last + 1] if entry.value <= goal.value_limit]
        by_aim = list(dict.fromkeys([standing.recommended, *leaders_by_aim(finalists, goal, top)]))
        lists = Lists(ranked[:top], (ranked if goal.by_value else by_aim)[:top], list(sizes))
        ties = ties_of_search(
            self._context,
            archive,
            finalists,
            covers_all=self._coverage.covers_all,
            partial=self._coverage.partial,
            limited=bool(self._terms.limit_names),
        )
        return self._document(lists, finalists, rivals, standing, goal) | {"ties": ties}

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
        rivals = Rivals(self._study, self._context, self._ledger, finalists.entries[0].value, searched=False)
        standing = rivals.settle(recommended.plan, plans.__contains__)
        document = self._document(Lists(ranked, ranked, []), finalists, rivals, standing, goal)
        others = [plan for plan in plans if plan != standing.recommended]
        document["warnings"] += cautions.warnings_about_others(self._problem, others)
        if not feasible:
            document["warnings"].insert(0, "None of these schemes meets the study's limits.")
        return document | {"ties": ties_of_comparison(document["schemes"])}

    def _size_curve(self, archive: Archive) -> dict[Plan, bool]:
        centre = archive.recommended(self._goal)
        if centre is None or self._coverage.partial:
            return {}
        return size_curve(self._context, self._runner, archive, centre.plan)

    def _rescored(self, plans: list[Plan]) -> Archive:
        self._scores.add(plans)
        entries = []
        for layout, members, schemes in batches(plans):
            measures = self._context.objective.measure(layout, schemes)
            for plan, duration, aim in zip(members, measures.duration, measures.aim, strict=True):
                entries.append(Entry(mean_of(self._scores.of[plan]).value, float(duration), plan, float(aim)))
        return Archive(tuple(sorted(entry for entry in entries if math.isfinite(entry.value))))

    def _document(
        self, lists: Lists, finalists: Archive, rivals: Rivals, standing: Standing, goal: Goal
    ) -> Document:
        recommended = standing.recommended
        study, coverage, best = self._study, self._coverage, finalists.entries[0].value
        standard = study.design.standard_plans(recommended)
        moved = {} if coverage.partial else robustness.moved_plans(study.design, recommended)
        curve = [entry.plan for entry in finalists.curve(goal, CURVE_POINTS)]
        if goal.by_value and recommended not in curve:
            curve.append(recommended)
        listed = [*lists.ranking, *lists.schemes, *curve, *moved.values(), *lists.sizes]
        rows = self._ledger.rows([recommended, *standard.values(), *listed], best)
        measure = self._terms.duration_key
        ranking = [rows[plan] for plan in lists.ranking]
        if not goal.by_value:
            ranking = in_order_of_aim(ranking, rows[recommended], study.search.minimize, measure)
        pair = {"recommended": recommended, "type-2": standard["type-2"]}
        plain_value, value = self._ledger.values([standard["type-2"], recommended])
        end = min(
            1.15 * max(rows[plan]["duration_90"] for plan in pair.values()), 1.05 * study.design.latest_end
        )
        warnings = [
            *study.warnings,
            *self._context.warnings,
            *cautions.warnings_about(self._problem, self._terms, recommended, rows[recommended]),
        ]
        if standing.ordinary:
            warnings += cautions.warnings_about_rival(self._ledger.quadrature_error(standing.ordinary))
        if coverage.partial:
            warnings.insert(
                0, "This result is partial: the search stopped early. Run the same command to go on."
            )
        scenarios, unscored = (
            ([], []) if coverage.partial else self._scenarios([recommended, *standard.values()])
        )
        warnings += unscored
        return {
            "name": study.name,
            "schemes": [rows[plan] for plan in lists.schemes],
            "ranking": ranking,
            "recommended": rows[recommended],
            "ordinary": rivals.row(standing.ordinary, standing, best),
            "simpler": rivals.row(standing.simpler, standing, best),
            "gain_in_units": figure(units_worth(self._context, standard["type-2"], plain_value / value)),
            "size_curve": {"size": searched_size(self._context.space), "rows": [rows[p] for p in lists.sizes]}
            if lists.sizes
            else None,
            "pareto": _undominated([rows[plan] for plan in curve], measure),
            "standard": {name: rows[plan] for name, plan in standard.items()},
            "complete": self._complete_row(study.design.complete_plan(recommended), best),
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
                "scenarios": scenarios,
                "moves": [
                    self._move(label, plan, recommended, rows, measure) for label, plan in moved.items()
                ],
            },
            "study": study.tables,
        }

    def _complete_row(self, plan: Plan, best: float) -> Row:
        describer = Describer(self._study, self._terms, self._problem.complete.narrowed([plan]))
        values = self._scores.complete[plan]
        return describer.row(plan, describer.exact_figures([plan])[0], values, values, best)

    def _scenarios(self, plans: list[Plan]) -> tuple[list[Row], list[str]]:
        tasks = [robustness.Scenario(*scenario, plans) for scenario in robustness.scenarios(self._problem)]
        arrivals = iter(range(1, len(tasks) + 1))
        records = self._runner.run(
            f"robustness/{zlib.crc32(repr(plans).encode()):08x}",
            robustness.try_scenario,
            len(tasks),
            tasks.__getitem__,
            lambda *_: self._report("Testing robustness", next(arrivals), len(tasks), 0),
        )
        warnings = [
            f"Robustness leaves out a case that could not be scored. {record['unscored']}."
            for record in records
            if "unscored" in record
        ]
        return [record["scenario"] for record in records if record["scenario"]], warnings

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


def _undominated(rows: list[Row], measure: str) -> list[Row]:
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (row[measure], row["value"])):
        if not kept or row["value"] < kept[-1]["value"]:
            kept.append(row)
    return kept
