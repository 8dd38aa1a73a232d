"""What the functions `plan` and `compare` return."""

from pathlib import Path
from typing import Any

from lifetest.output import REPORT, Place
from lifetest.planning.words import explained
from lifetest.results.explained import Explained
from lifetest.results.plan import Answer
from lifetest.results.view import Result


class PlanResult(Result):
    """`ranking`, `schemes` and `pareto` are DataFrames. The JSON document's other keys are attributes too."""

    _TABLES = ("ranking", "schemes", "pareto")

    def __init__(self, document: dict[str, Any], study_text: str) -> None:
        super().__init__(document)
        self.study_text = study_text

    def plot(self) -> Any:
        """The report's first chart, of precision against what the study minimises, as a Plotly figure."""
        from lifetest.reports.plan.panels import first_figure

        return first_figure(self._explained())

    def report(self, path: Place = REPORT) -> Path:
        """Writes the HTML report, and returns its path."""
        from lifetest.reporting import report

        return report(self, out=path).path

    def show(self) -> None:
        """Prints it as the command does."""
        from lifetest.reports.plan.terminal import show_plan

        show_plan(self._explained())

    def __repr__(self) -> str:
        from lifetest.reports.plan.terminal import plain_text

        return plain_text(self._explained())

    def _repr_html_(self) -> str:
        from lifetest.reports.plan.page import notebook_html

        return notebook_html(self._explained())

    def _explained(self) -> Explained:
        return explained(Answer.from_json(self._document))
