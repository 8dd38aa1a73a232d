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
from lifetest.planning.runs.saving import offer_lab_sheet
from lifetest.planning.words import explained
from lifetest.reports.plan import comparison_page, page, panels, terminal
from lifetest.reports.plan.comparison import Comparison
from lifetest.reports.table import Table
from lifetest.results import lab_sheet
from lifetest.results.explained import Explained
from lifetest.results.plan import Answer

RunSource = Place | PlanResult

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
        return (
            Comparison(_explained(self.runs)).caveats() if self.runs[1:] else list(self.runs[0]["warnings"])
        )

    def plot(self) -> Any:
        """The report's first chart, as a Plotly Figure. Of several runs, the most that are comparable."""
        if self.runs[1:]:
            return comparison_page.comparison_figure(Comparison(_explained(self.runs)))
        return panels.first_figure(*_explained(self.runs))

    def show(self) -> None:
        """Prints what `lifetest report` prints."""
        terminal.show_report(_explained(self.runs), str(self.path), [str(table) for table in self.tables])

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Report({str(self.path)!r})"

    def _repr_html_(self) -> str:
        if self.runs[1:]:
            return comparison_page.notebook_html(Comparison(_explained(self.runs)))
        return page.notebook_html(*_explained(self.runs))


def report(
    *runs: RunSource | Iterable[RunSource], out: Place | None = None, tables: str | Iterable[str] = ()
) -> Report:
    """Writes the report of one run, finished or not, or of several side by side.

    A run is a run folder or a result. `out` is an .html file, or a folder for it; by default one run's report
    goes into its run folder, and a comparison to comparison.html. `tables` names formats (csv, markdown,
    latex, or all) in which to save the tables, in a folder `tables` beside the report.
    """
    formats = _formats(tables)
    sources = _sources(runs)
    results = [_result(source) for source in sources]
    documents = [result.to_dict() for result in results]
    first, *others = _explained(documents)
    if others:
        path = report_path(out or ".", "comparison.html")
        check_owner(path)
        comparison = Comparison([first, *others])
        html = comparison_page.comparison_page(comparison)
        named = comparison_page.named_tables(comparison)
    else:
        home = sources[0] if isinstance(sources[0], Path) else first.run.folder
        path = report_path(out) if out else Path(home or ".") / REPORT
        if not home or Path(home).resolve() != path.parent.resolve():
            check_owner(path)
        html = page.plan_page(first, results[0].study_text)
        named = page.named_tables(first)
        if not out or path != Path(out):
            offer_lab_sheet(path.with_name(lab_sheet.FILE_NAME), first.lab_sheet)
    write_file(path, html)
    saved = [
        write_file(path.parent / "tables" / f"{name}{suffix}", convert(table))
        for name, table in named.items()
        for suffix, convert in (TABLE_FORMATS[kind] for kind in formats)
    ]
    return Report(path, saved, documents)


def _explained(documents: list[dict[str, Any]]) -> list[Explained]:
    return [explained(Answer.from_json(document)) for document in documents]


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
