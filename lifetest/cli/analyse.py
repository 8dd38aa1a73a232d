"""The fit, predict and simulate commands."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import lifetest
from lifetest.cli.app import AddressOption, JsonOption, WorkersOption, app, print_json, tell, warn
from lifetest.output import REPORT


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def _column(what: str) -> Any:
    return _option("NAME", f"The column of {what}: its header, or its number from 1.")


Data = Annotated[Path, typer.Argument(metavar="DATA", help="The test's results: CSV, TSV or xlsx.")]
Prior = Annotated[
    list[str] | None,
    _option(
        "NAME=SPEC",
        'Such as "rate=gamma(2, 2)", "life(0.1)=between(800, 1500)" or "shape=known(2)". One for each.',
    ),
]
Loss = Annotated[
    str | None, _option("TEXT", "For Bayes estimates: squared (the default), linex(a) or entropy(q).")
]
Level = Annotated[float, typer.Option(metavar="P", help="The level of the intervals.")]
Quantile = Annotated[list[float] | None, _option("P", "A life to estimate: 0.1 is B10. May be repeated.")]
At = Annotated[list[float] | None, _option("TIME", "A time for reliability and hazard. May be repeated.")]
Study = Annotated[
    Path | None, _option("FILE", "The study behind the test, for its family, priors and design.")
]
Resamples = Annotated[int, typer.Option(metavar="N", help="Tests in a bootstrap.")]
Out = Annotated[Path | None, _option("DIR", "A folder for report.html and the JSON.")]
TimeColumn = Annotated[str | None, _column("times")]
StatusColumn = Annotated[str | None, _column("statuses, or none")]
RemovedColumn = Annotated[str | None, _column("units withdrawn at each failure, or none")]
CountColumn = Annotated[str | None, _column("units in each row, or none")]
GroupColumn = Annotated[str | None, _column("use and accelerated, or none")]
LowerColumn = Annotated[str | None, _column("the last ages at which units were seen working, or none")]
UpperColumn = Annotated[str | None, _column("the ages by which they had failed, or none")]
EntryColumn = Annotated[str | None, _column("the ages at which units came under observation, or none")]
StressColumn = Annotated[str | None, _column("each unit's level of stress, or none")]
StressModel = Annotated[
    str | None, _option("NAME", "How life changes with it: arrhenius, power or exponential.")
]
Use = Annotated[str | None, _option("LEVEL", "The level at which life is wanted, such as 50, 50C or 122F.")]
Mode = Annotated[str | None, _option("NAME", "The only failure mode that counts. Others become survivors.")]
Now = Annotated[float | None, _option("TIME", "The age of units still on test. Default: the last time.")]
Units = Annotated[int | None, _option("N", "The units that a test still running started with.")]
Ignore = Annotated[list[str] | None, _option("COLUMN", "A column that does not matter. May be repeated.")]
FailureCode = Annotated[str | None, _option("CODE", "The status that marks a failure.")]
Decimal = Annotated[str | None, _option("MARK", "The decimal mark: point or comma.")]
Sheet = Annotated[str | None, _option("NAME", "The workbook's sheet.")]

_METHODS = "mle, umvue, bayes, lindley or empirical-bayes"
_INTERVALS = "likelihood, wald, log, exact, bootstrap or bootstrap-t; for Bayes, equal-tailed or hpd"


class _ListsFamilies(TyperCommand):
    """Imports the families only when this help is shown, since they bring in NumPy."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from lifetest.families import FAMILIES

        with formatter.section("Families, with the names that --prior takes"):
            formatter.write_dl([(name, ", ".join(family.all_keys())) for name, family in FAMILIES.items()])


