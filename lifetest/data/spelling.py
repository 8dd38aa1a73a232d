"""Splits headers and cells into words, whatever their letter case, spacing and accents."""

import re
import unicodedata
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def bare(text: str) -> str:
    """Letters and digits only, in lower case and without accents."""
    return "".join(words(text))


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[LU]$)", " ", plain).casefold()))


def without_note(header: str) -> str:
    """The header without what it holds in brackets, such as a unit."""
    return re.sub(r"[(\[].*?([)\]]|$)", " ", header[:200]).strip() or header
