"""Several runs side by side, and which of their figures may be set against each other."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

from lifetest import digits
from lifetest.reports import phrases, rival, tables
from lifetest.reports.document import Document, Row, Study, same_plan, time_unit
from lifetest.reports.scheme import scheme_text
from lifetest.reports.table import Cell, Column, Table

Keys = dict[str, Any]  # settings of a study, by dotted key
ALIKE = 1.005  # durations and costs within this ratio count as equal


class Comparison:
    """Runs in the order given. Sentences name them by number, since their studies may share a name."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = list(documents)
        self.studies = [document["study"] for document in documents]
        self.names = _names(documents)
        self._bases = [_basis_of_value(document, self.studies) for document in documents]
        self.groups = _grouped(self._bases)  # runs whose values are comparable

    @property
    def title(self) -> str:
        names = list(dict.fromkeys(document["name"] for document in self.documents))
        return names[0] if len(names) == 1 else f"{len(self.documents)} life test plans"

    def caveats(self) -> list[str]:
        """A sentence for each kind of figure that cannot be read across the whole table."""
        chosen = [document["recommended"] for document in self.documents]
        lives = [{**_table(study, "model"), **_table(study, "time_unit")} for study in self.studies]
        prices = {run: _table(study, "cost") for run, study in enumerate(self.studies) if study.get("cost")}
        found = [
            _apart("Values, efficiencies and precision factors", dict(enumerate(self._bases))),
            _apart("Durations", dict(enumerate(lives))),
            _apart("Costs", prices),
        ]
        for group in self.groups:
            levels = {
                run: {"criterion.level": self.studies[run]["criterion"]["level"]}
                for run in group
                if chosen[run].get("precision_factor")
            }
            found.append(_apart("Precision factors", levels))
        if any(len({chosen[run]["units"] for run in group}) > 1 for group in self.groups):
            found.append(
                "Efficiencies are not comparable between plans with different numbers of units: each is "
                "against a complete test of its own size. Go by the values."
            )
        if unfinished := [
            run for run, document in enumerate(self.documents) if document["search"]["partial"]
        ]:
            found.append(
                f"The search is unfinished in {run_numbers(unfinished)}, so a better plan may exist."
            )
        if outdated := [run for run, each in enumerate(self.documents) if each["run"].get("outdated")]:
            found.append(
                f"Another version of lifetest made {run_numbers(outdated)}, whose values may be out of date."
            )
        return [sentence for sentence in found if sentence]

    def verdicts(self) -> list[str]:
        """Which plan leads in each respect, among runs whose values are comparable."""
        found = []
        for group in (group for group in self.groups if len(group) > 1):
            first, *others = (self.studies[run] for run in group)
            leaders = {"the most precise": self._most_precise(group)}
            if all(time_unit(other) == time_unit(first) for other in others):
                leaders["the shortest"] = self._least(group, "median_duration")
            if all(other.get("cost") == first.get("cost") for other in others):
                leaders["the cheapest"] = self._least(group, "expected_cost")
            clauses = []
            for runs in filter(None, dict.fromkeys(leaders.values())):
                titles = phrases.listing([title for title in leaders if leaders[title] == runs])
                clauses.append(f"{run_numbers(runs)} {'tie as' if runs[1:] else 'is'} {titles}")
            text = (f"of {run_numbers(group)}, " if self.groups[1:] else "") + "; ".join(clauses)
            found.append(f"{phrases.capitalised(text)}.")
        found = found or ["No two of these runs have comparable values, so their plans are not ranked."]
        if beaten := [run for run, document in enumerate(self.documents) if rival.upset(document)]:
            found.insert(0, f"An ordinary test beats the recommended plan in {run_numbers(beaten)}.")
        return found

    def _most_precise(self, group: list[int]) -> tuple[int, ...]:
        """The best run, and those within the tolerance of it or within two standard errors."""
        rows = {run: self.documents[run]["recommended"] for run in group}
        best = min(rows.values(), key=lambda row: row["value"] or math.inf)
        tolerance = max(self.studies[run]["search"]["tolerance"] for run in group)

        def ties(row: Row) -> bool:
            if not row["value"]:
                return not best["value"]
            return row["value"] - best["value"] <= max(
                tolerance * best["value"], 2 * math.hypot(row["se"], best["se"])
            )

        return tuple(run for run, row in rows.items() if ties(row))

    def _least(self, group: list[int], key: str) -> tuple[int, ...]:
        amounts = {run: self.documents[run]["recommended"].get(key) for run in group}
        if None in amounts.values():
            return ()
        return tuple(run for run, amount in amounts.items() if amount <= ALIKE * min(amounts.values()))

    def plans(self) -> Table:
        """Each run's recommended plan, a run to a column."""
        rows = [document["recommended"] for document in self.documents]
        one_unit = len(set(map(time_unit, self.studies))) == 1
        body = [[Cell("Scheme"), *map(tables.scheme_cell, rows)]]
        for measure in tables.measures(self.studies[0] if one_unit else _without_unit(self.studies[0]), rows):
            mixed = measure.key == "value" and len(set(map(phrases.value_title, self.studies))) > 1
            body.append([Cell("Value" if mixed else measure.title), *map(measure.cell, rows)])
            if measure.key == "efficiency" and len(self.groups) < len(rows):
                body.append([Cell("Change in value"), *map(self._against, range(len(rows)))])
        if not one_unit:
            body.append(
                self._line("Time unit", lambda document: time_unit(document["study"]) or digits.MISSING)
            )
        if any(document.get("ordinary") for document in self.documents):
            body.append(self._line("Ordinary test as precise", _ordinary_state))
        body.append(self._line("Search", _search_state))
        return Table([Column("Run", False), *map(Column, self.names)], body)

    def _line(self, title: str, text: Callable[[Document], str]) -> list[Cell]:
        return [Cell(title), *(Cell(text(document)) for document in self.documents)]

    def _against(self, run: int) -> Cell:
        """The value's change from the first run that it can be compared with."""
        group = next(group for group in self.groups if run in group)
        row, first = (self.documents[index]["recommended"] for index in (run, group[0]))
        if len(group) == 1:
            return Cell("not comparable")
        if run == group[0] or not row["value"] or not first["value"]:
            return Cell(digits.MISSING)
        ratio = row["value"] / first["value"]
        se = ratio * math.hypot(row["se"] / row["value"], first["se"] / first["value"])
        return Cell(f"{digits.percent(ratio - 1, se, sign=True)} on {run_numbers(group[:1])}")

    def differences(self) -> Table:
        """The keys in which the studies differ."""
        settings = [
            {key: value for name in study if name != "name" for key, value in _table(study, name).items()}
            for study in self.studies
        ]
        order = [name for study in self.studies for name in study]
        differing = sorted(_differing(settings), key=lambda key: order.index(key.partition(".")[0]))
        body = [[Cell(key), *(Cell(_setting_text(keys.get(key))) for keys in settings)] for key in differing]
        return Table([Column("Key", False), *map(Column, self.names)], body)


