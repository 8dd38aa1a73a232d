"""A user's program for release 0.1.0, with every public name, argument, command, flag and study key.

It works in the current folder, and prints all that it saw: each key of each document with its kind of value,
each column, attribute, parameter and file. Under 0.1.0 it printed 0.1.0/interface.txt. Do not bring it up to
date: it stands for programs that nobody will.
"""

import contextlib
import inspect
import io
import json
import sys
from pathlib import Path

import openpyxl
import pandas as pd

import lifetest
from lifetest.cli import main

SEEN = set()
KINDS = {bool: "boolean", int: "number", float: "number", str: "text"}

BEARING = """
name = "Bearing"
time_unit = "hours"
test = { units = { min = 7, max = 8 }, failures = { min = 3, max = 4 }, censoring = "type-2" }
criterion = { kind = "asymptotic-variance", quantile = [0.1, 0.5], weights = [1, 2], log = true, level = 0.9 }
search = { method = "exhaustive", minimize = "cost", tolerance = 0.002, seed = 1, trials = 5 }
model = { family = "weibull", shape = 2, life = { quantile = 0.1, value = 300 } }
cost = { fixed = 10, per_unit = 5, per_stage = 1, per_failure = 3, per_time = 0.1, per_unit_time = 0.01 }

[limits]
expected_duration = 2000
median_duration = 2000
expected_cost = 1000
precision_factor = 3
max_stages = 2
"""
SIZE = {"units": 6, "failures": 3}
WEIBULL = {"family": "weibull", "shape": 2, "scale": 1}
STUDIES = {
    "hybrid": {
        "test": SIZE | {"censoring": "hybrid", "time_limit": 1},
        "model": {"family": "lognormal", "mu": 0, "sigma": 0.5},
        "criterion": {"kind": "d-optimal"},
    },
    "adaptive": {
        "test": SIZE | {"censoring": "adaptive", "time_limit": 1},
        "model": {"family": "linear-hazard", "lambda1": 0.5, "lambda2": 0.5},
        "criterion": {"kind": "a-optimal"},
    },
    "type-1": {
        "test": {"units": 6, "censoring": "type-1", "removal_times": [0.5, 1]},
        "model": {"family": "weibull", "shape": "known(2)", "reliability": {"at": 1, "value": 0.4}},
    },
    "accelerated": {"test": {"units": 7, "failures": 5}, "model": WEIBULL, "acceleration": {"factor": 2}},
    "priors": {
        "test": SIZE,
        "model": {"family": "exponential", "rate": "gamma(3, 3)", "data": "test.csv"},
        "criterion": {"kind": "variance", "quantile": "uniform"},
        "search": {"method": "optuna", "trials": 2},
    },
}
OTHER_MODELS = [
    {"family": "rayleigh", "rate": "between(0.5, 2)"},
    {"family": "lomax", "rate": "lognormal(1, 0.2)", "scale": "known(2)"},
    {"family": "pareto", "rate": "uniform(2, 4)", "scale": "known(2)"},
    {"family": "burr12", "rate": "gamma(9, 3)", "shape": "known(2)"},
    {"family": "loglogistic", "mu": "normal(0, 1)", "sigma": "between(0.2, 0.5)"},
]
TEST = {"time": [0.2, 0.5, 0.7, 0.9, 1.3, 1.8], "removed": [1, 0, 2, 0, 0, 1]}
PRIOR = ["shape=gamma(4, 2)", "rate=gamma(2, 2)"]
# Between them, these two files need every option for reading.
WORKBOOK = {
    "time_column": "a",
    "status_column": "b",
    "count_column": "c",
    "failure_code": "x",
    "sheet": "Two",
}
TWO_GROUPS = {"removed_column": "r", "group_column": "g", "decimal": "comma"}


