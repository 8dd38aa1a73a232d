import csv
import io

from lifetest.reports.console import Screen
from lifetest.reports.page import render
from lifetest.reports.table import Cell, Column, Table

NAMES = ["<script>alert(1)</script>", "=1+1", "[bold]", "50% & more_", "a|b\x1b[2J"]
TABLE = Table(
    [Column("Name", numeric=False), Column("Change")],
    [[Cell(name), Cell("-0.12", -0.123456)] for name in NAMES],
)


def test_csv_keeps_numbers_whole_and_formulas_as_text():
    rows = list(csv.reader(io.StringIO(TABLE.to_csv())))
    assert rows[:3] == [["Name", "Change"], [NAMES[0], "-0.123456"], ["'=1+1", "-0.123456"]]


def test_latex_escapes_what_tex_would_obey():
    lines = TABLE.to_latex().splitlines()
    assert lines[0] == r"\begin{tabular}{lr}"
    assert lines[4].startswith(r"\textless{}script\textgreater{}")
    assert lines[6:8] == [r"{[}bold{]} & -0.12 \\", r"50\% \& more\_ & -0.12 \\"]


def test_markdown_shows_every_name_as_typed():
    from markdown_it import MarkdownIt

    tokens = MarkdownIt().enable("table").parse(TABLE.to_markdown())
    cells = [token.children for token in tokens if token.type == "inline"][2::2]
    assert {part.type for cell in cells for part in cell} == {"text"}
    assert ["".join(part.content for part in cell) for cell in cells] == [*NAMES[:4], r"a|b\x1b[2J"]


def test_the_terminal_obeys_neither_markup_nor_control_codes(capsys):
    screen = Screen()
    screen.table(TABLE)
    screen.say(" ".join(NAMES))
    output = capsys.readouterr().out
    assert [output.count(name) for name in NAMES[:4]] == [2] * 4
    assert "\x1b" not in output


def test_the_terminal_keeps_the_joiners_that_some_scripts_need(capsys):
    Screen().say(name := "آب\u200cبند")
    assert capsys.readouterr().out == f"{name}\n"


def test_a_notebook_gets_no_markup_from_names():
    html = render("templates/notebook.html", title=NAMES[0], paragraphs=NAMES, warnings=NAMES, tables=[TABLE])
    assert "<script" not in html
    assert html.count("&lt;script&gt;") == 4
