"""The keys of the [model] table."""

from typing import Any

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from lifetest.families import every_key
from lifetest.keys import Positive, Probability, Setting, Table


class Reliability(Table):
    at: Positive
    value: Setting


class Life(Table):
    quantile: Probability
    value: Setting


class CurvePoint(Table):
    time: Positive
    fraction: Probability


class ModelTable(Table):
    """Besides these, it takes the keys of every family. `model_table.py` checks them further."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Setting | None] = Field(init=False)

    family: str
    reliability: Reliability | None = None
    life: Life | None = None
    fails_by: list[CurvePoint] | None = None
    data: str | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        family, *last = cls.model_fields
        return [family, *(key for key in every_key() if key not in last), *last]

    @model_serializer(mode="wrap")
    def _in_order(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        given = dump(self)
        return {key: given[key] for key in self.known_keys() if key in given}
