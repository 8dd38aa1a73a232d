"""Reading a study's tables, and wording what is wrong with their keys and types."""

import dataclasses
import re
import tomllib
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from lifetest.errors import InputError, suggestion
from lifetest.families import every_key
from lifetest.keys import Table
from lifetest.study.schema import StudyFile
from lifetest.text import Decoded, read_text

MOST_BYTES = 1_000_000
_SETTING = 'a number, or a prior such as "gamma(2, 2)"'
_COUNT = "a whole number from 1 up, or { min = 10, max = 20 }"
# Keys that take several types, for which the first type's complaint would mislead.
_EXPECTED = {
    "test.units": _COUNT,
    "test.failures": _COUNT,
    "test.failures_per_batch": _COUNT,
    "limits.min_removed": "a whole number from 0 up, or a list of them",
    "criterion.quantile": 'a number between 0 and 1, a list of them, or "uniform"',
    "stress.levels": "a list such as [80, 100, 120], or { count = 2, min = 60, max = 120, step = 5 }",
    "stress.units": "a list of whole numbers from 0 up, one for each level",
    "acceleration.factor": 'a number above 1, or a prior such as "between(2, 5)"',
    "criterion.sides": "1 for a one-sided bound, or 2",
    "criterion.reliability_at": "one age above 0, such as 1000",
    **dict.fromkeys(
        ("requirement.reliability", "requirement.confidence", "limits.min_chance_of_passing"),
        "a fraction between 0 and 1, such as 0.9 for 90%",
    ),
    "model.reliability.value": _SETTING,
    "model.life.value": _SETTING,
    "model.fails_by": "points such as [{ time = 500, fraction = 0.12 }, { time = 1000, fraction = 0.2 }], "
    "with times above 0 and fractions between 0 and 1",
    **{f"model.{name}": _SETTING for name in every_key() if name not in ("reliability", "life")},
}
_TABLES = {
    "model.reliability": '{ at = 1000, value = "between(0.80, 0.95)" }',
    "model.life": '{ quantile = 0.1, value = "between(800, 1500)" }',
}


def read_tables(path: Path) -> tuple[Decoded, dict[str, Any]]:
    """A study file's text with any warning about its encoding, and its tables."""
    decoded = read_text(path, MOST_BYTES)
    text = decoded.text
    try:
        # Text pasted from a web page or a word processor has spaces that TOML does not know.
        return decoded, tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        # An error at the very end of the file comes with no line number.
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        advice = " ".join([_syntax_hint(line, error), *decoded.warnings])
        raise InputError(
            f"{path} is not valid TOML: {error}. The line is {line.strip()!r:.80}. {advice}"
        ) from None


def _syntax_hint(line: str, error: Exception) -> str:
    if re.search("overwrite|twice|[Dd]uplicate", str(error)):
        return "This key or table is there already. Keep one of the two."
    unquoted = re.sub(r"""#.*|"[^"]*"|'[^']*'""", "", line).partition("=")[2]
    # A prior without its quotes has commas of its own.
    hint = None if "(" in unquoted else _number_hint(unquoted)
    return hint or 'Put text in straight quotes, as in shape = "gamma(2, 2)".'


def _number_hint(text: str) -> str | None:
    """Advice on a number that is written as people write it, and not as TOML does."""
    if grouped := re.search(r"(?<![\d.])[1-9]\d{0,2}([,'’ \u202f]\d{3})+(?!\d)", text):
        return (
            f"Leave out the thousands separator: write {re.sub('[^0-9]', '', grouped[0])}, not {grouped[0]}."
        )
    if percentage := re.search(r"(\d+(?:\.\d+)?) ?%", text):
        return f"Write a fraction: {float(percentage[1]) / 100:g}, not {percentage[0]}."
    if decimal := re.fullmatch(r"\s*(-?\d+),(\d+)\s*", text):
        return f"Use a decimal point: write {decimal[1]}.{decimal[2]}."
    if bare := re.fullmatch(r"\s*(\.\d+)\s*", text):
        return f"Start the number with a digit: write 0{bare[1]}."
    if measured := re.fullmatch(r"\s*[$€£]?(\d+(?:\.\d+)?)(?: ?[^\W\d]+| ?[$€£])?\s*", text):
        return None if measured[1] == text.strip() else "Write the number alone, with no unit."
    return None


