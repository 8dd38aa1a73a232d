"""One family fitted to one test: its estimates, its typed result and its warnings."""

import math
from typing import Any

import numpy as np

from lifetest.data import Data
from lifetest.engine.likelihood import Likelihood
from lifetest.errors import InputError
from lifetest.fitting import joint, stress_result
from lifetest.fitting.estimators import BAYESIAN, Analysis, Estimator, Settings, obstacle
from lifetest.fitting.existence import bayes_advice, check_bound, check_proper, check_support
from lifetest.fitting.experiment import log_jacobian, sample_of
from lifetest.fitting.peaks import peak_of
from lifetest.fitting.quantities import Estimates, Quantity, natural_limits
from lifetest.fitting.trapezoid import joint_credible_set
from lifetest.fitting.words import joined
from lifetest.prose import capitalised
from lifetest.results.estimates import AtTime, Estimate, Life, Parameter
from lifetest.results.fit import Bootstrap, EmpiricalPrior, FamilyFit
from lifetest.results.stress_fit import StressFit

Fields = dict[str, Any]  # keyword arguments of a typed result

FAR_PAST = 2.0  # an age more than so many times the longest in the data is an extrapolation
_NO_ESTIMATE = {
    "umvue": "No unbiased estimate is known or exists",
    "lindley": "Lindley's approximation is out of range",
}


