"""The wording that fits, predictions and simulations share."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from lifetest import digits
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.estimates import Estimate
from lifetest.results.fit import EmpiricalPrior
from lifetest.results.reading import Reading

READING = "How the data were read"
METHOD_NAMES = {
    "mle": "maximum likelihood",
    "umvue": "minimum-variance unbiased estimation",
    "bayes": "Bayes",
    "lindley": "Lindley's approximation",
    "empirical-bayes": "empirical Bayes",
}
_INTERVAL_NAMES = {
    "likelihood": "likelihood-ratio",
    "wald": "Wald",
    "log": "log-Wald",
    "bootstrap": "percentile-bootstrap",
    "equal-tailed": "equal-tailed credible",
    "hpd": "highest-density credible",
}


def title(data: Reading) -> str:
    return "Life test data" if data.source in ("the table", "the data") else PurePath(data.source).name


def level(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def interval_name(interval: str) -> str:
    return _INTERVAL_NAMES.get(interval, interval)


def life_name(p: float) -> str:
    return "Median life" if p == 0.5 else f"B{100 * p:.10g} life"


def in_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def at_time(name: str, time: float, unit: str | None) -> str:
    return f"{name} at {digits.number(time, 6)} {unit or ''}".rstrip()


def priors(stated: dict[str, str], empirical: EmpiricalPrior | None = None) -> str:
    text = "Priors: " + ", ".join(f"{name} = {spec}" for name, spec in stated.items()) + "."
    if empirical:
        text += f" The data set the gamma prior's rate to {digits.number(empirical.rate, 4)}."
    return text


def use_conditions(data: Reading) -> list[str]:
    """A note for an accelerated test, and none for another."""
    if not data.groups:
        return []
    return [
        "Lives, reliability and hazard are under use conditions. The acceleration multiplies the hazard "
        "under stress."
    ]


def reading_table(data: Reading) -> Table | None:
    if not data.roles:
        return None
    rows = [
        [
            Cell(column.name),
            Cell("Used" if column.used else "Not used"),
            Cell(column.role),
            Cell(column.note or ""),
        ]
        for column in data.roles
    ]
    shown = 4 if any(column.note for column in data.roles) else 3
    titles = ("Column", "In the fit", "Read as", "Note")[:shown]
    return Table([Column(title, False) for title in titles], [row[:shown] for row in rows])


def marked(label: str, found: Estimate) -> str:
    return label + " *" * bool(found.statistic) + " †" * bool(found.extrapolated)


def marks(shown: Sequence[Estimate]) -> list[str]:
    """The notes that explain `marked`."""
    notes = []
    if any(found.statistic for found in shown):
        notes.append(
            "* The posterior median, in place of an estimate that the posterior's far tail would set."
        )
    if any(found.extrapolated for found in shown):
        notes.append("† An extrapolation, to more than twice the longest time in the data.")
    return notes


def limit_columns(fraction: float) -> list[Column]:
    return [Column(f"Lower {level(fraction)}", key="lower"), Column(f"Upper {level(fraction)}", key="upper")]


def significant(centre: float | None, lower: float | None, upper: float | None) -> int:
    """Digits for an estimate and its limits: down to about the second of the interval's width."""
    if lower is None or upper is None or upper <= lower:
        # A lower bound on a reliability needs more digits as it nears 1.
        gap = 1 - lower if lower is not None and 0.9 < lower < 1 else 1.0
        return 3 + (gap < 0.01) + (gap < 0.001)
    ratio = abs(centre or upper) / (upper - lower)
    return 3 + sum(ratio > 10**power for power in range(1, 8))


def cell(value: float | None, significant: int) -> Cell:
    return Cell(digits.estimate(value, significant=significant), value)


class EstimateCells(NamedTuple):
    estimate: Cell
    se: Cell
    lower: Cell
    upper: Cell

    @property
    def span(self) -> str:
        """The interval, as it goes in a sentence."""
        if self.lower.value is None:
            return "no interval"
        if self.upper.value is None:
            return f"at least {self.lower.text}"
        return f"{self.lower.text} to {self.upper.text}"


def cells(found: Estimate) -> EstimateCells:
    shown = significant(found.estimate, found.lower, found.upper)
    unbounded = found.lower is not None and found.upper is None
    upper = Cell("no limit") if unbounded else cell(found.upper, shown)
    return EstimateCells(cell(found.estimate, shown), cell(found.se, 2), cell(found.lower, shown), upper)


def with_interval(found: Estimate | None) -> Cell:
    """An estimate and its interval in one cell."""
    if found is None or (found.estimate is None and found.lower is None):
        return Cell(digits.MISSING)
    shown = cells(found)
    text = f"{shown.estimate.text} ({shown.span})"
    if found.estimate is None or found.lower is None:
        text = shown.span if found.estimate is None else shown.estimate.text
    return Cell(marked(text, found), found.estimate)