def run_numbers(runs: Sequence[int]) -> str:
    return f"{'run' if len(runs) == 1 else 'runs'} {phrases.listing([str(run + 1) for run in runs])}"


def _names(documents: Sequence[Document]) -> list[str]:
    """1. Pump seal. Runs of one name go by their folders."""
    uses = Counter(document["name"] for document in documents)
    names = [
        PurePath(document["run"].get("folder") or "").name if uses[document["name"]] > 1 else ""
        for document in documents
    ]
    return [f"{run + 1}. {name or documents[run]['name']}" for run, name in enumerate(names)]


def _table(study: Study, name: str) -> Keys:
    entries = study.get(name)
    if isinstance(entries, dict):
        return {f"{name}.{key}": value for key, value in entries.items()}
    return {name: entries}


def _without_unit(study: Study) -> Study:
    return {**study, "time_unit": None}


def _basis_of_value(document: Document, studies: Sequence[Study]) -> Keys:
    """What a value means, and the assumptions that it rests on. The design and its size may differ freely."""
    study = document["study"]
    criterion = study["criterion"]
    basis = {**_table(study, "model"), "criterion.kind": criterion["kind"]}
    if "model.data" in basis:
        # The same file name may hold other data, and another name the same data.
        basis["model.data"] = [digits.number(entry["median"], 8) for entry in document["prior"]]
    factor = (study.get("acceleration") or {}).get("factor")
    if criterion["kind"] in ("d-optimal", "a-optimal"):
        return {**basis, "acceleration.factor": factor}
    # Life at use conditions is the same quantity whether or not a part of the test is accelerated.
    if len({other["acceleration"]["factor"] for other in studies if other.get("acceleration")}) > 1:
        basis["acceleration.factor"] = factor
    quantile = criterion["quantile"]
    quantiles = quantile if isinstance(quantile, list) else [quantile]
    weights = criterion.get("weights") or [1.0] * len(quantiles)
    pairs = sorted(
        (p, round(weight / sum(weights), 12)) for p, weight in zip(quantiles, weights, strict=True)
    )
    shares = [share for _, share in pairs]
    return {
        **basis,
        "criterion.quantile": [p for p, _ in pairs],
        "criterion.weights": shares if len(set(shares)) > 1 else None,
        "criterion.log": criterion["log"],
        "criterion.level": criterion["level"] if criterion["kind"] == "interval-length" else None,
        "time_unit": None if criterion["log"] else time_unit(study),
    }


def _differing(settings: Sequence[Keys]) -> list[str]:
    keys = dict.fromkeys(key for keys in settings for key in keys)
    return [key for key in keys if any(other.get(key) != settings[0].get(key) for other in settings)]


def _grouped(settings: Sequence[Keys]) -> list[list[int]]:
    groups: list[list[int]] = []
    for index, keys in enumerate(settings):
        alike = next((group for group in groups if not _differing([settings[group[0]], keys])), None)
        if alike is None:
            groups.append([index])
        else:
            alike.append(index)
    return groups


def _apart(figures: str, settings: dict[int, Keys]) -> str:
    """Says between which runs the figures are not comparable, and why. Empty when they all are."""
    runs, keys = list(settings), list(settings.values())
    groups = [[runs[index] for index in group] for group in _grouped(keys)]
    if len(groups) < 2:
        return ""
    cause = f"the studies differ in {phrases.listing(_differing(keys))}"
    if len(groups) == len(runs):
        return f"{figures} are not comparable between {run_numbers(runs)}: {cause}."
    sets = "; ".join(map(run_numbers, groups))
    return f"{figures} are not comparable between these groups ({sets}): {cause}."


def _ordinary_state(document: Document) -> str:
    ordinary = document.get("ordinary")
    if not ordinary:
        return digits.MISSING
    if same_plan(ordinary, document["recommended"]):
        return "this plan"
    return scheme_text(ordinary) + (", which beats it" if ordinary["beats_recommended"] else "")


def _search_state(document: Document) -> str:
    search = document["search"]
    if search["partial"]:
        return "unfinished"
    if search["method"] == "compare":
        return "given schemes"
    return "every scheme" if search["covers_all"] else "best found"


def _setting_text(value: Any) -> str:
    if value is None:
        return digits.MISSING
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_setting_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_setting_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
