"""The tables of a plan."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised
from lifetest.reports.plan import phrases
from lifetest.reports.plan.sketch import scheme_cell
from lifetest.reports.table import Cell, Column, Table, csv_lines
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.plan import PLAIN, ImpliedRange, Move, Scenario
from lifetest.results.rows import FigureName, Row

# A list of plans shows these too, where there is room.
MINOR_FIGURES: set[FigureName] = {
    "efficiency",
    "precision_factor",
    "upper_bound",
    "chance_of_passing_se",
    "expected_duration",
    "median_duration",
    "expected_time_on_test",
    "expected_failures",
}
OF_PRECISION: set[FigureName] = {"value", "se", "efficiency"}  # under assurance, the chance says it all
_STATED: tuple[FigureName, ...] = ("lower_bound", "chance_of_passing")  # the study itself asks for these
LONGEST_STANDARD = 24


class Measure(NamedTuple):
    """One figure of a row, and how to show it."""

    name: FigureName
    title: str
    text: Callable[[Row], str]

    def cell(self, row: Row) -> Cell:
        return Cell(self.text(row) if row.has(self.name) else digits.MISSING, row.figure(self.name))


def measures(value_title: str, unit: TimeUnit, rows: Sequence[Row]) -> list[Measure]:
    """The figures that at least one of the rows has."""

    def amount(name: FigureName, title: str) -> Measure:
        return Measure(name, title, lambda row: digits.aligned(row.amount(name)))

    def chance(name: FigureName, title: str) -> Measure:
        return Measure(name, title, lambda row: digits.chance(row.figure(name)))

    every = [
        Measure("units", "Units", lambda row: digits.count(row.units)),
        Measure(
            "failures", "Failures", lambda row: digits.count(row.failures) if row.failures else digits.MISSING
        ),
        Measure("value", value_title, lambda row: digits.estimate(row.value, row.se)),
        Measure("se", "Std. error", lambda row: digits.error(row.se, row.value)),
        Measure("efficiency", "Efficiency", phrases.efficiency),
        Measure("precision_factor", "Precision factor", phrases.factor),
        Measure("lower_bound", "Lower bound", lambda row: phrases.bound(row.lower_bound, 4)),
        Measure("upper_bound", "Upper bound", lambda row: phrases.bound(row.amount("upper_bound"), 4)),
        Measure("chance_of_passing", "Chance of passing", phrases.chance_of_passing),
        Measure(
            "chance_of_passing_se", "Its std. error", lambda row: _percent_error(row.chance_of_passing_se)
        ),
        amount("expected_duration", unit.titled("Mean duration")),
        amount("median_duration", unit.titled("Median duration")),
        amount("duration_90", unit.titled("9 in 10 end by")),
        Measure("duration_se", "Std. error of durations", lambda row: digits.error(row.duration_se)),
        amount("expected_time_on_test", f"Time on test (unit-{unit.name})" if unit.name else "Time on test"),
        amount("expected_cost", "Expected cost"),
        amount("expected_failures", "Expected failures"),
        chance("chance_of_no_failure", "Chance of no failure"),
        chance("chance_past_time_limit", "Chance of reaching the time limit"),
    ]
    idle: set[FigureName] = set() if any(row.se for row in rows) else {"se"}
    if all(row.expected_failures == row.failures for row in rows):
        idle |= {"expected_failures", "chance_of_no_failure"}
    return [
        measure
        for measure in every
        if measure.name not in idle and any(row.figure(measure.name) is not None for row in rows)
    ]


def _measures(facts: StudyFacts, rows: Sequence[Row]) -> list[Measure]:
    every = measures(phrases.value_title(facts), phrases.time_unit(facts), rows)
    idle: set[FigureName] = set() if facts.criterion.is_precision else OF_PRECISION
    if facts.criterion.one_sided:
        idle = idle | {"upper_bound"}
    return [measure for measure in every if measure.name not in idle]


def ranking(result: Explained, *, brief: bool = False, most: int | None = None) -> Table:
    """The best schemes, and the recommended one even if it is not among them. `brief` fits a terminal."""
    rows = result.ranked[:most]
    ranks = _numbers(len(rows))
    if not any(row.same_plan(result.recommended) for row in rows):
        rows.append(result.recommended)
        ranks.append(Cell(digits.MISSING))
    return _plans(result, Column("Rank"), ranks, rows, brief=brief)


def curve(result: Explained, rows: list[Row]) -> Table:
    return _plans(result, Column("Point"), _numbers(len(rows)), rows, brief=False)


def _numbers(count: int) -> list[Cell]:
    return [Cell(str(number), number) for number in range(1, count + 1)]


def standard(result: Explained) -> Table:
    """The standard schemes of the recommended size, in the columns of the brief ranking."""
    named = _named_standards(result)
    labels = [Cell(capitalised(name.removeprefix("Ordinary "))) for name in named]
    table = _plans(result, Column("Standard", False), labels, list(named.values()), brief=True, sizes=False)
    # These schemes go by their names, so a long one need not be spelt out.
    rows = [[label, Cell(_shortened(scheme.text)), *others] for label, scheme, *others in table.rows]
    return Table(table.columns, rows, table.highlight)


def _shortened(scheme: str) -> str:
    if len(scheme) <= LONGEST_STANDARD:
        return scheme
    opening = re.match(r".*[,/:]", scheme[: LONGEST_STANDARD - 3])
    return f"{opening[0]}..." if opening else scheme


def _plans(
    result: Explained,
    first: Column,
    labels: Iterable[Cell],
    rows: list[Row],
    *,
    brief: bool,
    sizes: bool = True,
) -> Table:
    """A plan to a line, each after its label."""
    main: set[FigureName] = {"value", "se", result.search.duration_measure, "expected_cost"}
    if result.facts.limit_on("precision_factor"):
        main.add("precision_factor")
    main |= {name for name in _STATED if result.recommended.has(name)}
    if main.isdisjoint({"precision_factor", *_STATED}):
        main.add("efficiency" if lists_efficiency(result) else "precision_factor")
    if not result.facts.criterion.is_precision:
        main.add("chance_of_passing_se")
    if sizes and result.facts.sizes_vary:
        main |= {"units", "failures"}
    wanted = main if brief else main | MINOR_FIGURES
    if not lists_efficiency(result):
        wanted = wanted - {"efficiency"}
    shown = [measure for measure in _measures(result.facts, rows) if measure.name in wanted]
    columns = [
        first,
        Column("Scheme", False),
        *(Column(measure.title, key=measure.name, minor=measure.name not in main) for measure in shown),
        Column("Note", False),
    ]
    body = [
        [label, scheme_cell(row), *(measure.cell(row) for measure in shown), _note(row, result)]
        for label, row in zip(labels, rows, strict=True)
    ]
    chosen = (index for index, row in enumerate(rows) if row.same_plan(result.recommended))
    return Table(columns, body, next(chosen, None))


def lists_efficiency(result: Explained) -> bool:
    """Plans at other levels have other complete tests, so a worse plan could show a higher efficiency."""
    return result.facts.stress is None


def _note(row: Row, result: Explained) -> Cell:
    if not row.feasible:
        return _tag("over limit")
    if row.same_plan(result.recommended):
        return _tag("chosen")
    return _tag("tie") if row.tied and result.ties.count > 1 else Cell("")


def _tag(word: str) -> Cell:
    return Cell(word, html=Markup('<span class="tag {}">{}</span>').format(word.replace(" ", "-"), word))


def _named_standards(result: Explained) -> dict[str, Row]:
    shown = {PLAIN: result.plain} if result.leaves_no_choice else result.standard
    named = {phrases.standard_name(key, result.facts): row for key, row in shown.items()}
    return named | {"Complete": result.complete}


def alternatives(result: Explained) -> Table:
    """Every figure of the recommended plan beside those of the standard ones, a plan to a column."""
    named = {"Recommended": result.recommended} | _named_standards(result)
    rows = list(named.values())
    body = [[Cell("Scheme"), *map(scheme_cell, rows)]]
    body += [[Cell(measure.title), *map(measure.cell, rows)] for measure in _measures(result.facts, rows)]
    if result.facts.limits:
        body.append([Cell("Meets the limits"), *(Cell("yes" if row.feasible else "no") for row in rows)])
    return Table([Column("Plan", False), *map(Column, named)], body)


def scenarios(found: list[Scenario]) -> Table:
    def kept(scenario: Scenario) -> Cell:
        text = digits.percent(scenario.efficiency, scenario.se)
        meter = '<span class="meter"><span style="width: {:.1f}%"></span></span><span class="share">{}</span>'
        width = 100 * min(scenario.efficiency or 0, 1)
        return Cell(text, scenario.efficiency, Markup(meter).format(width, text))

    efficiencies = {Column("Efficiency kept", key="efficiency"): list(map(kept, found))}
    efficiencies |= percent_errors([scenario.se for scenario in found])
    columns = {
        Column("Assumption", False): [Cell(scenario.label) for scenario in found],
        **(_chances(found) or efficiencies),
        Column("Best scheme found for it", False): [scheme_cell(scenario.best) for scenario in found],
    }
    return Table.of_columns(columns)


def _chances(found: list[Scenario]) -> dict[Column, list[Cell]]:
    """Where assurance is the criterion: the plan's chance of passing, and that of the best scheme."""
    own, best = [], []
    for each in found:
        if each.chance_of_passing is None or each.efficiency is None:
            return {}
        highest = 1 - each.efficiency * (1 - each.chance_of_passing)
        own.append(
            Cell(phrases.chance(each.chance_of_passing, each.chance_of_passing_se), each.chance_of_passing)
        )
        best.append(Cell(phrases.chance(highest, each.chance_of_passing_se), highest))
    return {
        Column("Chance of passing", key="chance_of_passing"): own,
        **percent_errors([each.chance_of_passing_se for each in found]),
        Column("With the best scheme", key="best_chance_of_passing"): best,
    }


