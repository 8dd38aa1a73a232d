"""The column of stress levels. What its unit means is left to the relation."""

import re
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Integers
from lifetest.data import meanings
from lifetest.data.cells import Cells
from lifetest.data.numbers import is_missing
from lifetest.data.roles import Roles
from lifetest.errors import InputError

MOST_LEVELS = 100
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+)\s*([^\d\s.,][^\d]{0,19})")


class Levels(NamedTuple):
    values: tuple[float, ...]  # in rising order
    unit: str  # as the file has it
    places: Integers  # each row's place among the values


def find_levels(roles: Roles) -> None:
    """Takes the one column whose header names a stress."""
    grid = roles.grid
    named = [column for column in roles.free() if meanings.names_stresses(grid.names[column])]
    named = [column for column in named if meanings.meaning(grid.names[column]).role != "time"]
    if not named:
        raise InputError(
            f"{grid.source}: cannot tell which column holds the stress levels. Its columns are "
            f"{grid.listed(range(len(grid.names)), 'and')}. Name it with --stress-column, or pass "
            "--stress-column none if every unit ran at the use level."
        )
    roles.settle("stress", dict.fromkeys(named, 1))


def read_levels(cells: Cells) -> Levels:
    """A cell may have a unit after its number, if it is the same throughout."""
    texts, places = cells.distinct("stress")
    if len(texts) > 10 * MOST_LEVELS:
        raise _too_many(cells, len(texts))
    values, units = [], {}
    for place, text in enumerate(texts):
        row = int((places == place).argmax())
        value = cells.number("stress", row, text)
        if value is None and (found := _WITH_UNIT.fullmatch(text.strip())):
            value = cells.number("stress", row, found[1])
            units[re.sub(r"[\s°º]", "", found[2]).casefold()] = found[2]
        if is_missing(text):
            raise cells.error("stress", row, "leaves the level of stress missing. Enter it in every row.")
        if value is None or not np.isfinite(value):
            fix = f"Enter a number, or fit each label apart with --by {cells.roles.argument('stress')}."
            raise cells.error("stress", row, f"is not a level of stress. {fix}")
        if len(units) > 1:
            raise cells.error(
                "stress", row, "is in another unit than the rows before it. Use one throughout."
            )
        values.append(value + 0.0)
    distinct, order = np.unique(values, return_inverse=True)
    if len(distinct) > MOST_LEVELS:
        raise _too_many(cells, len(distinct))
    in_header = re.findall(r"[(\[]([^)\]]{1,20})[)\]]", cells.roles.header("stress"))
    unit = next(filter(None, [*units.values(), cells.level_unit, *in_header]), "")
    return Levels(tuple(distinct.tolist()), unit.strip(), order[places])


def _too_many(cells: Cells, count: int) -> InputError:
    return InputError(
        f"{cells.grid.source}: the column {cells.roles.title('stress')!r} has {count:,} levels of stress, "
        f"and the limit is {MOST_LEVELS}. Give the levels that were set, or round those that were measured."
    )
