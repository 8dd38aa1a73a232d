"""The best rule of withdrawal for a test that stops at a failure, if the rule may look at the ranks.

Ranks are those of `ranks.py`. After i failures, a state is the number of units `kept`, which have not been
withdrawn, and the number of withdrawn units whose lifetimes have been `passed`. So kept − i units are on
test, and the next lifetime has the rank i + passed, counting from 0. Every fixed scheme is such a rule.
"""

from typing import NamedTuple

from numba import uint64

from lifetest.kernels.compiling import Array, kernel

RUNS = 6  # of like decisions that a rule keeps for one stage and rank; more are merged, and cost it a little
_STOP = -1  # a decision is this, or the most units to keep
_IMPOSSIBLE = -1e200
_ROUNDING = 1e-13  # a smaller relative gain changes no decision
_NEGLIGIBLE = 1e-15


class Allowed(NamedTuple):
    fewest: Array  # units kept while the test waits for each failure
    most: Array  # never rises from one stage to the next
    first_stop: int  # the fewest failures


class Rewards(NamedTuple):
    each: Array  # for a failure of each rank
    last: Array  # besides, if the test stops there
    unit: float  # for each unit that starts
    stage: float  # for each failure at which units are withdrawn


class Rule(NamedTuple):
    """Decisions just after a failure, as (failures, passed, run). A run holds from its start to the next."""

    starts: Array  # units kept so far; 0 where there is no further run
    decisions: Array


class Laws(NamedTuple):
    """Zeros, to be filled."""

    each: Array  # the chance that a failure has each rank
    last: Array  # and that the last one has
    moments: Array  # the chance of waiting for each failure, times the powers 0, 1 and 2 of the units kept


@kernel
def best_rule(
    rewards: Rewards, allowed: Allowed, after: Array, waiting: Array, rule: Rule
) -> tuple[float, int]:
    """Fills the rule, from the last failure back. Gives its expected reward, and the units that it starts.

    `after[passed, kept]` is the reward to come just after a failure, and `waiting[kept]` that before one.
    """
    size = len(rewards.each)
    stages = len(allowed.fewest)
    for failures in range(stages, -1, -1):
        fewest, most = size + 1, 0
        if failures < stages:
            fewest, most = allowed.fewest[failures], allowed.most[failures]
        lowest, highest = fewest, 0  # of the units kept before this decision
        if failures:
            lowest, highest = allowed.fewest[failures - 1], allowed.most[failures - 1]
        bottom = min(fewest, lowest)
        for passed in range(size - bottom, -1, -1):
            row = after[passed]
            top = size - passed
            if fewest <= top:
                reward = rewards.each[failures + passed]
                share = 1.0 / (top - failures)
                for kept in range(uint64(fewest), uint64(min(most, top) + 1)):
                    place = float(kept)
                    own = (place - failures) * (reward + row[kept])
                    waiting[kept] = share * (own + (top - place) * waiting[kept])
            if not failures:
                continue
            stopping = rewards.last[failures - 1 + passed] if failures >= allowed.first_stop else _IMPOSSIBLE
            starts, decisions = rule.starts[failures, passed], rule.decisions[failures, passed]
            leaving, decision, runs = stopping + rewards.stage, _STOP, 0  # the best that withdraws some units
            for count in range(bottom, min(highest, top) + 1):
                staying = waiting[uint64(count)] if fewest <= count <= most else _IMPOSSIBLE
                if count == failures:
                    row[uint64(count)], chosen = stopping, _STOP
                else:
                    row[uint64(count)] = max(staying, leaving)
                    chosen = size if staying >= leaving - _ROUNDING * abs(leaving) else decision
                if count >= lowest and runs < RUNS and (runs == 0 or decisions[runs - 1] != chosen):
                    starts[runs], decisions[runs] = count, chosen
                    runs += 1
                if staying + rewards.stage > leaving:
                    leaving, decision = staying + rewards.stage, count
    total, units = _IMPOSSIBLE, allowed.most[0]
    for count in range(allowed.fewest[0], allowed.most[0] + 1):
        if waiting[count] + rewards.unit * count > total:
            total, units = waiting[count] + rewards.unit * count, count
    return total, units


@kernel
def follow_rule(rule: Rule, units: int, allowed: Allowed, after: Array, waiting: Array, laws: Laws) -> float:
    """Fills the laws, and gives the expected number of stages. `after` and `waiting` hold chances, from 0."""
    size = len(laws.each)
    stages = len(allowed.fewest)
    waiting[units] = 1.0
    withdrawals = 0.0
    first, last = 0, -1  # the rows of `after` that hold any chance
    for failures in range(stages + 1):
        fewest, most = size + 1, 0
        if failures < stages:
            fewest, most = allowed.fewest[failures], allowed.most[failures]
        passed, before = first, last
        first, last = size, -1
        left = 0.0 if failures else 1.0
        while passed <= before or left > 0.0:
            row = after[passed]
            top = size - passed
            if passed <= before:
                starts, decisions = rule.starts[failures, passed], rule.decisions[failures, passed]
                run = 0
                for count in range(allowed.fewest[failures - 1], min(allowed.most[failures - 1], top) + 1):
                    while run + 1 < RUNS and 0 < starts[run + 1] <= count:
                        run += 1
                    chance = row[count]
                    row[count] = 0.0
                    kept = min(count, decisions[run], most)
                    if kept < fewest:
                        kept = failures
                        laws.last[failures - 1 + passed] += chance
                    else:
                        waiting[kept] += chance
                    withdrawals += chance if kept < count else 0.0
            left = 0.0
            for count in range(fewest, min(most, top) + 1):
                if waiting[count] < _NEGLIGIBLE:
                    waiting[count] = 0.0
                    continue
                chance = waiting[count] * (count - failures) / (top - failures)
                row[count] = chance
                waiting[count] *= (top - count) / (top - failures)
                left += waiting[count]
                laws.each[failures + passed] += chance
                laws.moments[0, failures] += chance
                laws.moments[1, failures] += chance * count
                laws.moments[2, failures] += chance * count * count
                first, last = min(first, passed), passed
            passed += 1
    return withdrawals
