"""The tables of a plan."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from lifetest import digits
from lifetest.reports import phrases, wording
from lifetest.reports.document import (
    GROUP_NAMES,
    Document,
    Row,
    Study,
    groups_of,
    ranked_rows,
    same_plan,
    standard_name,
    time_unit,
    with_unit,
)
from lifetest.reports.scheme import scheme_html, scheme_text
from lifetest.reports.table import Cell, Column, Table, csv_lines

MINOR_KEYS = {
    "precision_factor",
    "expected_duration",
    "median_duration",
    "expected_time_on_test",
    "expected_failures",
}
LONGEST_STANDARD = 24


class Measure(NamedTuple):
    """One figure of a row, and how to show it."""

    key: str
    title: str
    text: Callable[[Row], str]

    def cell(self, row: Row) -> Cell:
        return Cell(self.text(row), row.get(self.key))


def measures(study: Study, rows: Sequence[Row]) -> list[Measure]:
    """The figures that at least one of the rows has."""

    def plain(
        key: str, title: str, show: Callable[[Any], str] = digits.aligned, missing: str = digits.MISSING
    ) -> Measure:
        def text(row: Row) -> str:
            return digits.MISSING if key not in row else missing if row[key] is None else show(row[key])

        return Measure(key, title, text)

    exposure = f"Time on test (unit-{time_unit(study)})" if time_unit(study) else "Time on test"
    every = [
        plain("units", "Units", digits.count),
        plain("failures", "Failures", digits.count),
        Measure("value", phrases.value_title(study), lambda row: digits.estimate(row["value"], row["se"])),
        Measure("se", "Std. error", lambda row: digits.error(row["se"], row["value"])),
        Measure(
            "efficiency",
            "Efficiency",
            lambda row: digits.percent(row["efficiency"], row.get("efficiency_se")),
        ),
        Measure("precision_factor", "Precision factor", wording.factor),
        plain("expected_duration", with_unit("Mean duration", study), missing="infinite"),
        plain("median_duration", with_unit("Median duration", study)),
        plain("duration_90", with_unit("9 in 10 end by", study)),
        plain("expected_time_on_test", exposure, missing="infinite"),
        plain("expected_cost", "Expected cost", missing="infinite"),
        plain("expected_failures", "Expected failures"),
        plain("chance_of_no_failure", "Chance of no failure", digits.chance),
        plain("chance_past_time_limit", "Chance of reaching the time limit", digits.chance),
    ]
    idle = set() if any(row["se"] for row in rows) else {"se"}
    if all(row["expected_failures"] == row["failures"] for row in rows):
        idle |= {"expected_failures", "chance_of_no_failure"}
    return [
        measure
        for measure in every
        if measure.key not in idle and any(row.get(measure.key) is not None for row in rows)
    ]


def ranking(document: Document, *, brief: bool = False, most: int | None = None) -> Table:
    """The best schemes, and the recommended one even if it is not among them. `brief` fits a terminal."""
    chosen, rows = document["recommended"], ranked_rows(document)[:most]
    ranks = [Cell(str(rank), rank) for rank in range(1, len(rows) + 1)]
    if not any(same_plan(row, chosen) for row in rows):
        rows, ranks = [*rows, chosen], [*ranks, Cell(digits.MISSING)]
    return _plans(document, Column("Rank"), ranks, rows, brief)


def trade_off(document: Document) -> Table:
    points = [Cell(str(point), point) for point in range(1, len(document["pareto"]) + 1)]
    return _plans(document, Column("Point"), points, document["pareto"], brief=False)


def size_curve(document: Document) -> Table:
    rows = document["size_curve"]["rows"]
    points = [Cell(str(point), point) for point in range(1, len(rows) + 1)]
    return _plans(document, Column("Point"), points, rows, brief=False)


def standard(document: Document) -> Table:
    """The standard schemes of the recommended size, in the columns of the brief ranking."""
    named = _named_standards(document)
    labels = [Cell(name.removeprefix("Ordinary ")) for name in named]
    table = _plans(document, Column("Standard", False), labels, list(named.values()), brief=True, sizes=False)
    # These schemes go by their names, so a long one need not be spelt out.
    rows = [[label, Cell(_shortened(scheme.text)), *others] for label, scheme, *others in table.rows]
    return Table(table.columns, rows, table.highlight)


def _shortened(scheme: str) -> str:
    return (
        scheme
        if len(scheme) <= LONGEST_STANDARD
        else scheme[: LONGEST_STANDARD - 3].rpartition(",")[0] + ",..."
    )


def _plans(
    document: Document,
    first: Column,
    labels: Iterable[Cell],
    rows: list[Row],
    brief: bool,
    sizes: bool = True,
) -> Table:
    main = {"value", "se", "efficiency", document["search"]["duration_measure"], "expected_cost"}
    if sizes and any(isinstance(document["study"]["test"].get(key), dict) for key in ("units", "failures")):
        main |= {"units", "failures"}
    if (document["study"].get("limits") or {}).get("precision_factor"):
        main = main - {"efficiency"} | {"precision_factor"}
    wanted = main if brief else main | MINOR_KEYS | {"efficiency"}
    shown = [measure for measure in measures(document["study"], rows) if measure.key in wanted]
    columns = [
        first,
        Column("Scheme", False),
        *(Column(measure.title, key=measure.key, minor=measure.key not in main) for measure in shown),
        Column("Note", False),
    ]
    body = [
        [label, scheme_cell(row), *(measure.cell(row) for measure in shown), _note(row, document)]
        for label, row in zip(labels, rows, strict=True)
    ]
    chosen = (index for index, row in enumerate(rows) if same_plan(row, document["recommended"]))
    return Table(columns, body, next(chosen, None))


def scheme_cell(row: Row) -> Cell:
    return Cell(scheme_text(row), html=scheme_html(row))


def _note(row: Row, document: Document) -> Cell:
    if not row["feasible"]:
        return _tag("over limit")
    if same_plan(row, document["recommended"]):
        return _tag("chosen")
    return _tag("tie") if row["tied"] and document["ties"]["count"] > 1 else Cell("")


def _tag(word: str) -> Cell:
    return Cell(word, html=Markup('<span class="tag {}">{}</span>').format(word.replace(" ", "-"), word))


def _named_standards(document: Document) -> dict[str, Row]:
    named = {standard_name(key, document["study"]): row for key, row in document["standard"].items()}
    return {**named, "Complete": document["complete"]}


def alternatives(document: Document) -> Table:
    """Every figure of the recommended plan beside those of the standard ones, a plan to a column."""
    study = document["study"]
    named = {"Recommended": document["recommended"], **_named_standards(document)}
    rows = list(named.values())
    body = [[Cell("Scheme"), *map(scheme_cell, rows)]]
    body += [[Cell(measure.title), *map(measure.cell, rows)] for measure in measures(study, rows)]
    if study.get("limits"):
        body.append([Cell("Meets the limits"), *(Cell("yes" if row["feasible"] else "no") for row in rows)])
    return Table([Column("Plan", False), *map(Column, named)], body)


def scenarios(document: Document) -> Table:
    def efficiency(scenario: Row) -> Cell:
        value = scenario["efficiency"]
        text = digits.percent(value, scenario["se"])
        meter = '<span class="meter"><span style="width: {:.1f}%"></span></span><span class="share">{}</span>'
        return Cell(text, value, Markup(meter).format(100 * min(value or 0, 1), text))

    found = document["robustness"]["scenarios"]
    columns = [Column("Assumption", False), Column("Efficiency kept", key="efficiency")]
    body = [[Cell(scenario["label"]), efficiency(scenario)] for scenario in found]
    _add_errors(columns, body, found)
    for cells, scenario in zip(body, found, strict=True):
        cells.append(scheme_cell(scenario["best"]))
    return Table([*columns, Column("Best scheme found for it", False)], body)


def moves(document: Document) -> Table:
    found, chosen = document["robustness"]["moves"], document["recommended"]
    change = f"Change in {phrases.value_noun(document['study'])}"
    columns = [Column("Move", False), Column("Scheme", False), Column(change, key="change")]
    body = [
        [
            Cell(move["label"]),
            scheme_cell(_with_scheme(chosen, move["scheme"])),
            Cell(digits.percent(move["change"], move["se"], decimals=2, sign=True), move["change"]),
        ]
        for move in found
    ]
    _add_errors(columns, body, found)
    for cells, move in zip(body, found, strict=True):
        cells.append(Cell(digits.percent(move["duration_change"], sign=True), move["duration_change"]))
        cells.append(Cell("") if move["feasible"] else _tag("over limit"))
    return Table([*columns, Column("Change in duration", key="duration_change"), Column("Note", False)], body)


def _add_errors(columns: list[Column], body: list[list[Cell]], entries: list[Row]) -> None:
    if any(entry["se"] for entry in entries):
        columns.append(Column("Std. error", key="se"))
        for cells, entry in zip(body, entries, strict=True):
            se = entry["se"]
            cells.append(Cell(digits.MISSING if se is None else f"{digits.error(100 * se)}%", se))


def _with_scheme(row: Row, scheme: list[int]) -> Row:
    if not row.get("groups"):
        return {**row, "scheme": scheme}
    split = row["groups"]["use"]["failures"]
    return {**row, "groups": {"use": {"scheme": scheme[:split]}, "accelerated": {"scheme": scheme[split:]}}}


def prior(implied: list[Row], unit: str | None) -> Table:
    """What the prior implies, or the planning values."""
    titles = {"median": "Median", "lower": "2.5%", "upper": "97.5%"}
    if is_certain(implied):
        titles = {"median": "Value"}
    body = [
        [
            Cell(f"{entry['name']} ({unit})" if entry["is_time"] and unit else entry["name"]),
            *(Cell(digits.number(entry[key]), entry[key]) for key in titles),
        ]
        for entry in implied
    ]
    return Table(
        [Column("Quantity", False), *(Column(title, key=key) for key, title in titles.items())], body
    )


def is_certain(implied: list[Row]) -> bool:
    return all(entry["lower"] == entry["upper"] for entry in implied)


def schemes_csv(rows: Sequence[Row]) -> str:
    """Every figure in full. Schemes are written as `compare` reads them."""
    flat = [_flattened(row) for row in rows]
    keys = list(dict.fromkeys(key for row in flat for key in row))
    return csv_lines([keys, *([row.get(key) for key in keys] for row in flat)])


def _flattened(row: Row) -> Row:
    flat = {key: value for key, value in row.items() if key != "groups"}
    flat["scheme"] = "/".join(",".join(map(str, group["scheme"])) for group in groups_of(row))
    if row.get("groups"):
        flat |= {
            f"{name}_{key}": row["groups"][name][key] for name in GROUP_NAMES for key in ("units", "failures")
        }
    return flat
