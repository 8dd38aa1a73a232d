"""The recommendation beside the ordinary tests that a lab could run instead, in words and as a table."""

import math
from typing import NamedTuple

from lifetest import digits
from lifetest.reports import phrases, wording
from lifetest.reports.document import Document, Row, Study, groups_of, same_plan, time_unit, with_unit
from lifetest.reports.scheme import ending, scheme_text, withdrawn_early
from lifetest.reports.table import Cell, Column, Table

_ROUNDING, _SLIGHT = 1e-6, 5e-4  # relative differences that are none, and too small for a percentage
_WORTH_NAMING = 0.01  # the least saving that counts as something bought


class Upset(NamedTuple):
    """An ordinary test beats the recommendation. `line` is to be pasted into the study, and may be empty."""

    headline: str
    detail: str
    line: str


def upset(document: Document) -> Upset | None:
    rival = next((row for row in _rivals(document) if row["beats_recommended"]), None)
    if rival is None:
        return None
    study, chosen, change = document["study"], document["recommended"], rival["study_change"]
    which = "An" if withdrawn_early(chosen) else "Another"
    headline = f"{which} ordinary test beats the plan below: {_described(rival, study)}."
    detail = f"It is {_contrast(rival, document)}."
    if change:
        detail += f" To let the search choose it, put this line under [{change['table']}] in the study:"
    elif document["search"]["method"] == "compare":
        detail += f" Its scheme is {scheme_text(rival)}."
    return Upset(headline, detail, change["line"] if change else "")


def verdicts(document: Document) -> list[str]:
    """How the recommendation stands against ordinary tests that do not beat it."""
    chosen, ordinary, simpler = document["recommended"], document.get("ordinary"), document.get("simpler")
    if "ordinary" not in document or not withdrawn_early(chosen) or upset(document):
        return []
    study, found = document["study"], []
    if simpler:
        found.append(
            f"A simpler test does nearly as well: {_described(simpler, study)}. "
            f"It is {_contrast(simpler, document)}.{_how_to_allow(simpler)}"
        )
    if ordinary is None:
        found.append(f"No ordinary test of the same {chosen['units']:,} units is as precise.")
    elif not (simpler and same_plan(simpler, ordinary)):
        found.append(
            f"To match this precision with nothing withdrawn early, the same {chosen['units']:,} units must "
            f"run to {ending(ordinary, study)}. That test is {_contrast(ordinary, document)}."
            f"{_broken_limits(ordinary, study)}"
        )
        found.append(f"Withdrawing early buys {phrases.listing(_bought(chosen, ordinary))}.")
    return found


def summary(document: Document) -> list[str]:
    """The answer in a few short paragraphs. The first says what to do, or that an ordinary test is better."""
    beaten = upset(document)
    opening = [f"{beaten.headline} {beaten.detail}", beaten.line] if beaten else []
    paragraphs = [*opening, *wording.answer(document), *verdicts(document), *wording.remarks(document)]
    return [paragraph for paragraph in paragraphs if paragraph]


def side_by_side(document: Document) -> Table | None:
    """None when the recommendation has no rival but itself."""
    study, chosen = document["study"], document["recommended"]
    named = {"Recommended": chosen}
    for name, key in (("Ordinary, as precise", "ordinary"), ("Simpler", "simpler")):
        row = document.get(key)
        if row and not any(same_plan(row, other) for other in named.values()):
            named[name] = row
    if len(named) == 1:
        return None
    rows, key = list(named.values()), document["search"]["duration_measure"]
    columns = {
        Column("Plan", False): [Cell(name + _remark(row)) for name, row in named.items()],
        Column("Units", key="units"): [Cell(digits.count(row["units"]), row["units"]) for row in rows],
        Column("Withdrawn early"): [Cell(digits.count(count), count) for count in map(withdrawn_early, rows)],
        Column("Units failed", key="expected_failures"): [
            Cell(digits.number(row["expected_failures"]), row["expected_failures"]) for row in rows
        ],
    }
    precision = "precision_factor" if all(row.get("precision_factor") for row in rows) else "value"
    title = "Precision factor" if precision == "precision_factor" else phrases.value_title(study)
    figures = {precision: title, key: with_unit(phrases.DURATION_NAMES[key], study)}
    if "expected_cost" in chosen:
        figures["expected_cost"] = "Expected cost"
    for name, title in figures.items():
        numbers = [row[name] for row in rows]
        texts = wording.precisions(rows) if name == precision else digits.apart(numbers)
        columns[Column(title, key=name)] = [Cell(*pair) for pair in zip(texts, numbers, strict=True)]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), 0)


