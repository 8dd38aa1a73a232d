"""From a search's archive, or from given plans, to the findings of `plan` and `compare`."""

import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.plans import Goal, Plan, batches
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Report
from lifetest.planning import robustness
from lifetest.planning.answer import assurance, cautions
from lifetest.planning.answer.cautions import Nearest
from lifetest.planning.answer.fewer_levels import with_fewest_levels
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.answer.pace import pace_of
from lifetest.planning.answer.ranking import in_order_of_aim, leaders_by_aim
from lifetest.planning.answer.rigs import rig_use
from lifetest.planning.answer.rivals import Rivals, Standing
from lifetest.planning.answer.size_curve import searched_size, size_curve
from lifetest.planning.answer.so_far import so_far
from lifetest.planning.answer.stress import stress_check, stress_warnings
from lifetest.planning.answer.ties import leaders_to_rescore, ties_of_comparison, ties_of_search
from lifetest.planning.floors.floor import Floor, floor_keys
from lifetest.planning.implied import implied_ranges
from lifetest.planning.rows import figure
from lifetest.planning.scores import Scores, mean_of, ratio_of
from lifetest.planning.setup import SCRAMBLINGS, StudyContext
from lifetest.planning.worth import units_worth
from lifetest.results.plan import (
    PLAIN,
    Coverage,
    Findings,
    Move,
    Robustness,
    Scenario,
    SearchSummary,
    SizeCurve,
    Ties,
)
from lifetest.results.rows import ExactFigures, Row, undominated
from lifetest.study import Study

CURVE_POINTS = 50
_CONTENDERS = 28
_PARTIAL_DRAWS = 1024


class Listed(NamedTuple):
    """The plans that a result lists."""

    schemes: list[Plan]  # by value
    ranking: list[Plan]  # by the study's aim
    sizes: list[Plan]


