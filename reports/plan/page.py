"""The report of one plan, and its short form for a notebook."""

from itertools import accumulate

from lifetest import digits
from lifetest.prose import capitalised
from lifetest.reports.page import render
from lifetest.reports.plan import (
    lab_sheet,
    panels,
    phrases,
    plots,
    requirement,
    rival,
    stress,
    tables,
    wording,
)
from lifetest.reports.table import Table, Tile, csv_lines
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.lab_sheet import FILE_NAME
from lifetest.results.rows import Row

# These keep the page small. schemes.csv has every scheme.
MOST_RANKED = 200
MOST_SCHEME_LETTERS = 15_000
NOTEBOOK_ROWS = 10


def plan_page(result: Explained, study_text: str) -> str:
    facts, chosen, sheet = result.facts, result.recommended, result.lab_sheet
    words = result.words(chosen)
    upset = rival.upset(result)
    verdict = " ".join(rival.verdicts(result))
    notes = [wording.gain(result), wording.shortcut(result), words.chances]
    if not upset and not verdict:
        verdict = notes.pop(0)
    letters = accumulate(len(row.scheme_text) for row in result.ranked[:MOST_RANKED])
    ranked = sum(total <= MOST_SCHEME_LETTERS for total in letters)
    precision = [_precision_tile(chosen, facts)] if facts.criterion.is_precision else []
    return render(
        "templates/plan.html",
        title=result.name,
        kind="Life test plan",
        subtitle=facts.subtitle,
        going_on=rival.about_going_on(result),
        upset=upset,
        label=_label(result),
        instruction=words.instruction,
        how_chosen=f"{wording.coverage(result)} {wording.choice(result)}",
        opening=requirement.opening(result),
        tiles=[
            *precision,
            *requirement.tiles(result),
            _duration_tile(chosen, facts),
            _cost_tile(chosen, facts),
        ],
        risks=requirement.risks(result),
        how_to_judge=requirement.how_to_judge(result),
        merit=facts.criterion.merit,
        verdict=verdict,
        about_rigs=rival.about_rigs(result),
        notes=[note for note in notes if note],
        warnings=result.warnings,
        stress=stress.parts(result),
        panels=panels.panels(result),
        tables=_page_tables(result, ranked),
        standards_note=facts.design.standards_note,
        ranking_note=_ranking_note(result, ranked),
        scheme_occasions=facts.design.scheme_occasions,
        groups_note=facts.design.groups_note,
        times_note=facts.design.times_note,
        ends_at_failure=bool(chosen.failures),
        timeline=plots.timeline_chart(result),
        finished=not result.search.partial,
        least_kept=_least_kept(result),
        only_plan=bool(result.robustness and result.robustness.only_plan),
        has_limits=bool(facts.limits),
        lab_rules=sheet.rules,
        schedules=lab_sheet.schedule_tables(result),
        pace_note=lab_sheet.pace_note(result),
        sheet_name=FILE_NAME,
        sheet_csv=csv_lines(sheet.blank_rows),
        fit_command=lab_sheet.fit_command(facts) + requirement.fit_options(result),
        planning_values=tables.is_certain(result.prior),
        search_facts=_search_facts(result),
        study_text=study_text,
    )


def notebook_html(result: Explained) -> str:
    ranking = tables.ranking(result, brief=True, most=NOTEBOOK_ROWS)
    shown = [rival.side_by_side(result), ranking, tables.standard(result)]
    return render(
        "templates/notebook.html",
        title=result.name,
        paragraphs=rival.summary(result),
        warnings=result.warnings,
        tables=[table for table in shown if table],
    )


def named_tables(result: Explained) -> dict[str, Table]:
    """The tables that a run has, by the names of the files that they are saved in."""
    found = _page_tables(result, None) | {"trade-off": tables.curve(result, result.pareto)}
    found |= {part.id: part.table for part in stress.parts(result) if part.table}
    if result.size_curve:
        found["sizes"] = tables.curve(result, result.size_curve.rows)
    return found


