"""The words that people write in cells, for statuses and groups."""

from typing import Any

from lifetest.data.numbers import readings
from lifetest.data.spelling import bare, word_set

SUMMARIES = word_set("total totals grandtotal sum mean average median summe gesamt")
EXACT_WORDS = word_set("exact exactfailure uncensored notcensored")
FAILURE_WORDS = EXACT_WORDS | word_set(
    "f fail failed failure failures broken broke dead died death event breakdown "
    "ausfall ausgefallen bruch defaillance defaillant falla fallo fallado falha guasto"
)
SURVIVOR_WORDS = word_set(
    "s c susp suspended suspension suspensions cens censor censored rightcensored right rc running "
    "stillrunning removed withdrawn survived survivor survivors surviving alive working ok pass passed "
    "runout unfailed notfailed didnotfail nofailure intact inservice operating ontest endoftest "
    "zensiert intakt durchlaufer censure suspendu censurado suspendido censurato sospeso"
)
RUNNING_WORDS = word_set("running stillrunning ontest inservice operating working")
LEFT_WORDS = word_set("l lc left leftcensored")
INTERVAL_WORDS = word_set("i ic interval intervalcensored")
STATUS_WORDS = FAILURE_WORDS | SURVIVOR_WORDS | LEFT_WORDS | INTERVAL_WORDS
# These also name sides and classes, so they alone do not show that a column holds statuses.
WEAK_STATUS_WORDS = word_set("c s l i left right")
CODES = dict.fromkeys(word_set("yes y true ja oui si sim"), "1") | dict.fromkeys(
    word_set("no n false nein non nao"), "0"
)
GROUPS = {
    **dict.fromkeys(word_set("use usecondition useconditions normal nominal"), False),
    **dict.fromkeys(word_set("accelerated accel acc acceleratedstress stress stressed"), True),
}


def code(cell: Any) -> str:
    """A cell in one spelling: 1.0, "1", "yes" and True are all "1"."""
    if found := readings(str(cell)):
        return f"{next(iter(found.values())):.15g}"
    word = bare(str(cell)) or str(cell).strip()
    return CODES.get(word, word)


def shown(cell: Any) -> str:
    """A cell as a sheet shows it."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def some(names: list[str], most: int = 4) -> str:
    """The first few names, for a message."""
    return ", ".join(repr(name[:30]) for name in names[:most]) + (", …" if names[most:] else "")
