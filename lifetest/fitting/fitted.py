"""One family fitted to one test: its estimates, its JSON document and its warnings."""

import math

import numpy as np

from lifetest.data import Data
from lifetest.designs import Adaptive
from lifetest.errors import InputError
from lifetest.families import CONSTANTS, ProportionalHazards
from lifetest.fitting import exact, joint
from lifetest.fitting.estimators import BAYESIAN, Analysis, Estimator, Settings, obstacle
from lifetest.fitting.existence import bayes_advice, check_bound, check_proper, check_support
from lifetest.engine.likelihood import Likelihood
from lifetest.fitting.quantities import Estimates, natural_limits
from lifetest.fitting.records import Record, estimate_records, joined, number


class Fitted:
    def __init__(
        self, data: Data, settings: Settings, estimator: Estimator, seed: int, m1: int | None = None
    ) -> None:
        self.data, self.settings, self.estimator, self.seed = data, settings, estimator, seed
        self.model, self.warnings = settings.model, list[str]()
        if reason := obstacle(estimator, settings):
            raise InputError(reason)
        if m1 is not None and estimator.method not in BAYESIAN:
            raise InputError("--m1 belongs to the linear hazard's joint credible set. Add --method bayes.")
        check_support(self.model, data)
        self.analysis = Analysis(Likelihood(self.model, data.groups), settings, [seed])
        self.bound_only = estimator.method != "bayes" and not np.isfinite(self.analysis.maximum.level).any()
        if self.bound_only:
            check_bound(self.analysis.maximum, settings.priors, data, estimator.method)
            self.warnings.append(
                "There are no failures, so no estimate exists. Each interval is a one-sided "
                f"{100 * settings.level:g}% bound. For an estimate, use {bayes_advice(settings.priors)}."
            )
        if estimator.method in BAYESIAN:
            check_proper(bool(self.analysis.posterior_for(estimator.method).proper[0]), settings.priors, data)
        self.found = self.estimates(self.analysis)
        model = self.model
        known = {}
        if isinstance(model, ProportionalHazards) and model.name in (*CONSTANTS, "weibull"):
            name = CONSTANTS.get(model.name, "shape")
            known = {name: model.scale if name == "scale" else model.power}
        self.document: Record = {
            "model": model.name,
            "method": estimator.method,
            "interval": "one-sided" if self.bound_only else estimator.interval,
            "level": settings.level,
            "units": data.units,
            "failures": data.failures,
            **(self._bayesian_keys(m1) if estimator.method in BAYESIAN else self._likelihood_keys()),
            **estimate_records(settings.quantities, self.found, known),
        }
        self._warn_of_gaps()

    def estimates(self, analysis: Analysis) -> Estimates:
        if not self.bound_only:
            return analysis.estimates(self.estimator)
        # The chance that no unit fails is exp(−rate·S).
        highest = math.log(-math.log1p(-self.settings.level)) - exact.log_exposure(analysis.likelihood.use)
        low, high = analysis.over_rates(np.column_stack([[-np.inf], highest]))
        missing = np.full(low.shape, np.nan)
        return Estimates(missing, missing, *natural_limits(analysis.settings.quantities, low, high))

    def _likelihood_keys(self) -> Record:
        if self.bound_only:
            return {"log_likelihood": None, "aic": None, "boundary": []}
        maximum, settings, interval = self.analysis.maximum, self.settings, self.estimator.interval
        log_likelihood = joint.exact_log_likelihood(maximum.likelihood, maximum.theta)
        boundary = [name for name, reached in maximum.boundary.items() if reached[0]]
        keys: Record = {
            "log_likelihood": number(log_likelihood),
            "aic": number(2 * maximum.dimension - 2 * log_likelihood),
            "boundary": boundary,
        }
        if boundary:
            where = joined([f"{name} = {int(name == 'acceleration')}" for name in boundary])
            advice = " Use --interval likelihood." if interval in ("wald", "log", "bootstrap-t") else ""
            self.warnings.append(
                f"The estimate lies on the boundary, with {where}. Standard errors and Wald intervals do not "
                f"hold there, so none is given.{advice}"
            )
        if interval.startswith("bootstrap"):
            assert settings.experiment is not None
            keys["bootstrap"] = {
                "resamples": settings.resamples,
                "dropped": self.found.dropped,
                "seed": self.seed,
                "design": settings.experiment.design.name,
            }
            if self.found.dropped:
                self.warnings.append(
                    f"{self.found.dropped:,} of {settings.resamples:,} bootstrap tests had no estimate"
                    f"{' or no standard error' * (interval == 'bootstrap-t')}, and were left out."
                )
        elif interval == "exact":
            keys["exact"] = self._exact_kind()
        elif self.data.failures < 5 * len(self.model.parameters) - 3:
            self.warnings.append(
                f"With only {self.data.failures} failure{'s' * (self.data.failures > 1)}, these large-sample "
                "intervals tend to cover less than their level."
            )
        return keys

    def _exact_kind(self) -> str:
        experiment = self.settings.experiment
        if experiment is not None and isinstance(experiment.design, Adaptive):
            rate = [quantity.name for quantity in self.settings.quantities].index("rate")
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

    def _bayesian_keys(self, m1: int | None) -> Record:
        priors, method = self.settings.priors, self.estimator.method
        posterior, texts = self.analysis.posterior_for(method), dict(priors.texts)
        keys: Record = {
            "loss": str(self.settings.loss),
            "priors": texts,
            **joint.deviance_criterion(posterior),
        }
        keys["correlation"] = joint.correlation(posterior)
        if credible_set := joint.joint_credible_set(posterior, self.settings.level, m1):
            keys["joint_credible_set"] = credible_set
        if method == "empirical-bayes":
            assert priors.conjugate is not None
            keys["empirical_prior"] = {
                "shape": priors.conjugate.shape,
                "rate": number(self.analysis.empirical_rate[0]),
            }
        if method == "lindley" and not self.analysis.maximum.interior[0]:
            raise InputError(
                "Lindley's approximation does not hold here, since the maximum-likelihood estimate lies on "
                "the boundary. Use --method bayes."
            )
        self.warnings += prior_warnings(self.settings)
        return keys

    def _warn_of_gaps(self) -> None:
        found, quantities, method = self.found, self.settings.quantities, self.estimator.method

        def labels(chosen: np.ndarray) -> str:
            return joined([quantity.label for quantity, pick in zip(quantities, chosen, strict=True) if pick])

        estimate = found.estimate[0]
        if found.median_instead is not None and found.median_instead[0].any():
            loss = self.settings.loss
            wanted = "posterior mean" if loss.name == "squared" else f"estimate under {loss} loss"
            self.warnings.append(
                f"The {wanted} is infinite, or set by the posterior's far tail, for "
                f"{labels(found.median_instead[0])}. The posterior median is given instead."
            )
        if np.isinf(estimate).any():
            self.warnings.append(
                f"The estimate is infinite, or too large to hold, for {labels(np.isinf(estimate))}."
            )
        if np.isnan(estimate).any() and not self.bound_only:
            reason = {
                "umvue": "No unbiased estimate is known or exists",
                "lindley": "Lindley's approximation is out of range",
            }
            self.warnings.append(
                f"{reason.get(method, 'No estimate exists')} for {labels(np.isnan(estimate))}."
            )
        for column, quantity in enumerate(quantities):
            if quantity.name == "rate" and estimate[column] == 0:
                found.estimate[0, column] = found.se[0, column] = np.nan
                self.document["parameters"]["rate"] = dict.fromkeys(("estimate", "se", "lower", "upper"))
                self.warnings.append(
                    "The rate, scale^−shape, is too small to hold as a number. Use the scale."
                )


def prior_warnings(settings: Settings) -> list[str]:
    priors = settings.priors
    if not priors.defaults:
        return []
    used = joined([f"{name} = {priors.texts[name]}" for name in priors.defaults])
    return [f"No prior was given for {joined(priors.defaults)}, so a vague one was used: {used}."]
