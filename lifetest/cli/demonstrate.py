"""`lifetest demonstrate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import lifetest
from lifetest.cli.app import JsonOption, app, print_json, tell, warn
from lifetest.output import REPORT


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@app.command()
def demonstrate(
    reliability: Annotated[float | None, _option("P", "The reliability to show, such as 0.9.")] = None,
    at: Annotated[float | None, _option("TIME", "The time at which that reliability is required.")] = None,
    mean_life: Annotated[float | None, _option("TIME", "Or the mean life (MTBF) to show.")] = None,
    confidence: Annotated[float | None, _option("P", "How sure a pass must make you, such as 0.9.")] = None,
    shape: Annotated[
        float | None, _option("BETA", "The Weibull shape, to test for another time than --at.")
    ] = None,
    units: Annotated[int | None, _option("N", "The units that you have, to find the time.")] = None,
    time: Annotated[
        float | None,
        _option("TIME", "Each unit's time in test, to find the units. With --units: what does it show?"),
    ] = None,
    prior: Annotated[
        list[str] | None,
        _option("NAME=SPEC", 'Such as "rate=gamma(2, 1400)" or "reliability=between(0.85, 0.99)".'),
    ] = None,
    allowed_failures: Annotated[
        int, typer.Option(metavar="N", help="List the tests that allow up to so many failures.")
    ] = 5,
    true_reliability: Annotated[
        float | None, _option("P", "The reliability that you expect, for the chance of passing.")
    ] = None,
    true_mean_life: Annotated[float | None, _option("TIME", "Or the mean life that you expect.")] = None,
    min_chance_of_passing: Annotated[
        float | None, _option("P", "Recommend the smallest test that such a product passes so often.")
    ] = None,
    stress_model: Annotated[
        str | None, _option("NAME", "To test at a raised stress: arrhenius, power or exponential.")
    ] = None,
    use: Annotated[str | None, _option("LEVEL", "The level in use, such as 40, 40C or 104F.")] = None,
    stress: Annotated[str | None, _option("LEVEL", "The level in the test.")] = None,
    coefficient: Annotated[
        float | None, _option("NUMBER", "The relation's activation energy in eV, exponent or slope.")
    ] = None,
    out: Annotated[Path | None, _option("DIR", "A folder for report.html and the JSON.")] = None,
    json: JsonOption = False,
) -> None:
    """Find the units or the time needed to show a reliability or a mean life."""
    # Each flag is the keyword argument of the same name.
    options = dict(locals())
    del options["json"]
    result = lifetest.demonstrate(**options)
    paths = [f"Report: {out / REPORT}"] if out else []
    if json:
        for path in paths:
            tell(path)
        print_json(result.to_dict())
    else:
        result.show(paths)
    warn(result.warnings)
