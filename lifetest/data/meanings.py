"""What a header suggests about its column. The cells have the last word: see columns.py and unused.py."""

import re
from functools import lru_cache
from typing import NamedTuple

from lifetest.data.spelling import without_note, word_set, words
from lifetest.data.units import UNITS, multiplier

TIME = word_set(
    "time times life lives lifetime lifetimes age ages duration ttf runtime mileage "
    "zeit temps duree tiempo tempo"
)
INSPECTION = word_set("inspection inspections readout readouts readpoint checkpoint")
FAILED = word_set("event failed failure fail died dead death observed delta broken ausfall ausgefallen")
FAILURES = word_set("failures fails events deaths")
CENSORED = word_set("censored suspended suspension survived survivor running unfailed surviving runout")
REMOVED = word_set("removed removal removals withdrawn withdrawal withdrawals suspensions survivors runouts")
COUNT = word_set("count counts qty quantity freq frequency anzahl quantite cantidad quantidade quantita")
NUMBER = word_set("n no nr num number units items")
FILLER = word_set("of in is the at each code flag unit test right i")

# The ranks of whole headers. A time with other words in its header, such as "Pump age", has rank 3.
_WEAK_TIMES = {"x": 3, "xi": 3, "t": 4, "ti": 4, "day": 5, "week": 5, "month": 5, "year": 5}
_WEAK_TIMES |= {"futime": 1, "age": 2}  # a patient's age often stands beside the time itself
_WEAK_TIMES |= dict.fromkeys(
    word_set("exit interval inspectedat tbf distance odometer laufzeit lebensdauer lastwechsel elapsed"), 6
)
_NOT_TIME = word_set(
    "start started date stamp zone clock limit entry per no id rate planned target max total mean average"
)
_STATUS = word_set(
    "status state result outcome fs sf fors condition type indicator zustand etat estado stato"
)
_CENSOR = word_set("cens censor censoring c censure censura")
_THINGS = word_set("unit parts pieces pcs devices specimens samples components cases observations obs")
_ENTRY = word_set("entry enter entered entrance truncation truncated trunc ltrunc")
_MODE = word_set("mode modes cause causes mechanism")
_ABOUT_ENDS = TIME | UNITS | INSPECTION | word_set("bound limit interval inspected state of the point")
_ABOUT_ENDS |= word_set("endpoint seen known check checked thousands millions failure")
OPENING = word_set("lower left low lo from start begin beginning xl t0 t1 time0 time1 l lb min after last")
OPENING |= word_set("previous prev ltime lastok lastgood tstart von desde")
CLOSING = word_set(
    "upper right high hi to end stop xr t2 time2 u r ub max before first found rtime tstop bis hasta"
)
_SEEN = word_set("ok good pass passed alive working failed fail bad")

_SERIALS = word_set(
    "serial serialno id sn barcode tag index idx row rownames unnamed step rank order uid pid"
)
_NUMBERED = word_set("unit specimen sample item part device obs observation stage run i seriennummer")
_REMARKS = word_set(
    "remark remarks note notes comment comments description details observations memo bemerkung "
    "bemerkungen kommentar notiz remarque remarques commentaire commentaires observaciones notas"
)
_STRESSES = word_set(
    "temp temperature temperatur oven celsius kelvin degrees deg degc volt volts voltage kv load stress "
    "strain humidity rh pressure current speed rpm torque force amplitude mpa psi ksi"
)
_GROUPINGS = word_set(
    "group grp supplier vendor manufacturer lot batch design material type model variant treatment plant "
    "line site rig machine chamber sex gender"
)


class Meaning(NamedTuple):
    role: str = ""  # time, lower, upper, entry, status, removed, failures, count, mode or group
    rank: int = 0  # among columns with one role, the lowest rank wins
    one: str = ""  # what the code 1 would stand for in this column: "failure", "survivor", or not known


def header_words(header: str) -> frozenset[str]:
    return frozenset(words(without_note(header)))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    """The part that a column plays, going by its header alone."""
    parts = words(without_note(header))
    found = _meaning(parts, "#" in header) or _meaning(("".join(parts),), False)
    if not found and multiplier(header) and "of" in parts:
        return Meaning("time", 6)  # such as "Thousands of flights"
    return found or Meaning(end_of_interval(header))


def end_of_interval(header: str) -> str:
    """Which end a header names, if it says nothing else: "lower", "upper" or ""."""
    parts = header_words(header)
    for role, side in (("lower", OPENING), ("upper", CLOSING)):
        # "Time to failure" and "Time (min)" are no ends.
        marks = parts & side - ({"to", "min"} if parts & (TIME | {"failure"}) else set())
        if marks and parts <= side | _ABOUT_ENDS | _SEEN:
            return role
    return ""


def names_serials(header: str) -> bool:
    parts = words(without_note(header))
    if not parts:
        return not header.strip() or "#" in header
    numbered = header.rstrip().endswith("#") or parts[-1] in ("no", "nr", "number", "num")
    plain = "".join(parts) in _SERIALS | _NUMBERED or set(parts) <= _NUMBERED | {"test"}
    return plain or bool(set(parts) & _SERIALS) or (numbered and len(parts) + ("#" in header) > 1)


