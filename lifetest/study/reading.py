"""Reading a study's tables, and wording what is wrong with their keys and types."""

import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lifetest.errors import InputError, suggestion
from lifetest.study.schema import StudyFile, Table
from lifetest.text import decode, read_bytes

MOST_BYTES = 1_000_000
_SETTING = 'a number, or a prior such as "gamma(2, 2)"'
_COUNT = "a whole number from 1 up, or { min = 10, max = 20 }"
# Keys that take several types, for which the first type's complaint would mislead.
_EXPECTED = {
    "test.units": _COUNT,
    "test.failures": _COUNT,
    "criterion.quantile": 'a number between 0 and 1, a list of them, or "uniform"',
    "model.reliability.value": _SETTING,
    "model.life.value": _SETTING,
    **{f"model.{name}": _SETTING for name in ("shape", "rate", "scale", "lambda1", "lambda2", "mu", "sigma")},
}
_TABLES = {
    "model.reliability": '{ at = 1000, value = "between(0.80, 0.95)" }',
    "model.life": '{ quantile = 0.1, value = "between(800, 1500)" }',
}


def read_tables(path: Path) -> tuple[str, dict[str, Any]]:
    """A study file's text, and its tables."""
    text, _ = decode(read_bytes(path, MOST_BYTES))
    try:
        # Text pasted from a web page or a word processor has spaces that TOML does not know.
        return text, tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        place, lines = re.search(r"at line (\d+)", str(error)), text.split("\n")
        line = f" The line is {lines[int(place[1]) - 1].strip()!r:.80}." if place else ""
        hint = 'Put text in straight quotes, as in shape = "gamma(2, 2)", and use decimal points.'
        raise InputError(f"{path} is not valid TOML: {error}.{line} {hint}") from None


def validate(tables: Mapping[str, Any]) -> StudyFile:
    plain = _plain(tables)
    _check_keys(plain, StudyFile, "")
    try:
        return StudyFile.model_validate(plain)
    except ValidationError as error:
        problems = dict.fromkeys(_word(problem, plain) for problem in error.errors())
        raise InputError("\n".join(list(problems)[:10])) from None


def _plain(value: Any) -> Any:
    """Tables built in Python may hold tuples, paths and NumPy values."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _subtables(table: type[Table]) -> dict[str, type[Table]]:
    return {
        name: option
        for name, field in table.model_fields.items()
        for option in (field.annotation, *typing.get_args(field.annotation))
        if isinstance(option, type) and issubclass(option, Table)
    }


def _check_keys(given: dict[str, Any], table: type[Table], prefix: str) -> None:
    subtables = _subtables(table)
    for key, value in given.items():
        if key not in table.model_fields:
            homes = [name for name, other in _subtables(StudyFile).items() if key in other.model_fields]
            fix = f"It belongs under [{homes[0]}]." if homes else suggestion(key, table.model_fields)
            if key in StudyFile.model_fields:
                fix = "It belongs at the top of the file, before the first table."
            raise InputError(f"{prefix}{key} is not a key of the study. {fix}")
        if key in subtables and isinstance(value, dict):
            _check_keys(value, subtables[key], f"{prefix}{key}.")


def _word(problem: Any, tables: dict[str, Any]) -> str:
    key, value = "", tables
    for part in problem["loc"]:
        if not isinstance(value, dict) or part not in value:
            break
        key, value = f"{key}.{part}".lstrip("."), value[part]
        if key in _EXPECTED:
            return f"{key} = {value!r:.80}: write {_EXPECTED[key]}."
    if problem["type"] == "missing":
        return f"{key}.{problem['loc'][-1]} is missing. Add it to the study.".lstrip(".")
    if problem["type"] == "model_type":
        return f"{key} = {value!r:.80}: write {_TABLES.get(key, f'it as a table, under [{key}]')}."
    if isinstance(value, str) and problem["type"] in ("float_type", "int_type", "bool_type"):
        kind = "true or false" if problem["type"] == "bool_type" else "a number"
        return f"{key} = {value!r:.80}: write {kind}, without quotes."
    return f"{key} = {value!r:.80}: {problem['msg'].replace('Input', 'this', 1)}."
