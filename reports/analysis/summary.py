"""What each kind of result is boiled down to, ready for the terminal, a notebook or a page."""

from collections.abc import Sequence
from dataclasses import dataclass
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


class Plot(NamedTuple):
    name: str
    section: str
    chart: Chart
    caption: str
    half: bool = False  # shares its row with another
