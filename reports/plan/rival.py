"""The recommendation beside the ordinary tests that a lab could run instead, in words and as a table."""

import json
import math
from typing import NamedTuple

from lifetest import digits
from lifetest.prose import listing
from lifetest.reports.plan import phrases, requirement, stress, wording
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.rows import FigureName, Rival, Row

_ROUNDING = 1e-6  # a relative difference that is none
_SLIGHT = 5e-4  # one that is too small for a percentage
_WORTH_NAMING = 0.01  # the least saving that counts as something bought


class Upset(NamedTuple):
    """A rival beats the recommendation. `line` is to be pasted into the study, and may be empty."""

    headline: str
    detail: str
    line: str


def upset(result: Explained) -> Upset | None:
    rival = next((row for row in result.rivals if row.beats_recommended), None)
    if rival is None:
        return _upset_by_other_use(result)
    change = rival.study_change
    which = "An" if result.words(result.recommended).withdrawn_early else "Another"
    headline = f"{which} ordinary test beats the plan below: {_described(rival, result)}."
    detail = f"It is {_contrast(rival, result)}."
    if change:
        detail += f" To let the search choose it, put this line under [{change.table}] in the study:"
    elif result.search.is_comparison:
        detail += f" Its scheme is {rival.scheme_text}."
    return Upset(headline, detail, change.line if change else "")


def _upset_by_other_use(result: Explained) -> Upset | None:
    other = result.rigs.other if result.rigs else None
    if other is None or not other.beats_recommended:
        return None
    return Upset(
        f"Another use of the same rigs beats the plan below. {result.words(other).instruction}",
        f"It is {_contrast(other, result)}. To plan it, let [test] hold only these lines:",
        "\n".join(f"{key} = {json.dumps(value)}" for key, value in other.test.items()),
    )


def verdicts(result: Explained) -> list[str]:
    """How the recommendation stands against ordinary tests that do not beat it."""
    chosen, ordinary, simpler = result.recommended, result.ordinary, result.simpler
    if not result.looked_for_rivals or not result.words(chosen).withdrawn_early or upset(result):
        return []
    criterion = result.facts.criterion
    found = []
    if simpler:
        found.append(
            f"A simpler test does nearly as well: {_described(simpler, result)}. "
            f"It is {_contrast(simpler, result)}.{_how_to_allow(simpler)}"
        )
    if ordinary is None:
        found.append(f"No ordinary test of the same {chosen.units:,} units is as {criterion.adjective}.")
    elif not (simpler and simpler.same_plan(ordinary)):
        found.append(
            f"To match this {criterion.merit} with nothing withdrawn early, the same {chosen.units:,} "
            f"units must run to {result.words(ordinary).ending}. That test is {_contrast(ordinary, result)}."
            f"{_broken_limits(ordinary, result.facts)}"
        )
        found.append(f"Withdrawing early buys {listing(_bought(ordinary, result))}.")
    return found


def about_going_on(result: Explained) -> list[str]:
    """Where a running test stands, and whether a change of plan is worth the trouble."""
    so_far, chosen = result.so_far, result.recommended
    if so_far is None:
        return []
    state = (
        f"At {phrases.time_unit(result.facts).moment(so_far.now)}: {so_far.failed:,} failed, "
        f"{so_far.removed:,} withdrawn and {so_far.running:,} running. Schemes, units and failures below are "
        "those still to come. Precision, duration and cost are those of the whole test."
    )
    unchanged = so_far.as_planned
    if unchanged is None:
        return ["The test can no longer go on as planned within this study.", state]
    if unchanged.same_plan(chosen):
        if result.search.is_comparison:
            return ["The scheme below is the one that was planned.", state]
        return ["Go on as planned: the search found no better way to finish.", state]
    measure = result.search.duration_measure
    loses_little = (
        unchanged.feasible
        and _change(unchanged.value, chosen.value) <= max(result.facts.tolerance, _WORTH_NAMING)
        and _change(unchanged.figure(measure), chosen.figure(measure)) <= _WORTH_NAMING
        and _change(unchanged.expected_cost, chosen.expected_cost) <= _WORTH_NAMING
    )
    verdict = "Going on as planned does about as well as the plan below." if loses_little else ""
    if so_far.gain and so_far.gain > 0 and not loses_little:
        gain = digits.percent(so_far.gain, so_far.gain_se)
        verdict = f"A change of plan lowers the {result.facts.criterion.noun} by {gain}."
    contrast = f"The present plan, {unchanged.scheme_text}, is {_contrast(unchanged, result)}."
    return [f"{verdict} {contrast}{_broken_limits(unchanged, result.facts)}".lstrip(), state]


def about_rigs(result: Explained) -> list[str]:
    """How long the rigs are tied up, and how the other way of using them compares."""
    use, chosen = result.rigs, result.recommended
    if use is None:
        return []
    unit = phrases.time_unit(result.facts)
    found = []
    if use.busy_time and chosen.expected_duration:
        share = use.busy_time / chosen.expected_duration
        rigs = digits.plural(use.rigs, "rig")
        busy = f"a rig is busy for {unit.duration(use.busy_time)} of that, or {_share(share)}"
        found.append(
            f"The test ties up {rigs} for {unit.duration(chosen.expected_duration)} on average, and "
            f"{'no rig stands idle' if share > 0.999 else busy}."
        )
    other = use.other
    said_first = other and other.beats_recommended and not any(row.beats_recommended for row in result.rivals)
    if other and not said_first:
        found.append(
            f"There is another way to use the rigs. {result.words(other).instruction} That test is "
            f"{_contrast(other, result)}.{_broken_limits(other, result.facts)}"
        )
    return found