def see(path, value):
    """Notes every key under a value. A null says only that the key exists."""
    SEEN.add(f"{path}: {KINDS[type(value)]}" if type(value) in KINDS else path)
    if isinstance(value, dict):
        for key, item in value.items():
            see(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            see(f"{path}[]", item)


def see_parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            SEEN.add(f"{name}({parameter.name} at {position})")
        if parameter.default not in (parameter.empty, None):
            SEEN.add(f"{name}({parameter.name}={parameter.default!r})")


def see_object(name, thing, attributes=""):
    assert repr(thing)
    for attribute in attributes.split():
        value = getattr(thing, attribute)
        SEEN.add(f"{name}.{attribute}")
        if inspect.ismethod(value):
            see_parameters(f"{name}.{attribute}", value)


def see_result(name, result, methods=""):
    see_object(name, result, f"to_dict plot report {methods}")
    assert result._repr_html_()
    see(name, result.to_dict())
    for key in result.to_dict():
        assert key in result
        assert key in dir(result)
        see(f"{name}.{key}", result[key])
        value = getattr(result, key)
        if isinstance(value, pd.DataFrame):
            SEEN.update(f"{name}.{key} has the column {column}" for column in value.columns)


def command(*arguments, status=0, **options):
    flags = [part for name, value in options.items() for part in (f"--{name.replace('_', '-')}", value)]
    sys.argv = ["lifetest", *map(str, [*arguments, *flags])]
    printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    code = 0
    with contextlib.redirect_stdout(printed):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, sys.argv
    printed.seek(0)
    return json.load(printed) if "--json" in arguments and not status else printed.read()


def write_inputs():
    Path("bearing.toml").write_text(BEARING)
    Path("plain.toml").write_text(
        'test = { units = 10, failures = 6 }\nmodel = { family = "weibull", shape = 2, scale = 1 }'
    )
    pd.DataFrame(TEST).to_csv("test.csv", index=False)
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Two")
    for row in [("a", "b", "c"), (0.3, "x", 1), (0.6, "x", 2), (0.8, "y", 3), (1.1, "x", 1)]:
        sheet.append(row)
    book.save("test.xlsx")
    rows = ["use;0,5;1", "use;0,9;0", "use;1,4;1", "accelerated;0,2;0", "accelerated;0,6;2"]
    Path("groups.csv").write_text("\n".join(["g;time;r", *rows]))


def plan_in_python():
    study = lifetest.Study(source="bearing.toml")
    see_object("Study", study, "name time_unit path text tables identity units failures limits cost search")
    see_object("Study", study, "acceleration belief design criterion")
    see("Study.tables", lifetest.Study(study).tables)
    assert lifetest.init(file="new.toml") == Path("new.toml")
    lifetest.Study(lifetest.init())
    for model in OTHER_MODELS:
        lifetest.Study({"test": SIZE, "model": model, "criterion": {"kind": "interval-length"}})

    result = lifetest.plan(study=study, out="first", workers=0, top=4, max_time=600, progress=False)
    assert isinstance(result, lifetest.PlanResult)
    see_result("plan", result, "study_text")
    assert result.recommended.scheme == result["recommended"]["scheme"]
    assert len(result.schemes) == 4
    assert result.plot().data
    assert result.report(path="plan.html").exists()
    assert lifetest.PlanResult(document=result.to_dict(), study_text=BEARING).name == "Bearing"
    assert lifetest.load_run(folder="first").recommended == result.recommended
    assert lifetest.status(folder="first").state == "finished"
    see("status", lifetest.status("first"))
    assert Path(lifetest.plan("plain.toml", save=True, address="local").run.folder).parent == Path("runs")
    for name, tables in STUDIES.items():
        see("plan", lifetest.plan(tables, workers=0, out=f"designs/{name}").to_dict())

    schemes = ["0*5,4", [4, 0, 0, 0, 0, 0], "middle"]
    compared = lifetest.compare(study="plain.toml", schemes=schemes, out="given", workers=0, progress=False)
    see_result("compare", compared)
    lifetest.compare("plain.toml", ["type-2", "reverse", "uniform"], save=True, address="local")

    report = lifetest.report(result, "given", out="both.html", tables=["csv", "markdown", "latex"])
    see_object("report", report, "path tables runs warnings plot show")
    assert Path(report) == report.path
    assert report.plot().data
    assert report._repr_html_()
    with contextlib.redirect_stdout(io.StringIO()):
        report.show()


def analyse_in_python():
    data = lifetest.read_data(source="test.xlsx", **WORKBOOK)
    see_object("data", data, "units failures accelerated groups source form columns ignored codes rows")
    see_object("data", data, "time_unit warnings earliest_failure_row describe to_dict to_frame")
    assert (data.units, data.failures) == (7, 4)
    assert data.describe()
    assert list(data.to_frame().columns)[:3] == ["time", "status", "count"]
    see("data", lifetest.read_data("groups.csv", **TWO_GROUPS).to_dict())

    asked = {"level": 0.9, "quantile": [0.1], "at": [1.0]}
    fit = lifetest.fit(data=TEST, model="weibull", method="bayes", prior=PRIOR, loss="linex(1)", **asked)
    see_result("fit", fit, "save draws save_draws")
    assert "shape" in fit.draws(count=5, seed=1)
    assert fit.save_draws(path="draws.csv", count=5, seed=1).exists()
    assert fit.save(folder="saved-fit").exists()
    assert fit.report(path="fit.html").exists()
    for kind in ("survival", "probability", "region", "shape", "B10 life"):
        assert fit.plot(kind=kind).data
    bootstrap = {"interval": "bootstrap", "resamples": 200, "seed": 1}
    see("fit", lifetest.fit("test.csv", study="plain.toml", scheme="1,0,2,0,0,1", **bootstrap).to_dict())
    linear = {"lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"}
    see("fit", lifetest.fit(TEST, "linear-hazard", prior=linear, m1=3, draws=5, out="linear").to_dict())
    see("fit", lifetest.fit("groups.csv", "weibull", **TWO_GROUPS).to_dict())
    see("fit", lifetest.fit(TEST, "weibull", method="lindley", prior=PRIOR).to_dict())
    see("fit", lifetest.fit(TEST, "weibull", prior=PRIOR, interval="hpd", loss="entropy(1)").to_dict())
    for method in ("umvue", "empirical-bayes"):
        see("fit", lifetest.fit(pd.DataFrame(TEST), "exponential", method=method).to_dict())
    for interval in ("likelihood", "wald", "log", "exact", "bootstrap-t"):
        see("fit", lifetest.fit(TEST, "exponential", interval=interval, resamples=200).to_dict())

    families = lifetest.fit("test.xlsx", "all", **WORKBOOK)
    see_result("families", families, "save fits")
    assert len(families.fits["lognormal"].quantiles)
    assert families.plot("probability").data

    predicted = lifetest.predict(
        data=TEST, model="weibull", method="bayes", prior=PRIOR, level=0.9, rank=1, out="predicted"
    )
    see_result("predict", predicted, "save")
    assert predicted.plot("predictions").data
    lifetest.predict("test.xlsx", study=STUDIES["priors"], **WORKBOOK)

    how = {
        "method": ["mle", "bayes"],
        "interval": ["wald", "equal-tailed"],
        "loss": "squared",
        "prior": PRIOR,
    }
    sizes = {"replicates": 20, "resamples": 200, "data_files": 1, "seed": 1}
    simulated = lifetest.simulate(
        study="plain.toml",
        scheme="type-2",
        out="simulated",
        workers=0,
        progress=False,
        **how,
        **sizes,
        **asked,
    )
    see_result("simulate", simulated, "save")
    assert simulated.plot("coverage").data
    assert simulated.plot("mse").data
    lifetest.simulate("plain.toml", "0*5,4", replicates=20, address="local")


def use_the_commands():
    assert lifetest.__version__ in command("--version")
    command("init", "another.toml")
    see("plan --json", command("plan", "bearing.toml", "--json", out="cli/a", workers=0, top=3, max_time=600))
    command("plan", "bearing.toml", out="cli/a", address="local")
    see("compare --json", command("compare", "plain.toml", "0*5,4", "reverse", "--json", workers=0))
    command("compare", "plain.toml", "0*5,4", out="cli/b", address="local")
    see("status --json", command("status", "cli/a", "--json"))
    command("report", "cli/a", "cli/b", out="cli/both.html", tables="all")
    command("plan", "missing.toml", status=2)

    priors = [part for prior in PRIOR for part in ("--prior", prior)]
    asked = {"level": 0.9, "quantile": 0.1, "at": 1}
    bayes = {"model": "weibull", "method": "bayes"}
    fit = ("fit", "test.xlsx", "--json", *priors)
    see("fit --json", command(*fit, loss="squared", draws=5, out="cli/fit", **bayes, **asked, **WORKBOOK))
    command("fit", "groups.csv", model="weibull", **TWO_GROUPS)
    bootstrap = {"interval": "bootstrap", "resamples": 200, "seed": 1}
    command("fit", "test.csv", study="plain.toml", scheme="1,0,2,0,0,1", **bootstrap)
    linear = ("--prior", "lambda1=gamma(2, 2)", "--prior", "lambda2=gamma(2, 2)")
    command("fit", "test.csv", *linear, model="linear-hazard", m1=3)
    predict = ("predict", "test.xlsx", "--json", *priors)
    see("predict --json", command(*predict, level=0.9, rank=1, out="cli/predict", **bayes, **WORKBOOK))
    reading = {"removed_column": "removed", "group_column": "none", "decimal": "point"}
    command("predict", "test.csv", *priors, study="plain.toml", **reading)
    how = {"method": "bayes", "interval": "hpd", "loss": "squared", "out": "cli/simulate", "workers": 0}
    sizes = {"replicates": 20, "resamples": 200, "data_files": 1, "seed": 1}
    simulate = ("simulate", "plain.toml", "type-2")
    see("simulate --json", command(*simulate, "--json", *priors, **how, **sizes, **asked))
    command(*simulate, replicates=20, address="local")

    # With --help the flags are checked, and no node starts.
    command("cluster", "start", "--block", "--help", port=6379, host="127.0.0.1", cpus=1)
    command("cluster", "join", "127.0.0.1:6379", "--block", "--help", host="127.0.0.1", cpus=1)
    command("cluster", "status", "--help", address="127.0.0.1:6379")
    command("cluster", "stop", "--help")
    command("cluster", "start", "--no-such-flag", "--help", status=2)
    see("cluster status --json", command("cluster", "status", "--json"))


def see_names_and_files():
    assert issubclass(lifetest.InputError, ValueError)
    assert issubclass(lifetest.RunError, Exception)
    for name in lifetest.__all__:
        SEEN.add(f"lifetest.{name}")
        if inspect.isfunction(getattr(lifetest, name)):
            see_parameters(f"lifetest.{name}", getattr(lifetest, name))
    for path in Path().rglob("*"):
        if path.is_file() and not path.name.startswith("."):
            SEEN.add(f"file {path.as_posix()}")
    for path in ("first/schemes.csv", "first/lab-sheet.csv", "cli/fit/draws.csv"):
        SEEN.update(f"file {path} has the column {column}" for column in pd.read_csv(path).columns)


write_inputs()
plan_in_python()
analyse_in_python()
use_the_commands()
see_names_and_files()
print("\n".join(sorted(SEEN)))
