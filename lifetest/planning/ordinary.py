"""Ordinary tests, which withdraw nothing before their end."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.problem import use_units

_PROBES = 8  # in one round of scoring, shared among the ladders
_STEPS = (0, 1, 2, 3, 4, 6, 9, 14)


class Ladder(NamedTuple):
    """Ordinary tests of the same units. Each rung runs longer than the one before, and is more precise."""

    rungs: int
    at: Callable[[int], Plan]
    guess: int | None = None  # a rung near which an answer is likely


def ladders(like: Plan, units: int) -> list[Ladder]:
    """Every ordinary test of so many units, with the times of a plan and its shares of the groups."""
    if not like.layout.failures:
        times = len(like.scheme) + 1
        return [Ladder(times, partial(_ending_at_time, units, times))]
    if not like.layout.split:
        return [Ladder(units, partial(_ending_at_failure, units), min(like.layout.failures, units) - 1)]
    in_use = min(max(round(use_units(like) * units / like.layout.units), 1), units - 1)
    stressed = units - in_use
    return [Ladder(stressed, partial(_two_groups, in_use, rung, stressed)) for rung in range(in_use)]


def withdrawn_early(plan: Plan) -> int:
    """How many units the plan takes off while others stay on test."""
    units, failures, split = plan.layout
    if failures:
        return sum(plan.scheme[:-1]) - (plan.scheme[split - 1] if split else 0)
    withdrawn = 0
    for count in plan.scheme:
        if withdrawn + count >= units:
            break
        withdrawn += count
    return withdrawn


def doubled(ordinary: Plan) -> Plan:
    """Twice the units and failures, in each group."""
    units, failures, split = ordinary.layout
    if not failures:
        return Plan(Layout(2 * units, 0), tuple(2 * count for count in ordinary.scheme))
    scheme = tuple(each for count in ordinary.scheme for each in (0, 2 * count))
    return Plan(Layout(2 * units, 2 * failures, 2 * split), scheme)


def lowest_rungs(ladders: list[Ladder], passes: Callable[[list[Plan]], list[bool]]) -> list[int]:
    """On each ladder, the first rung that passes a test which all higher rungs pass too; else `rungs`.

    `passes` gets many plans at once, because a round of scoring costs more than a plan does.
    """
    spans = [range(ladder.rungs) for ladder in ladders]
    each = max(_PROBES // len(ladders), 1) if ladders else 0
    while any(spans):
        probes = [
            (index, rung) for index, span in enumerate(spans) for rung in _probes(span, ladders[index], each)
        ]
        verdicts = passes([ladders[index].at(rung) for index, rung in probes])
        for (index, rung), passed in zip(probes, verdicts, strict=True):
            span = spans[index]
            if rung in span:
                spans[index] = range(span.start, rung) if passed else range(rung + 1, span.stop)
    return [span.start for span in spans]


def _probes(span: range, ladder: Ladder, count: int) -> list[int]:
    """High rungs cost the most to score, so the search works outwards from the guess."""
    if ladder.guess is not None and count == _PROBES:
        if ladder.guess in span:
            return [ladder.guess + step for step in _STEPS if ladder.guess + step in span]
        if span.stop == ladder.guess:
            return [span[-1] - step for step in _STEPS[:3] if span[-1] - step in span]
        span = span[: _PROBES * (span.start + 1)]
    return _spread(span, count)


def _spread(span: range, count: int) -> list[int]:
    if len(span) <= count:
        return list(span)
    return [span[len(span) * step // (count + 1)] for step in range(1, count + 1)]


def _ending_at_failure(units: int, rung: int) -> Plan:
    return Plan(Layout(units, rung + 1), (*[0] * rung, units - rung - 1))


def _ending_at_time(units: int, times: int, rung: int) -> Plan:
    """Withdrawing every unit ends the test. The last time does so unasked."""
    return Plan(Layout(units, 0), tuple(units * (time == rung) for time in range(times - 1)))


def _two_groups(in_use: int, use_rung: int, stressed: int, rung: int) -> Plan:
    scheme = _ending_at_failure(in_use, use_rung).scheme + _ending_at_failure(stressed, rung).scheme
    return Plan(Layout(in_use + stressed, len(scheme), use_rung + 1), scheme)
