"""The Kaplan–Meier estimate, with Greenwood's errors and log–log intervals."""

from typing import Any

import numpy as np
from scipy import special

from lifetest.fitting.records import number
from lifetest.sample import Sample

MOST_STEPS = 500


class KaplanMeier:
    """Units withdrawn at the time of a failure count as on test for it."""

    def __init__(self, sample: Sample, level: float) -> None:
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

    def steps(self) -> list[dict[str, Any]]:
        """Every step, or for a large sample a selection that is dense at both ends."""
        return [
            {"time": float(self.time[i]), "at_risk": int(self.at_risk[i]), "failed": int(self.failed[i])}
            | self._record(i)
            for i in self._selection()
        ]

    def reliability(self, at: float) -> dict[str, Any]:
        """Nothing is known past the end of the test, unless every unit left had failed."""
        step = int(np.searchsorted(self.time, at, side="right")) - 1
        if at > self.end and (step < 0 or self.survival[step] > 0):
            return dict.fromkeys(("estimate", "se", "lower", "upper"))
        return (
            self._record(step) if step >= 0 else {"estimate": 1.0, "se": None, "lower": None, "upper": None}
        )

    def quantile(self, p: float) -> dict[str, Any]:
        """The first times at which the curve and its limits fall to 1 − p."""

        def crossing(column: int) -> float | None:
            reached = (
                np.where(self.survival > 0, self._estimates[:, column], np.nan if column == 3 else 0)
                <= 1 - p + 1e-12
            )
            return float(self.time[reached.argmax()]) if reached.any() else None

        return {"estimate": crossing(0), "se": None, "lower": crossing(2), "upper": crossing(3)}

    def plotting_positions(self) -> dict[str, list[float]]:
        """The fraction failed at each failure time, halfway up its step."""
        middle = 1 - (self.survival + np.concatenate([[1.0], self.survival])[:-1]) / 2
        shown = self._selection()
        return {"time": self.time[shown].tolist(), "failed": middle[shown].tolist()}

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

    def _record(self, step: int) -> dict[str, Any]:
        return dict(
            zip(("estimate", "se", "lower", "upper"), map(number, self._estimates[step]), strict=True)
        )
