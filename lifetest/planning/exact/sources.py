"""Choosing how a problem's expectations are found."""

from typing import Protocol

import numpy as np

from lifetest.arrays import Floats
from lifetest.designs import TypeOne
from lifetest.optimizer.plans import Plan, batches
from lifetest.planning.exact.by_rank import RankSource
from lifetest.planning.exact.by_time import time_source
from lifetest.planning.exact.columns import Column, Expectations
from lifetest.planning.exact.two_groups import TwoGroupSource
from lifetest.planning.problem import Problem


class Source(Protocol):
    columns_at_once: int  # as many as keep the tables to a modest size

    def expectations(self, columns: list[Column]) -> Expectations: ...


def source_for(problem: Problem) -> Source:
    if isinstance(problem.design, TypeOne):
        return time_source(problem)
    if problem.acceleration:
        return TwoGroupSource(problem, problem.acceleration)
    return RankSource(problem)


def evaluate(source: Source, columns: list[Column], plans: list[Plan]) -> Floats:
    """The expectations of a few plans of any sizes, as (column, plan)."""
    groups, parts = list(batches(plans)), []
    position = {plan: at for at, plan in enumerate(plan for _, members, _ in groups for plan in members)}
    for start in range(0, len(columns), source.columns_at_once):
        tables = source.expectations(columns[start : start + source.columns_at_once])
        parts.append(np.hstack([tables.of(layout, schemes) for layout, _, schemes in groups]))
    return np.vstack(parts)[:, [position[plan] for plan in plans]]
