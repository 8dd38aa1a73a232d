"""Estimates as the records that JSON holds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from lifetest.fitting.quantities import Estimates, Quantity

Record = dict[str, Any]
_LISTS = {"quantile": "quantiles", "reliability": "reliability", "hazard": "hazard"}


def number(value: Any) -> float | None:
    """JSON has no NaN and no infinity."""
    return float(value) if math.isfinite(value) else None


def estimate_records(quantities: Sequence[Quantity], found: Estimates, known: Mapping[str, float]) -> Record:
    """The first test's estimates, under the keys of a fit's JSON."""
    fixed = {
        name: {"estimate": x, "se": 0.0, "lower": x, "upper": x, "known": True} for name, x in known.items()
    }
    document: Record = {
        "parameters": fixed,
        "quantiles": [],
        "mean_life": None,
        "reliability": [],
        "hazard": [],
    }
    columns = {name: getattr(found, name)[0].tolist() for name in ("estimate", "se", "lower", "upper")}
    for index, quantity in enumerate(quantities):
        record: Record = {name: number(column[index]) for name, column in columns.items()}
        if found.median_instead is not None and found.median_instead[0, index]:
            record["statistic"] = "median"
        if found.limit_errors is not None:
            record["lower_se"], record["upper_se"] = map(number, found.limit_errors[0, index])
        if quantity.kind == "parameter":
            document["parameters"][quantity.name] = record
        elif quantity.kind == "mean_life":
            document["mean_life"] = record
        else:
            document[_LISTS[quantity.kind]].append(quantity.key | record)
    return document


def joined(words: Sequence[str]) -> str:
    shown = [*words[:5], f"{len(words) - 5} more"] if len(words) > 6 else list(words)
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if shown[1:] else shown[0]
