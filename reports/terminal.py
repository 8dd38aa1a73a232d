"""A plan, its prior and its progress, as the terminal shows them."""

from typing import Any

from lifetest import digits
from lifetest.reports import phrases, rival, tables, wording
from lifetest.reports.comparison import Comparison
from lifetest.reports.console import Screen
from lifetest.reports.document import Document, Row
from lifetest.reports.escape import terminal_text
from lifetest.reports.scheme import scheme_text


def show_plan(document: Document) -> None:
    screen = Screen()
    _answer(screen, document)
    screen.say()
    screen.say(wording.ranked_by(document))
    screen.table(tables.ranking(document, brief=True))
    screen.say()
    screen.table(tables.standard(document))
    screen.say("0*4 stands for 0,0,0,0. Efficiency is against running every unit to failure.", "dim")
    if report := document["run"].get("report"):
        screen.say()
        screen.line(f"Report: {report}")


def show_report(documents: list[Document], path: str, saved_tables: list[str]) -> None:
    """The gist of a report on one run or several, and where it was saved."""
    screen = Screen()
    if documents[1:]:
        comparison = Comparison(documents)
        for verdict in comparison.verdicts():
            screen.say(verdict, "bold")
        screen.say()
        screen.table(comparison.plans())
    else:
        _answer(screen, documents[0])
    screen.say()
    for table in saved_tables:
        screen.line(f"Table: {table}")
    screen.line(f"Report: {path}")


def _answer(screen: Screen, document: Document) -> None:
    what_to_do, *consequences = wording.answer(document)
    screen.say(f"{document['name']}: {phrases.setting(document['study'])}")
    screen.say()
    if upset := rival.upset(document):
        screen.say(upset.headline, "bold")
        screen.say(upset.detail)
        if upset.line:
            screen.line(f"    {upset.line}")
        screen.say()
    screen.say(what_to_do, "" if upset else "bold")
    screen.say()
    for paragraph in consequences:
        screen.say(paragraph)
    if table := rival.side_by_side(document):
        screen.say()
        screen.table(table)
        screen.say()
    for paragraph in [*rival.verdicts(document), *wording.remarks(document)]:
        screen.say(paragraph)


def plan_summary(document: Document) -> str:
    heading = document["name"]
    if not rival.upset(document):
        heading += f": scheme {scheme_text(document['recommended'])}"
    warnings = [f"Warning: {warning}" for warning in document["warnings"]]
    return "\n".join(map(terminal_text, [heading, *rival.summary(document), *warnings]))


def show_prior(prior: list[Row], time_unit: str | None) -> None:
    """Comes before a search, so that a mistake in the prior is seen early."""
    screen, certain = Screen(stderr=True), tables.is_certain(prior)
    screen.say("The planning values imply:" if certain else "The prior implies (median, and central 95%):")
    width = max((len(entry["name"]) for entry in prior), default=0)
    for entry in prior:
        unit = f" {time_unit}" if entry["is_time"] and time_unit else ""
        median, lower, upper = (digits.number(entry[key]) for key in ("median", "lower", "upper"))
        spread = "" if entry["lower"] == entry["upper"] else f" ({lower} to {upper})"
        screen.line(f"  {entry['name']:<{width}}  {median}{unit}{spread}")
    screen.say()


def show_status(status: dict[str, Any]) -> None:
    screen, done, total = Screen(), status["done"], status["total"]
    screen.say(f"{status['name']}: {status['state']}", "bold")
    screen.line(f"Folder: {status['folder']}")
    share = f" ({100 * done // total}%)" if total else ""
    screen.say(
        f"Search: {status['method']}, {digits.count(done)} of {digits.count(total)} {status['unit']}{share}"
    )
    if best := status["best"]:
        label = "Best" if status["state"] == "finished" else "Best so far"
        failures = f", {digits.plural(best['failures'], 'failure')}" if best["failures"] else ""
        screen.say(f"{label}: {scheme_text(best)} ({digits.plural(best['units'], 'unit')}{failures})")
        screen.say(
            f"Value {digits.with_error(best['value'], best['se'])}, efficiency "
            f"{digits.percent(best['efficiency'], best.get('efficiency_se'))}, median duration "
            f"{digits.number(best['median_duration'])}"
        )
    else:
        screen.say("No plan has been found yet.")
    if status["state"] == "stopped" and not status.get("warnings"):  # a run of other code starts again
        screen.say("To go on from here, run the same plan command again.")
