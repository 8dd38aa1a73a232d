"""From the [test] table to a design and the sizes to search."""

import re

from lifetest.belief import Belief
from lifetest.designs import DESIGNS, Design
from lifetest.errors import InputError, choose
from lifetest.keys import span_of
from lifetest.study.reading import validate_fields
from lifetest.study.schema import TestTable
from lifetest.study.searched_times import read_time_grid

MOST_SIZES = 200_000


def read_design(table: TestTable) -> Design:
    # "Type II" and "type-2" are one name.
    word = re.sub(r"(?<=type)[ _-]*(i+)$", lambda roman: str(len(roman[1])), table.censoring.lower().strip())
    kind = DESIGNS[choose("test.censoring", word, DESIGNS)]
    given = {**(table.model_extra or {}), "failures": table.failures}
    given = {key: value for key, value in given.items() if value is not None}
    for key, value in given.items():
        if key not in _all_keys(kind):
            raise _not_used(kind, key, value)
    if kind.failures_key == "failures" and given.pop("failures", None) is None:
        raise InputError(f"test.failures is missing. Add it: censoring = {kind.name!r} needs it.")
    searched = None
    if kind.time_key and isinstance(grid := given.get(kind.time_key), dict):
        searched = read_time_grid(kind.time_key, grid, kind.lists_times)
        given[kind.time_key] = searched.largest if kind.lists_times else searched.largest[0]
    return kind(
        searched=searched, **validate_fields(kind, given, "test", needed_by=f"censoring = {kind.name!r}")
    )


def read_sizes(table: TestTable, design: Design, belief: Belief) -> tuple[range, range]:
    """The numbers of units and of failures. A test that ends at a fixed time has no number of failures."""
    units = span_of("test.units", table.units)
    failures = range(0) if table.failures is None else span_of("test.failures", table.failures)
    units, failures = design.sizes(units, failures, belief)
    if table.failures is None:
        return units, failures
    if failures[0] > units[-1]:
        raise InputError(
            f"test.failures = {failures[0]} is more than test.units = {units[-1]}. Lower failures or add "
            "units."
        )
    units = range(max(units[0], failures[0]), units.stop)
    failures = failures[: units.stop - failures[0]]
    if len(units) * len(failures) > MOST_SIZES:
        raise InputError(
            f"test.units and test.failures allow more than the limit of {MOST_SIZES:,} pairs. Narrow a range."
        )
    return units, failures


def _all_keys(kind: type[Design]) -> list[str]:
    return ["failures"] * (kind.failures_key == "failures") + kind.own_keys()


def _not_used(kind: type[Design], key: str, value: object) -> InputError:
    users = " or ".join(f'"{name}"' for name, other in DESIGNS.items() if key in _all_keys(other))
    advice = kind.advice_on(key, value) or f"It takes {' and '.join(_all_keys(kind))}."
    return InputError(
        f"test.{key} is not used by censoring = {kind.name!r}. {advice} Remove {key}, or set censoring = "
        f"{users}."
    )
