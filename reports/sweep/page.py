"""The report on a sweep, and its short form for a notebook."""

from typing import NamedTuple

from lifetest import digits
from lifetest.reports.page import render
from lifetest.reports.sweep import plots, tables, words
from lifetest.reports.table import Table
from lifetest.results.sweep import Sweep

# A page shows so much, and the files in tables/ hold the rest.
MOST_ROWS = 2000
MOST_ROWS_IN_A_LINK = 500
MOST_SETS = 12
MOST_ROWS_OF_A_SET = 200
MOST_KEYS = 12
NOTEBOOK_ROWS = 30


class Excerpt(NamedTuple):
    """The part of a table that a page shows."""

    table: Table
    rows: int  # of the whole table

    @classmethod
    def of(cls, table: Table) -> "Excerpt":
        return cls(Table(table.columns, table.rows[:MOST_ROWS], table.highlight), len(table.rows))


class LossTable(NamedTuple):
    title: str
    table: Table
    note: str


def sweep_page(sweep: Sweep, named: dict[str, Table], study_text: str) -> str:
    quantities = plots.quantities(sweep).values()
    keys = plots.varied_keys(sweep)[:MOST_KEYS] if quantities else []
    contested = [group for group in sweep.safest if group.others]
    run = sweep.run
    return render(
        "templates/sweep.html",
        title=sweep.name,
        kind="Sweep of life test plans",
        subtitle=words.subtitle(sweep),
        verdict=words.verdict(sweep),
        ordinary=words.ordinary_note(sweep),
        warnings=words.warnings(sweep),
        criteria=list(dict.fromkeys(study.words.criterion for study in sweep.planned)),
        tables={name: Excerpt.of(table) for name, table in named.items()},
        most_saved=MOST_ROWS_IN_A_LINK,
        charts={
            key: [(plots.chart(sweep, key, each), plots.caption(sweep, key, each)) for each in quantities]
            for key in keys
        },
        several_sets=len(sweep.safest) > 1 and any(group.studies[1:] for group in sweep.safest),
        loss_tables=[
            LossTable(
                tables.group_name(sweep, group),
                tables.losses_across(sweep, group, MOST_ROWS_OF_A_SET),
                _left_out(len(group.studies), 1 + len(group.others)),
            )
            for group in contested[:MOST_SETS]
        ],
        sets_left_out=len(contested[MOST_SETS:]),
        study_text=study_text,
        record=[
            ("Studies planned in this run", digits.count(run.studies_planned)),
            ("Taken from earlier runs", digits.count(run.studies_reused)),
            ("Time", digits.clock(run.seconds)),
            ("Versions", ", ".join(f"{name} {version}" for name, version in run.versions.items())),
        ],
    )


def notebook_html(sweep: Sweep) -> str:
    shown = [tables.plans(sweep, brief=True, most=NOTEBOOK_ROWS)]
    shown += [tables.safest(sweep, NOTEBOOK_ROWS)] if sweep.safest[1:] else []
    more = [f"The first {NOTEBOOK_ROWS} plans follow, and `studies` has all."] * bool(
        sweep.planned[NOTEBOOK_ROWS:]
    )
    return render(
        "templates/notebook.html",
        title=sweep.name,
        paragraphs=filter(
            None, [f"{words.subtitle(sweep)}.", *words.verdict(sweep), words.ordinary_note(sweep), *more]
        ),
        warnings=words.warnings(sweep),
        tables=[table for table in shown if table.rows],
    )


def _left_out(studies: int, plans: int) -> str:
    parts = []
    if plans > tables.MOST_PLANS_ACROSS:
        parts.append(f"the {tables.MOST_PLANS_ACROSS} safest of {plans} plans")
    if studies > MOST_ROWS_OF_A_SET:
        parts.append(f"the first {MOST_ROWS_OF_A_SET} of {studies:,} settings")
    return f"This shows {' and '.join(parts)}." if parts else ""
