"""The sample-size curve: the most precise plan found at each of some sizes that the study allows."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Goal, Plan, plan_from_json, plan_to_json
from lifetest.optimizer.racing import Context
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.space import Space
from lifetest.optimizer.tasks import best_within, search_value
from lifetest.planning.setup import StudyContext
from lifetest.results.plan import SizeName

_POINTS = 18
_SECONDS = 0.05  # of searching at each size, from the plans that the whole search found


class SizeSearch(NamedTuple):
    space: Space
    starts: list[Plan]


def searched_size(space: Space) -> SizeName | None:
    """What the curve runs over. The name is that of a field in a space, a layout and a row."""
    return "units" if len(space.units) > 1 else "failures" if len(space.failures) > 1 else None


def size_curve(context: StudyContext, runner: Runner, archive: Archive, centre: Plan) -> dict[Plan, bool]:
    """Each size's plan, smallest first, and whether it meets the limits other than that on precision."""
    name = searched_size(context.space)
    if name is None:
        return {}
    tasks = []
    for size in _sizes(getattr(context.space, name), getattr(centre.layout, name)):
        space = _of_size(context.space, name, size)
        known = [entry.plan for entry in archive.entries if getattr(entry.plan.layout, name) == size]
        if starts := [plan for plan in [*known[:1], *_guesses(space, centre)] if space.contains(plan)]:
            tasks.append(SizeSearch(space, list(dict.fromkeys(starts))))
    stage = f"sizes/{zlib.crc32(repr([task.starts for task in tasks]).encode()):08x}"
    results = runner.run(stage, search_size, len(tasks), tasks.__getitem__)
    return {plan_from_json(result["plan"]): result["within_limits"] for result in results}


def search_size(context: StudyContext, task: SizeSearch) -> TaskResult:
    search = Context(
        context.objective, task.space, Goal(1, context.goal.tolerance, curve=False, jump=context.goal.jump)
    )
    found = best_within(search, task.starts, _SECONDS, [context.seed])
    if found:
        return {"plan": plan_to_json(found), "within_limits": True}
    # The curve goes on past the limits, to show what relaxing them would buy.
    alike = [plan for plan in task.starts if plan.layout == task.starts[0].layout]
    best = min(alike, key=lambda plan: search_value(search, plan))
    return {"plan": plan_to_json(best), "within_limits": False}


def _sizes(allowed: range, centre: int) -> list[int]:
    """Precision changes fastest at small sizes, so a long range is sampled in equal ratios."""
    if len(allowed) <= _POINTS + 3:
        return list(allowed)
    step = allowed.step
    spread = np.rint(np.geomspace(allowed[0], allowed[-1], _POINTS) / step).astype(int) * step
    return sorted(
        size for size in {*spread.tolist(), centre - step, centre, centre + step} if size in allowed
    )


def _of_size(space: Space, name: SizeName, size: int) -> Space:
    if name == "failures":
        return replace(space, failures=range(size, size + 1))
    failures = range(space.failures.start, min(space.failures.stop, size + 1))
    return replace(space, units=range(size, size + 1), failures=failures)


def _guesses(space: Space, centre: Plan) -> list[Plan]:
    """Ordinary tests and plans like the centre: scaled, with the same failures, the most, and the fewest."""
    units, failures, split, times = centre.layout
    guesses = []
    for wanted in (round(failures * space.units[0] / units), failures, space.units[0], 0):
        wanted = space.nearest(units, wanted, split).failures
        layout = space.nearest(units, wanted, round(split * wanted / max(failures, 1)), times)
        guesses.append(space.first(layout))
        guesses.append(space.resized(centre, 0, layout.failures - failures, layout.split - split))
    return guesses