class Fitted:
    def __init__(
        self, data: Data, settings: Settings, estimator: Estimator, seed: int, m1: int | None = None
    ) -> None:
        self.data = data
        self.settings = settings
        self.estimator = estimator
        self.seed = seed
        self.family = settings.family
        self.bayesian = estimator.method in BAYESIAN
        self.warnings: list[str] = []
        sample, relation = sample_of(data)
        if reason := obstacle(estimator, settings, sample):
            raise InputError(reason)
        if m1 is not None and not self.bayesian:
            raise InputError("--m1 belongs to the linear hazard's joint credible set. Add --method bayes.")
        check_support(self.family, data)
        self.analysis = Analysis(Likelihood(self.family, sample, relation), settings, [seed])
        self.bound_only = estimator.method != "bayes" and not self.analysis.maximum.found.any()
        if self.bound_only:
            check_bound(self.analysis.likelihood, settings.priors, estimator.method)
            self.warnings.append(
                "There are no failures, so no estimate exists. Each interval is a one-sided "
                f"{100 * settings.level:g}% bound. For an estimate, use {bayes_advice(settings.priors)}."
            )
        if self.bayesian:
            check_proper(self.analysis.posterior_for(estimator.method), settings.priors)
        self.found = self.estimates(self.analysis)
        of_method = self._bayesian_fields(m1) if self.bayesian else self._likelihood_fields()
        self._warn_of_gaps()
        self._extrapolated = self._find_extrapolations()
        parameters = self._parameters()
        self.result = FamilyFit(
            model=self.family.name,
            family_title=capitalised(self.family.title),
            method=estimator.method,
            interval="one-sided" if self.bound_only else estimator.interval,
            level=settings.level,
            units=data.units,
            failures=data.failures,
            **of_method,
            parameters=parameters,
            quantiles=[Life(p=quantity.at, **fields) for quantity, fields in self._of_kind("quantile")],
            mean_life=Estimate(**self._of_kind("mean_life")[0][1]),
            reliability=[
                AtTime(at=quantity.at, **fields) for quantity, fields in self._of_kind("reliability")
            ],
            hazard=[AtTime(at=quantity.at, **fields) for quantity, fields in self._of_kind("hazard")],
            stress=self._stress(parameters),
        )

    def estimates(self, analysis: Analysis) -> Estimates:
        if not self.bound_only:
            return analysis.estimates(self.estimator)
        # The chance that no unit fails is exp(−rate·S).
        highest = math.log(-math.log1p(-self.settings.level)) - analysis.likelihood.log_exposure([0.0])
        low, high = analysis.over_rates(np.column_stack([[-np.inf], highest]))
        missing = np.full(low.shape, np.nan)
        return Estimates(missing, missing, *natural_limits(analysis.settings.quantities, low, high))

    def _of_kind(self, kind: str) -> list[tuple[Quantity, Fields]]:
        return [
            (
                quantity,
                self.found.fields(column)
                | ({"extrapolated": True} if quantity in self._extrapolated else {}),
            )
            for column, quantity in enumerate(self.settings.quantities)
            if quantity.kind == kind and quantity.level is None
        ]

    def _stress(self, parameters: dict[str, Parameter]) -> StressFit | None:
        scaling, settings = self.data.scaling, self.settings
        if scaling is None:
            return None
        found = stress_result.describe(
            scaling, self.family, self.data, settings.quantities, self.found, settings.level
        )
        self.warnings += stress_result.cautions(scaling, found, parameters[found.coefficient], settings.level)
        return found

    @property
    def speeds(self) -> list[float]:
        """How many times as fast as in use each group aged, at the estimate of the coefficient."""
        scaling = self.data.scaling
        if scaling is None:
            return [1.0] * len(self.data.groups)
        coefficient = self.found.estimate[0, [each.is_coefficient for each in self.settings.quantities]]
        return np.exp(scaling.log_speed(list(coefficient), np.array(self.data.levels))).tolist()

    def _find_extrapolations(self) -> list[Quantity]:
        """The lives, reliabilities and hazards that lie far past the data, with a warning about them."""
        longest = max(
            speed * float(group.time[-1]) for speed, group in zip(self.speeds, self.data.groups, strict=True)
        )
        # Without an estimate, the one-sided bound is what is shown.
        lives = (self.found.lower if self.bound_only else self.found.estimate)[0].tolist()
        far = []
        for quantity, life in zip(self.settings.quantities, lives, strict=True):
            age = {"parameter": 0.0, "quantile": life, "mean_life": life}.get(quantity.kind, quantity.at)
            if FAR_PAST * longest < age < math.inf and quantity.level is None:
                far.append(quantity)
        if far:
            unit = f" {self.data.time_unit}" if self.data.time_unit else ""
            unit += ", once carried to the use level" * bool(self.data.levels)
            verb = "are extrapolations" if far[1:] else "is an extrapolation"
            self.warnings.append(
                f"The {joined([quantity.label for quantity in far])} {verb}, to more than twice the longest "
                f"time in the data ({longest:,.6g}{unit}). The family may not hold that far, and the "
                "intervals do not allow for that."
            )
        return far

    def _parameters(self) -> dict[str, Parameter]:
        family = self.family
        fields = {name: _known(value) for name, value in family.known.items()}
        for quantity, found in self._of_kind("parameter"):
            if found["estimate"] == 0 and not quantity.signed and family.kind(quantity.name) != "coefficient":
                found = dict.fromkeys(("estimate", "se", "lower", "upper"))
                advice = " Use the scale." if "scale" in family.reported else ""
                self.warnings.append(f"The {quantity.name} is too small to hold as a number.{advice}")
            fields[quantity.name] = found
        for index, axis in enumerate(self.settings.priors.belief.axes):
            if axis.chance_of_zero:
                posterior = self.analysis.posterior_for(self.estimator.method)
                fields[axis.name]["chance_of_zero"] = posterior.chance_of_zero(index)[0]
        if (scaling := self.data.scaling) and (value := scaling.known) is not None:
            fields[scaling.relation.parameter] = _known(value)
        own = [*family.known, *family.reported]
        return {
            name: Parameter(
                **found,
                is_time=family.kind(name) == "time",
                headline=family.kind(name) == "shape" or name not in own,
            )
            for name, found in fields.items()
        }

    def _likelihood_fields(self) -> Fields:
        if self.bound_only:
            return {"log_likelihood": None, "aic": None, "boundary": []}
        maximum, interval = self.analysis.maximum, self.estimator.interval
        log_likelihood = peak_of(maximum) + log_jacobian(self.data)
        boundary = {
            name: math.exp(part[0, 0])
            for (name, reached), part in zip(maximum.boundary.items(), maximum.theta, strict=True)
            if reached[0]
        }
        fields: Fields = {
            "log_likelihood": log_likelihood,
            "aic": 2 * maximum.likelihood.dimension - 2 * log_likelihood,
            "boundary": list(boundary),
        }
        if boundary:
            where = joined([f"{name} = {value:g}" for name, value in boundary.items()])
            advice = " Use --interval likelihood." if interval in ("wald", "log", "bootstrap-t") else ""
            self.warnings.append(
                f"The estimate lies on the boundary, with {where}. Standard errors and Wald intervals do not "
                f"hold there, so none is given.{advice}"
            )
        if interval.startswith("bootstrap"):
            fields["bootstrap"] = self._bootstrap()
        elif interval == "exact":
            fields["exact"] = self._exact_kind()
        elif self.data.failures < 5 * len(self.family.parameters) - 3:
            self.warnings.append(
                f"With only {self.data.failures} failure{'s' * (self.data.failures > 1)}, these large-sample "
                "intervals tend to cover less than their level."
            )
        return fields

    def _bootstrap(self) -> Bootstrap:
        settings, dropped = self.settings, self.found.dropped
        assert settings.experiment is not None
        if dropped:
            lacking = "no estimate" + " or no standard error" * (self.estimator.interval == "bootstrap-t")
            self.warnings.append(
                f"{dropped:,} of {settings.resamples:,} bootstrap tests had {lacking}, and were left out."
            )
        design = settings.experiment.design.name
        return Bootstrap(resamples=settings.resamples, dropped=dropped, seed=self.seed, design=design)

    def _exact_kind(self) -> str:
        experiment = self.settings.experiment
        if experiment is not None and experiment.design.adapts_at:
            rate = [quantity.name for quantity in self.settings.quantities].index(self.family.parameters[0])
            if self.found.upper[0, rate] == 0:
                raise InputError(
                    "The conditional exact interval is empty: for a test that ended before its time limit, "
                    "this total time is unusually long under every rate. Use --interval likelihood."
                )
            return "conditional"
        if self.settings.ends_at_failure:
            return "chi-square"
        self.warnings.append(
            "This test did not end at a set number of failures, so the chi-square interval is not exact. It "
            "allows for one more failure, and so tends to cover more than its level."
        )
        return "conservative"

    def _bayesian_fields(self, m1: int | None) -> Fields:
        settings, method = self.settings, self.estimator.method
        if method == "lindley" and not self.analysis.maximum.interior[0]:
            raise InputError(
                "Lindley's approximation does not hold here, since the maximum-likelihood estimate lies on "
                "the boundary. Use --method bayes."
            )
        self.warnings += settings.priors.warnings
        posterior = self.analysis.posterior_for(method)
        return {
            "loss": str(settings.loss),
            "priors": dict(settings.priors.texts),
            **joint.deviance_criterion(posterior, log_jacobian(self.data))._asdict(),
            "correlation": joint.correlation(posterior),
            "joint_credible_set": joint_credible_set(posterior, settings.level, m1),
            "empirical_prior": empirical_prior(self.analysis, method),
        }

    def _warn_of_gaps(self) -> None:
        found, loss = self.found, self.settings.loss

        def labels(chosen: np.ndarray) -> str:
            return joined(
                [self.settings.quantities[column].label for column in np.flatnonzero(chosen).tolist()]
            )

        if found.median_instead is not None and found.median_instead[0].any():
            wanted = "posterior mean" if loss.name == "squared" else f"estimate under {loss} loss"
            self.warnings.append(
                f"The {wanted} is infinite, or set by the posterior's far tail, for "
                f"{labels(found.median_instead[0])}. The posterior median is given instead."
            )
        if (infinite := np.isinf(found.estimate[0])).any():
            self.warnings.append(f"The estimate is infinite, or too large to hold, for {labels(infinite)}.")
        if (missing := np.isnan(found.estimate[0])).any() and not self.bound_only:
            reason = _NO_ESTIMATE.get(self.estimator.method, "No estimate exists")
            self.warnings.append(f"{reason} for {labels(missing)}.")


def _known(value: float) -> Fields:
    return {"estimate": value, "se": 0.0, "lower": value, "upper": value, "known": True}


def empirical_prior(analysis: Analysis, method: str) -> EmpiricalPrior | None:
    prior = analysis.settings.rate_prior
    if method != "empirical-bayes" or prior is None:
        return None
    return EmpiricalPrior(shape=prior.shape, rate=analysis.empirical_rate[0])
