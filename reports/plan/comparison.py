"""Several runs side by side, and which of their figures may be set against each other."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import PurePath

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised, listing
from lifetest.reports.plan import phrases, rival, tables
from lifetest.reports.plan.sketch import scheme_cell
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.explained import Explained, Settings
from lifetest.results.rows import FigureName, Row

ALIKE = 1.005  # durations and costs within this ratio count as equal


class Comparison:
    """Runs in the order given. Sentences name them by number, since their studies may share a name."""

    def __init__(self, results: Sequence[Explained]) -> None:
        self.results = list(results)
        self.facts = [result.facts for result in results]
        self.names = _names(results)
        self._chosen = [result.recommended for result in results]
        self._bases = _bases_of_value(results)
        self.groups = _grouped(self._bases)  # runs whose values are comparable

    @property
    def title(self) -> str:
        names = list(dict.fromkeys(result.name for result in self.results))
        return names[0] if len(names) == 1 else f"{len(self.results)} life test plans"

    def caveats(self) -> list[str]:
        """A sentence for each kind of figure that cannot be read across the whole table."""
        bases = dict(enumerate(facts.basis for facts in self.facts))
        found = [
            _apart("Values, efficiencies and precision factors", dict(enumerate(self._bases))),
            _apart("Durations", {run: basis.of_duration for run, basis in bases.items()}),
            _apart(
                "Chances of passing",
                {run: basis.of_passing for run, basis in bases.items() if basis.of_passing},
            ),
            _apart("Costs", {run: basis.of_cost for run, basis in bases.items() if basis.of_cost}),
        ]
        for group in self.groups:
            levels: dict[int, Settings] = {
                run: {
                    "criterion.level": self.facts[run].criterion.level,
                    "criterion.sides": "1" if self.facts[run].criterion.one_sided else "2",
                }
                for run in group
                if self._chosen[run].precision_factor or self._chosen[run].has("lower_bound")
            }
            found.append(_apart("Precision factors", levels))
        if any(len({self._chosen[run].units for run in group}) > 1 for group in self.groups):
            found.append(
                "Efficiencies are not comparable between plans with different numbers of units: each is "
                "against a complete test of its own size. Go by the values."
            )
        if unfinished := self._runs_where(lambda result: result.search.partial):
            found.append(
                f"The search is unfinished in {run_numbers(unfinished)}, so a better plan may exist."
            )
        if outdated := self._runs_where(lambda result: result.run.outdated):
            found.append(
                f"Another version of lifetest made {run_numbers(outdated)}, whose values may be out of date."
            )
        return [sentence for sentence in found if sentence]

    def verdicts(self) -> list[str]:
        """Which plan leads in each respect, among runs whose values are comparable."""
        found = []
        for group in (group for group in self.groups if len(group) > 1):
            first, *others = (self.facts[run] for run in group)
            leaders = {f"the most {first.criterion.adjective}": self._most_precise(group)}
            if all(other.time_unit == first.time_unit for other in others):
                leaders["the shortest"] = self._least(group, "median_duration")
            if all(other.basis.of_cost == first.basis.of_cost for other in others):
                leaders["the cheapest"] = self._least(group, "expected_cost")
            clauses = []
            for runs in filter(None, dict.fromkeys(leaders.values())):
                titles = listing([title for title in leaders if leaders[title] == runs])
                clauses.append(f"{run_numbers(runs)} {'tie as' if runs[1:] else 'is'} {titles}")
            text = (f"of {run_numbers(group)}, " if self.groups[1:] else "") + "; ".join(clauses)
            found.append(f"{capitalised(text)}.")
        found = found or ["No two of these runs have comparable values, so their plans are not ranked."]
        if beaten := self._runs_where(rival.upset):
            found.insert(0, f"An ordinary test beats the recommended plan in {run_numbers(beaten)}.")
        return found

    def _runs_where(self, holds: Callable[[Explained], object]) -> list[int]:
        return [run for run, result in enumerate(self.results) if holds(result)]

    def _most_precise(self, group: list[int]) -> tuple[int, ...]:
        """The best run, and those within the tolerance of it or within two standard errors."""
        best = min((self._chosen[run] for run in group), key=lambda row: row.amount("value"))
        tolerance = max(self.facts[run].tolerance for run in group)

        def ties(row: Row) -> bool:
            if not row.value or not best.value:
                return not best.value
            noise = 2 * math.hypot(row.amount("se"), best.amount("se"))
            return row.value - best.value <= max(tolerance * best.value, noise)

        return tuple(run for run in group if ties(self._chosen[run]))

    def _least(self, group: list[int], name: FigureName) -> tuple[int, ...]:
        amounts = {run: self._chosen[run].amount(name) for run in group}
        if math.inf in amounts.values():
            return ()
        return tuple(run for run, amount in amounts.items() if amount <= ALIKE * min(amounts.values()))

    def plans(self) -> Table:
        """Each run's recommended plan, a run to a column."""
        rows = self._chosen
        units = {facts.time_unit for facts in self.facts}
        titles = set(map(phrases.value_title, self.facts))
        unit = TimeUnit(self.facts[0].time_unit if len(units) == 1 else "")
        body = [[Cell("Scheme"), *map(scheme_cell, rows)]]
        for measure in tables.measures(titles.pop() if len(titles) == 1 else "Value", unit, rows):
            body.append([Cell(measure.title), *map(measure.cell, rows)])
            if measure.name == "efficiency" and len(self.groups) < len(rows):
                body.append([Cell("Change in value"), *map(self._against, range(len(rows)))])
        if len(units) > 1:
            body.append(self._line("Time unit", lambda result: result.facts.time_unit or digits.MISSING))
        if any(result.ordinary for result in self.results):
            adjectives = {facts.criterion.adjective for facts in self.facts}
            adjective = adjectives.pop() if len(adjectives) == 1 else "good"
            body.append(self._line(f"Ordinary test as {adjective}", _ordinary_state))
        body.append(self._line("Search", _search_state))
        return Table([Column("Run", False), *map(Column, self.names)], body)

    def _line(self, title: str, text: Callable[[Explained], str]) -> list[Cell]:
        return [Cell(title), *(Cell(text(result)) for result in self.results)]

    def _against(self, run: int) -> Cell:
        """The value's change from the first run that it can be compared with."""
        group = next(group for group in self.groups if run in group)
        row, first = self._chosen[run], self._chosen[group[0]]
        if len(group) == 1:
            return Cell("not comparable")
        if run == group[0] or not row.value or not first.value:
            return Cell(digits.MISSING)
        ratio = row.value / first.value
        se = ratio * math.hypot(row.amount("se") / row.value, first.amount("se") / first.value)
        return Cell(f"{digits.percent(ratio - 1, se, sign=True)} on {run_numbers(group[:1])}")

    def differences(self) -> Table:
        """The keys in which the studies differ."""
        settings = [facts.settings for facts in self.facts]
        order = [_table_of(key) for each in settings for key in each]
        differing = sorted(_differing(settings), key=lambda key: order.index(_table_of(key)))
        body = [
            [Cell(key), *(Cell(each.get(key) or digits.MISSING) for each in settings)] for key in differing
        ]
        return Table([Column("Key", False), *map(Column, self.names)], body)


