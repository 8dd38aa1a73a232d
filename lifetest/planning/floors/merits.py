"""A plan's merit is the reciprocal of its value. A floor needs planes that lie above it."""

from typing import Protocol

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column, evaluate
from lifetest.optimizer.plans import Layout, Plan, Summaries
from lifetest.optimizer.regression import Fit
from lifetest.planning.large_sample import LargeSample
from lifetest.planning.problem import Problem
from lifetest.relaxations.base import FAILURES, ONE, OWN_FIGURES, UNITS

_NUDGE = 1e-6


class Merit(Protocol):
    columns: list[Column]

    def figures(self, plan: Plan) -> Floats:
        """In the order of a rule's: its own, and then these columns."""

    def tangent(self, figures: Floats) -> Floats | None:
        """A weight for each figure."""


class ExactMerit:
    """A large-sample merit is concave in the information, so every tangent lies above it."""

    def __init__(self, problem: Problem) -> None:
        self._large_sample = LargeSample(problem)
        self._problem = problem
        self.columns = self._large_sample.columns

    def figures(self, plan: Plan) -> Floats:
        return np.r_[own_figures(plan), evaluate(self._problem.source(), self.columns, [plan])[:, 0]]

    def tangent(self, figures: Floats) -> Floats | None:
        tangent = self._large_sample.tangent(figures[OWN_FIGURES:])
        return None if tangent is None else np.r_[tangent[0], np.zeros(OWN_FIGURES - 1), tangent[1:]]


class FittedMerit:
    """A fit need not be concave, so each tangent is lifted until it lies above some `known` plans."""

    def __init__(self, fit: Fit, summaries: Summaries, known: list[Plan]) -> None:
        self._fit = fit
        self._summaries = summaries
        self.columns = summaries.columns
        self._known = np.array([self.figures(plan) for plan in known])
        self._known_merits = np.array([self._predicted(figures)[0] for figures in self._known])

    def figures(self, plan: Plan) -> Floats:
        _, sums = self._summaries.of(plan.layout, np.array([plan.scheme], np.int16))
        return np.r_[own_figures(plan), sums[:, 0]]

    def tangent(self, figures: Floats) -> Floats | None:
        merit, distance = self._predicted(figures)
        if not distance <= self._fit.reach:
            return None
        plane = np.zeros(len(figures))
        for index in UNITS + np.flatnonzero(figures[UNITS:]):
            step = _NUDGE * figures[index] * (np.arange(len(figures)) == index)
            rise = self._predicted(figures + step)[0] - self._predicted(figures - step)[0]
            plane[index] = rise / (2 * step[index])
        plane[ONE] = max(merit - plane @ figures, np.max(self._known_merits - self._known @ plane))
        return plane

    def _predicted(self, figures: Floats) -> tuple[float, float]:
        """The merit, and how far these figures are from those that were fitted."""
        layout = Layout(figures[UNITS], figures[FAILURES])
        log_value, distance = self._fit.predict(layout, figures[OWN_FIGURES:, None].copy())[:, 0]
        return float(np.exp(-np.clip(log_value, -600, 600))), distance


def own_figures(plan: Plan) -> list[float]:
    return [1.0, int(np.count_nonzero(plan.scheme)), plan.layout.units, plan.layout.failures]
