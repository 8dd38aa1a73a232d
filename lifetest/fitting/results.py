"""What fit, predict and simulate return: a JSON document, with tables, plots and a report made on demand."""

import json
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from lifetest.errors import InputError, choose, whole
from lifetest.fitting import curves, joint, options
from lifetest.fitting.estimators import BAYESIAN
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.records import Record
from lifetest.output import (
    FIT_JSON,
    PREDICTION_JSON,
    REPORT,
    SIMULATION_JSON,
    Place,
    check_owner,
    report_path,
    write_file,
)
from lifetest.results.view import Result

MOST_DRAWS = 5_000_000


def views() -> ModuleType:
    from lifetest.reports import analysis

    return analysis


class AnalysisResult(Result):
    """A result that the `analysis` pages of reports know by its KIND."""

    KIND: ClassVar[str]
    JSON_NAME: ClassVar[str]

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
        target = report_path(path)
        check_owner(target, self.JSON_NAME)
        return write_file(target, views().page(self.KIND, self._document, self._curves))

    def save(self, folder: Place) -> Path:
        """Writes the JSON and the report into a folder, and gives the report's path."""
        target = Path(folder) / REPORT
        check_owner(target, self.JSON_NAME)
        text = json.dumps(self._document, indent=2, allow_nan=False)
        write_file(target.with_name(self.JSON_NAME), text + "\n")
        return self.report(target)

    @cached_property
    def _curves(self) -> Record:
        with np.errstate(all="ignore"):
            return self._make_curves()

    def _make_curves(self) -> Record:
        return {}


class FitResult(AnalysisResult):
    """One family's estimates. Plots: survival, probability, region, and a posterior density by its name."""

    KIND, JSON_NAME = "fit", FIT_JSON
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
        count = whole("count", count, 1, MOST_DRAWS)
        random = np.random.default_rng(options.read_seed(seed))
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


class ModelComparison(AnalysisResult):
    """Every family's fit, best first. `fits` holds each one's own result by name."""

    KIND, JSON_NAME = "comparison", FIT_JSON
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


class PredictionResult(AnalysisResult):
    """When each withdrawn unit would have failed."""

    KIND, JSON_NAME = "prediction", PREDICTION_JSON
    _TABLES = ("predictions",)


class SimulationResult(AnalysisResult):
    """How each estimator behaves under a plan. Plots: coverage and mse."""

    KIND, JSON_NAME = "simulation", SIMULATION_JSON
    _TABLES = ("estimators",)
