"""The Kaplan–Meier estimate, with Greenwood's errors and log–log intervals."""

from typing import Any

import numpy as np
from scipy import special

from lifetest.errors import InputError
from lifetest.results.curves import Points
from lifetest.results.estimates import AtTime, Life, Step
from lifetest.sample import Sample

MOST_STEPS = 500


class KaplanMeier:
    """Units withdrawn at the time of a failure count as on test for it."""

    def __init__(self, sample: Sample, level: float) -> None:
        if not sample.is_plain:
            raise InputError(
                "Plots, reports and --model all rest on the Kaplan–Meier estimate, which needs exact failure "
                "times of units that were watched from new. Fit one family, without a report."
            )
        failing = sample.failed > 0
        self.end = float(sample.time[-1])
        self.time, self.failed = sample.time[failing], sample.failed[failing]
        self.at_risk = np.cumsum(sample.leaving[::-1])[::-1][failing]
        log_survival = np.cumsum(np.log1p(-self.failed / self.at_risk))
        log_se = np.sqrt(np.cumsum(self.failed / self.at_risk / (self.at_risk - self.failed)))
        factor = np.exp(special.ndtri((1 + level) / 2) * log_se / -log_survival)
        self.survival = np.exp(log_survival)
        columns = [
            self.survival,
            self.survival * log_se,
            self.survival**factor,
            self.survival ** (1 / factor),
        ]
        self._estimates = np.column_stack(columns)

    def steps(self) -> list[Step]:
        """Every step, or for a large sample a selection that is dense at both ends."""
        return [
            Step(
                time=float(self.time[i]),
                at_risk=int(self.at_risk[i]),
                failed=int(self.failed[i]),
                **self._fields(i),
            )
            for i in self._selection()
        ]

    def curve(self) -> Points:
        shown = self._selection()
        return Points(self.time[shown].tolist(), self.survival[shown].tolist())

    def reliability(self, at: float) -> AtTime:
        """Nothing is known past the end of the test, unless every unit left had failed."""
        step = int(np.searchsorted(self.time, at, side="right")) - 1
        unknown = at > self.end and (step < 0 or self.survival[step] > 0)
        if unknown or step < 0:
            return AtTime(at=at, estimate=None if unknown else 1.0, se=None, lower=None, upper=None)
        return AtTime(at=at, **self._fields(step))

    def quantile(self, p: float) -> Life:
        """The first times at which the curve and its limits fall to 1 − p."""

        def crossing(column: int, at_zero: float) -> float | None:
            reached = np.where(self.survival > 0, self._estimates[:, column], at_zero) <= 1 - p + 1e-12
            return float(self.time[reached.argmax()]) if reached.any() else None

        return Life(
            p=p, estimate=crossing(0, 0.0), se=None, lower=crossing(2, 0.0), upper=crossing(3, np.nan)
        )

    def plotting_positions(self) -> Points:
        """The fraction failed at each failure time, halfway up its step."""
        middle = 1 - (self.survival + np.concatenate([[1.0], self.survival])[:-1]) / 2
        shown = self._selection()
        return Points(self.time[shown].tolist(), middle[shown].tolist())

    def _selection(self) -> np.ndarray:
        size = len(self.time)
        if size <= MOST_STEPS:
            return np.arange(size)
        tail = np.geomspace(1, size, MOST_STEPS // 5)
        return np.unique(
            np.concatenate([np.linspace(0, size - 1, MOST_STEPS * 3 // 5), tail - 1, size - tail])
            .round()
            .astype(np.intp)
        )

    def _fields(self, step: int) -> dict[str, Any]:
        return dict(zip(("estimate", "se", "lower", "upper"), self._estimates[step], strict=True))
