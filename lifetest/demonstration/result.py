"""What `lifetest.demonstrate` returns."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lifetest.errors import choose
from lifetest.output import DEMONSTRATION_JSON, REPORT, Place, check_owner, report_path, write_file
from lifetest.reports.analysis import output
from lifetest.reports.demonstration import plots, summary
from lifetest.reports.theme import as_figure
from lifetest.results.demonstration import Curves, Demonstration
from lifetest.results.view import Result


class DemonstrationResult(Result):
    """The tests that show a requirement. Plots: passing, and shape where the shape matters."""

    _TABLES = ("plans", "wrong_shape")

    def __init__(self, found: Demonstration, make_curves: Callable[[], Curves]) -> None:
        super().__init__(found.to_json())
        self._found = found
        self._make_curves = make_curves

    def __repr__(self) -> str:
        return summary.plain_text(self._found)

    def _repr_html_(self) -> str:
        return output.notebook_html(summary.summary(self._found))

    def show(self, paths: Sequence[str] = ()) -> None:
        """Prints the answer and the plans, and then a line for each of `paths`."""
        summary.show(self._found, paths)

    def plot(self, kind: str = "passing") -> Any:
        """A Plotly figure."""
        charts = {plot.name: plot.chart for plot in plots.plots(self._found, self._make_curves())}
        return as_figure(charts[choose("plot", kind, charts)])

    def report(self, path: Place) -> Path:
        """Writes the HTML report, to an .html file or into a folder."""
        target = report_path(path)
        check_owner(target, DEMONSTRATION_JSON)
        page = output.page(summary.summary(self._found), plots.plots(self._found, self._make_curves()))
        return write_file(target, page)

    def save(self, folder: Place) -> Path:
        """Writes the JSON and the report into a folder, and gives the report's path."""
        target = Path(folder) / REPORT
        check_owner(target, DEMONSTRATION_JSON)
        text = json.dumps(self._document, indent=2, allow_nan=False)
        write_file(target.with_name(DEMONSTRATION_JSON), text + "\n")
        return self.report(target)