class Assembler:
    def __init__(
        self,
        study: Study,
        context: StudyContext,
        runner: Runner,
        coverage: Coverage,
        report: Report,
        floor: Floor | None = None,
    ) -> None:
        self._study = study
        self._context = context
        self._runner = runner
        self._coverage = coverage
        self._report = report
        self._floor = floor
        self._goal = context.goal
        self._problem = context.objective.problem
        self._terms = context.objective.terms
        self._scores = Scores(context, runner, report, _PARTIAL_DRAWS if coverage.partial else 1 << 30)
        self._ledger = Ledger(study, context, runner, self._scores)

    def of_search(self, archive: Archive, top: int) -> Findings:
        goal = self._goal
        if archive.misses:
            raise self._unmet_limits(archive)
        leaders = leaders_to_rescore(self._context, archive, top)
        plans = archive.shortlist(goal, len(leaders), CURVE_POINTS, _CONTENDERS)
        if not goal.by_value:
            plans += leaders_by_aim(archive, goal, top)
        sizes = self._size_curve(archive)
        plans += [plan for plan, within_limits in sizes.items() if within_limits]
        finalists = self._rescored(plans)
        best = finalists.entries[0]
        recommended = finalists.recommended(goal)
        assurance.check_some_plan_passes(
            self._terms.passing, best.plan, best.value, self._context.space, self._coverage.covers_all
        )
        if recommended is None:
            row = self._ledger.rows([best.plan], best.value)[best.plan]
            unmet = [name for name, most in self._terms.value_limits.items() if best.value > most]
            raise self._refusal(dict.fromkeys(unmet, (best.plan, row, False)))

        rivals = Rivals(self._study, self._context, self._ledger, best.value, searched=True)
        chosen = with_fewest_levels(self._context, self._ledger, recommended.plan, best.value)
        standing = rivals.settle(chosen, self._context.space.contains)
        if standing.recommended not in plans:
            finalists = self._rescored([*plans, standing.recommended])
        by_value = self._by_value(leaders, finalists)
        by_aim = list(dict.fromkeys([standing.recommended, *leaders_by_aim(finalists, goal, top)]))
        listed = Listed(by_value[:top], (by_value if goal.by_value else by_aim)[:top], list(sizes))
        ties = ties_of_search(self._context, archive, leaders, finalists, self._coverage)
        return self._findings(listed, finalists, goal, rivals, standing, ties)

    def of_comparison(self, plans: list[Plan]) -> Findings:
        scored = self._rescored(plans)
        figures = dict(zip(plans, self._ledger.describer.exact_figures(plans), strict=True))
        feasible = tuple(
            entry
            for entry in scored.entries
            if figures[entry.plan].feasible and entry.value <= self._goal.value_limit
        )
        # When no given plan meets the limits, the best of them is still named.
        goal = self._goal if feasible else self._goal._replace(value_limit=math.inf)
        finalists = Archive(feasible) if feasible else scored
        best = finalists.entries[0].value
        recommended = finalists.recommended(goal)
        assert recommended is not None

        rivals = Rivals(self._study, self._context, self._ledger, best, searched=False)
        standing = rivals.settle(recommended.plan, plans.__contains__)
        ranked = list(dict.fromkeys([*(entry.plan for entry in scored.entries), *plans]))
        ties = ties_of_comparison(list(self._ledger.rows(ranked, best).values()))
        findings = self._findings(Listed(ranked, ranked, []), finalists, goal, rivals, standing, ties)
        others = [plan for plan in plans if plan != standing.recommended]
        findings.warnings.extend(cautions.warnings_about_others(self._problem, others))
        if not feasible:
            first = len(assurance.opening_warnings(self._terms.passing))
            findings.warnings.insert(first, "None of these schemes meets the study's limits.")
        return findings

    def _unmet_limits(self, archive: Archive) -> Exception:
        figures = self._ledger.describer.exact_figures([miss.plan for miss in archive.misses])
        pairs = zip(self._terms.limit_names, archive.misses, figures, strict=True)
        return self._refusal({name: (miss.plan, exact, miss.breaks_others) for name, miss, exact in pairs})

    def _refusal(self, missed: dict[str, tuple[Plan, ExactFigures, bool]]) -> Exception:
        """For each limit: the nearest plan, its figures, and whether it breaks other limits."""
        nearest = {
            name: Nearest(plan.layout, getattr(figures, cautions.LIMITED.get(name, name)), breaks_others)
            for name, (plan, figures, breaks_others) in missed.items()
        }
        advice = ""
        if self._terms.passing and (miss := missed.get("min_chance_of_passing")) and not miss[2]:
            advice = assurance.way_out(self._terms.passing, miss[0], self._context.space)
        return cautions.unmet_limits(self._study, nearest, self._coverage.covers_all, advice)

    def _size_curve(self, archive: Archive) -> dict[Plan, bool]:
        centre = archive.recommended(self._goal)
        if centre is None or self._coverage.partial:
            return {}
        return size_curve(self._context, self._runner, archive, centre.plan)

    def _rescored(self, plans: list[Plan]) -> Archive:
        """Those that can estimate the model, with the values that will be reported."""
        self._scores.add(plans)
        entries = []
        for layout, members, schemes in batches(plans):
            measures = self._context.objective.measure(layout, schemes)
            for plan, duration, aim in zip(members, measures.duration, measures.aim, strict=True):
                value = mean_of(self._scores.of[plan]).value
                if math.isfinite(value):
                    entries.append(Entry(value, float(duration), plan, float(aim)))
        if not entries:
            raise cautions.nothing_to_estimate()
        return Archive(tuple(sorted(entries)))

    def _by_value(self, leaders: Sequence[Entry], finalists: Archive) -> list[Plan]:
        """The list ends with the last of the search's leaders. Below that it would have gaps."""
        leading = {entry.plan for entry in leaders}
        last = max((rank for rank, entry in enumerate(finalists.entries) if entry.plan in leading), default=0)
        ranked = finalists.entries[: last + 1]
        return [entry.plan for entry in ranked if entry.value <= self._goal.value_limit]

    def _findings(
        self, listed: Listed, finalists: Archive, goal: Goal, rivals: Rivals, standing: Standing, ties: Ties
    ) -> Findings:
        study = self._study
        partial = self._coverage.partial
        measure = self._ledger.duration_name
        best = finalists.entries[0].value
        recommended = standing.recommended
        standard = study.design.standard_plans(recommended)
        plain = standard[PLAIN]
        moved = {} if partial else robustness.moved_plans(study.design, recommended)
        curve = [entry.plan for entry in finalists.curve(goal, CURVE_POINTS)]
        if goal.by_value and recommended not in curve:
            curve.append(recommended)
        others = [*listed.ranking, *listed.schemes, *curve, *moved.values(), *listed.sizes]
        rows = self._ledger.rows([recommended, *standard.values(), *others], best)

        ranking = [rows[plan] for plan in listed.ranking]
        if not goal.by_value:
            ranking = in_order_of_aim(ranking, rows[recommended], study.search.minimize, measure)
        size = searched_size(self._context.space)
        sizes = [rows[plan] for plan in listed.sizes]
        plain_value, value = self._ledger.values([plain, recommended])
        late_end = max(rows[plan].amount("duration_90") for plan in (recommended, plain))
        timeline_end = min(1.15 * late_end, 1.05 * study.design.at(recommended).latest_end)
        scenarios, unscored = ([], []) if partial else self._scenarios([recommended, *standard.values()])
        moves = [self._move(label, plan, recommended, rows) for label, plan in moved.items()]
        alone = robustness.plans_sized_like(self._context, recommended).count == 1 or None
        stress = None if partial else stress_check(self._context, self._ledger, recommended, best)
        outlook = self._terms.passing.outlook(recommended) if self._terms.passing else None
        return Findings(
            name=study.name,
            schemes=[rows[plan] for plan in listed.schemes],
            ranking=ranking,
            recommended=rows[recommended],
            ordinary=rivals.row(standing.ordinary, standing, best),
            simpler=rivals.row(standing.simpler, standing, best),
            so_far=so_far(study, self._ledger, recommended, best),
            gain_in_units=figure(units_worth(self._context, plain, plain_value / value)),
            size_curve=SizeCurve(size=size, rows=sizes) if size and sizes else None,
            pareto=undominated([rows[plan] for plan in curve], measure),
            standard={name: rows[plan] for name, plan in standard.items()},
            complete=self._ledger.complete_row(recommended, best),
            search=SearchSummary(
                **self._coverage.given(),
                **floor_keys(self._floor, best),
                duration_measure=measure,
                draws=SCRAMBLINGS * self._scores.draws,
            ),
            warnings=self._warnings(standing, rows[recommended])
            + assurance.warnings_about(self._terms.passing, outlook)
            + unscored,
            requirement=outlook,
            prior=implied_ranges(study.belief),
            timeline=self._ledger.describer.timeline(recommended, plain, timeline_end),
            pace=pace_of(self._problem, recommended, self._context.seed),
            rigs=rig_use(self._context, self._ledger, recommended, best),
            stress=stress,
            robustness=None if partial else Robustness(scenarios=scenarios, moves=moves, only_plan=alone),
            study=study.tables,
            ties=ties,
        )

    def _warnings(self, standing: Standing, row: Row) -> list[str]:
        warnings = assurance.opening_warnings(self._terms.passing)
        warnings += [cautions.PARTIAL] if self._coverage.partial else []
        warnings += self._study.warnings
        warnings += self._context.warnings
        warnings += cautions.warnings_about(self._problem, self._terms, standing.recommended, row)
        warnings += stress_warnings(self._problem, standing.recommended)
        if standing.ordinary:
            warnings += cautions.warnings_about_rival(self._ledger.quadrature_error(standing.ordinary))
        return warnings

    def _scenarios(self, plans: list[Plan]) -> tuple[list[Scenario], list[str]]:
        """With a warning for each that could not be scored."""
        tasks = [
            robustness.ScenarioTask(*scenario, plans) for scenario in robustness.scenarios(self._problem)
        ]
        arrivals = iter(range(1, len(tasks) + 1))
        results = self._runner.run(
            f"robustness/{zlib.crc32(repr(plans).encode()):08x}",
            robustness.try_scenario,
            len(tasks),
            tasks.__getitem__,
            lambda *_: self._report("Testing robustness", next(arrivals), len(tasks), 0),
        )
        warnings = [
            f"Robustness leaves out a case that could not be scored. {result['unscored']}."
            for result in results
            if "unscored" in result
        ]
        return [Scenario.from_json(result["scenario"]) for result in results if result["scenario"]], warnings

    def _move(self, label: str, plan: Plan, recommended: Plan, rows: dict[Plan, Row]) -> Move:
        ratio, se = ratio_of(self._scores.of[plan], self._scores.of[recommended])
        measure = self._ledger.duration_name
        return Move(
            label=label,
            scheme=rows[plan].scheme,
            change=figure(ratio - 1),
            se=figure(se),
            duration_change=figure(rows[plan].amount(measure) / rows[recommended].amount(measure) - 1),
            feasible=rows[plan].feasible,
        )
