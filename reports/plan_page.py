"""The report of one plan, and its short form for a notebook."""

from itertools import accumulate
from typing import NamedTuple

from lifetest.reports import digits, lab_sheet, phrases, plots, tables, wording
from lifetest.reports.document import Document, Row, Study, standard_name, time_unit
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
    letters = accumulate(len(scheme_text(row)) for row in document["schemes"][:MOST_RANKED])
    ranked = sum(total <= MOST_SCHEME_LETTERS for total in letters)
    return render(
        "templates/plan.html",
        title=document["name"],
        kind="Life test plan",
        document=document,
        study=study,
        study_text=study_text,
        phrases=phrases,
        wording=wording,
        instruction=instruction(chosen, study),
        tiles=_tiles(document),
        trade_off=plots.trade_off_chart(document),
        timeline=plots.timeline_chart(document),
        tables=_page_tables(document, ranked),
        ranked=ranked,
        weakest=_weakest(document),
        lab=lab_sheet,
        planning_values=tables.is_certain(document["prior"]),
        record=_record(document),
    )


def named_tables(document: Document) -> dict[str, Table]:
    """The tables that a run has, by the names of the files that they are saved in."""
    return {**_page_tables(document, None), "trade-off": tables.trade_off(document)}


def _page_tables(document: Document, most_ranked: int | None) -> dict[str, Table]:
    found = {
        "ranking": tables.ranking(document, most=most_ranked),
        "standard": tables.alternatives(document),
        "prior": tables.prior(document["prior"], time_unit(document["study"])),
    }
    if document["robustness"]:
        found |= {"scenarios": tables.scenarios(document), "moves": tables.moves(document)}
    return {name: table for name, table in found.items() if table.rows}


def notebook_html(document: Document) -> str:
    return render(
        "templates/notebook.html",
        title=document["name"],
        paragraphs=wording.summary(document),
        warnings=document["warnings"],
        tables=[tables.ranking(document, brief=True, most=NOTEBOOK_ROWS), tables.standard(document)],
    )


def _tiles(document: Document) -> list[Tile]:
    study, chosen, gain = document["study"], document["recommended"], wording.gain(document)
    unit, late = time_unit(study), digits.aligned(chosen["duration_90"])
    figure, _, direction = gain.headline.partition(" ")
    return [
        _precision_tile(chosen, study),
        Tile(
            "Typical duration",
            digits.aligned(chosen["median_duration"]),
            unit,
            f"9 tests in 10 end by {late} {unit}",
        ),
        _cost_tile(chosen, study),
        Tile(f"Against {standard_name('type-2', study)}", figure, direction, gain.detail),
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
