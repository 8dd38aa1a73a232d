"""What every typed result shares: it writes the JSON that --json prints, and reads it back."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

# The default of a key that the JSON leaves out when it does not apply. A plain None is written as null.
OMITTED: Any = Field(default=None, exclude_if=lambda value: value is None)


class Typed(BaseModel):
    """Fields are the JSON's keys, in its order."""

    # Validators are built on first use, so a command pays only for the results that it makes.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, populate_by_name=True)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True)

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        return cls.model_validate(document)
