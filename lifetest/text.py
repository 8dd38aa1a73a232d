"""Reading users' text files, however they were saved."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from lifetest.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_STRAY = re.compile("[\udc80-\udcff]")  # how Python marks a byte that it could not decode
_STRAYS_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# Western words have no long runs of accented letters, and no signs among their letters.
_GARBLED = re.compile(r"[\xa1-\xff]{3}|\ufffd|[¡-¬¯³¶-¿][a-z]{2}")


class Decoded(NamedTuple):
    text: str  # with plain line ends
    encoding: str
    warnings: tuple[str, ...]


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content, refused quickly when it is larger than the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes / 1e6:g} MB.")
    return content


def read_text(path: Path, most_bytes: int) -> Decoded:
    """A file's text, with a warning if any letter in it had to be guessed."""
    return decode_checked(read_bytes(path, most_bytes), str(path))


def decode(content: bytes) -> tuple[str, str]:
    """The text and its encoding, for a file whose warnings were given when it was first read."""
    text, encoding, _ = decode_checked(content, "")
    return text, encoding


def decode_checked(content: bytes, source: str, *, expect_western: bool = False) -> Decoded:
    """Bytes that are not Unicode are read as Windows-1252, since a file does not say which code page it has.

    With `expect_western`, as for a spreadsheet's CSV, that gets a warning only if the result looks garbled.
    """
    encoding = _marked_encoding(content)
    try:
        return Decoded(_tidy(content.decode(encoding)), encoding, ())
    except UnicodeDecodeError:
        pass
    if not encoding.startswith("utf-8"):
        text = _tidy(content.decode(encoding, errors="replace"))
        cause = f"is not valid {encoding.upper()}"
        return Decoded(text, encoding, (_warning(source, text, text.find("\ufffd"), cause),))
    escaped = _tidy(content.decode(encoding, errors="surrogateescape"))
    strays = _STRAY.findall(escaped)
    valid = len(escaped) - len(escaped.encode("ascii", errors="ignore")) - len(strays)
    # Other code pages form valid UTF-8 now and then, but seldom in half of their letters.
    if encoding == "utf-8-sig" or valid >= len(strays):
        text = escaped.translate(_STRAYS_AS_WESTERN)
        cause = "has a byte that is not UTF-8"
        return Decoded(text, encoding, (_warning(source, text, escaped.index(strays[0]), cause),))
    text = _tidy(content.decode("cp1252", errors="replace"))
    doubt = (_GARBLED if expect_western else _NOT_ASCII).search(text)
    cause = "is not UTF-8, so it was taken for Windows-1252"
    return Decoded(text, "cp1252", (_warning(source, text, doubt.start(), cause),) if doubt else ())


def _tidy(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _warning(source: str, text: str, place: int, cause: str) -> str:
    start = max(text.rfind("\n", 0, place) + 1, place - 30)
    shown = text[start : start + 60].partition("\n")[0].strip()
    line = text.count("\n", 0, place) + 1
    return f"{source} {cause}, and line {line} was read as {shown!r}. If that is garbled, save it as UTF-8."


def _marked_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"
