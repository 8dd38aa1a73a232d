"""Choosing between the searches."""

from typing import NamedTuple

from lifetest.errors import InputError
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.screened_workload import draws_past_screen, learning_seconds, screening_seconds
from lifetest.optimizer.search import Search, Standards
from lifetest.optimizer.workload import ENDLESS, Pilot, Workload, racing_seconds
from lifetest.planning.answer.so_far import as_planned
from lifetest.planning.setup import StudyContext
from lifetest.schemes import standard_plans
from lifetest.study import Study

_ENUMERATE_SECONDS = 120.0
_MOST_SECONDS = 100 * 86400.0
_QUICK_SECONDS = 2.0  # to race every scheme is worth so long a wait
_SCREENING_GAIN = 2.0  # it is tried where, with no scheme left to race, it would be so many times as fast
# A costlier fit is left to the search's tasks, so screening is chosen only if racing all is bearable.
_TRIAL_FIT_SECONDS = 8.0
_BEARABLE_SECONDS = 600.0


class Choice(NamedTuple):
    method: str
    workload: Workload | None = None  # of a method that goes through every scheme
    pilot: Pilot | None = None  # the fit that was tried in choosing


def standards_of(study: Study) -> Standards:
    """A search for the rest of a running test also starts from the plan that it began with."""
    unchanged = [plan] if (plan := as_planned(study)) else []
    return lambda layout: [*standard_plans(study, layout).values(), *unchanged]


def workload_of(study: Study, context: StudyContext) -> Workload:
    return Search.workload(context, standards_of(study), context.seed)


def choose_method(study: Study, context: StudyContext, begun: str | None = None) -> Choice:
    """Refuses a study that has no scheme, or too many to go through. A search that has `begun` stays."""
    if context.space.count == 0:
        raise InputError(
            "No plan meets limits.max_stages = 0, since units that do not fail have to be withdrawn. The "
            "nearest that can be reached is max_stages = 1."
        )
    asked = begun or study.search.method
    if asked == "optuna":
        return Choice("optuna")
    pilot = None
    if context.summaries and (asked == "screening" or (asked == "auto" and _screening_may_pay(context))):
        workload, pilot = _screening_workload(study, context)
        if asked == "screening":
            return Choice("screening", _bearable(workload, study, context, begun), pilot)
        if workload.seconds <= _ENUMERATE_SECONDS and not (pilot and isinstance(pilot.screen, str)):
            return Choice("screening", workload, pilot)
    workload = workload_of(study, context)
    if asked == "auto" and workload.seconds > _ENUMERATE_SECONDS:
        return Choice("optuna", None, pilot)
    return Choice("exhaustive", _bearable(workload, study, context, begun), pilot)


def _screening_may_pay(context: StudyContext) -> bool:
    racing = racing_seconds(context)
    if not _QUICK_SECONDS < racing < ENDLESS:
        return False
    learning = learning_seconds(context)
    if learning > _TRIAL_FIT_SECONDS and racing > _BEARABLE_SECONDS:
        return False
    return learning + screening_seconds(context, 0.0) <= min(racing / _SCREENING_GAIN, _ENUMERATE_SECONDS)


def _screening_workload(study: Study, context: StudyContext) -> tuple[Workload, Pilot | None]:
    """Where the fit is cheap it is made here, in this process, to see how many schemes pass it."""
    learning = learning_seconds(context)
    least = screening_seconds(context, 0.0)
    if learning > _TRIAL_FIT_SECONDS or least > _MOST_SECONDS:
        return Workload(learning + least, 0.0), None
    search = Search(Runner(context, Journal()), standards_of(study), context.seed)
    screen = search.learn()
    if screen is None:
        return Workload(racing_seconds(context), 0.0), search.pilot()
    draws = draws_past_screen(context, screen, search.archive, context.seed)
    return Workload(screening_seconds(context, draws), draws), search.pilot()


def _bearable(workload: Workload, study: Study, context: StudyContext, begun: str | None) -> Workload:
    if begun or workload.seconds <= _MOST_SECONDS:
        return workload
    count = context.space.count
    digits = str(count)
    years = workload.seconds / (365.25 * 86400)
    size = f"{count:,}" if count < 1e40 else f"about {digits[0]}.{digits[1]}e{len(digits) - 1}"
    time = f"about {years:.2g} years" if workload.seconds < 1e100 else "more than 1e90 years"
    raise InputError(
        f'search.method = "{study.search.method}" would examine {size} schemes, which takes {time} on one '
        'core; the limit is 100 days. Use method = "optuna" or "auto", set limits.max_stages = 2, or narrow '
        "test.units and test.failures."
    )
