"""Sweeps that the tests share."""

from functools import cache

import lifetest
from tests.studies import ASSUMED_WEIBULL, study

QUANTILES = [0.1, 0.5, 0.9]
BASE = study(12, 5, ASSUMED_WEIBULL, cost={"per_unit": 10, "per_time": 5})
SIZES_AND_AIMS = BASE | {"sweep": {"criterion.quantile": QUANTILES, "test.units": [12, 4, 15]}}


def swept(tables, **options):
    return lifetest.sweep(tables, **{"workers": 0} | options)


@cache
def sizes_and_aims():
    """Four units cannot give five failures, so a third of it is refused."""
    return swept(SIZES_AND_AIMS)


def one_study(tables, settings):
    """The study that a user would write by hand for one combination."""
    single = {name: table for name, table in tables.items() if name != "sweep"}
    for key, value in settings.items():
        name, _, inner = key.partition(".")
        single[name] = single.get(name, {}) | {inner: value} if inner else value
    return single
