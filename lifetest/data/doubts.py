"""Warnings about used columns whose numbers suggest another reading."""

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data import spelling
from lifetest.data.cells import Cells

_PLAINLY_REMOVED = ("removed", "r", "ri")


def question_removed(cells: Cells, failed: Integers, removed: Integers) -> None:
    """Warns where a column such as "suspensions" might hold something other than units withdrawn."""
    roles = cells.roles
    if spelling.bare(spelling.without_note(roles.header("removed"))) in _PLAINLY_REMOVED or not removed.any():
        return
    name = roles.argument("removed")
    if removed.max() == 1 and removed.min() == 0 and not roles.has("failures", "status"):
        other = f"If 1 marks a row's unit as a survivor, pass --status-column {name}"
    elif len(removed) > 2 and (-np.diff(removed) >= np.maximum(failed[1:], 1)).all():
        other = "If it counts the units still on test, replace it with the numbers taken off"
    elif not roles.has("failures", "status") and removed[removed > 0].min() >= 10 and removed[0] > 0:
        other = "If it lists the times of survivors, head it 'survivor times'"
    else:
        return
    cells.warn(
        f"The column {roles.title('removed')!r} was read as the number of units withdrawn at each row's "
        f"failure, {removed.sum():,} in all. {other}. To confirm the counts, pass --removed-column {name}."
    )


def question_exact_times(cells: Cells, time: Floats, failed: Integers) -> None:
    """Several failures at each of evenly spaced times were more likely found then than timed."""
    steps = np.diff(time)
    if (
        len(time) < 3
        or not steps[0]
        or not np.allclose(steps, steps[0], atol=0)
        or "time" in cells.roles.given
    ):
        return
    if 2 * (failed > 1).sum() >= len(time):
        cells.warn(
            f"The times under {cells.roles.title('time')!r} are evenly spaced, but were read as exact. If "
            "failures were only counted at those times, head the column 'inspection'. To confirm that they "
            f"are exact, pass --time-column {cells.roles.argument('time')}."
        )


def warn_of_no_survivors(cells: Cells) -> None:
    if "failures" in cells.roles:
        cells.warn(
            f"{cells.roles.title('failures')!r} was read as counts of failures, and no column counts "
            "survivors. If some units did not fail, add a column 'removed'."
        )
    elif not {"status", "removed"} & cells.roles.given:
        cells.warn("No column gives a status or a number removed, so every row was read as a failure.")
