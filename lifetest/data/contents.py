"""What kind of values a column holds, whatever its header says."""

import datetime
import math
import re
from collections import Counter
from functools import cached_property
from itertools import islice
from typing import Any

from lifetest.data import words
from lifetest.data.numbers import Formula, is_amount, is_endless, is_missing, readings, seconds

MOST_EXAMINED = 300  # distinct values

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(?i)(?:\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|(?:19|20)\d\d[-/]\d\d"
    rf"|\d{{1,2}}[-. ]+{_MONTH}[-, ]+\d{{2,4}}"
    rf"|{_MONTH}[- ](?:\d{{1,2}},? )?\d{{2,4}})(?:[ T,]+\d{{1,2}}:\d\d.{{0,20}})?"
)
_CLOCK = re.compile(r"(?i)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d)?(?: ?[ap]m)?")


class Contents:
    """Built from a tally of the column's cells."""

    def __init__(self, tally: Counter[Any]) -> None:
        # A DataFrame's numbers need no looking at one by one, which would take longer than a small fit.
        self._all_numbers = set(map(type, tally)) <= {int, float} and math.isfinite(sum(tally))
        values = list(tally) if self._all_numbers else [cell for cell in tally if not is_missing(cell)]
        self.rows = tally.total()
        self.filled = sum(tally[cell] for cell in values)
        self.values = list(islice(values, MOST_EXAMINED))  # distinct, in order of appearance
        self.distinct = len(values)
        if not (self._all_numbers or values[MOST_EXAMINED:]):
            self.distinct = len(set(map(words.shown, values)))
        self._tally = tally

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct numbers."""
        return [next(iter(found.values())) for found in map(readings, self.values) if found]

    @cached_property
    def codes(self) -> frozenset[str]:
        return frozenset(map(words.code, self.values))

    @cached_property
    def numeric(self) -> bool:
        """Whether most cells are numbers or durations. A few that are not get their own error later."""
        if self._all_numbers:
            return bool(self.values)
        amounts = (cell for cell in self.values if is_amount(cell) or is_endless(cell))
        return not self.calendar and 2 * self._count(amounts) > self._count(self.values)

    @property
    def whole(self) -> bool:
        """Whether it could count units."""
        return self.numeric and bool(self.numbers) and all(x >= 0 and x % 1 == 0 for x in self.numbers)

    @property
    def binary(self) -> bool:
        return self.codes == {"0", "1"}

    @property
    def repeats(self) -> bool:
        """Whether values recur more often than a slip in serial numbers would make them."""
        return self.distinct <= 0.8 * self.filled

    @property
    def few(self) -> bool:
        return self.repeats and self.distinct <= max(12, min(50, self.filled // 5))

    @cached_property
    def calendar(self) -> bool:
        """Whether it holds dates or times of day."""
        if any(seconds(cell) is not None and not _is_moment(cell) for cell in self.values):
            return False
        return self._count(filter(_is_moment, self.values)) > 0.8 * self._count(self.values)

    @property
    def prose(self) -> bool:
        """Whether its values are phrases, as in remarks."""
        return sum(len(str(cell).split()) for cell in self.values) >= 2.5 * len(self.values)

    @property
    def has_formulas(self) -> bool:
        return any(isinstance(cell, Formula) for cell in self.values)

    @property
    def statuses(self) -> bool:
        """Whether its words show, without a header, that it says which units failed."""
        known = self.codes & words.STATUS_WORDS
        return bool(known - words.WEAK_STATUS_WORDS) and 2 * len(known) > len(self.codes)

    def examples(self) -> str:
        return words.some(list(dict.fromkeys(map(words.shown, self.values))))

    def _count(self, cells: Any) -> int:
        return sum(self._tally[cell] for cell in cells)


def _is_moment(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.fullmatch(cell.strip()) or _CLOCK.fullmatch(cell.strip())) and not readings(cell)
    return isinstance(cell, datetime.date | datetime.time)
