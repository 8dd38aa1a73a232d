"""What fit, predict and simulate return: a JSON document, with tables, plots and a report made on demand."""

import copy
import json
import os
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from lifetest.errors import InputError, choose
from lifetest.inference import curves, joint, options
from lifetest.inference.estimators import BAYESIAN
from lifetest.inference.fitted import Fitted
from lifetest.inference.records import Record
from lifetest.siblings import claim

MOST_DRAWS = 5_000_000
REPORT_NAME = "report.html"

Place = str | os.PathLike[str]


def views() -> ModuleType:
    claim("reports")
    from reports import analysis

    return analysis


def output_folder(out: Place, json_name: str) -> Path:
    """Checked before the work, so that it is not lost and another kind of report is not replaced."""
    folder = Path(out)
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(f"--out: {place} is a file. Name a folder.")
    if (folder / REPORT_NAME).exists() and not (folder / json_name).exists():
        raise InputError(
            f"--out: {folder} holds a {REPORT_NAME} of another kind, which would be replaced. Name another "
            f"folder, such as {folder / json_name.removesuffix('.json')}."
        )
    return folder


def write_file(path: Path, text: str) -> Path:
    claim("optimizer")
    from optimizer.files import write_text

    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, text)
    return path


class Result:
    """The keys of the JSON document are items and attributes. As attributes, tables are DataFrames."""

    KIND: ClassVar[str]
    JSON_NAME: ClassVar[str]
    _TABLES: ClassVar[tuple[str, ...]] = ()

    def __init__(self, document: Record) -> None:
        self._document = document

    def to_dict(self) -> Record:
        """What --json prints."""
        return copy.deepcopy(self._document)

    def __getitem__(self, key: str) -> Any:
        return self._document[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._document:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        value = self._document[name]
        if name not in self._TABLES:
            return value
        import pandas as pd

        return (
            pd.DataFrame.from_dict(value, orient="index") if isinstance(value, dict) else pd.DataFrame(value)
        )

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._document})

    def __repr__(self) -> str:
        return str(views().plain_text(self.KIND, self._document))

    def _repr_html_(self) -> str:
        return str(views().notebook_html(self.KIND, self._document))

    def plot(self, kind: str | None = None) -> Any:
        """A Plotly figure. Without `kind`, the first of the report's."""
        charts = views().charts(self.KIND, self._document, self._curves)
        return views().as_figure(charts[next(iter(charts)) if kind is None else choose("plot", kind, charts)])

    def report(self, path: Place) -> Path:
        """Writes the HTML report, to an .html file or into a folder."""
        path = Path(path)
        target = path if path.suffix.lower() in (".html", ".htm") else path / REPORT_NAME
        return write_file(target, views().page(self.KIND, self._document, self._curves))

    def save(self, folder: Place) -> Path:
        """Writes the JSON and the report into a folder, and gives the report's path."""
        write_file(
            Path(folder) / self.JSON_NAME, json.dumps(self._document, indent=2, allow_nan=False) + "\n"
        )
        return self.report(Path(folder) / REPORT_NAME)

    @cached_property
    def _curves(self) -> Record:
        with np.errstate(all="ignore"):
            return self._make_curves()

    def _make_curves(self) -> Record:
        return {}


class FitResult(Result):
    """One family's estimates. Plots: survival, probability, region, and a posterior density by its name."""

    KIND, JSON_NAME = "fit", "fit.json"
    _TABLES = ("parameters", "quantiles", "reliability", "hazard")

    def __init__(self, document: Record, fitted: Fitted) -> None:
        super().__init__(document)
        self._fitted = fitted

    def draws(self, count: int = 10_000, seed: int = 0) -> Any:
        """A DataFrame of independent draws from the posterior, with a column for each parameter."""
        import pandas as pd

        fitted = self._fitted
        if fitted.estimator.method not in BAYESIAN:
            raise InputError('Only a Bayesian fit has a posterior to draw from. Use method="bayes".')
        count, random = (
            options.whole("count", count, 1, MOST_DRAWS),
            np.random.default_rng(options.read_seed(seed)),
        )
        with np.errstate(all="ignore"):
            theta = joint.draw(fitted.analysis.posterior_for(fitted.estimator.method), count, random)
            parameters = (quantity for quantity in fitted.settings.quantities if quantity.kind == "parameter")
            return pd.DataFrame(
                {each.name: each.value(each.working(fitted.model, theta)) for each in parameters}
            )

    def save_draws(self, path: Place, count: int, seed: int = 0) -> Path:
        return write_file(Path(path), self.draws(count, seed).to_csv(index=False, lineterminator="\n"))

    def _make_curves(self) -> Record:
        fitted = self._fitted
        return {
            "observed": curves.observed(fitted),
            "survival": curves.survival(fitted),
            "densities": curves.densities(fitted),
            "region": curves.region(fitted),
        }


class ModelComparison(Result):
    """Every family's fit, best first. `fits` holds each one's own result by name."""

    KIND, JSON_NAME = "comparison", "fit.json"
    _TABLES = ("models", "skipped")

    def __init__(self, document: Record, fits: dict[str, FitResult]) -> None:
        super().__init__(document)
        self.fits = fits

    def _make_curves(self) -> Record:
        fitted = {name: result._fitted for name, result in self.fits.items()}
        return {
            "observed": curves.observed(next(iter(fitted.values()))),
            "families": {name: curves.survival(each, band=False) for name, each in fitted.items()},
        }


class PredictionResult(Result):
    """When each withdrawn unit would have failed."""

    KIND, JSON_NAME = "prediction", "prediction.json"
    _TABLES = ("predictions",)


class SimulationResult(Result):
    """How each estimator behaves under a plan. Plots: coverage and mse."""

    KIND, JSON_NAME = "simulation", "simulation.json"
    _TABLES = ("estimators",)
