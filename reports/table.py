"""A table that is built once and shown in a page, in the terminal, or as CSV, Markdown or LaTeX."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.digits import MISSING
from lifetest.reports.escape import csv_text, latex_text, markdown_text


class Column(NamedTuple):
    title: str
    numeric: bool = True
    key: str = ""  # the name of its values in the JSON, if they are there
    minor: bool = False  # a phone's screen may leave it out


class Tile(NamedTuple):
    """A figure that stands out at the top of a page."""

    label: str
    value: str
    unit: str = ""
    note: str = ""


class Cell(NamedTuple):
    text: str
    value: float | None = None  # unrounded, for sorting and for CSV
    html: str | None = None  # markup that a page shows in place of the text


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    highlight: int | None = None  # the row that stands out

    @classmethod
    def of_columns(cls, columns: Mapping[Column, Sequence[Cell]], highlight: int | None = None) -> "Table":
        return cls(list(columns), list(zip(*columns.values(), strict=True)), highlight)

    def to_csv(self) -> str:
        def entry(cell: Cell) -> float | str:
            return cell.value if cell.value is not None else "" if cell.text == MISSING else cell.text

        rows = [map(entry, row) for row in self.rows]
        return csv_lines([[column.title for column in self.columns], *rows])

    def to_markdown(self) -> str:
        titles, *rows = ([markdown_text(text) for text in row] for row in self._texts())
        rules = ["---:" if column.numeric else "---" for column in self.columns]
        return "".join(f"| {' | '.join(row)} |\n" for row in [titles, rules, *rows])

    def to_latex(self) -> str:
        """A tabular that needs no package."""
        titles, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in self._texts())
        sides = "".join("r" if column.numeric else "l" for column in self.columns)
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", titles, r"\hline", *rows, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}", ""])

    def plain_lines(self) -> list[str]:
        """The titles and the rows, padded so that the columns line up."""
        rows = self._texts()
        widths = [max(map(len, texts)) for texts in zip(*rows, strict=True)]
        pads = [str.rjust if column.numeric else str.ljust for column in self.columns]
        return [
            "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths, strict=True)).rstrip()
            for row in rows
        ]

    def _texts(self) -> list[list[str]]:
        return [
            [column.title for column in self.columns],
            *([cell.text for cell in row] for row in self.rows),
        ]


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """CSV with numbers in full, None as an empty cell, and text that a spreadsheet will not run."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [csv_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return output.getvalue()
