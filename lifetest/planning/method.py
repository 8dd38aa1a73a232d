"""Choosing between the searches."""

from lifetest.errors import InputError
from lifetest.optimizer.racing import Context
from lifetest.optimizer.search import enumeration_seconds
from lifetest.study import Study

_ENUMERATE_SECONDS = 120.0
_MOST_SECONDS = 100 * 86400.0


def choose_method(study: Study, context: Context) -> str:
    """Refuses a study that has no scheme, or too many to enumerate."""
    count, seconds = context.space.count, enumeration_seconds(context)
    if count == 0:
        raise InputError(
            "No plan meets limits.max_stages = 0, since units that do not fail have to be withdrawn. The "
            "nearest that can be reached is max_stages = 1."
        )
    if study.search.method == "auto":
        return "exhaustive" if seconds <= _ENUMERATE_SECONDS else "optuna"
    if study.search.method == "exhaustive" and seconds > _MOST_SECONDS:
        digits, years = str(count), seconds / (365.25 * 86400)
        size = f"{count:,}" if count < 1e40 else f"about {digits[0]}.{digits[1]}e{len(digits) - 1}"
        time = f"about {years:.2g} years" if seconds < 1e100 else "more than 1e90 years"
        raise InputError(
            f'search.method = "exhaustive" would examine {size} schemes, which takes {time} on one core; '
            'the limit is 100 days. Use method = "optuna" or "auto", set limits.max_stages = 2, or narrow '
            "test.units and test.failures."
        )
    return study.search.method
