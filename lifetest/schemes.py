"""Schemes as users write them, and the standard ones."""

import re
from collections.abc import Sequence

import numpy as np

from lifetest.designs import TypeOne
from lifetest.errors import InputError, choose
from lifetest.optimizer.plans import Layout, Plan
from lifetest.study import Study

STANDARD = ("type-2", "reverse", "middle", "uniform")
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
                f"0,0,5 or 0*2,5, or one of {', '.join(STANDARD)}."
            )
        if len(counts) + int(match[2] or 1) > MOST_COUNTS:
            raise InputError(f"scheme {text!r:.80} is past the limit of {MOST_COUNTS:,} counts.")
        counts += [int(match[1])] * int(match[2] or 1)
    return tuple(counts)


def read_plan(source: SchemeSource, study: Study) -> Plan:
    """The plan that a scheme stands for in a study. Standard names take the study's largest size.

    An accelerated test is written as its two schemes with a slash between, use conditions first.
    """
    text = source if isinstance(source, str) else ",".join(str(count) for count in np.ravel(source))
    units = study.units[-1]
    if text.strip().lower() == "none":  # as `plan` prints a scheme with no counts
        text = "type-2"
    if re.match(r"\s*[A-Za-z]", text):
        name = choose("scheme", text.strip().lower().replace("ii", "2"), STANDARD)
        failures = study.failures[-1] if study.failures else 0
        return standard_plans(study, Layout(units, failures, failures // 2 if study.acceleration else 0))[
            name
        ]
    groups = [parse_counts(part) for part in text.split("/")]
    if len(groups) != (2 if study.acceleration else 1) or (study.acceleration and not all(groups)):
        form = "two schemes with a slash between, as in 0*4,5/0*4,5" if study.acceleration else "no slash"
        raise InputError(f"scheme {text!r:.80}: this study takes {form}.")
    scheme = tuple(count for group in groups for count in group)
    if isinstance(study.design, TypeOne):
        times = len(study.design.times)
        if len(scheme) != times - 1 or sum(scheme) > units:
            raise InputError(
                f"scheme {text!r:.80}: with {times} test.removal_times, give {times - 1} counts that add up "
                f"to at most test.units = {units}. The last time ends the test."
            )
        return Plan(Layout(units, 0), scheme)
    failures, units = len(scheme), len(scheme) + sum(scheme)
    if failures not in study.failures:
        raise InputError(
            f"scheme {text!r:.80} has {failures} counts, but test.failures = {_span(study.failures)}. "
            "Give one count for each failure."
        )
    if units not in study.units:
        spare = range(max(study.units[0] - failures, 0), study.units.stop - failures)
        raise InputError(
            f"scheme {text!r:.80} withdraws {sum(scheme)} units, but with test.units = {_span(study.units)} "
            f"and {failures} failures its counts must add up to {_span(spare)}."
        )
    return Plan(Layout(units, failures, len(groups[0]) if study.acceleration else 0), scheme)


def standard_plans(study: Study, layout: Layout, use_units: int = 0) -> dict[str, Plan]:
    """The standard plans of one size. An accelerated test gets the same one in both groups."""
    units, failures, split = layout
    if isinstance(study.design, TypeOne):
        stages = len(study.design.times)
        # The first takes nothing out early. The others take out half, or an equal share at each time.
        return {
            name: Plan(layout, _standard(name, stages, units if name == "uniform" else units // 2)[:-1])
            for name in STANDARD
        }
    spare = units - failures
    spare_in_use = use_units - split if use_units else spare // 2
    groups = (
        [(split, spare_in_use), (failures - split, spare - spare_in_use)] if split else [(failures, spare)]
    )
    return {
        name: Plan(layout, tuple(count for group in groups for count in _standard(name, *group)))
        for name in STANDARD
    }


def _standard(name: str, stages: int, spare: int) -> tuple[int, ...]:
    if name == "uniform":
        return tuple((stage + 1) * spare // stages - stage * spare // stages for stage in range(stages))
    only = {"type-2": stages - 1, "reverse": 0, "middle": (stages - 1) // 2}[name]
    return tuple(spare if stage == only else 0 for stage in range(stages))


def _span(numbers: range) -> str:
    return str(numbers[0]) if len(numbers) == 1 else f"{numbers[0]} to {numbers[-1]}"
