"""Writing to the terminal, where users' text is never read as markup or as control codes."""

import re
import shutil
import sys
from typing import NamedTuple

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from lifetest.reports.escape import terminal_text
from lifetest.reports.table import Table

WIDEST_TEXT, NARROWEST_TEXT = 100, 10
_SCHEME = re.compile(r"[\d*,/.]+")


class _Column(NamedTuple):
    title: str
    numeric: bool
    cells: list[list[str]]  # each in the pieces between which a line may break
    widest: int
    narrowest: int


class Screen:
    """Paragraphs and tables on stdout, or on stderr."""

    def __init__(self, *, stderr: bool = False) -> None:
        stream = sys.stderr if stderr else sys.stdout
        self._interactive = stream.isatty()
        # In a file or a pipe no line is broken, so that each can be searched for and copied whole.
        width = shutil.get_terminal_size().columns if self._interactive else 100_000
        self.console = Console(
            file=stream, width=width, markup=False, emoji=False, highlight=False, force_jupyter=False
        )

    def say(self, text: str = "", style: str = "") -> None:
        """A paragraph. `style` is one of Rich's, such as "bold" or "dim"."""
        width = min(WIDEST_TEXT, self.console.width) if self._interactive else None
        self.console.print(Text(terminal_text(text), style), width=width)

    def line(self, text: str) -> None:
        """A line that is never broken, for a path or a command."""
        self.console.print(Text(terminal_text(text)), soft_wrap=True)

    def table(self, table: Table) -> None:
        """A table too wide for the terminal closes up, then wraps its text, and last goes on below itself."""
        columns = [_column(table, index) for index in range(len(table.columns))]
        room = self.console.width
        gap = 2 if _span([column.widest for column in columns], 2) <= room else 1
        first, *others = columns
        part = [first]
        for column in others:
            if part[1:] and _span([each.narrowest for each in [*part, column]], gap) > room:
                self._draw(part, gap, table.highlight)
                self.say()
                part = [first]
            part.append(column)
        self._draw(part, gap, table.highlight)

    def _draw(self, columns: list[_Column], gap: int, highlight: int | None) -> None:
        widths = [column.widest for column in columns]
        while _span(widths, gap) > self.console.width:
            slack = [width - column.narrowest for width, column in zip(widths, columns, strict=True)]
            widths[slack.index(max(slack)) if max(slack) > 0 else widths.index(max(widths))] -= 1
        shown = rich.table.Table(
            box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, gap - 1)
        )
        for column, width in zip(columns, widths, strict=True):
            side: JustifyMethod = "right" if column.numeric else "left"
            shown.add_column(Text(column.title), justify=side, overflow="fold", width=width)
        for index, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
            shown.add_row(*map(_wrapped, row, widths), style="bold" if index == highlight else None)
        with self.console.capture() as drawn:
            self.console.print(shown)
        self.console.file.writelines(f"{line.rstrip()}\n" for line in drawn.get().splitlines())


def _column(table: Table, index: int) -> _Column:
    title, numeric = terminal_text(table.columns[index].title), table.columns[index].numeric
    texts = [terminal_text(row[index].text) for row in table.rows]
    cells = [
        re.split(r"(?<=,)" if _SCHEME.fullmatch(text) and row[index].value is None else r"(?<= )", text)
        for text, row in zip(texts, table.rows, strict=True)
    ]
    # A long title wraps, rather than making a column of short numbers wide.
    widest = max(map(cell_len, [*texts, *(title.split() if numeric else [title]), " "]))
    unbroken = [*title.split(), *(piece.rstrip() for cell in cells for piece in cell), " "]
    narrowest = max(*map(cell_len, unbroken), min(widest, NARROWEST_TEXT))
    return _Column(title, numeric, cells, widest, narrowest)


def _span(widths: list[int], gap: int) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _wrapped(pieces: list[str], width: int) -> Text:
    lines = [""]
    for piece in pieces:
        if lines[-1] and cell_len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
    return Text("\n".join(line.rstrip() for line in lines))