def validate(tables: Mapping[str, Any]) -> StudyFile:
    plain = as_plain(tables)
    if "sweep" in plain:
        raise InputError(
            "This study has a [sweep] table, so it stands for several studies. Run `lifetest sweep` on it "
            "(in Python, lifetest.sweep), or remove that table to use the one study."
        )
    check_keys(plain)
    try:
        return StudyFile.model_validate(plain)
    except ValidationError as error:
        problems = dict.fromkeys(_word(problem, plain) for problem in error.errors())
        raise InputError("\n".join(list(problems)[:10])) from None


def check_keys(tables: dict[str, Any]) -> None:
    _check_keys(tables, StudyFile, "")


def validate_fields(owner: type, given: dict[str, Any], table: str, needed_by: str) -> dict[str, Any]:
    """The values of those keys of a table that a dataclass declares as its fields."""
    values = {}
    for field in dataclasses.fields(owner):
        key = field.name
        if key in given:
            try:
                values[key] = _field_type(owner, key).validate_python(given[key], strict=True)
            except ValidationError as error:
                problem = error.errors()[0]
                place = {"loc": (table, key, *problem["loc"])}
                raise InputError(_word(problem | place, {table: given})) from None
        elif field.default is dataclasses.MISSING:
            raise InputError(f"{table}.{key} is missing. Add it: {needed_by} needs it.")
    return values


@cache
def _field_type(owner: type, key: str) -> TypeAdapter[Any]:
    return TypeAdapter(typing.get_type_hints(owner, include_extras=True)[key])


def as_plain(value: Any) -> Any:
    """Tables built in Python may hold tuples, paths and NumPy values."""
    if isinstance(value, Mapping):
        return {str(key): as_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    if isinstance(value, Table):
        return value.model_dump(exclude_none=True)
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


@cache
def _subtables(table: type[Table]) -> dict[str, type[Table]]:
    return {
        name: option
        for name, field in table.model_fields.items()
        for option in (field.annotation, *typing.get_args(field.annotation))
        if isinstance(option, type) and issubclass(option, Table)
    }


def _check_keys(given: dict[str, Any], table: type[Table], prefix: str) -> None:
    subtables = _subtables(table)
    known = table.known_keys()
    for key, value in given.items():
        if key not in known:
            homes = [name for name, other in _subtables(StudyFile).items() if key in other.known_keys()]
            fix = f"It belongs under [{homes[0]}]." if homes else suggestion(key, known)
            if key in StudyFile.model_fields:
                fix = "It belongs at the top of the file, before the first table."
            raise InputError(f"{prefix}{key} is not a key of the study. {fix}")
        if key in subtables and isinstance(value, dict):
            _check_keys(value, subtables[key], f"{prefix}{key}.")


def _word(problem: Any, tables: dict[str, Any]) -> str:
    key = ""
    value = tables
    for part in problem["loc"]:
        if not isinstance(value, dict) or part not in value:
            break
        key = f"{key}.{part}".lstrip(".")
        value = value[part]
        if key in _EXPECTED:
            return f"{key} = {value!r:.80}: write {_EXPECTED[key]}."
    if problem["type"] == "missing":
        return f"{key}.{problem['loc'][-1]} is missing. Add it to the study.".lstrip(".")
    if problem["type"] == "model_type":
        return f"{key} = {value!r:.80}: write {_TABLES.get(key, f'it as a table, under [{key}]')}."
    if problem["type"] == "tuple_type":
        return f"{key} = {value!r:.80}: write a list, such as [500, 1000]."
    if isinstance(value, str) and problem["type"] in ("float_type", "int_type", "bool_type"):
        kind = "true or false" if problem["type"] == "bool_type" else "a number"
        return f"{key} = {value!r:.80}: write {kind}, without quotes. {_number_hint(value) or ''}".rstrip()
    return f"{key} = {value!r:.80}: {problem['msg'].replace('Input', 'this', 1)}."