def summary(result: Explained) -> list[str]:
    """The answer in a few short paragraphs. The first says what to do, or that an ordinary test is better."""
    beaten = upset(result)
    opening = [f"{beaten.headline} {beaten.detail}", beaten.line] if beaten else []
    paragraphs = [
        requirement.opening(result),
        *about_going_on(result),
        *opening,
        *wording.advice(result),
        *verdicts(result),
        *about_rigs(result),
        stress.checking(result),
        *wording.remarks(result),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def side_by_side(result: Explained) -> Table | None:
    """None when the recommendation has no rival but itself."""
    named = {"Recommended": result.recommended}
    other_use = result.rigs.other if result.rigs else None
    rivals = {
        phrases.ordinary_name(result.facts): result.ordinary,
        "Simpler": result.simpler,
        phrases.OTHER_USE: other_use,
    }
    unchanged = result.so_far.as_planned if result.so_far else None
    for name, row in ({"As planned": unchanged} | rivals).items():
        if row and not any(map(row.same_plan, named.values())):
            named[name] = row
    if len(named) == 1:
        return None
    rows = list(named.values())
    names = [Cell(name if row.feasible else f"{name} (over a limit)") for name, row in named.items()]
    columns = {Column("Plan", False): names}

    def add(title: str, name: FigureName, texts: list[str] | None = None) -> None:
        numbers = [row.figure(name) for row in rows]
        columns[Column(title, key=name)] = list(map(Cell, texts or digits.apart(numbers), numbers))

    add("Units", "units", [digits.count(row.units) for row in rows])
    withdrawn = [result.words(row).withdrawn_early for row in rows]
    if any(withdrawn) or not other_use:
        columns[Column("Withdrawn early")] = [Cell(digits.count(count), count) for count in withdrawn]
    add("Units failed", "expected_failures", [digits.number(row.expected_failures) for row in rows])
    figure, title, _, texts = phrases.headline(rows, result.facts)
    add(title, figure, texts)
    if result.facts.requirement and figure != "chance_of_passing":
        add("Chance of passing", "chance_of_passing", list(map(phrases.chance_of_passing, rows)))
    measure = result.search.duration_measure
    add(phrases.time_unit(result.facts).titled(phrases.duration_title(measure)), measure)
    if result.recommended.has("expected_cost"):
        add("Expected cost", "expected_cost")
    return Table.of_columns(columns, highlight=0)


def _described(rival: Rival, result: Explained) -> str:
    words = result.words(rival)
    return f"{words.opening}, withdraw nothing early, and stop at {words.ending}"


def _how_to_allow(rival: Rival) -> str:
    change = rival.study_change
    return f" To search it too, write {change.line} under [{change.table}]." if change else ""


def _contrast(rival: Row, result: Explained) -> str:
    """The rival's precision, duration and cost, each beside the recommendation's."""
    facts, chosen = result.facts, result.recommended
    _, _, noun, (theirs, ours) = phrases.headline([rival, chosen], facts)
    change = _change(rival.value, chosen.value)
    word = (
        "more"
        if change < -max(facts.tolerance, _SLIGHT)
        else "as"
        if change <= facts.tolerance + _ROUNDING
        else "less"
    )
    named = "" if noun == facts.criterion.merit else f"{noun} "
    parts = [f"{word} {facts.criterion.adjective} ({named}{theirs} against {ours})"]

    measure = result.search.duration_measure
    theirs, ours = digits.apart([rival.figure(measure), chosen.figure(measure)])
    if rival.figure(measure) is not None:
        theirs = f"{theirs} {facts.time_unit}".rstrip()
    word = _compared(rival.figure(measure), chosen.figure(measure), "shorter", "as long", "longer")
    parts.append(f"{word} ({phrases.AVERAGES[measure]} {theirs} against {ours})")

    if chosen.has("expected_cost"):
        theirs, ours = digits.apart([rival.expected_cost, chosen.expected_cost])
        word = _compared(rival.expected_cost, chosen.expected_cost, "cheaper", "as dear", "dearer")
        parts.append(f"{word} ({theirs} against {ours})")
    return listing(parts)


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


def _broken_limits(row: Row, facts: StudyFacts) -> str:
    if row.feasible:
        return ""
    broken = [limit.text for limit in facts.limits if limit.is_broken_by(row)]
    broken = broken or [limit.text for limit in facts.limits if limit.figure is None]
    named = listing(broken)
    return f" It breaks {'the limits' if len(broken) > 1 else 'a limit'}{': ' if named else ''}{named}."


def _bought(ordinary: Rival, result: Explained) -> list[str]:
    """What the lab gets for the trouble of withdrawing early."""
    chosen = result.recommended
    bought = []
    spared = ordinary.expected_failures - chosen.expected_failures
    if spared >= 0.05:
        amount = digits.number(spared, 2 if spared < 10 else 3)
        bought.append(f"{amount} fewer {'unit' if amount == '1' else 'units'} destroyed")
    saving = -_change(chosen.expected_time_on_test, ordinary.expected_time_on_test)
    if _WORTH_NAMING <= saving < 1:
        bought.append(f"{_share(saving)} less time on rigs")
    # With a clock in the rule, a withdrawal may never fall due.
    most = "up to " if chosen.has("chance_of_no_failure") else ""
    freed = digits.plural(result.words(chosen).withdrawn_early, "unbroken unit")
    return [*bought, f"{most}{freed} to inspect or use again before the test ends"]
