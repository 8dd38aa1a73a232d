"""Writing to the terminal, where users' text is never read as markup or as control codes."""

import shutil
import sys

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from reports.escape import terminal_text
from reports.table import Table

WIDEST_TEXT = 100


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
        shown = rich.table.Table(
            box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
        )
        for index, column in enumerate(table.columns):
            title = terminal_text(column.title)
            longest = max((len(row[index].text) for row in table.rows), default=0)
            shown.add_column(
                Text(title),
                justify="right" if column.numeric else "left",
                overflow="fold",
                # A long title wraps, rather than making a column of short numbers wide.
                width=max(longest, *map(len, title.split()), 1) if column.numeric else None,
            )
        for index, row in enumerate(table.rows):
            cells = (Text(terminal_text(cell.text)) for cell in row)
            shown.add_row(*cells, style="bold" if index == table.highlight else None)
        with self.console.capture() as drawn:
            self.console.print(shown)
        self.console.file.writelines(f"{line.rstrip()}\n" for line in drawn.get().splitlines())