def _page_tables(result: Explained, most_ranked: int | None) -> dict[str, Table]:
    found = {
        "ranking": tables.ranking(result, most=most_ranked),
        "standard": tables.alternatives(result),
        "prior": tables.prior(result.prior, phrases.time_unit(result.facts)),
    }
    if rivals := rival.side_by_side(result):
        found["rivals"] = rivals
    if result.robustness:
        found["scenarios"] = tables.scenarios(result.robustness.scenarios)
        found["moves"] = tables.moves(result, result.robustness.moves)
    return {name: table for name, table in found.items() if table.rows}


def _label(result: Explained) -> str:
    if result.search.partial:
        return "Best so far: the search is unfinished"
    if result.search.is_comparison:
        return "Best of the given schemes"
    return "Best that the study allows" if rival.upset(result) else "Recommendation"


def _ranking_note(result: Explained, shown: int) -> str:
    note = f"{wording.ranked_by(result)} {wording.choice(result)}"
    listed = len(result.ranked)
    return note + (f" These are the first {shown}; result.json has all {listed}." if shown < listed else "")


def _precision_tile(row: Row, facts: StudyFacts) -> Tile:
    criterion = facts.criterion
    if row.lower_bound is not None:
        lower, upper = phrases.bound(row.lower_bound), phrases.bound(row.amount("upper_bound"))
        label, text = ("Lower bound", lower) if criterion.one_sided else ("Interval", f"{lower} to {upper}")
        note = f"{wording.kind_of_bounds(facts)} {wording.what_is_bounded(row, facts)}"
        return Tile(label, text, criterion.bounds_unit, note)
    if row.precision_factor is None:
        error = f"± {digits.error(row.se, row.value)} " if row.se else ""
        return Tile(
            "Precision", digits.estimate(row.value, row.se), error + criterion.unit, criterion.description
        )
    factor = phrases.factor(row)
    note = (
        f"{criterion.level} interval for {criterion.lives}{phrases.on_average(facts)}: "
        f"from estimate\xa0÷\xa0{factor} to estimate\xa0×\xa0{factor}"
    )
    if criterion.one_sided:
        note = f"one-sided {criterion.level} bounds on {criterion.lives}{phrases.on_average(facts)}"
    return Tile("Precision", f"×/÷ {factor}", "", note)


def _duration_tile(row: Row, facts: StudyFacts) -> Tile:
    note = f"9 tests in 10 end by {digits.aligned(row.duration_90)} {facts.time_unit}"
    return Tile("Typical duration", digits.aligned(row.median_duration), facts.time_unit, note)


def _cost_tile(row: Row, facts: StudyFacts) -> Tile:
    exposure = digits.number(row.amount("expected_time_on_test"))
    unit = f"unit-{facts.time_unit}" if facts.time_unit else ""
    if not row.has("expected_cost"):
        return Tile("Time on test", exposure, unit, "expected, summed over all units")
    note = f"for {digits.plural(row.units, 'unit')} and {exposure} {unit or 'of total time'} on test"
    return Tile("Expected cost", phrases.cost(row), "", note)


def _least_kept(result: Explained) -> str:
    """The recommendation's efficiency under the other assumption that suits it worst."""
    scenarios = result.robustness.scenarios if result.robustness else []
    kept = [(each.efficiency, each.se) for each in scenarios if each.efficiency is not None]
    return (
        digits.percent(*min(kept, key=lambda pair: pair[0]))
        if kept and result.facts.criterion.is_precision
        else ""
    )


def _search_facts(result: Explained) -> list[tuple[str, str]]:
    """What someone needs in order to judge the search, or to repeat it."""
    facts = result.facts
    draws = result.search.draws
    return [
        ("Criterion", capitalised(facts.criterion.description)),
        ("Limits", capitalised(phrases.limits(facts)) or "None"),
        ("Search", wording.coverage(result)),
        ("Values", f"Means over {draws:,} simulated tests" if draws else "Exact, without simulation"),
        ("Tolerance", phrases.tolerance(facts)),
        ("Seed", str(facts.seed)),
        ("Versions", ", ".join(f"{name} {version}" for name, version in result.run.versions.items())),
    ]
