"""From the [test] table to a design and the sizes to search."""

from itertools import pairwise

from lifetest.designs import Adaptive, Design, Hybrid, TypeOne, TypeTwo
from lifetest.errors import InputError, choose
from lifetest.study.schema import Range, TestTable

DESIGNS = ("type-2", "hybrid", "adaptive", "type-1")
MOST_REMOVAL_TIMES = 50
MOST_SIZES = 200_000
# The most units, with planning values and with priors.
MOST_UNITS = {"type-2": (2000, 2000), "hybrid": (2000, 2000), "adaptive": (1000, 300), "type-1": (2000, 500)}


def read_design(table: TestTable) -> Design:
    word = table.censoring.lower().strip()
    word = word[:-2] + "2" if word.endswith("ii") else word[:-1] + "1" if word.endswith("i") else word
    name = choose("test.censoring", word, DESIGNS)
    needs = {"type-2": ["failures"], "type-1": ["removal_times"]}.get(name, ["failures", "time_limit"])
    fixes = {
        "failures": "A type-1 test ends at its last removal time. Remove failures.",
        "time_limit": 'Remove it, or set censoring = "hybrid" or "adaptive".',
        "removal_times": 'Remove them, or set censoring = "type-1".',
    }
    if name == "type-1" and table.time_limit is not None:
        fixes["time_limit"] = (
            f"A type-1 test ends at the last of its removal_times: write removal_times = "
            f'[{table.time_limit:g}] in its place. To stop at a failure too, set censoring = "hybrid".'
        )
        del fixes["failures"]
    elif name == "type-2":
        fixes["time_limit"] += ' To stop at that time alone, use censoring = "type-1" with removal_times.'
    else:
        fixes["removal_times"] += " This design's deadline is time_limit."
    for key, fix in fixes.items():
        if key not in needs and getattr(table, key) is not None:
            raise InputError(f"test.{key} is not used by censoring = {name!r}. {fix}")
    for key in needs:
        if getattr(table, key) is None:
            raise InputError(f"test.{key} is missing. Add it: censoring = {name!r} needs it.")
    if table.time_limit is not None:
        return (Hybrid if name == "hybrid" else Adaptive)(table.time_limit)
    if table.removal_times is None:
        return TypeTwo()
    if not 1 <= len(table.removal_times) <= MOST_REMOVAL_TIMES:
        raise InputError(f"test.removal_times: list from 1 to {MOST_REMOVAL_TIMES} times.")
    for earlier, later in pairwise(table.removal_times):
        if later <= earlier:
            raise InputError(
                f"test.removal_times: {later:g} follows {earlier:g}. Put them in rising order, with no "
                "thousands separators."
            )
    return TypeOne(tuple(table.removal_times))


def read_sizes(table: TestTable, design: Design, bayesian: bool) -> tuple[range, range]:
    """The numbers of units and of failures. A type-1 test has no number of failures."""
    units, most = _range("test.units", table.units), MOST_UNITS[design.name][bayesian]
    if units[-1] > most:
        raise InputError(
            f"test.units = {units[-1]:,} is past the limit of {most:,} units for censoring = {design.name!r}"
            f"{' with priors' if bayesian else ''}. Plan a smaller test and scale its scheme."
        )
    if table.failures is None:
        return units, range(0)
    failures = _range("test.failures", table.failures)
    if failures[0] > units[-1]:
        raise InputError(
            f"test.failures = {failures[0]} is more than test.units = {units[-1]}. Lower failures or add "
            "units."
        )
    units, failures = range(max(units[0], failures[0]), units.stop), failures[: units.stop - failures[0]]
    if len(units) * len(failures) > MOST_SIZES:
        raise InputError(
            f"test.units and test.failures allow more than the limit of {MOST_SIZES:,} pairs. Narrow a range."
        )
    return units, failures


def _range(key: str, given: int | Range) -> range:
    if isinstance(given, int):
        return range(given, given + 1)
    if given.min > given.max:
        raise InputError(f"{key}: min = {given.min} is above max = {given.max}. Swap them.")
    return range(given.min, given.max + 1)
