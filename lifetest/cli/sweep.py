"""`lifetest sweep`."""

from typing import Annotated

import typer

import lifetest
from lifetest.cli.app import AddressOption, JsonOption, WorkersOption, app, print_json, warn
from lifetest.cli.plan import MaxTimeOption, OutOption, StudyArgument, resumable
from lifetest.errors import InputError


@app.command()
def sweep(
    study: StudyArgument,
    out: OutOption = None,
    workers: WorkersOption = None,
    address: AddressOption = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", help="Also list so many of each study's best plans.")
    ] = None,
    max_time: MaxTimeOption = None,
    json: JsonOption = False,
) -> None:
    """Plan every combination in a study's [sweep] table, and compare the plans. A rerun does what is new."""
    with resumable():
        result = lifetest.sweep(
            study,
            out=out,
            save=True,
            workers=workers,
            address=address,
            top=top,
            max_time=max_time,
            progress=True,
        )
    from lifetest.reports.sweep.words import warnings

    warn(warnings(result.typed))
    if json:
        print_json(result.to_dict())
    else:
        result.show()
    if all("refused" in study for study in result["studies"]):
        raise InputError("Every combination was refused.")
