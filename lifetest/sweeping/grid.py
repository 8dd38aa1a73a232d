"""From a study with a [sweep] table to the studies that it stands for."""

import copy
import json
import math
import os
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import tomli_w

from lifetest import digits
from lifetest.errors import InputError
from lifetest.prose import listing
from lifetest.study import Study, StudySource
from lifetest.study.reading import as_plain, check_keys, read_tables

MOST_STUDIES = 20_000
_EXAMPLE = '"test.units" = [15, 20]'

Settings = dict[str, Any]  # one value for each swept key


class Grid:
    """Making one checks the keys and the lists. The values are checked as each study is made."""

    def __init__(self, source: StudySource) -> None:
        self._path: Path | None = None
        self._text = ""
        self._text_warnings: tuple[str, ...] = ()
        if isinstance(source, str | os.PathLike):
            self._path = Path(source)
            (self._text, _, self._text_warnings), source = read_tables(self._path)
        elif isinstance(source, Study):
            source = source.tables
        elif not isinstance(source, Mapping):
            raise InputError(f"A study to sweep is a path or a dict, not {type(source).__name__}.")
        self.base: dict[str, Any] = as_plain(source)
        self.values = _read_values(self.base.pop("sweep", None))
        check_keys(self.base)
        for key, values in self.values.items():
            _check_key(key, values)
        self.name = str(self.base.get("name") or (self._path.stem if self._path else "study"))
        self.combinations: list[Settings] = [
            dict(zip(self.values, values, strict=True)) for values in product(*self.values.values())
        ]

    @property
    def text(self) -> str:
        """The study as its author wrote it, if it came from a file."""
        return self._text or tomli_w.dumps(_without_none(self.base | {"sweep": self.values}))

    def study(self, settings: Settings) -> Study:
        tables = copy.deepcopy({"name": self.name} | self.base)
        # A whole table goes in before any key inside it.
        for key in sorted(settings, key=lambda key: key.count(".")):
            _put(tables, key, copy.deepcopy(settings[key]))
        model = tables.get("model")
        if self._path and isinstance(model, dict) and isinstance(model.get("data"), str):
            model["data"] = str(self._path.parent / model["data"])
        return Study(tables)

    def warnings(self) -> list[str]:
        """About the file's encoding, and about keys of the file that a swept table leaves out."""
        found = list(self._text_warnings)
        for key, values in self.values.items():
            replaced = self.base
            for part in key.split("."):
                replaced = replaced.get(part, {}) if isinstance(replaced, dict) else {}
            if isinstance(replaced, dict) and all(isinstance(value, dict) for value in values):
                lost = [name for name in replaced if not any(name in value for value in values)]
                if names := [f"{key}.{name}" for name in lost if f"{key}.{name}" not in self.values]:
                    found.append(
                        f"Each value of {key!r} in [sweep] replaces that whole table, so no study uses "
                        f"{listing(names)}."
                    )
        return found


def _read_values(table: Any) -> dict[str, list[Any]]:
    if table is None:
        raise InputError(
            f"This study has no [sweep] table. Add one, with a line like {_EXAMPLE}, or use `lifetest plan`."
        )
    entries = list(flattened(table)) if isinstance(table, dict) else []
    if not entries:
        raise InputError(f"[sweep] must be a table that lists the values of a key, as in {_EXAMPLE}.")
    lists: dict[str, list[Any] | range] = {}
    for key, values in entries:
        if key in lists:
            raise InputError(f"[sweep] has {key!r} twice. Keep one list.")
        if not isinstance(values, list | range):
            raise InputError(f"[sweep] {key!r} = {values!r:.80}: write a list of values, as in {_EXAMPLE}.")
        if not values:
            raise InputError(f"[sweep] {key!r} is an empty list. Give at least one value, or remove the key.")
        lists[key] = values
    count = math.prod(map(len, lists.values()))
    if count > MOST_STUDIES:
        sizes = " × ".join(f"{len(values):,}" for values in lists.values())
        raise InputError(
            f"[sweep] has {digits.count(count)} combinations ({sizes}), past the limit of {MOST_STUDIES:,}. "
            "Shorten a list, or split the sweep into several files."
        )
    return {key: list(values) for key, values in lists.items()}


def flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables."""
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _check_key(key: str, values: list[Any]) -> None:
    for value in values:
        try:
            json.dumps(value, allow_nan=False)
            is_plain = value is not None
        except (TypeError, ValueError):
            is_plain = False
        if not is_plain:
            raise InputError(
                f"[sweep] {key!r} has the value {value!r:.80}. Give finite numbers, text, lists or tables."
            )
        tables: dict[str, Any] = {}
        _put(tables, key, value)
        try:
            check_keys(tables)
        except InputError as error:
            raise InputError(f"[sweep] {key!r}: {error} Keys here are written as in {_EXAMPLE}.") from None


def _put(tables: dict[str, Any], key: str, value: Any) -> None:
    *parents, name = key.split(".")
    for depth, parent in enumerate(parents, 1):
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            place = ".".join(parents[:depth])
            raise InputError(
                f"[sweep] {key!r} is not a key, since {place} is no table. Sweep {place!r} itself."
            )
    tables[name] = value


def _without_none(value: Any) -> Any:
    """A dict may give None for a key that it leaves out, which TOML cannot write."""
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return list(map(_without_none, value)) if isinstance(value, list) else value
