"""The report of one plan, and its short form for a notebook."""

from itertools import accumulate
from typing import NamedTuple

from lifetest import digits
from lifetest.reports import aim_plots, lab_sheet, phrases, plots, rival, tables, wording
from lifetest.reports.document import Document, Row, Study, ranked_rows, time_unit
from lifetest.reports.page import render
from lifetest.reports.scheme import instruction, scheme_text
from lifetest.reports.table import Table

# These keep the page small. schemes.csv has every scheme.
MOST_RANKED, MOST_SCHEME_LETTERS = 200, 15_000
NOTEBOOK_ROWS = 10


class Tile(NamedTuple):
    label: str
    value: str
    unit: str
    note: str


def plan_page(document: Document, study_text: str) -> str:
    study, chosen = document["study"], document["recommended"]
    letters = accumulate(len(scheme_text(row)) for row in ranked_rows(document)[:MOST_RANKED])
    upset, verdict = rival.upset(document), " ".join(rival.verdicts(document))
    notes = [wording.gain(document), wording.shortcut(document), wording.chances(chosen, study)]
    if not upset and not verdict:
        verdict = notes.pop(0)
    ranked = sum(total <= MOST_SCHEME_LETTERS for total in letters)
    return render(
        "templates/plan.html",
        title=document["name"],
        kind="Life test plan",
        document=document,
        study=study,
        study_text=study_text,
        phrases=phrases,
        upset=upset,
        label=_label(document),
        how_chosen=f"{wording.coverage(document)} {wording.choice(document)}",
        verdict=verdict,
        notes=[note for note in notes if note],
        instruction=instruction(chosen, study),
        tiles=_tiles(document),
        panels=aim_plots.panels(document),
        timeline=plots.timeline_chart(document),
        tables=_page_tables(document, ranked),
        ranking_note=_ranking_note(document, ranked),
        weakest=_weakest(document),
        lab=lab_sheet,
        planning_values=tables.is_certain(document["prior"]),
        record=_record(document),
    )


def named_tables(document: Document) -> dict[str, Table]:
    """The tables that a run has, by the names of the files that they are saved in."""
    found = {**_page_tables(document, None), "trade-off": tables.trade_off(document)}
    return found | ({"sizes": tables.size_curve(document)} if document.get("size_curve") else {})


def _label(document: Document) -> str:
    if document["search"]["partial"]:
        return "Best so far: the search is unfinished"
    if document["search"]["method"] == "compare":
        return "Best of the given schemes"
    return "Best that the study allows" if rival.upset(document) else "Recommendation"


def _ranking_note(document: Document, shown: int) -> str:
    note = f"{wording.ranked_by(document)} {wording.choice(document)}"
    listed = len(ranked_rows(document))
    return note + (f" These are the first {shown}; result.json has all {listed}." if shown < listed else "")


def _page_tables(document: Document, most_ranked: int | None) -> dict[str, Table]:
    found = {
        "ranking": tables.ranking(document, most=most_ranked),
        "standard": tables.alternatives(document),
        "prior": tables.prior(document["prior"], time_unit(document["study"])),
    }
    if rivals := rival.side_by_side(document):
        found["rivals"] = rivals
    if document["robustness"]:
        found |= {"scenarios": tables.scenarios(document), "moves": tables.moves(document)}
    return {name: table for name, table in found.items() if table.rows}


def notebook_html(document: Document) -> str:
    ranking = tables.ranking(document, brief=True, most=NOTEBOOK_ROWS)
    shown = [rival.side_by_side(document), ranking, tables.standard(document)]
    return render(
        "templates/notebook.html",
        title=document["name"],
        paragraphs=rival.summary(document),
        warnings=document["warnings"],
        tables=[table for table in shown if table],
    )


def _tiles(document: Document) -> list[Tile]:
    study, chosen = document["study"], document["recommended"]
    unit, late = time_unit(study), digits.aligned(chosen["duration_90"])
    return [
        _precision_tile(chosen, study),
        Tile(
            "Typical duration",
            digits.aligned(chosen["median_duration"]),
            unit,
            f"9 tests in 10 end by {late} {unit}",
        ),
        _cost_tile(chosen, study),
    ]


def _precision_tile(row: Row, study: Study) -> Tile:
    if row.get("precision_factor") is None:
        error = f"± {digits.error(row['se'], row['value'])} " if row["se"] else ""
        return Tile(
            "Precision",
            digits.estimate(row["value"], row["se"]),
            error + phrases.value_unit(study),
            phrases.criterion_name(study),
        )
    factor = wording.factor(row)
    note = (
        f"{phrases.level(study)} interval for {phrases.life_name(study)}{phrases.on_average(study)}: "
        f"from estimate\xa0÷\xa0{factor} to estimate\xa0×\xa0{factor}"
    )
    return Tile("Precision", f"×/÷ {factor}", "", note)


def _cost_tile(row: Row, study: Study) -> Tile:
    exposure = (
        "infinite" if row["expected_time_on_test"] is None else digits.number(row["expected_time_on_test"])
    )
    unit = f"unit-{time_unit(study)}" if time_unit(study) else ""
    if "expected_cost" not in row:
        return Tile("Time on test", exposure, unit, "expected, summed over all units")
    note = f"for {digits.plural(row['units'], 'unit')} and {exposure} {unit or 'of total time'} on test"
    return Tile("Expected cost", wording.cost(row), "", note)


def _weakest(document: Document) -> Row | None:
    """The other assumption under which the recommendation does worst."""
    scenarios = (document["robustness"] or {}).get("scenarios", [])
    scored = [scenario for scenario in scenarios if scenario["efficiency"] is not None]
    return min(scored, key=lambda scenario: scenario["efficiency"], default=None)


def _record(document: Document) -> list[tuple[str, str]]:
    """What someone needs in order to judge the search, or to repeat it."""
    study, search, run = document["study"], document["search"], document["run"]
    draws = (
        f"Means over {search['draws']:,} simulated tests" if search["draws"] else "Exact, without simulation"
    )
    facts = [
        ("Criterion", phrases.criterion_name(study)),
        ("Limits", "; ".join(phrases.limits(study)) or "None"),
        ("Search", wording.coverage(document)),
        ("Values", draws),
        ("Tolerance", phrases.tolerance(study)),
        ("Seed", str(study["search"]["seed"])),
    ]
    facts = [(name, phrases.capitalised(text)) for name, text in facts]
    return [*facts, ("Versions", ", ".join(f"{name} {version}" for name, version in run["versions"].items()))]
