"""Keeps users' text as text in each kind of output. Templates escape HTML by themselves."""

import re
import unicodedata

_JOINERS = "\u200c\u200d"  # invisible, but part of Persian and Indic spelling, and of emoji
_PLOT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})
_LATEX = str.maketrans(
    {
        **{letter: "\\" + letter for letter in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, TeX would take these for options of the line break before it.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "±": r"$\pm$",
        "×": r"$\times$",
        "÷": r"$\div$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "–": "--",
    }
)


def terminal_text(text: str) -> str:
    """One line, with control characters spelt out so that a terminal cannot obey them."""
    if text.isprintable():
        return str(text)
    return "".join(letter if _is_harmless(letter) else repr(letter)[1:-1] for letter in text)


def _is_harmless(letter: str) -> bool:
    return letter.isprintable() or letter in _JOINERS or unicodedata.category(letter) == "Zs"


def plot_text(text: str) -> str:
    """Text for Plotly, which reads tags, $formulas$ and %{fields} in titles, names and hover labels."""
    return terminal_text(text).translate(_PLOT)


def csv_text(text: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    text = terminal_text(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def latex_text(text: str) -> str:
    return terminal_text(text).translate(_LATEX)


def markdown_text(text: str) -> str:
    text = terminal_text(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)
