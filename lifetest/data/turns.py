"""Sheets of tests on a few rigs, where units take turns. An empty row may then be a unit not yet started."""

from dataclasses import replace

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data import spelling
from lifetest.data.cells import Cells, Mask
from lifetest.data.roles import Roles
from lifetest.errors import InputError
from lifetest.sample import Sample


def choose_batches(roles: Roles) -> None:
    if _counts_steps(roles):
        roles.settle("batch", {c: 1 for c in roles.free() if spelling.bare(roles.grid.names[c]) == "batch"})


def batches(cells: Cells) -> Integers | None:
    """Each row's batch in a sudden-death sheet, from 0."""
    for role in ("batch", "by"):
        if role in cells.roles and spelling.bare(cells.roles.header(role)) == "batch":
            return cells.distinct(role)[1] if _counts_steps(cells.roles) else None
    return None


def one_by_one(roles: Roles) -> bool:
    """Whether it is a run-out sheet, in which each unit starts when a rig comes free."""
    return "status" in roles and "startorder" in map(spelling.bare, roles.grid.names)


def take_turns(cells: Cells) -> bool:
    return one_by_one(cells.roles) or batches(cells) is not None


def with_present_ages(
    cells: Cells, sample: Sample, rows: Integers, now: float | None
) -> tuple[Sample, float | None]:
    """Gives each empty row the age of its units, which is 0 until they start. Also returns the greatest."""
    waiting = np.isnan(sample.time)
    batch = batches(cells)
    if batch is not None:
        ages = _ages_of_batches(cells, sample.time, batch[rows], now)
    elif now is not None and waiting.any():
        raise InputError(
            f"--now does not apply to {cells.grid.source}, whose units started one after another. For each "
            "unit on a rig, enter its age as the time, with the status running."
        )
    else:
        ages = np.zeros(len(rows))
    on_rigs = int(sample.leaving[waiting & (ages > 0)].sum())
    unstarted = int(sample.leaving[waiting].sum()) - on_rigs
    oldest = float(ages[waiting].max(initial=0))
    sentences = []
    if on_rigs:
        when = "the last time in their batch. If it has run longer, pass --now" if now is None else f"{now:g}"
        sentences.append(f"Its {on_rigs:,} unit(s) on test count as survivors at {when}.")
    if unstarted:
        sentences.append(f"{unstarted:,} unit(s) in empty rows were taken as not yet started.")
    if unstarted and batch is None:
        sentences.append("For each that is on a rig, enter its age as the time, with the status running.")
    elif unstarted and not on_rigs:
        sentences.append("If the next batch has begun, pass its age with --now.")
    if sentences:
        cells.warn(" ".join(["The test is still running.", *sentences]))
    elif now is not None:
        cells.warn("--now was not used, since the data leave no unit on test.")
    last_alive = None if sample.last_alive is None else np.where(waiting, ages, sample.last_alive)
    return replace(sample, time=np.where(waiting, ages, sample.time), last_alive=last_alive), oldest or None


def _counts_steps(roles: Roles) -> bool:
    return "removed" in roles and "step" in map(spelling.bare, roles.grid.names)


def _ages_of_batches(cells: Cells, time: Floats, batch: Integers, now: float | None) -> Floats:
    """A batch with some of its times is running. If none is, `now` is the age of the next."""
    waiting = np.isnan(time)
    latest = np.zeros(batch.max() + 1)
    np.maximum.at(latest, batch[~waiting], time[~waiting])
    if now is None or not waiting.any():
        return latest[batch]
    running: Mask = waiting & (latest[batch] > 0)
    if not running.any():
        running = batch == batch[waiting][0]
    if now < (reached := latest[batch[running]].max()):
        raise InputError(
            f"--now is {now:g}, but the running batch of {cells.grid.source} has the later time {reached:g}. "
            "Give that batch's present age, in the unit of the data."
        )
    return np.where(running, now, 0.0)
