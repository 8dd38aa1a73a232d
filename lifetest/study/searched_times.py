"""From a table of times to search, such as { count = 3, end = 1200, step = 24 }, to their grid."""

import math
from typing import Any, TypeVar

from pydantic import ValidationError

from lifetest.designs.at_times import MOST_TIMES
from lifetest.errors import InputError
from lifetest.keys import Count, Positive, Range, Table, span_of
from lifetest.optimizer.time_grid import TimeGrid, Times, multiple

MOST_STEPS = 10_000

Form = TypeVar("Form", bound=Table)


class Span(Table):
    min: Positive
    max: Positive


class OneTime(Span):
    step: Positive


class SeveralTimes(Table):
    count: Count | Range
    end: Positive | Span
    step: Positive


def read_time_grid(name: str, given: dict[str, Any], several: bool) -> TimeGrid:
    key = f"test.{name}"
    if not several:
        one = _read(OneTime, key, given, "a number, or { min = 500, max = 3000, step = 100 }")
        steps = _steps(key, one, one.step, one.max - one.min)
        inner = (multiple(one.step, number, one.min) for number in range(steps + 1))
        return TimeGrid(range(1, 2), _with_ends(one, tuple(inner)), one.step)
    form = "a list of times, or { count = 3, end = 1200, step = 24 }, where count and end may be { min, max }"
    table = _read(SeveralTimes, key, given, form)
    counts = span_of(f"{key}.count", table.count)
    span = table.end if isinstance(table.end, Span) else Span(min=table.end, max=table.end)
    steps = _steps(f"{key}.end", span, table.step, span.max)
    multiples = tuple(multiple(table.step, number) for number in range(1, steps + 1))
    room = sum(time < span.max for time in multiples) + 1
    if counts[-1] > MOST_TIMES:
        raise InputError(f"{key}.count is past the limit of {MOST_TIMES} times.")
    if counts[0] > room:
        raise InputError(
            f"{key}: with step = {table.step:g}, at most {room} times fit up to {span.max:g}, not "
            f"{counts[0]}. Lower the count or the step, or end later."
        )
    too_early = multiple(table.step, counts[0] - 1)
    ends = tuple(end for end in _with_ends(span, multiples) if end > too_early)
    return TimeGrid(counts[: room + 1 - counts[0]], ends, table.step)


def _read(form: type[Form], key: str, given: dict[str, Any], example: str) -> Form:
    try:
        return form.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        fault = {"missing": "is missing", "extra_forbidden": "is not one of its keys"}.get(
            problem["type"], "is not valid"
        )
        raise InputError(f"{key}.{problem['loc'][0]} {fault}. Write {example}.") from None


def _steps(key: str, span: Span, step: float, length: float) -> int:
    if span.min > span.max:
        raise InputError(f"{key}: min = {span.min:g} is above max = {span.max:g}. Swap them.")
    if length > MOST_STEPS * step:
        raise InputError(
            f"{key}: step = {step:g} gives more than the limit of {MOST_STEPS:,} times. Use a step of at "
            f"least {length / MOST_STEPS:g}."
        )
    return math.floor(length / step * (1 + 1e-12))


def _with_ends(span: Span, times: Times) -> Times:
    """The times within a span, and its ends, which need not lie on a step."""
    return tuple(sorted({span.min, *(time for time in times if span.min < time < span.max), span.max}))