def moves(result: Explained, found: list[Move]) -> Table:
    plans = [result.recommended.model_copy(update={"scheme": move.scheme}) for move in found]
    columns = {
        Column("Move", False): [Cell(move.label) for move in found],
        Column("Scheme", False): list(map(scheme_cell, plans)),
        Column(f"Change in {result.facts.criterion.noun}", key="change"): [
            Cell(digits.percent(move.change, move.se, decimals=2, sign=True), move.change) for move in found
        ],
        **percent_errors([move.se for move in found]),
        Column("Change in duration", key="duration_change"): [
            Cell(digits.percent(move.duration_change, sign=True), move.duration_change) for move in found
        ],
        Column("Note", False): [Cell("") if move.feasible else _tag("over limit") for move in found],
    }
    return Table.of_columns(columns)


def percent_errors(errors: Sequence[float | None], title: str = "Std. error") -> dict[Column, list[Cell]]:
    """A column of the standard errors of percentages, or none when they are exact."""
    cells = [Cell(_percent_error(se), se) for se in errors]
    return {Column(title, key="se"): cells} if any(errors) else {}


def _percent_error(se: float | None) -> str:
    return digits.MISSING if se is None else f"{digits.error(100 * se)}%"


def prior(implied: list[ImpliedRange], unit: TimeUnit) -> Table:
    """What the prior implies, or the planning values."""

    def cells(numbers: Iterable[float]) -> list[Cell]:
        return [Cell(digits.number(number), number) for number in numbers]

    certain = is_certain(implied)
    names = [Cell(unit.titled(entry.name) if entry.is_time else entry.name) for entry in implied]
    columns = {
        Column("Quantity", False): names,
        Column("Value" if certain else "Median", key="median"): cells(entry.median for entry in implied),
    }
    if not certain:
        columns[Column("2.5%", key="lower")] = cells(entry.lower for entry in implied)
        columns[Column("97.5%", key="upper")] = cells(entry.upper for entry in implied)
    return Table.of_columns(columns)


def is_certain(implied: list[ImpliedRange]) -> bool:
    return all(entry.lower == entry.upper for entry in implied)


def schemes_csv(rows: Sequence[Row]) -> str:
    """Every figure in full. Schemes are written as `compare` reads them."""
    flat = [_flattened(row) for row in rows]
    keys = list(dict.fromkeys(key for row in flat for key in row))
    return csv_lines([keys, *([row.get(key) for key in keys] for row in flat)])


def _flattened(row: Row) -> dict[str, object]:
    flat = {
        key: value for key, value in row.to_json().items() if key not in ("groups", "times", "times_searched")
    }
    flat["scheme"] = "/".join(",".join(map(str, scheme)) for scheme in row.group_schemes)
    if row.chosen_times:
        flat["scheme"] = f"{flat['scheme'] or 'none'}{row.times_text}"
    if row.levels:
        flat["scheme"] = row.written(lambda scheme: ",".join(map(str, scheme))) + row.times_text
    for name, group in row.named_groups.items():
        flat[f"{name}_units"] = group.units
        flat[f"{name}_failures"] = group.failures
    return flat
