"""What a search by other code left in a journal. Its plans are worth a look, though its values may be off."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.plans import Goal, Plan, plan_from_json

_METHOD_OF_STAGE = {"schemes": "exhaustive", "screened": "screening", "trials": "optuna"}
_CURVE_POINTS = 50
_CONTENDERS = 28


class Progress(NamedTuple):
    method: str
    done: int  # schemes or trials


def leading_plans(journal: Journal, goal: Goal) -> list[Plan]:
    """The plans that led, by the values that the journal gives them."""
    entries = []
    for _, result in journal.items():
        with suppress(LookupError, TypeError, ValueError):  # not every task lists plans
            entries += [
                Entry(value=value, duration=duration, plan=plan_from_json(plan), aim=aim)
                for plan, value, duration, aim, *_ in result["plans"]
            ]
    archive = Archive().merged([Archive(tuple(entries))], goal)
    return archive.shortlist(goal, goal.keep, _CURVE_POINTS, _CONTENDERS) if entries else []


def furthest_progress(journal: Journal) -> Progress | None:
    """A journal may hold several searches. Their tasks are named revision/search/stage/round/position."""
    done: Counter[tuple[str, str, str]] = Counter()
    for task, result in journal.items():
        with suppress(LookupError, TypeError, ValueError):
            revision, search, stage, *_ = task.split("/")
            done[_METHOD_OF_STAGE[stage], revision, search] += 1 if stage == "trials" else result["examined"]
    return next((Progress(method, count) for (method, _, _), count in done.most_common(1)), None)
