"""The words that people use for columns, statuses and groups."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Each spelling of a unit of time, and the first of its group.
_UNIT_NAMES = {
    spelling: group.split()[0]
    for group in (
        "ms",
        "second seconds secs sec s",
        "minute minutes mins min",
        "hour hours hrs hr h stunden heures horas",
        "day days d",
        "week weeks",
        "month months",
        "year years",
        "cycle cycles zyklen",
        "kcycles",
        "km kilometres kilometers",
        "miles mi",
        "revolutions revs",
        "operations",
        "actuations",
    )
    for spelling in group.split()
}
UNITS = frozenset(_UNIT_NAMES)
_TIME = _set("time times life lives lifetime lifetimes age duration ttf runtime mileage zeit temps tiempo")
_WEAK_TIMES = {"x": 2, "xi": 2, "t": 3, "ti": 3, "day": 4, "week": 4, "month": 4, "year": 4}
_NOT_TIME = _set(
    "start started date stamp zone clock limit entry per no id of rate planned target max total mean average"
)
_STATUS = _set("status state result outcome fs sf fors condition type indicator")
_FAILED = _set("event failed failure fail died dead death observed delta broken")
_CENSORED = _set("censored suspended suspension survived survivor running")
_CENSOR = _set("cens censor censoring c")
_REMOVED = _set("removed removal removals withdrawn withdrawal withdrawals suspensions survivors")
_COUNT = _set("count counts qty quantity freq frequency anzahl")
_NUMBER = _set("n no nr num number units items")
_FILLER = _set("of in is the at each code flag unit test right i")
IDENTIFIERS = _set("serial id sn step stage index unit specimen sample no nr number row unnamed rank order i")

# Columns that bracket a failure, where a right-censored sample has one time.
BRACKETS = (
    (
        _set("lower left low from start xl tl t1 time1 l"),
        _set("upper right high to end stop xr tr t2 time2 u"),
    ),
    (_set("last"), _set("time end")),
    (_set("time"), _set("time2")),
)

SUMMARIES = _set("total totals grandtotal sum mean average median summe gesamt")
FAILURE_WORDS = _set("f fail failed failure failures broken broke dead died death event breakdown")
SURVIVOR_WORDS = _set(
    "s c susp suspended suspension suspensions cens censored rightcensored right rc running stillrunning "
    "removed withdrawn survived survivor survivors surviving alive working ok pass passed runout unfailed "
    "notfailed nofailure intact"
)
OTHER_CENSORING = {
    **dict.fromkeys(_set("l lc left leftcensored"), "left"),
    **dict.fromkeys(_set("i ic interval intervalcensored"), "interval"),
}
CODES = {**dict.fromkeys(_set("yes y true"), "1"), **dict.fromkeys(_set("no n false"), "0")}
GROUPS = {
    **dict.fromkeys(_set("use usecondition useconditions normal nominal"), False),
    **dict.fromkeys(_set("accelerated accel acc acceleratedstress stress stressed"), True),
}


class Meaning(NamedTuple):
    role: str  # time, status, removed, failures, count or group
    rank: int  # among columns with one role, the lowest rank wins
    one: str = ""  # in a status column, what the code 1 stands for: "failure", "survivor", or not known


def bare(text: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    return "".join(words(text))


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", plain).casefold()))


def without_note(header: str) -> str:
    """The header without what it holds in brackets, such as a unit."""
    return re.sub(r"[(\[].*?([)\]]|$)", " ", header[:200]).strip() or header


def time_unit(header: str) -> str:
    bracketed = re.search(r"[(\[]\s*([^\W\d][\w ]{0,30}?)\s*[)\]]", header[:200])
    named = [word for word in words(header) if word in UNITS and len(word) > 1]
    return bracketed[1] if bracketed else named[0] if named else ""


def same_unit(first: str, second: str) -> bool:
    """Whether two units of time may be one. An unknown spelling counts if one abbreviates the other."""
    spellings = [bare(first), bare(second)]
    names = [_UNIT_NAMES.get(spelling, spelling) for spelling in spellings]
    if UNITS.issuperset(spellings):
        return names[0] == names[1]
    short, long = sorted((name[:1] + name[1:].removesuffix("s") for name in names), key=len)
    letters = iter(long)
    return short[:1] == long[:1] and all(letter in letters for letter in short)


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    """The part that a column plays, going by its header alone."""
    parts = words(without_note(header))
    return _meaning(parts, "#" in header) or _meaning(("".join(parts),), False)


def _meaning(parts: tuple[str, ...], numbered: bool) -> Meaning | None:
    every, name = set(parts), "".join(parts)
    core = every - _FILLER
    counted, subject = numbered or bool(core & (_NUMBER | _COUNT)), core - _NUMBER - _COUNT
    if name in ("time", "status", "removed", "count", "group"):
        return Meaning(name, 0, "failure" if name == "status" else "")
    if name in ("r", "ri"):
        return Meaning("removed", 3)
    if name in _WEAK_TIMES:
        return Meaning("time", _WEAK_TIMES[name])
    if subject and subject <= _REMOVED | (_CENSORED if counted else frozenset()):
        return Meaning("removed", 1)
    if subject == {"failures"} or (counted and subject == {"failed"}) or core == {"failure", "count"}:
        return Meaning("failures", 1)
    if core & _COUNT and not subject - {"state"}:
        return Meaning("count", 1)
    if name in ("n", "number", "units", "numberofunits", "noofunits", "numberinstate", "nunits", "numunits"):
        return Meaning("count", 3 if len(parts) == 1 else 1)
    if _names_a_time(every, name):
        return Meaning("time", 1 if every <= _TIME | UNITS | _FAILED | _FILLER | {"to", "on"} else 2)
    if name in _STATUS or (core and core <= _STATUS | _FAILED | _CENSORED | _CENSOR | {"f", "s", "or"}):
        return _status(core, name)
    return Meaning("group", 1) if "group" in every else None


def _names_a_time(every: set[str], name: str) -> bool:
    if name in ("failuretime", "timetofailure", "numberofcycles", "noofcycles", "timeoffailure", "h"):
        return True
    return (
        bool(every & (_TIME | {unit for unit in UNITS if len(unit) > 2} - {"min"})) and not every & _NOT_TIME
    )


def _status(core: set[str], name: str) -> Meaning | None:
    if core & _CENSOR or (core & _FAILED and core & _CENSORED):
        return Meaning("status", 3 if name == "c" else 1)
    if core & _CENSORED:
        return Meaning("status", 1, "survivor")
    if "type" in core or name in ("condition", "f", "s", "or"):
        return None  # these count only when the column holds status words
    return Meaning("status", 1, "failure") if core & (_FAILED | {"status"}) else Meaning("status", 2)
