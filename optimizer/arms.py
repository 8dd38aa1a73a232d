"""Schemes of tests that have an arm at each of several levels.

Such a scheme is one row, so that plans with other levels and splits are scored in one batch. It holds the
number of slots, then the level, the units and the number of counts in each slot, then all the counts. Arms
fill the first slots, in rising order of level, and whatever is left over is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifetest.optimizer.plans import Layout, Plan, Schemes


class ArmPlan(NamedTuple):
    level: int  # its place among the design's levels
    units: int
    scheme: tuple[int, ...]


def packed(arms: Sequence[ArmPlan], slots: int, at_failures: bool) -> tuple[int, ...]:
    row = [slots]
    counts: list[int] = []
    for level, units, scheme in sorted(arms):
        row += (level, units, len(scheme))
        counts += scheme
    empty = slots - len(arms)
    return (*row, *[0] * 3 * empty, *counts, *[0] * (0 if at_failures else empty * len(arms[0].scheme)))


def plan_of_arms(arms: Sequence[ArmPlan], slots: int, at_failures: bool, times: tuple[float, ...]) -> Plan:
    failures = sum(len(arm.scheme) for arm in arms) if at_failures else 0
    layout = Layout(sum(arm.units for arm in arms), failures, 0, times)
    return Plan(layout, packed(arms, slots, at_failures))


def unpacked(row: Sequence[int]) -> list[ArmPlan]:
    arms = []
    start = first_count = 1 + 3 * row[0]
    for slot in range(1, first_count, 3):
        level, units, length = row[slot : slot + 3]
        if units:
            arms.append(ArmPlan(level, units, tuple(row[start : start + length])))
            start += length
    return arms


def packed_rows(heads: np.ndarray, counts: np.ndarray, slots: int, width: int) -> Schemes:
    """From `heads` as (row, arm, 3), and each row's counts. A full row has so many counts as `width`."""
    rows = np.zeros((len(heads), 1 + 3 * slots + width), np.int16)
    rows[:, 0] = slots
    rows[:, 1 : 1 + 3 * heads.shape[1]] = heads.reshape(len(heads), -1)
    counts_of(rows)[:, : counts.shape[1]] = counts
    return rows


def heads_of(rows: Schemes) -> Schemes:
    """As (row, slot, 3)."""
    return rows[:, 1 : 1 + 3 * rows[0, 0]].reshape(len(rows), -1, 3)


def counts_of(rows: Schemes) -> Schemes:
    return rows[:, 1 + 3 * rows[0, 0] :]


def shared_out(
    total: int, weights: Sequence[float], fewest: int, most: Sequence[int] | None = None
) -> list[int]:
    """Whole numbers that add up to the total, as nearly in proportion to the weights as the bounds allow."""
    ideal = [total * weight / sum(weights) for weight in weights]
    highs = most or [total] * len(ideal)
    shares = [max(min(round(wanted), high), fewest) for wanted, high in zip(ideal, highs, strict=True)]
    while missing := total - sum(shares):
        step = 1 if missing > 0 else -1
        free = [at for at, share in enumerate(shares) if fewest <= share + step <= highs[at]]
        if not free:
            break
        shares[max(free, key=lambda at: step * (ideal[at] - shares[at]))] += step
    return shares
