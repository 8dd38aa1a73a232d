"""The result of `plan` or `compare`."""

import copy
import os
from pathlib import Path
from typing import Any

import lifetest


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


class PlanResult:
    """`schemes` and `pareto` are DataFrames. Every other key of the JSON document is an attribute too."""

    def __init__(self, document: dict[str, Any], study_text: str) -> None:
        self._document, self.study_text = document, study_text

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._document:
            raise AttributeError(f"A plan's result has no attribute {name!r}.")
        if name in ("schemes", "pareto"):
            from reports.tables import schemes_frame

            return schemes_frame(self._document[name])
        return _wrapped(copy.deepcopy(self._document[name]))

    def __dir__(self) -> list[str]:
        return [*self._document, *super().__dir__()]

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return copy.deepcopy(self._document)

    def plot(self) -> Any:
        """The trade-off of efficiency against test time, as a Plotly figure."""
        from reports.plots import trade_off_figure

        return trade_off_figure(self._document)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Writes the HTML report, and returns its path."""
        return Path(lifetest.report(self, out=path).path)

    def __repr__(self) -> str:
        from reports.terminal import plan_summary

        return plan_summary(self._document)

    def _repr_html_(self) -> str:
        from reports.plan_page import notebook_html

        return notebook_html(self._document)