def run_numbers(runs: Sequence[int]) -> str:
    return f"{'run' if len(runs) == 1 else 'runs'} {listing([str(run + 1) for run in runs])}"


def _names(results: Sequence[Explained]) -> list[str]:
    """1. Pump seal. Runs of one name go by their folders."""
    uses = Counter(result.name for result in results)
    names = [PurePath(result.run.folder or "").name if uses[result.name] > 1 else "" for result in results]
    return [f"{run + 1}. {name or results[run].name}" for run, name in enumerate(names)]


def _bases_of_value(results: Sequence[Explained]) -> list[Settings]:
    """Life at use conditions is one quantity with or without stress. Two unlike stresses are two models."""
    bases = [result.facts.basis for result in results]
    stresses_differ = _differing([basis.of_stress for basis in bases if basis.of_stress])
    return [basis.of_value | basis.of_stress if stresses_differ else basis.of_value for basis in bases]


def _table_of(key: str) -> str:
    return key.partition(".")[0]


def _differing(settings: Sequence[Settings]) -> list[str]:
    keys = dict.fromkeys(key for keys in settings for key in keys)
    return [key for key in keys if any(other.get(key) != settings[0].get(key) for other in settings)]


def _grouped(settings: Sequence[Settings]) -> list[list[int]]:
    groups: list[list[int]] = []
    for index, keys in enumerate(settings):
        alike = next((group for group in groups if not _differing([settings[group[0]], keys])), None)
        if alike is None:
            groups.append([index])
        else:
            alike.append(index)
    return groups


def _apart(figures: str, settings: dict[int, Settings]) -> str:
    """Says between which runs the figures are not comparable, and why. Empty when they all are."""
    runs, keys = list(settings), list(settings.values())
    groups = [[runs[index] for index in group] for group in _grouped(keys)]
    if len(groups) < 2:
        return ""
    cause = f"the studies differ in {listing(_differing(keys))}"
    if len(groups) == len(runs):
        return f"{figures} are not comparable between {run_numbers(runs)}: {cause}."
    sets = "; ".join(map(run_numbers, groups))
    return f"{figures} are not comparable between these groups ({sets}): {cause}."


def _ordinary_state(result: Explained) -> str:
    ordinary = result.ordinary
    if not ordinary:
        return digits.MISSING
    if ordinary.same_plan(result.recommended):
        return "this plan"
    return ordinary.scheme_text + (", which beats it" if ordinary.beats_recommended else "")


def _search_state(result: Explained) -> str:
    search = result.search
    if search.partial:
        return "unfinished"
    if search.is_comparison:
        return "given schemes"
    if search.covers_all:
        return "every scheme"
    return "screened" if search.screening else "best found"
