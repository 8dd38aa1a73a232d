"""Sorts rows into the groups of an accelerated test, and into the parts that --by asks for."""

from dataclasses import replace

import numpy as np

from lifetest.arrays import Integers
from lifetest.data import spelling, words
from lifetest.data.cells import Cells
from lifetest.data.numbers import is_blank, is_number
from lifetest.errors import InputError
from lifetest.sample import Sample

MOST_PARTS = 200


def read_groups(cells: Cells) -> Integers:
    """1 for a row under accelerated stress, and 0 for the others."""
    if "group" not in cells.roles:
        return np.zeros(len(cells), np.int64)
    problem = (
        f"is not a group. Write use or accelerated, or pass --by {cells.roles.argument('group')} or "
        "--group-column none."
    )
    return cells.by_value("group", lambda cell: words.GROUPS.get(spelling.bare(cell), problem))


def read_parts(cells: Cells) -> tuple[list[str], Integers]:
    """The values of the --by column in order of appearance, and each row's place among them."""
    if "by" not in cells.roles:
        return [], np.zeros(len(cells), np.int64)
    names: list[str] = []
    places: dict[str, int] = {}

    def read(cell: str) -> int | str:
        if is_blank(cell):
            return "leaves the row without a group for --by. Enter one."
        name = words.shown(cell)
        key = words.code(name) if is_number(name) else name.casefold()
        if key not in places:
            if len(names) == MOST_PARTS:
                return f"is past the limit of {MOST_PARTS} groups for --by. Name a column with fewer values."
            places[key] = len(names)
            names.append(name)
        elif name != names[places[key]] and not is_number(name):
            cells.warn(f"Under {cells.roles.title('by')!r}, {name!r} was taken for {names[places[key]]!r}.")
        return places[key]

    return names, cells.by_value("by", read)


def samples(sample: Sample, accelerated: Integers, source: str) -> dict[int, Sample]:
    """One sample in order of time, or two if some units were under accelerated stress."""
    stressed = accelerated > 0
    if not stressed.any() or not sample.leaving[stressed].any():
        return {0: _tidy(sample)}
    if not sample.leaving[~stressed].any():
        raise InputError(
            f"{source} has no units under use conditions, so the acceleration cannot be estimated. Add "
            "them, or pass --group-column none to describe life under stress."
        )
    return by_level(sample, accelerated)


def by_level(sample: Sample, places: Integers) -> dict[int, Sample]:
    """A sample in order of time for each level that has units, by the level's place."""
    used = np.flatnonzero(np.bincount(places[sample.leaving > 0]))
    return {place: _tidy(sample.take(places == place)) for place in used.tolist()}


def _tidy(sample: Sample) -> Sample:
    """Merges equal rows, and leaves out the columns that say nothing."""
    entry = sample.entry if sample.has_late_entries else None
    last_alive = None
    if sample.has_intervals and sample.last_alive is not None:
        last_alive = np.where(sample.failed > 0, sample.last_alive, sample.time)
    if entry is None and last_alive is None and max(sample.failed.max(), sample.withdrawn.max()) == 1:
        return _merged_single_units(sample)
    return replace(sample, last_alive=last_alive, entry=entry).merged()


def _merged_single_units(sample: Sample) -> Sample:
    """Long files have a row for each unit. Counting sorted times is then far quicker than sorting rows."""
    sides = [
        np.unique(sample.time[count > 0], return_counts=True) for count in (sample.failed, sample.withdrawn)
    ]
    time = np.sort(np.concatenate([times for times, _ in sides]))
    time = time[np.concatenate([[True], time[1:] != time[:-1]])]
    counts = np.zeros((2, len(time)), np.int64)
    for row, (times, count) in zip(counts, sides, strict=True):
        row[np.searchsorted(time, times)] = count
    return Sample(time, counts[0], counts[1])
