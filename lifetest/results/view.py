"""What every result is: a JSON document whose keys are also attributes."""

import copy
from typing import Any, ClassVar


class Record(dict[str, Any]):
    """A dict whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"No {name!r} here. Choose from: {', '.join(self)}.")
        return _wrapped(self[name])

    def __dir__(self) -> list[str]:
        return [*self, *super().__dir__()]


def _wrapped(value: Any) -> Any:
    return Record({key: _wrapped(item) for key, item in value.items()}) if isinstance(value, dict) else value


class Result:
    """The keys of the JSON document are items and attributes. As attributes, tables are DataFrames."""

    _TABLES: ClassVar[tuple[str, ...]] = ()

    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return copy.deepcopy(self._document)

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __contains__(self, key: str) -> bool:
        return key in self._document

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._document:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        value = self._document[name]
        if name not in self._TABLES:
            return _wrapped(copy.deepcopy(value))
        import pandas as pd

        return (
            pd.DataFrame.from_dict(value, orient="index") if isinstance(value, dict) else pd.DataFrame(value)
        )

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._document})
