"""The result of `plan` or `compare`."""

from pathlib import Path
from typing import Any

import lifetest
from lifetest.output import REPORT, Place
from lifetest.results.view import Result


class PlanResult(Result):
    """`ranking`, `schemes` and `pareto` are DataFrames. The JSON document's other keys are attributes too."""

    _TABLES = ("ranking", "schemes", "pareto")

    def __init__(self, document: dict[str, Any], study_text: str) -> None:
        super().__init__(document)
        self.study_text = study_text

    def plot(self) -> Any:
        """The report's first chart, of precision against what the study minimises, as a Plotly figure."""
        from lifetest.reports.aim_plots import first_figure

        return first_figure(self._document)

    def report(self, path: Place = REPORT) -> Path:
        """Writes the HTML report, and returns its path."""
        return lifetest.report(self, out=path).path

    def __repr__(self) -> str:
        from lifetest.reports.terminal import plan_summary

        return plan_summary(self._document)

    def _repr_html_(self) -> str:
        from lifetest.reports.plan_page import notebook_html

        return notebook_html(self._document)
