"""Reports on saved runs, made without searching again."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lifetest.errors import InputError, choose
from lifetest.output import REPORT, Place, check_owner, report_path, write_file
from lifetest.planning.api import load_run
from lifetest.planning.result import PlanResult
from lifetest.planning.saving import offer_lab_sheet
from lifetest.reports import aim_plots, comparison_page, lab_sheet, plan_page, terminal
from lifetest.reports.comparison import Comparison
from lifetest.reports.table import Table

Run = Place | PlanResult

MOST_RUNS = 50
TABLE_FORMATS = {
    "csv": (".csv", Table.to_csv),
    "markdown": (".md", Table.to_markdown),
    "latex": (".tex", Table.to_latex),
}
_SUFFIXES = {"md": "markdown", "tex": "latex"}


@dataclass(frozen=True, repr=False)
class Report:
    """A report that has been written. It serves as its own path."""

    path: Path
    tables: list[Path]
    runs: list[dict[str, Any]]  # each run's result, as `plan --json` prints it

    @property
    def warnings(self) -> list[str]:
        """The warnings of one run, or where several are not comparable."""
        return Comparison(self.runs).caveats() if self.runs[1:] else list(self.runs[0]["warnings"])

    def plot(self) -> Any:
        """The report's first chart, as a Plotly Figure. Of several runs, the most that are comparable."""
        if self.runs[1:]:
            return comparison_page.comparison_figure(Comparison(self.runs))
        return aim_plots.first_figure(self.runs[0])

    def show(self) -> None:
        """Prints what `lifetest report` prints."""
        terminal.show_report(self.runs, str(self.path), [str(table) for table in self.tables])

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Report({str(self.path)!r})"

    def _repr_html_(self) -> str:
        if self.runs[1:]:
            return comparison_page.notebook_html(Comparison(self.runs))
        return plan_page.notebook_html(self.runs[0])


def report(*runs: Run | Iterable[Run], out: Place | None = None, tables: str | Iterable[str] = ()) -> Report:
    """Writes the report of one run, finished or not, or of several side by side.

    A run is a run folder or a result. `out` is an .html file, or a folder for it; by default one run's report
    goes into its run folder, and a comparison to comparison.html. `tables` names formats (csv, markdown,
    latex, or all) in which to save the tables, in a folder `tables` beside the report.
    """
    formats, sources = _formats(tables), _sources(runs)
    results = [_result(source) for source in sources]
    documents = [result.to_dict() for result in results]
    if documents[1:]:
        comparison = Comparison(documents)
        path = report_path(out or ".", "comparison.html")
        check_owner(path)
        page, named = comparison_page.comparison_page(comparison), comparison_page.named_tables(comparison)
    else:
        home = sources[0] if isinstance(sources[0], Path) else documents[0]["run"].get("folder")
        path = report_path(out) if out else Path(home or ".") / REPORT
        if not home or Path(home).resolve() != path.parent.resolve():
            check_owner(path)
        page = plan_page.plan_page(documents[0], results[0].study_text)
        named = plan_page.named_tables(documents[0])
        if not out or path != Path(out):
            offer_lab_sheet(path.with_name(lab_sheet.FILE_NAME), documents[0])
    write_file(path, page)
    saved = [
        write_file(path.parent / "tables" / f"{name}{suffix}", convert(table))
        for name, table in named.items()
        for suffix, convert in (TABLE_FORMATS[kind] for kind in formats)
    ]
    return Report(path, saved, documents)


def _formats(given: str | Iterable[str]) -> list[str]:
    words = ",".join([given] if isinstance(given, str) else map(str, given)).replace(",", " ").split()
    names = {choose("tables", _SUFFIXES.get(word.lower(), word), [*TABLE_FORMATS, "all"]) for word in words}
    return [kind for kind in TABLE_FORMATS if names & {kind, "all"}]


def _sources(runs: Iterable[Any]) -> list[Any]:
    listed = [item for run in runs for item in (run if _is_collection(run) else [run])]
    if not 1 <= len(listed) <= MOST_RUNS:
        raise InputError(f"A report takes from 1 to {MOST_RUNS} runs, not {len(listed)}. Name run folders.")
    return [Path(run) if isinstance(run, str | os.PathLike) else run for run in listed]


def _is_collection(run: Any) -> bool:
    return isinstance(run, Iterable) and not isinstance(run, str | bytes | dict)


def _result(source: Any) -> PlanResult:
    if isinstance(source, PlanResult):
        return source
    if not isinstance(source, Path):
        raise InputError(
            f"A run is a run folder or the result of plan or compare, not {type(source).__name__}."
        )
    return load_run(source)
