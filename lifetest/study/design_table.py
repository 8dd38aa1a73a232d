"""From the [test] table to a design and the sizes to search."""

import re

from lifetest.designs import DESIGNS, Design
from lifetest.errors import InputError, choose
from lifetest.study.reading import validate_fields
from lifetest.study.schema import AccelerationTable, Range, TestTable

MOST_SIZES = 200_000


def read_design(table: TestTable, acceleration: AccelerationTable | None = None) -> Design:
    # "Type II" and "type-2" are one name.
    word = re.sub(r"(?<=type)[ _-]*(i+)$", lambda roman: str(len(roman[1])), table.censoring.lower().strip())
    kind = DESIGNS[choose("test.censoring", word, DESIGNS)]
    given = {**(table.model_extra or {}), "failures": table.failures}
    given = {key: value for key, value in given.items() if value is not None}
    for key, value in given.items():
        if key not in _all_keys(kind):
            raise _not_used(kind, key, value)
    if kind.ends_at_failure and given.pop("failures", None) is None:
        raise InputError(f"test.failures is missing. Add it: censoring = {kind.name!r} needs it.")
    design = kind(**validate_fields(kind, given, "test", needed_by=f"censoring = {kind.name!r}"))
    return design.accelerated(acceleration.factor) if acceleration else design


def read_sizes(table: TestTable, design: Design, bayesian: bool) -> tuple[range, range]:
    """The numbers of units and of failures. A test that ends at a fixed time has no number of failures."""
    units = _range("test.units", table.units)
    failures = range(0) if table.failures is None else _range("test.failures", table.failures)
    design.check_sizes(units, failures, bayesian)
    if not failures:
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
    return ["failures"] * kind.ends_at_failure + kind.own_keys()


def _not_used(kind: type[Design], key: str, value: object) -> InputError:
    users = " or ".join(f'"{name}"' for name, other in DESIGNS.items() if key in _all_keys(other))
    advice = kind.advice_on(key, value) or f"It takes {' and '.join(_all_keys(kind))}."
    return InputError(
        f"test.{key} is not used by censoring = {kind.name!r}. {advice} Remove {key}, or set censoring = "
        f"{users}."
    )


def _range(key: str, given: int | Range) -> range:
    if isinstance(given, int):
        return range(given, given + 1)
    if given.min > given.max:
        raise InputError(f"{key}: min = {given.min} is above max = {given.max}. Swap them.")
    return range(given.min, given.max + 1)
