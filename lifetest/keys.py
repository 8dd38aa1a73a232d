"""The types of a study's keys. Families, designs and criteria declare their own keys with them."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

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
