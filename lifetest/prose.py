"""Small helps for the sentences of designs, criteria and reports."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lifetest import digits


class TimeUnit(NamedTuple):
    """The study's name for its unit of time, which may be empty."""

    name: str

    def moment(self, time: float) -> str:
        """A time that the study names, as in "stop at 500 hours" or "stop at time 2"."""
        return f"{digits.given(time)} {self.name}" if self.name else f"time {digits.given(time)}"

    def moments(self, times: Sequence[float]) -> str:
        if len(times) == 1:
            return self.moment(times[0])
        listed = listing([digits.given(time) for time in times])
        return f"{listed} {self.name}" if self.name else f"times {listed}"

    def duration(self, time: float | None) -> str:
        return "infinite" if time is None else f"{digits.aligned(time)} {self.name}".rstrip()

    def titled(self, title: str) -> str:
        """The title of an axis or a column of times."""
        return f"{title} ({self.name})" if self.name else title

    @property
    def csv_header(self) -> str:
        # Other characters could be taken for separators, or for the end of the bracket.
        return self.titled("time") if re.fullmatch(r"[\w ]+", self.name) else "time"


def capitalised(text: str) -> str:
    """Unlike str.capitalize, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def listing(names: list[str]) -> str:
    """a, b and c."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
