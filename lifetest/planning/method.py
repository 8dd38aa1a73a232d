"""Choosing between the searches."""

from lifetest.errors import InputError
from lifetest.optimizer.search import Search, Standards
from lifetest.optimizer.workload import Workload
from lifetest.planning.answer.so_far import as_planned
from lifetest.planning.setup import StudyContext
from lifetest.schemes import standard_plans
from lifetest.study import Study

_ENUMERATE_SECONDS = 120.0
_MOST_SECONDS = 100 * 86400.0


def standards_of(study: Study) -> Standards:
    """A search for the rest of a running test also starts from the plan that it began with."""
    unchanged = [plan] if (plan := as_planned(study)) else []
    return lambda layout: [*standard_plans(study, layout).values(), *unchanged]


def workload_of(study: Study, context: StudyContext) -> Workload:
    return Search.workload(context, standards_of(study), context.seed)


def choose_method(study: Study, context: StudyContext, workload: Workload | None = None) -> str:
    """Refuses a study that has no scheme, or too many to enumerate."""
    count = context.space.count
    if count == 0:
        raise InputError(
            "No plan meets limits.max_stages = 0, since units that do not fail have to be withdrawn. The "
            "nearest that can be reached is max_stages = 1."
        )
    if study.search.method == "optuna":
        return "optuna"
    seconds = (workload or workload_of(study, context)).seconds
    if study.search.method == "auto":
        return "exhaustive" if seconds <= _ENUMERATE_SECONDS else "optuna"
    if seconds > _MOST_SECONDS:
        digits = str(count)
        years = seconds / (365.25 * 86400)
        size = f"{count:,}" if count < 1e40 else f"about {digits[0]}.{digits[1]}e{len(digits) - 1}"
        time = f"about {years:.2g} years" if seconds < 1e100 else "more than 1e90 years"
        raise InputError(
            f'search.method = "exhaustive" would examine {size} schemes, which takes {time} on one core; '
            'the limit is 100 days. Use method = "optuna" or "auto", set limits.max_stages = 2, or narrow '
            "test.units and test.failures."
        )
    return study.search.method
