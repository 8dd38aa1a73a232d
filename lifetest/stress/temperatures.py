"""Scales of temperature, as headers and options name them."""

import re
import unicodedata

from lifetest.errors import InputError

ABSOLUTE_ZERO = -273.15  # °C
CELSIUS = "°C"
# Each scale's reading at 0 °C, and its degrees in one of Celsius.
_SCALES = {CELSIUS: (0.0, 1.0), "K": (-ABSOLUTE_ZERO, 1.0), "°F": (32.0, 1.8), "°R": (491.67, 1.8)}
_BEFORE = r"(?:\b(?:t|tj|ta|o)?|temp|temperature?|oven|deg|degs|degrees?|grad)"
_NAMED = {
    CELSIUS: rf"celsius|centigrade|{_BEFORE}c\b",
    "K": rf"kelvin|\babs(olute)?\b|{_BEFORE}k\b",
    "°F": rf"\bfah?r|fahrenheit|{_BEFORE}f\b",
    "°R": r"rankine|(°|deg) ?r\b",
}
_RECIPROCAL = r"\d\s*/\s*\(?[a-z]|\binv|recip|[-−]1\b"
_OF_HEAT = r"temp|oven|chamber|°|deg"
_OF_OTHER_STRESS = (
    r"volt|humid|load|pressure|current|speed|torque|force|%|\b(k?v|rh|k?n|[mk]pa|[pk]si|bar|rpm)\b"
)


def scale_named(text: str, key: str) -> str:
    """The symbol of the scale that a text names, or "" if it names none. Refuses what is no temperature."""
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text[:250]))
    plain = re.sub(r"(?<=[a-z])(?=[CKF](?![a-z]))|_", " ", plain).casefold()
    plain = re.sub(r"\bof\s+(?=[a-z])", "", plain)  # the word, and not a typed °F
    scales = [symbol for symbol, pattern in _NAMED.items() if re.search(pattern, plain)]
    if len(scales) > 1:
        raise InputError(f"{key} names both {scales[0]} and {scales[1]}. Name one scale of temperature.")
    other = re.search(_OF_OTHER_STRESS, plain) and not (scales or re.search(_OF_HEAT, plain))
    if other or (re.search(_RECIPROCAL, plain) and CELSIUS not in scales):
        raise InputError(
            f"{key} does not look like a temperature, which the Arrhenius relation needs. Give one in °C, K "
            "or °F and name its scale, or use --stress-model power or exponential."
        )
    return scales[0] if scales else ""


def in_celsius(reading: float, scale: str) -> float:
    zero, degrees = _SCALES[scale]
    return reading if scale == CELSIUS else round((reading - zero) / degrees, 10)