@app.command(cls=_ListsFamilies)
def fit(
    data: Data,
    model: Annotated[
        str | None, _option("NAME", "A family, as listed below; or all, to compare them.")
    ] = None,
    method: Annotated[
        str | None, _option("NAME", f"{_METHODS}. Default: mle, or bayes with a prior.")
    ] = None,
    prior: Prior = None,
    loss: Loss = None,
    interval: Annotated[str | None, _option("NAME", f"{_INTERVALS}. The first is the default.")] = None,
    level: Level = 0.95,
    quantile: Quantile = None,
    at: At = None,
    study: Study = None,
    scheme: Annotated[
        str | None, _option("TEXT", "The planned scheme, for a bootstrap with --study.")
    ] = None,
    resamples: Resamples = 2000,
    seed: Annotated[int, typer.Option(metavar="N", help="For the bootstrap and for draws.")] = 0,
    m1: Annotated[int | None, _option("N", "The stage in the linear hazard's joint credible set.")] = None,
    draws: Annotated[int, _option("N", "Posterior draws to write to draws.csv, with --out.")] = 0,
    by: Annotated[
        str | None, _option("COLUMN", "Fit each of its groups apart, and test for a difference.")
    ] = None,
    time_column: TimeColumn = None,
    status_column: StatusColumn = None,
    removed_column: RemovedColumn = None,
    count_column: CountColumn = None,
    group_column: GroupColumn = None,
    lower_column: LowerColumn = None,
    upper_column: UpperColumn = None,
    entry_column: EntryColumn = None,
    stress_column: StressColumn = None,
    stress_model: StressModel = None,
    use: Use = None,
    mode: Mode = None,
    now: Now = None,
    units: Units = None,
    ignore: Ignore = None,
    failure_code: FailureCode = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    out: Out = None,
    json: JsonOption = False,
) -> None:
    """Estimate parameters, lives and reliability from a finished test."""
    _call("fit", **locals())


@app.command(cls=_ListsFamilies)
def predict(
    data: Data,
    model: Annotated[str | None, _option("NAME", "A family, as listed below.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="bayes or empirical-bayes.")] = "bayes",
    prior: Prior = None,
    level: Level = 0.95,
    rank: Annotated[
        list[int] | None, _option("N", "Only the N-th to fail of each stage's units. May be repeated.")
    ] = None,
    study: Study = None,
    time_column: TimeColumn = None,
    status_column: StatusColumn = None,
    removed_column: RemovedColumn = None,
    count_column: CountColumn = None,
    group_column: GroupColumn = None,
    lower_column: LowerColumn = None,
    upper_column: UpperColumn = None,
    entry_column: EntryColumn = None,
    stress_column: StressColumn = None,
    stress_model: StressModel = None,
    use: Use = None,
    mode: Mode = None,
    now: Now = None,
    units: Units = None,
    ignore: Ignore = None,
    failure_code: FailureCode = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    out: Out = None,
    json: JsonOption = False,
) -> None:
    """Predict when the withdrawn units would have failed."""
    _call("predict", **locals())


@app.command()
def simulate(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    scheme: Annotated[str, typer.Argument(metavar="SCHEME", help="Such as 0*4,10 or type-2.")],
    replicates: Annotated[int, typer.Option(metavar="N", help="Tests to simulate.")] = 2000,
    method: Annotated[list[str] | None, _option("NAME", f"{_METHODS}. May be repeated.")] = None,
    interval: Annotated[list[str] | None, _option("NAME", f"{_INTERVALS}. May be repeated.")] = None,
    prior: Prior = None,
    loss: Loss = None,
    level: Level = 0.95,
    quantile: Quantile = None,
    at: At = None,
    resamples: Resamples = 1000,
    seed: Annotated[int | None, _option("N", "Default: the study's seed.")] = None,
    data_files: Annotated[int, _option("N", "Simulated tests to write as data files, with --out.")] = 0,
    out: Out = None,
    workers: WorkersOption = None,
    address: AddressOption = None,
    json: JsonOption = False,
) -> None:
    """Run a plan many times, and measure each estimator's bias, MSE, coverage and width."""
    _call("simulate", **locals(), progress=True)


def _call(function: str, json: bool, **options: Any) -> None:
    """Each flag is the keyword argument of the same name."""
    result = getattr(lifetest, function)(**options)
    document, paths = result.to_dict(), _saved(options)
    if json:
        if "data" in document:
            tell(document["data"]["description"])
        for path in paths:
            tell(path)
        warn(document["warnings"])
        print_json(document)
    else:
        warn(document["warnings"])
        result.show(paths)


def _saved(options: dict[str, Any]) -> list[str]:
    """A line for each thing that was written to --out."""
    if not options["out"]:
        return []
    extras = {"draws": ("Draws", "draws.csv"), "data_files": ("Data", "data")}
    saved = [*(extras[option] for option in extras if options.get(option)), ("Report", REPORT)]
    return [f"{label}: {options['out'] / name}" for label, name in saved]