def _rivals(document: Document) -> list[Row]:
    return [row for key in ("ordinary", "simpler") if (row := document.get(key))]


def _remark(row: Row) -> str:
    return "" if row["feasible"] else " (over a limit)"


def _described(row: Row, study: Study) -> str:
    units = digits.plural(row["units"], "unit")
    if row.get("groups"):
        units += f" ({groups_of(row)[0]['units']:,} at use conditions)"
    return f"put {units} on test, withdraw nothing early, and stop at {ending(row, study)}"


def _how_to_allow(rival: Row) -> str:
    change = rival["study_change"]
    return f" To search it too, write {change['line']} under [{change['table']}]." if change else ""


def _contrast(rival: Row, document: Document) -> str:
    """The rival's precision, duration and cost, each beside the recommendation's."""
    study, chosen, key = document["study"], document["recommended"], document["search"]["duration_measure"]
    theirs, ours = wording.precisions([rival, chosen])
    noun = "factor" if rival.get("precision_factor") and chosen.get("precision_factor") else ""
    surer = _change(rival["value"], chosen["value"]) < -max(study["search"]["tolerance"], _SLIGHT)
    parts = [
        f"{'more' if surer else 'as'} precise ({noun or phrases.value_noun(study)} {theirs} against {ours})"
    ]
    theirs, ours = digits.apart([rival[key], chosen[key]])
    if rival[key] is not None:
        theirs = f"{theirs} {time_unit(study)}".rstrip()
    measure = phrases.DURATION_NAMES[key].split()[0].lower()
    word = _compared(rival[key], chosen[key], "shorter", "as long", "longer")
    parts.append(f"{word} ({measure} {theirs} against {ours})")
    if "expected_cost" in chosen:
        theirs, ours = digits.apart([rival["expected_cost"], chosen["expected_cost"]])
        word = _compared(rival["expected_cost"], chosen["expected_cost"], "cheaper", "as dear", "dearer")
        parts.append(f"{word} ({theirs} against {ours})")
    return phrases.listing(parts)


def _change(new: float | None, old: float | None) -> float:
    """Relative to the old figure. None stands for an infinite one."""
    if new == old:
        return 0.0
    if new is None or old == 0:
        return math.inf
    return -1.0 if old is None else new / old - 1


def _compared(new: float | None, old: float | None, less: str, same: str, more: str) -> str:
    change = _change(new, old)
    if abs(change) < _ROUNDING:
        return same
    word = less if change < 0 else more
    if abs(change) < _SLIGHT:
        return f"barely {word}"
    return word if new is None or not old else f"{_share(abs(change))} {word}"


def _share(fraction: float) -> str:
    return digits.percent(fraction, decimals=1 if fraction < 0.0995 else 0)


def _broken_limits(row: Row, study: Study) -> str:
    if row["feasible"]:
        return ""
    given = study.get("limits") or {}
    figures = row | {"max_stages": row["stages"]}
    broken = {key: limit for key, limit in given.items() if _change(figures.get(key), limit) > 0}
    named = phrases.listing(phrases.limits(study | {"limits": broken}))
    return f" It breaks {'the limits' if len(broken) > 1 else 'a limit'}{': ' if named else ''}{named}."


def _bought(chosen: Row, ordinary: Row) -> list[str]:
    """What the lab gets for the trouble of withdrawing early."""
    bought = []
    spared = ordinary["expected_failures"] - chosen["expected_failures"]
    if spared >= 0.05:
        amount = digits.number(spared, 2 if spared < 10 else 3)
        bought.append(f"{amount} fewer {'unit' if amount == '1' else 'units'} destroyed")
    saving = -_change(chosen["expected_time_on_test"], ordinary["expected_time_on_test"])
    if _WORTH_NAMING <= saving < 1:
        bought.append(f"{_share(saving)} less time on rigs")
    # With a clock in the rule, a withdrawal may never fall due.
    most = "up to " if "chance_of_no_failure" in chosen else ""
    freed = digits.plural(withdrawn_early(chosen), "unbroken unit")
    return [*bought, f"{most}{freed} to inspect or use again before the test ends"]