def names_remarks(header: str) -> bool:
    return bool(header_words(header) & _REMARKS)


def names_stresses(header: str) -> bool:
    return bool(set(words(header)) & _STRESSES or re.search(r"°|[(\[](C|K|F|k?V|k?N|m?A|%|bar)[)\]]", header))


def names_groups(header: str) -> bool:
    return bool(header_words(header) & _GROUPINGS)


def names_units_at_risk(header: str) -> bool:
    subject = header_words(header) - NUMBER - {"of", "at"}
    return subject in ({"risk"}, {"on", "test"}, {"entering"}) and words(header) != ("risk",)


def names_truncation(header: str) -> bool:
    return any(word.startswith("trunc") for word in words(header))


def _meaning(parts: tuple[str, ...], numbered: bool) -> Meaning | None:
    every = set(parts)
    name = "".join(parts)
    core = every - FILLER
    counted = numbered or bool(core & (NUMBER | COUNT))
    subject = core - NUMBER - COUNT
    if name in ("time", "status", "removed", "count", "group"):
        return Meaning(name, 0, {"status": "failure", "removed": "survivor"}.get(name, ""))
    if name in ("r", "ri"):
        return Meaning("removed", 3)
    if name in _WEAK_TIMES:
        return Meaning("time", _WEAK_TIMES[name])
    if subject and subject <= REMOVED | (CENSORED | {"censor"} if counted else frozenset()):
        return Meaning("removed", 1, "survivor")
    plural = bool(subject & FAILURES) and subject <= FAILURES | {"new", "found", "observed"}
    if plural or (counted and subject and subject <= FAILED - {"observed"}):
        return None if parts[-1] in ("no", "nr", "number") and subject == {"failure"} else _FAILURES
    if count := _count(name, core, subject):
        return count
    if _names_an_entry(every, name):
        return Meaning("entry", 1)
    if every & _MODE or (every & FAILED and every & {"type", "reason", "part", "component", "location"}):
        return Meaning("mode", 1 if every - {"mode", "modes"} <= _MODE | FAILED | FILLER else 2)
    if _names_a_time(every, name):
        return Meaning("time", 1 if every <= TIME | UNITS | FAILED | FILLER | {"to", "on"} else 3)
    if every & INSPECTION and every <= INSPECTION | FILLER | NUMBER | {"point"}:
        return Meaning("time", 6)
    if name in _STATUS or (core and core <= _STATUS | FAILED | CENSORED | _CENSOR | {"f", "s", "or"}):
        return _status(core, name)
    return Meaning("group", 1) if "group" in every else None


_FAILURES = Meaning("failures", 1, "failure")


def _count(name: str, core: set[str], subject: set[str]) -> Meaning | None:
    """Rank 3 may hold serial numbers instead, and rank 4 a mass."""
    if core & COUNT and subject <= _THINGS | {"state"}:
        return Meaning("count", 1)
    if name in ("n", "number", "units", "pieces", "pcs", "nombre", "stuck", "unidades"):
        return Meaning("count", 3)
    things = r"(numberof|noof|num|n)(" + "|".join(_THINGS - {"unit"} | {"units", "items"}) + ")"
    if re.fullmatch(things, name) or name in ("numberinstate", "caseweight", "caseweights"):
        return Meaning("count", 1)
    return {"weights": Meaning("count", 2), "weight": Meaning("count", 4)}.get(name)


def _names_an_entry(every: set[str], name: str) -> bool:
    about = TIME | UNITS - {"year", "month", "day"} | word_set("at of on left delayed late study into lower")
    first_seen = every >= {"first", "seen"} or every >= {"first", "observed"}
    rest = every - _ENTRY - {"first", "seen", "observed"}
    return name in ("tl", "agein", "timein", "entryage", "ageentry", "entrytime") or (
        bool(every & _ENTRY or first_seen) and rest <= about
    )


def _names_a_time(every: set[str], name: str) -> bool:
    if name in ("failuretime", "timetofailure", "numberofcycles", "noofcycles", "timeoffailure", "h"):
        return True
    units = every & {unit for unit in UNITS if len(unit) > 2} - {"min"}
    # "Hours of service" is a life, and "Time of day" is not.
    if "of" in every and not (any(unit.endswith("s") for unit in units) or every & (FAILED | INSPECTION)):
        return False
    return bool(every & TIME or units) and not every & _NOT_TIME


def _status(core: set[str], name: str) -> Meaning | None:
    if core & _CENSOR or (core & FAILED and core & CENSORED):
        return Meaning("status", 3 if name == "c" else 1)
    if core & CENSORED:
        return Meaning("status", 1, "survivor")
    if "type" in core or name in ("condition", "f", "s", "or"):
        return None  # these count only when the column holds status words
    return Meaning("status", 1, "failure") if core & (FAILED | {"status"}) else Meaning("status", 2)
