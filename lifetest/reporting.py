"""The reports and the status of saved runs and sweeps, made without searching again."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lifetest.errors import InputError, choose
from lifetest.output import REPORT, TABLE_FORMATS, Place, check_owner, report_path, write_file, write_tables
from lifetest.planning import api as planning
from lifetest.planning.result import PlanResult
from lifetest.planning.runs.saving import STUDY, offer_lab_sheet
from lifetest.planning.words import explained
from lifetest.reports.plan import comparison_page, page, panels, terminal
from lifetest.reports.plan.comparison import Comparison
from lifetest.reports.sweep import page as sweep_page
from lifetest.reports.sweep.tables import named_tables as sweep_tables
from lifetest.reports.sweep.terminal import show_sweep
from lifetest.results import lab_sheet
from lifetest.results.explained import Explained
from lifetest.results.plan import Answer
from lifetest.results.view import Record
from lifetest.sweeping import saving as sweeps
from lifetest.sweeping.result import SweepResult

RunSource = Place | PlanResult | SweepResult

MOST_RUNS = 50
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


@dataclass(frozen=True, repr=False)
class SweepReport(Report):
    result: SweepResult

    def plot(self) -> Any:
        return self.result.plot()

    def show(self) -> None:
        show_sweep(self.result.typed, str(self.path), [str(table) for table in self.tables])

    def _repr_html_(self) -> str:
        return self.result._repr_html_()


def report(
    *runs: RunSource | Iterable[RunSource], out: Place | None = None, tables: str | Iterable[str] = ()
) -> Report:
    """Writes the report of one run, finished or not, of several side by side, or of one sweep.

    A run is a run folder or a result. `out` is an .html file, or a folder for it; by default one run's report
    goes into its run folder, and a comparison to comparison.html. `tables` names formats (csv, markdown,
    latex, or all) in which to save the tables, in a folder `tables` beside the report.
    """
    formats = _formats(tables)
    sources = _sources(runs)
    if not sources[1:] and (sweep := _sweep_of(sources[0])):
        return _report_sweep(sweep, out, formats)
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
        path = _own_report_path(home, out)
        html = page.plan_page(first, results[0].study_text)
        named = page.named_tables(first)
        if not out or path != Path(out):
            offer_lab_sheet(path.with_name(lab_sheet.FILE_NAME), first.lab_sheet)
    write_file(path, html)
    return Report(path, write_tables(path.parent, named, formats), documents)


def status(folder: Place) -> Record:
    """The progress of a run or a sweep, and a run's best plan so far, also while it is going."""
    if sweeps.is_sweep(Path(folder)):
        return Record(sweeps.status(Path(folder)).to_json())
    return planning.status(folder)


def _sweep_of(source: Any) -> SweepResult | None:
    if not (isinstance(source, Path) and sweeps.is_sweep(source)):
        return source if isinstance(source, SweepResult) else None
    if sweep := sweeps.saved_result(source):
        return SweepResult(sweep, (source / STUDY).read_text(encoding="utf-8"))
    raise InputError(f"The sweep in {source} has no result yet. Run `lifetest sweep` to go on.")


def _report_sweep(result: SweepResult, out: Place | None, formats: list[str]) -> Report:
    path = _own_report_path(result.typed.run.folder, out)
    named = sweep_tables(result.typed)
    write_file(path, sweep_page.sweep_page(result.typed, named, result.study_text))
    return SweepReport(path, write_tables(path.parent, named, formats), [result.to_dict()], result)


def _own_report_path(home: Place | None, out: Place | None) -> Path:
    path = report_path(out) if out else Path(home or ".") / REPORT
    if not home or Path(home).resolve() != path.parent.resolve():
        check_owner(path)
    return path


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
    return planning.load_run(source)
