"""What every kind of result is boiled down to, and the wording that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.reports import digits, phrases
from lifetest.reports.document import Document, Row
from lifetest.reports.table import Cell, Table
from lifetest.reports.theme import Chart

METHOD_NAMES = {
    "mle": "maximum likelihood",
    "umvue": "minimum-variance unbiased estimation",
    "bayes": "Bayes",
    "lindley": "Lindley's approximation",
    "empirical-bayes": "empirical Bayes",
}
INTERVAL_NAMES = {
    "likelihood": "likelihood-ratio",
    "wald": "Wald",
    "log": "log-Wald",
    "bootstrap": "percentile-bootstrap",
    "equal-tailed": "equal-tailed credible",
    "hpd": "highest-density credible",
}


@dataclass(frozen=True)
class Summary:
    kind: str
    title: str
    source: str  # how the data were read, or what was simulated
    lead: str
    method: str
    tables: dict[str, Table]
    notes: Sequence[str] = ()
    tiles: Sequence[tuple[str, str, str, str]] = ()


class Plot(NamedTuple):
    name: str
    section: str
    chart: Chart
    caption: str
    half: bool = False  # shares its row with another


def family(name: str) -> str:
    return phrases.capitalised(phrases.family_name(name))


def level(document: Document) -> str:
    return f"{100 * document['level']:g}%"


def intervals(document: Document) -> str:
    return f"{level(document)} {INTERVAL_NAMES.get(document['interval'], document['interval'])}"


def life_name(p: float) -> str:
    return "Median life" if p == 0.5 else f"B{100 * p:.10g} life"


def in_unit(title: str, document: Document, *, per: bool = False) -> str:
    unit = document.get("time_unit")
    return title if not unit else f"{title} (1/{unit})" if per else f"{title} ({unit})"


def priors(document: Document) -> str:
    text = "Priors: " + ", ".join(f"{name} = {spec}" for name, spec in document["priors"].items()) + "."
    if fitted := document.get("empirical_prior"):
        text += f" The data set the gamma prior's rate to {digits.number(fitted['rate'], 4)}."
    return text


def significant(record: Row) -> int:
    """Digits for an estimate and its limits: down to about the second of the interval's width."""
    centre, lower, upper = (record.get(key) for key in ("estimate", "lower", "upper"))
    centre = record.get("median", centre)
    if lower is None or upper is None or upper <= lower:
        gap = 1 - lower if lower is not None and 0.9 < lower < 1 else 1.0
        return 3 + (gap < 0.01) + (gap < 0.001)
    ratio = abs(centre or upper) / (upper - lower)
    return min(3 + sum(ratio > 10**power for power in range(1, 8)), 10)


def figure(record: Row, key: str) -> Cell:
    value = record.get(key)
    if record.get("known"):
        return Cell(digits.given(value), value) if value and key == "estimate" else Cell(digits.MISSING)
    if value is None:
        return Cell("no limit" if key == "upper" and record.get("lower") is not None else digits.MISSING)
    return Cell(digits.estimate(value, 0.0, 2 if key == "se" else significant(record)), value)


def span(record: Row) -> str:
    lower, upper = figure(record, "lower").text, figure(record, "upper").text
    if record["lower"] is None:
        return "no interval"
    return f"at least {lower}" if record["upper"] is None else f"{lower} to {upper}"
