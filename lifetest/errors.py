"""The errors that users see, and help with wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any


class InputError(ValueError):
    """Bad input, or a study that no plan can meet. The message names the cause and the fix."""


class EmptySheet(InputError):
    """A lab sheet in which nothing has been entered yet."""


class RunError(RuntimeError):
    """A failure that is not the input's fault, such as a full disk or a lost cluster."""


class NothingYet(RunError):
    """A search that was cut short has no plan to show."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else all of them."""
    options = list(choices)
    close = get_close_matches(word.lower(), options, n=1, cutoff=0.6)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(options)}."


def whole(option: str, value: Any, least: int, most: int) -> int:
    """An option's value, if it is a whole number in the range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{option} must be a whole number from {least:,} to {most:,}, not {value!r}.")
    return int(value)


def choose(key: str, word: str, choices: Iterable[str]) -> str:
    """The choice that a word names, whatever its letter case, spaces and underscores."""
    options = list(choices)

    def bare(text: str) -> str:
        return "".join(letter for letter in text.lower() if letter not in " _-")

    for option in options:
        if bare(option) == bare(word):
            return option
    raise InputError(f"{key}: {word!r} is not known. {suggestion(word, options)}")
