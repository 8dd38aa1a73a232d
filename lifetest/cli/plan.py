"""The commands that plan a test: init, plan, compare, replan and status."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import lifetest
from lifetest.cli.app import AddressOption, JsonOption, WorkersOption, app, print_json, quoted, tell, warn
from lifetest.starters import DEFAULT_JOB, JOBS

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.", show_default=False)]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The run folder. Default: runs/<name>-<fingerprint>.")
]
TopOption = Annotated[int, typer.Option(metavar="N", help="How many of the best plans to list.")]
MaxTimeOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop searching after so long, with a partial result.")
]


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("study.toml"),
    job: Annotated[
        str, typer.Option(metavar="KIND", help=f"The kind of test: {', '.join(JOBS)}.")
    ] = DEFAULT_JOB,
) -> None:
    """Write a commented study file that runs as it is."""
    from lifetest.reports.escape import terminal_text

    path = str(lifetest.init(file, job=job))
    print(terminal_text(f"Wrote {path}. Edit it, or try it now: lifetest plan {quoted(path)}"))


@app.command()
def plan(
    study: StudyArgument,
    out: OutOption = None,
    workers: WorkersOption = None,
    address: AddressOption = None,
    top: TopOption = 20,
    max_time: MaxTimeOption = None,
    json: JsonOption = False,
) -> None:
    """Search for the best plans, and save a report. The same command resumes an unfinished run."""
    with resumable():
        result = lifetest.plan(
            study,
            out=out,
            save=True,
            workers=workers,
            address=address,
            top=top,
            max_time=max_time,
            progress=True,
        )
    _show(result, json)


@app.command()
def compare(
    study: StudyArgument,
    schemes: Annotated[
        list[str],
        typer.Argument(metavar="SCHEME...", help="Such as '0*4,10', or type-2, reverse, middle or uniform."),
    ],
    out: OutOption = None,
    workers: WorkersOption = None,
    address: AddressOption = None,
    json: JsonOption = False,
) -> None:
    """Score the given schemes beside the standard ones."""
    result = lifetest.compare(
        study, schemes, out=out, save=True, workers=workers, address=address, progress=True
    )
    _show(result, json)


@app.command()
def replan(
    study: StudyArgument,
    sheet: Annotated[
        Path, typer.Argument(metavar="SHEET", help="The half-filled lab sheet.", show_default=False)
    ],
    now: Annotated[
        float | None,
        typer.Option(metavar="TIME", help="How long the test has run. Default: the sheet's last time."),
    ] = None,
    scheme: Annotated[
        list[str] | None,
        typer.Option(metavar="REST", help="Score these counts still to come, and do not search. Repeatable."),
    ] = None,
    planned: Annotated[
        str | None,
        typer.Option(
            metavar="SCHEME", help="What the test began with. Default: the sheet's, or what plan gives."
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Do not warn of this column. Repeatable.")
    ] = None,
    out: OutOption = None,
    workers: WorkersOption = None,
    address: AddressOption = None,
    top: TopOption = 20,
    max_time: MaxTimeOption = None,
    json: JsonOption = False,
) -> None:
    """Find the best way to finish a running test, from its half-filled lab sheet."""
    result = lifetest.replan(
        study,
        sheet,
        now=now,
        scheme=scheme or None,
        planned=planned,
        ignore=ignore,
        out=out,
        save=True,
        workers=workers,
        address=address,
        top=top,
        max_time=max_time,
        progress=True,
    )
    _show(result, json)


@app.command()
def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")], json: JsonOption = False
) -> None:
    """Show a run's progress and its best plan so far."""
    found = lifetest.status(folder)
    warn(found["warnings"])
    if json:
        print_json(found)
    else:
        from lifetest.reports.plan.terminal import show_status
        from lifetest.results.plan import Status

        show_status(Status.from_json(found))


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell("Interrupted. Finished work is kept: run the same command to resume.")
        raise


def _show(result: "lifetest.PlanResult", json: bool) -> None:
    warn(result["warnings"])
    if json:
        print_json(result.to_dict())
    else:
        result.show()
