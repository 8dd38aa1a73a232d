"""Reads what became of each row's units, from a column of statuses or of failure modes."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Integers
from lifetest.data import spelling, words
from lifetest.data.cells import Cells, Mask
from lifetest.data.meanings import meaning
from lifetest.data.numbers import is_blank, is_missing
from lifetest.errors import InputError, suggestion

MOST_MODES = 1000


class Fate(IntEnum):
    UNSTATED = 0
    RUNNING = 1  # a survivor that is still on test
    SURVIVED = 2
    FAILED = 3  # at the time, or between the ends if the row has two
    EXACT = 4
    LEFT = 5
    INTERVAL = 6


_WORDS = {
    **dict.fromkeys(words.FAILURE_WORDS, Fate.FAILED),
    **dict.fromkeys(words.EXACT_WORDS, Fate.EXACT),
    **dict.fromkeys(words.SURVIVOR_WORDS, Fate.SURVIVED),
    **dict.fromkeys(words.RUNNING_WORDS, Fate.RUNNING),
    **dict.fromkeys(words.LEFT_WORDS, Fate.LEFT),
    **dict.fromkeys(words.INTERVAL_WORDS, Fate.INTERVAL),
}
_R_CODES = {"0": Fate.SURVIVED, "1": Fate.EXACT, "2": Fate.LEFT, "3": Fate.INTERVAL}
_SURPYVAL_CODES = {"-1": Fate.LEFT, "0": Fate.FAILED, "1": Fate.SURVIVED, "2": Fate.INTERVAL}
_NAMES = {Fate.SURVIVED: "a survivor", Fate.LEFT: "left-censored", Fate.INTERVAL: "interval-censored"}
_NO_MODE = words.SURVIVOR_WORDS - {"c", "s", "right"} | {"0", "rightcensored"}
_SUGGESTS_SURVIVAL = re.compile(
    r"\b(no|not|none|end|ended|stop\w*|still|surviv\w*|suspen\w*|censor\w*|remov\w*|withdr\w*|ok|good|"
    r"running|preventive|scheduled|unknown|[sc])\b"
)


class Statuses(NamedTuple):
    fates: Integers
    codes: str  # how the codes that are not plain words were read


class Modes(NamedTuple):
    names: list[str]  # in order of appearance
    places: Integers  # each row's place among them, or −1 if it has no mode


def read_statuses(cells: Cells, role: str, failure_code: str | None) -> Statuses:
    one = meaning(cells.roles.header(role)).one
    failure = None if failure_code is None else words.code(failure_code)
    present = {words.code(value) for value in cells.distinct(role)[0][:50]}
    known = _program_codes(present, failure, "lower" in cells.roles)
    codes: dict[str, Fate] = {}

    def read(cell: str) -> Fate | str:
        code = words.code(cell)
        if code in known:
            return codes.setdefault(code, known[code])
        if code == failure:
            return codes.setdefault(code, Fate.FAILED)
        if code in _WORDS and (failure, code) != ("t", "f"):
            return _WORDS[code]
        if is_blank(cell):
            return Fate.UNSTATED
        if failure is not None and all(fate == Fate.FAILED or other == code for other, fate in codes.items()):
            return codes.setdefault(code, Fate.SURVIVED)
        if failure is None and code in ("0", "1") and one:
            return codes.setdefault(
                code, Fate.FAILED if (code == "1") == (one == "failure") else Fate.SURVIVED
            )
        return _unknown_status(code, failure is None and not one, one)

    fates = cells.by_value(role, read)
    if (
        failure is not None
        and failure not in codes
        and codes
        and not known
        and {failure, *codes} != {"0", "1"}
    ):
        raise InputError(f"--failure-code: no row has {failure_code!r} under {cells.roles.title(role)!r}.")
    phrases = (f"{code} is {_NAMES.get(codes[code], 'a failure')}" for code in sorted(codes))
    return Statuses(fates, ", ".join(phrases))


def _program_codes(present: set[str], failure: str | None, has_ends: bool) -> dict[str, Fate]:
    """The codes of a program that has more than two, if the column shows them."""
    if has_ends and "3" in present and failure in (None, "1"):
        return _R_CODES
    if failure == "0" and ("-1" in present or present >= {"1", "2"} or (has_ends and "2" in present)):
        return _SURPYVAL_CODES
    return {}


def _unknown_status(code: str, header_silent: bool, one: str) -> str:
    if header_silent and code in ("0", "1"):
        return (
            "could be a failure or a survivor, since programs differ on these codes. Pass --failure-code 1 "
            "or --failure-code 0."
        )
    problem = "is not a known status. Write F or S, or give a failure's code with --failure-code."
    if not code.isdecimal():
        return f"{problem} If the column holds failure modes, head it 'failure mode'."
    if one == "survivor":
        return f"{problem} If the column counts withdrawn units, name it with --removed-column."
    return f"{problem} If the column counts failures, name it with --count-column."


def read_modes(cells: Cells) -> Modes:
    index: dict[str, int] = {}
    names: list[str] = []

    def read(cell: str) -> int | str:
        code = words.code(cell)
        if is_missing(cell) or code in _NO_MODE:
            return -1
        if code not in index:
            if len(names) == MOST_MODES:
                return f"is past the limit of {MOST_MODES:,} failure modes."
            index[code] = len(names)
            names.append(words.shown(cell))
        return index[code]

    return Modes(names, cells.by_value("mode", read))


def fates_from_modes(cells: Cells, modes: Modes, wanted: str | None) -> Integers:
    """A row with a mode is a failure. Words that this could misread are shown to the user."""
    doubtful = [name for name in modes.names if _SUGGESTS_SURVIVAL.search(" ".join(spelling.words(name)))]
    unmarked = meaning(cells.roles.header("mode")).role != "mode"
    if wanted is None and (doubtful or unmarked):
        cells.warn(
            f"Under {cells.roles.title('mode')!r}, {words.some(doubtful or modes.names, 8)} counted as "
            "failure modes. Write 'suspended' for a unit that did not fail, or pass --mode to count one mode."
        )
    values, places = cells.distinct("mode")
    empty = np.array(list(map(is_blank, values)))[places]
    if wanted is None and empty.any():
        cells.warn(
            f"{empty.sum():,} row(s) with nothing under {cells.roles.title('mode')!r} were read as "
            "survivors. Write 'suspended' there to confirm it, or a mode if the unit failed."
        )
    return np.where(modes.places >= 0, Fate.FAILED, Fate.SURVIVED)


def has_mode(cells: Cells, modes: Modes, wanted: str) -> Mask:
    codes = list(map(words.code, modes.names))
    if words.code(wanted) not in codes:
        choices = suggestion(wanted, modes.names[:50]) if modes.names else ""
        raise InputError(
            f"--mode: no row has {wanted!r} under {cells.roles.title('mode')!r}. {choices}".strip()
        )
    return modes.places == codes.index(words.code(wanted))
