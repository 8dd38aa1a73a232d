"""`lifetest report`."""

from pathlib import Path
from typing import Annotated

import typer

import lifetest
from lifetest.cli.app import app, warn


@app.command()
def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Run folders of plan or compare, or that of one sweep."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="An .html file or a folder. Default: the run folder, or comparison.html for several.",
        ),
    ] = None,
    tables: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FORMAT", help="Also save the tables as csv, markdown, latex or all. May be repeated."
        ),
    ] = None,
) -> None:
    """Rebuild a run's report, or compare several runs side by side."""
    written = lifetest.report(folders, out=out, tables=tables or ())
    warn(written.warnings)
    written.show()
