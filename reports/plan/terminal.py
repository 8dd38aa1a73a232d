"""A plan, its prior and its progress, as the terminal shows them."""

from lifetest import digits
from lifetest.reports.console import Screen
from lifetest.reports.escape import terminal_text
from lifetest.reports.plan import phrases, requirement, rival, stress, tables, wording
from lifetest.reports.plan.comparison import Comparison
from lifetest.results.explained import Explained
from lifetest.results.plan import ImpliedRange, Status


def show_plan(result: Explained) -> None:
    screen = Screen()
    _answer(screen, result)
    screen.say()
    screen.say(wording.ranked_by(result))
    screen.table(tables.ranking(result, brief=True))
    screen.say()
    screen.table(tables.standard(result))
    notes = ["0*4 stands for 0,0,0,0.", result.facts.design.times_note]
    if tables.lists_efficiency(result) and not (result.requirement or result.recommended.has("lower_bound")):
        rigs = ", on a rig of its own" if result.rigs else ""
        notes.append(f"Efficiency is against running every unit to failure{rigs}.")
    screen.say(" ".join(filter(None, notes)), "dim")
    if result.run.report:
        screen.say()
        screen.line(f"Report: {result.run.report}")


def show_report(results: list[Explained], path: str, saved_tables: list[str]) -> None:
    """The gist of a report on one run or several, and where it was saved."""
    screen = Screen()
    if results[1:]:
        comparison = Comparison(results)
        for verdict in comparison.verdicts():
            screen.say(verdict, "bold")
        screen.say()
        screen.table(comparison.plans())
    else:
        _answer(screen, results[0])
    screen.say()
    for table in saved_tables:
        screen.line(f"Table: {table}")
    screen.line(f"Report: {path}")


def _answer(screen: Screen, result: Explained) -> None:
    what_to_do, *consequences = wording.advice(result)
    screen.say(f"{result.name}: {result.facts.subtitle}")
    screen.say()
    if opening := requirement.opening(result):
        screen.say(opening, "bold")
        screen.say()
    for paragraph in rival.about_going_on(result):
        screen.say(paragraph)
        screen.say()
    if upset := rival.upset(result):
        screen.say(upset.headline, "bold")
        screen.say(upset.detail)
        for line in upset.line.splitlines():
            screen.line(f"    {line}")
        screen.say()
    screen.say(what_to_do, "" if upset else "bold")
    screen.say()
    for paragraph in consequences:
        screen.say(paragraph)
    if table := rival.side_by_side(result):
        screen.say()
        screen.table(table)
        screen.say()
    for paragraph in [*rival.verdicts(result), *rival.about_rigs(result), *wording.remarks(result)]:
        screen.say(paragraph)
    for part in stress.parts(result):
        screen.say()
        screen.say(part.text)
        if part.table:
            screen.table(part.table)


def plain_text(result: Explained) -> str:
    heading = result.name
    if not rival.upset(result):
        heading += f": scheme {result.recommended.scheme_text}"
    warnings = [f"Warning: {warning}" for warning in result.warnings]
    return "\n".join(map(terminal_text, [heading, *rival.summary(result), *warnings]))


def show_prior(prior: list[ImpliedRange], time_unit: str | None) -> None:
    """Comes before a search, so that a mistake in the prior is seen early."""
    screen = Screen(stderr=True)
    certain = tables.is_certain(prior)
    screen.say("The planning values imply:" if certain else "The prior implies (median, and central 95%):")
    width = max((len(entry.name) for entry in prior), default=0)
    for entry in prior:
        unit = f" {time_unit}" if entry.is_time and time_unit else ""
        median, lower, upper = map(digits.number, (entry.median, entry.lower, entry.upper))
        spread = "" if entry.lower == entry.upper else f" ({lower} to {upper})"
        screen.line(f"  {entry.name:<{width}}  {median}{unit}{spread}")
    screen.say()


def show_status(status: Status) -> None:
    screen = Screen()
    done, total = status.done, status.total
    screen.say(f"{status.name}: {status.state}", "bold")
    screen.line(f"Folder: {status.folder}")
    share = f" ({100 * done // total}%)" if total else ""
    is_sweep = status.unit == "studies"
    work = "Planned:" if is_sweep else f"Search: {status.method},"
    screen.say(f"{work} {digits.count(done)} of {digits.count(total)} {status.unit}{share}")
    if best := status.best:
        label = "Best" if status.state == "finished" else "Best so far"
        screen.say(f"{label}: {best.scheme_text} ({phrases.size(best)})")
        screen.say(
            f"Value {digits.with_error(best.value, best.se)}, efficiency "
            f"{phrases.efficiency(best)}, median duration "
            f"{digits.number(best.median_duration)}"
        )
        if best.chance_of_passing is not None:
            screen.say(f"Chance of passing {phrases.chance_of_passing(best)}")
    elif not is_sweep:
        screen.say("No plan has been found yet.")
    if status.state == "stopped" and not status.warnings:  # a run of other code starts again
        screen.say(f"To go on from here, run the same {'sweep' if is_sweep else 'plan'} command again.")
