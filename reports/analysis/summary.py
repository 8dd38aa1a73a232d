"""What each kind of result is boiled down to, ready for the terminal, a notebook or a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lifetest.reports.table import Table, Tile
from lifetest.reports.theme import Chart


@dataclass(frozen=True)
class Summary:
    kind: str
    title: str
    source: str  # how the data were read, or what was simulated
    lead: str  # the answer
    method: str
    tables: dict[str, Table]  # by heading
    notes: Sequence[str]
    warnings: Sequence[str]
    tiles: Sequence[Tile] = ()
    plots_first: bool = False
    findings: Sequence[str] = ()  # sentences that follow the lead
    # The rest is for the page alone.
    reading: Table | None = None  # each column's role
    asides: Mapping[str, tuple[Table, str]] = field(default_factory=dict)  # by heading, each with its note
    first_sections: Sequence[str] = ()  # headings that come before all others, in this order


class Plot(NamedTuple):
    name: str
    section: str
    chart: Chart
    caption: str
    half: bool = False  # shares its row with another
