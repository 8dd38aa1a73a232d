"""The types of a study's keys. Families, designs and criteria declare their own keys with them."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from lifetest.errors import InputError

Positive = Annotated[float, Field(gt=0, le=1e150)]
Price = Annotated[float, Field(ge=0, le=1e30)]
Probability = Annotated[float, Field(gt=0, lt=1)]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


Times = Annotated[tuple[Positive, ...], BeforeValidator(_tuple)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
Setting = float | str


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def known_keys(cls) -> list[str]:
        """A table that also takes the keys of a registry's entries adds them here."""
        return list(cls.model_fields)


class Range(Table):
    min: Count
    max: Count


def span_of(key: str, given: int | Range) -> range:
    if isinstance(given, int):
        return range(given, given + 1)
    if given.min > given.max:
        raise InputError(f"{key}: min = {given.min} is above max = {given.max}. Swap them.")
    return range(given.min, given.max + 1)
