"""Schemes as users write them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from lifetest.designs.base import STANDARD_SCHEMES, Design, TypedArm
from lifetest.errors import InputError, choose
from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.time_grid import Times
from lifetest.study import Study

MOST_COUNTS = 100_000
_ARM = re.compile(r"\s*([0-9]{1,9})\s*at\s*([-+]?[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)\s*(?::|$)")

SchemeSource = str | Sequence[int]


def parse_counts(text: str) -> tuple[int, ...]:
    """The counts in a text such as "0*4,10", where value*times repeats a value."""
    counts: list[int] = []
    tidy = re.sub(r"\s*[*×]\s*", "*", re.sub(r"[\[\](){}]", " ", text))
    for part in re.findall(r"[^,;\s]+", tidy):
        match = re.fullmatch(r"([0-9]{1,9})(?:\*([0-9]{1,9}))?", part)
        if not match:
            raise InputError(
                f"scheme {text!r:.80}: {part!r:.20} is not a count. Write whole numbers from 0 up, as in "
                f"0,0,5 or 0*2,5, or one of {', '.join(STANDARD_SCHEMES)}."
            )
        if len(counts) + int(match[2] or 1) > MOST_COUNTS:
            raise InputError(f"scheme {text!r:.80} is past the limit of {MOST_COUNTS:,} counts.")
        counts += [int(match[1])] * int(match[2] or 1)
    return tuple(counts)


def read_plan(source: SchemeSource, study: Study) -> Plan:
    """The plan that a scheme stands for in a study. Names take the study's largest size.

    A slash parts the schemes of a test's groups. Times that the study leaves to the search follow an @.
    A group may open with its units and its level of stress, as in "47 at 80:0,2".
    """
    text = source if isinstance(source, str) else ",".join(str(count) for count in np.ravel(source))
    counts, _, when = text.partition("@")
    named = re.match(r"\s*[A-Za-z][^/]*$", counts)
    with _about(text):
        times = _read_times(when, study.design, optional=bool(named))
    if named:
        # A scheme with no counts is printed as "none".
        name = choose("scheme", counts.strip().lower().replace("ii", "2"), [*STANDARD_SCHEMES, "none"])
        layout = Layout(study.units[-1], study.failures[-1] if study.failures else 0, 0, times)
        return standard_plans(study, layout)[STANDARD_SCHEMES[0] if name == "none" else name]
    parts = [re.sub(r"(?i)^\s*none\s*$", "", part) for part in counts.split("/")]
    heads = [_ARM.match(part) for part in parts]
    groups = [
        parse_counts(part[head.end() if head else 0 :]) for part, head in zip(parts, heads, strict=True)
    ]
    typed = [
        TypedArm(float(head[2]), int(head[1]), group)
        for head, group in zip(heads, groups, strict=True)
        if head
    ]
    design = study.design.with_times(times) if times else study.design
    with _about(text):
        if not typed:
            layout, scheme = design.read_plan(groups, study.units, study.failures)
        elif all(heads):
            layout, scheme = design.read_arms(typed, study.units, study.failures)
        else:
            raise InputError("names some of its levels. Name all of them, or none.")
    return Plan(layout._replace(times=times), scheme)


@contextmanager
def _about(scheme: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"scheme {scheme!r:.80} {error}") from None


def _read_times(text: str, design: Design, optional: bool) -> Times:
    """A standard scheme that is given no times takes the most, evenly spaced up to the latest end."""
    grid = design.searched
    if grid is None:
        if text:
            raise InputError("has times after an @, but this study does not search times. Leave them out.")
        return ()
    if optional and not text:
        return grid.largest
    try:
        times = tuple(float(word) for word in re.findall(r"[^,;\s]+", text))
    except ValueError:
        times = ()
    usable = bool(times) and all(0 < time < 1e150 for time in times)
    nearest = grid.nearest(tuple(sorted(times))) if usable else grid.largest
    if times != nearest:
        raise InputError(
            f"needs, after an @, times that test.{design.time_key} allows, such as "
            f"@{','.join(f'{time:.12g}' for time in nearest)}."
        )
    return times


def standard_plans(study: Study, layout: Layout) -> dict[str, Plan]:
    return study.design.standard_plans(study.design.plain_plan(layout))
