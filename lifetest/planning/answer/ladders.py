"""Searching among ordinary tests, which withdraw nothing before their end."""

from collections.abc import Callable

from lifetest.designs.base import Ladder
from lifetest.optimizer.plans import Plan

_PROBES = 8  # in one round of scoring, shared among the ladders
_STEPS = (0, 1, 2, 3, 4, 6, 9, 14)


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
