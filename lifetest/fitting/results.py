"""What fit, predict and simulate return: a typed result's JSON, with tables, plots and a report on demand."""

import json
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lifetest.data import Data
from lifetest.errors import InputError, choose, whole
from lifetest.fitting import appraisal, curves, options
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.stress_curves import against_stress
from lifetest.output import FIT_JSON, PREDICTION_JSON, REPORT, Place, check_owner, report_path, write_file
from lifetest.results.base import Typed
from lifetest.results.curves import ComparisonCurves, FitCurves, GroupCurves
from lifetest.results.fit import FamilyComparison, Fit, FitByGroup
from lifetest.results.view import Result

if TYPE_CHECKING:
    from lifetest.reports.analysis.summary import Plot, Summary

MOST_DRAWS = 5_000_000


class AnalysisResult(Result):
    """Reports are imported only when they are asked for, since that takes longer than most fits."""

    KIND: ClassVar[str]  # the module of reports/analysis that describes it
    JSON_NAME: ClassVar[str]

    def __init__(self, typed: Typed) -> None:
        super().__init__(typed.to_json())
        self._typed = typed

    def __repr__(self) -> str:
        from lifetest.reports.analysis import output

        return output.plain_text(self._summary())

    def _repr_html_(self) -> str:
        from lifetest.reports.analysis import output

        return output.notebook_html(self._summary())

    def show(self, paths: list[str]) -> None:
        """Prints it as the command does, followed by the paths."""
        from lifetest.reports.analysis import output

        output.show(self._summary(), paths)

    def plot(self, kind: str | None = None) -> Any:
        """A Plotly figure. Without `kind`, that of survival, or else the first of the report's."""
        from lifetest.reports.theme import as_figure

        charts = {plot.name: plot.chart for plot in self._plots()}
        usual = "survival" if "survival" in charts else next(iter(charts))
        return as_figure(charts[usual if kind is None else choose("plot", kind, charts)])

    def report(self, path: Place) -> Path:
        """Writes the HTML report, to an .html file or into a folder."""
        from lifetest.reports.analysis import output

        target = report_path(path)
        check_owner(target, self.JSON_NAME)
        return write_file(target, output.page(self._summary(for_page=True), self._plots()))

    def save(self, folder: Place) -> Path:
        """Writes the JSON and the report into a folder, and gives the report's path."""
        target = Path(folder) / REPORT
        check_owner(target, self.JSON_NAME)
        text = json.dumps(self._document, indent=2, allow_nan=False)
        write_file(target.with_name(self.JSON_NAME), text + "\n")
        return self.report(target)

    def _summary(self, *, for_page: bool = False) -> "Summary":
        return import_module(f"lifetest.reports.analysis.{self.KIND}").summary(self._typed)

    def _plots(self) -> "list[Plot]":
        return import_module(f"lifetest.reports.analysis.{self.KIND}").plots(self._typed, *self._curves)

    @cached_property
    def _curves(self) -> list[Any]:
        with np.errstate(all="ignore"):
            return self._make_curves()

    def _make_curves(self) -> list[Any]:
        """What its plots need besides the typed result."""
        return []


class FitResult(AnalysisResult):
    """One family's estimates. Plots: survival, probability, hazard, region, stress, and named densities."""

    KIND = "fit"
    JSON_NAME = FIT_JSON
    _TABLES = ("parameters", "quantiles", "reliability", "hazard")

    def __init__(self, typed: Fit, fitted: Fitted) -> None:
        super().__init__(typed)
        self._fitted = fitted

    def draws(self, count: int = 10_000, seed: int = 0) -> Any:
        """A DataFrame of independent draws from the posterior, with a column for each parameter."""
        import pandas as pd

        fitted = self._fitted
        if not fitted.bayesian:
            raise InputError('Only a Bayesian fit has a posterior to draw from. Use method="bayes".')
        count = whole("count", count, 1, MOST_DRAWS)
        random = np.random.default_rng(options.read_seed(seed))
        parameters = [quantity for quantity in fitted.settings.quantities if quantity.kind == "parameter"]
        with np.errstate(all="ignore"):
            theta = fitted.analysis.posterior_for(fitted.estimator.method).draw(count, random)
            return pd.DataFrame(
                {each.name: each.value(each.working(fitted.family, theta)) for each in parameters}
            )

    def _summary(self, *, for_page: bool = False) -> "Summary":
        from lifetest.reports.analysis import fit

        assert isinstance(self._typed, Fit)
        with np.errstate(all="ignore"):
            rivals = appraisal.rivals(self._fitted) if for_page else []
            return fit.summary(self._typed, appraisal.ageing(self._fitted), rivals)

    def save_draws(self, path: Place, count: int, seed: int = 0) -> Path:
        return write_file(Path(path), self.draws(count, seed).to_csv(index=False, lineterminator="\n"))

    def _make_curves(self) -> list[Any]:
        fitted = self._fitted
        survival = curves.survival(fitted)
        return [
            FitCurves(
                curves.observed(fitted),
                survival,
                curves.hazard(fitted),
                curves.paper(fitted.family),
                curves.densities(fitted),
                curves.region(fitted),
                against_stress(fitted, survival),
            )
        ]


class ModelComparison(AnalysisResult):
    """Every family's fit, best first. `fits` holds each one's own result by name."""

    KIND = "comparison"
    JSON_NAME = FIT_JSON
    _TABLES = ("models", "skipped")

    def __init__(self, typed: FamilyComparison, fits: dict[str, FitResult]) -> None:
        super().__init__(typed)
        self.fits = fits

    def _make_curves(self) -> list[Any]:
        ranked = [result._fitted for result in self.fits.values()]
        best = ranked[0]
        survival = [curves.survival(fitted, band=False, over=curves.in_use(best)) for fitted in ranked]
        stress = [against_stress(*pair, band=False) for pair in zip(ranked, survival, strict=True)]
        observed = curves.observed(best)[0]
        return [ComparisonCurves(observed, survival, curves.paper(best.family), list(filter(None, stress)))]


class GroupedFits(AnalysisResult):
    """One family fitted to each group of `by`. `fits` holds each one's own result by name."""

    KIND = "groups"
    JSON_NAME = FIT_JSON
    _TABLES = ("groups",)

    def __init__(self, typed: FitByGroup, fits: dict[str, FitResult], data: Data) -> None:
        super().__init__(typed)
        self.fits = fits
        self._data = data

    def _make_curves(self) -> list[Any]:
        fitted = {name: result._fitted for name, result in self.fits.items()}
        paper = curves.paper(next(iter(fitted.values())).family)
        if self._data.levels:  # only a fit can carry a group to the use level
            observed = [curves.observed_in(curves.in_use(each), name, each) for name, each in fitted.items()]
            in_use = [curves.survival(each, band=False) for each in fitted.values()]
            stress = [against_stress(*pair, band=False) for pair in zip(fitted.values(), in_use, strict=True)]
            return [GroupCurves(observed, [*in_use], paper, list(filter(None, stress)))]
        parts, whole = self._data.parts, self._data.groups[0]
        observed = [
            curves.observed_in(part.groups[0], name, fitted.get(name)) for name, part in parts.items()
        ]
        survival = [
            curves.survival(fitted[name], band=False, over=whole) if name in fitted else None
            for name in parts
        ]
        return [GroupCurves(observed, survival, paper)]


class PredictionResult(AnalysisResult):
    """When each withdrawn unit would have failed."""

    KIND = "prediction"
    JSON_NAME = PREDICTION_JSON
    _TABLES = ("predictions",)
