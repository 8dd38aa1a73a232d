"""Units of time in headers. They label the output, and nothing is converted."""

import re

from lifetest.data.spelling import bare, words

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
        "km kilometres kilometers",
        "miles mi",
        "revolutions revs rev",
        "operations",
        "actuations",
    )
    for spelling in group.split()
}
# Units with a prefix, such as kilocycles: the power of ten, and the plain unit.
_PREFIXED = {
    prefix + unit: (power, unit)
    for prefix, power in (("k", 3), ("kilo", 3), ("m", 6), ("mega", 6))
    for unit in ("cycles", "hours", "hrs", "miles", "revs", "revolutions")
} | {"kh": (3, "h"), "kkm": (3, "km"), "tkm": (3, "km")}
UNITS = frozenset(_UNIT_NAMES) | frozenset(_PREFIXED)
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}

_POWERS = {"ten": 1, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}
_OTHER_POWERS = {"k": 3, "kilo": 3, "tsd": 3, "tausend": 3, "mega": 6, "mio": 6, "millionen": 6}
_POWER_NAMES = {power: f"{name}s" for name, power in _POWERS.items()}
_POWER_NAMES |= {4: "tens of thousands", 5: "hundreds of thousands"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_EXPONENT = re.compile(r"(?<![\d.])(?:10\s*(?:\^|\*\*)\s*|1e\+?)(-?\d{1,2})|10(⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2})")
_ROUND_NUMBER = re.compile(
    r"([x×*/(\[]|\bin|\bat|\bafter)?\s*(?<![\d.,a-wyz])(1(?:[,. ]?0)+|['’]?000)(?!\d)('?s\b)?\s*"
)


def multiplier(text: str) -> int:
    """The power of ten by which a header multiplies its unit: 3 for "Hours (x1000)"."""
    text = text[:200]
    if found := _EXPONENT.search(text.lower()):
        return int((found[1] or found[2]).translate(_RAISED))
    powers = _POWERS | _OTHER_POWERS
    named = sum(powers.get(word, _POWERS.get(word.removesuffix("s"), 0)) for word in words(text))
    if re.search(r"(?i:cycles|revs|revolutions)\W+M\b|\bM\W+(?i:cycles|rev)", text):
        named += 6
    for found in _ROUND_NUMBER.finditer(text.lower()):
        before, digits, plural = found.groups()
        rest = text.lower()[found.end() :]
        # "Life at 1000 rpm" has a round number too.
        ends = not rest or rest[0] in ")]"
        before_unit = next(iter(words(rest)), "") in UNITS and (digits != "10" or before)
        if before not in ("at", "after") and (plural or before_unit or (before and ends)):
            return named + digits.count("0")
    return named


def time_unit(header: str) -> str:
    """The unit that a header names, with any multiplier."""
    bracketed = re.search(r"[(\[]\s*([^\W\d][\w ]{0,30}?)\s*[)\]]", header[:200])
    note = bracketed[1] if bracketed else ""
    named = [word for word in words(header) if word in UNITS and len(word) > 1]
    named.sort(key=lambda word: word == "min")  # it may mean the minimum
    power = multiplier(header)
    if not power:
        # A number that was not understood, such as 10E6, stays in the label as it is.
        factor = re.search(r"[(\[]\s*[x×*]?\s*\d[\d.,eE^+ -]*[)\]]", header[:200])
        return " ".join(filter(None, [note or next(iter(named), ""), factor and factor[0]]))
    if multiplier(note) == power and _plain_words(note) and note.replace(" ", "").isalpha():
        return note
    after_of = re.search(r"(?i)(?:ten|hundred|thousand|illion|00)s of ([^\W\d]+)", header)
    letters = [_UNIT_NAMES[word] + "s" for word in words(header) if word in ("h", "d")]
    unit = next(iter(named + letters), after_of[1].lower() if after_of else "")
    size = _POWER_NAMES.get(power, f"units of 1e{power}")
    if not unit:
        return size
    return f"{size} of {unit}" if power in _POWER_NAMES else f"{size} {unit}"


def same_unit(first: str, second: str) -> bool:
    """Whether two units of time may be one. An unknown spelling counts if one abbreviates the other."""
    parts = [_split(first), _split(second)]
    if parts[0][0] != parts[1][0]:
        return False
    spellings = [spelling for _, spelling in parts]
    names = [_UNIT_NAMES.get(spelling, spelling) for spelling in spellings]
    if UNITS.issuperset(spellings):
        return names[0] == names[1]
    short, long = sorted((name[:1] + name[1:].removesuffix("s") for name in names), key=len)
    letters = iter(long)
    return short[:1] == long[:1] and all(letter in letters for letter in short)


def seconds_in(unit: str) -> int | None:
    """The length of a unit of the clock."""
    return SECONDS.get(_UNIT_NAMES.get(bare(unit), ""))


def _split(unit: str) -> tuple[int, str]:
    """A unit's power of ten, and the rest of it."""
    power = multiplier(unit)
    rest = "".join(_plain_words(unit)) if power else bare(unit)
    prefix, rest = _PREFIXED.get(rest, (0, rest))
    return power + prefix, rest


def _plain_words(text: str) -> list[str]:
    fillers = {"of", "in", "x", "m", "units", *_POWERS, *_OTHER_POWERS, *(f"{name}s" for name in _POWERS)}
    return [word for word in words(text) if word not in fillers and word.isalpha()]
