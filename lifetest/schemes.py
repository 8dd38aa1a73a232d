"""Schemes as users write them."""

import re
from collections.abc import Sequence

import numpy as np

from lifetest.designs.base import STANDARD_SCHEMES
from lifetest.errors import InputError, choose
from lifetest.optimizer.plans import Layout, Plan
from lifetest.study import Study

MOST_COUNTS = 100_000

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

    A slash parts the schemes of a test's groups.
    """
    text = source if isinstance(source, str) else ",".join(str(count) for count in np.ravel(source))
    if re.match(r"\s*[A-Za-z]", text):
        # A scheme with no counts is printed as "none".
        name = choose("scheme", text.strip().lower().replace("ii", "2"), [*STANDARD_SCHEMES, "none"])
        plain = study.design.plain_plan(Layout(study.units[-1], study.failures[-1] if study.failures else 0))
        return plain if name == "none" else study.design.standard_plans(plain)[name]
    groups = [parse_counts(part) for part in text.split("/")]
    try:
        return study.design.read_plan(groups, study.units, study.failures)
    except InputError as error:
        raise InputError(f"scheme {text!r:.80} {error}") from None


def standard_plans(study: Study, layout: Layout) -> dict[str, Plan]:
    return study.design.standard_plans(study.design.plain_plan(layout))
