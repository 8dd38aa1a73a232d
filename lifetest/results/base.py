"""What every typed result shares: it writes the JSON that --json prints, and reads it back.

A class's fields are the JSON's keys, in order. A field's default says when its key is written:

    mean: Number                  always, and as null if it does not exist
    aic: Number = None            only if it was given, though it may then be null
    loss: str | None = OMITTED    only if it is not None
    title: str = WORDS            never; it is there for the reports
"""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, AllowInfNan, BaseModel, ConfigDict, Field


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


# JSON has no NaN and no infinity, so a Number turns them into None. A plain float refuses them.
# Both take NumPy's numbers.
Number = Annotated[float, AllowInfNan(), AfterValidator(_finite_or_none)] | None

OMITTED: Any = Field(default=None, exclude_if=lambda value: value is None)
WORDS: Any = Field(default="", exclude=True)


class Typed(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        defer_build=True,  # so that a command pays only for the results that it makes
    )

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        return cls.model_validate(document)

    def given(self) -> dict[str, Any]:
        """The arguments that made it, from which to make a subclass with more fields."""
        return {name: getattr(self, name) for name in self.model_fields_set}


class NodeWork(Typed):
    """What one machine did towards a plan or a simulation."""

    node: str
    tasks: int
    seconds: float
